"""The LAMMPS plugin of rbse2d. With this package installed, `lmp` knows `kspace_style rbse2d`."""

from pathlib import Path

__all__ = ["plugin_directory"]


def plugin_directory() -> str:
    """Return the directory of `rbse2dplugin.so`, for `plugin load` or `LAMMPS_PLUGIN_PATH`."""
    return str(Path(__file__).resolve().parent)
