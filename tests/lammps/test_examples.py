"""The example scripts, shortened, show the physics that they promise."""

import sys

import numpy as np
import pytest
from host import LAMMPS, PLUGIN, ROOT

EXAMPLES = ROOT / "examples" / "lammps"


def example(host, name, steps):
    (host.directory / "build").mkdir()
    (host.directory / "build" / "rbse2dplugin.so").symlink_to(PLUGIN)
    result = host.launch(LAMMPS, "-in", EXAMPLES / f"in.{name}", "-var", "steps", steps)
    assert result.status == 0 and "WARNING" not in result.log, result.log
    return result, np.loadtxt(host.directory / f"{name}.profile", skiprows=4).T


def test_ions_go_to_the_opposite_walls(serial):
    _, (_, z, _, density, cations, anions) = example(serial, "electrolyte", 4000)
    assert np.average(z, weights=density * cations) > 20
    assert np.average(z, weights=density * anions) < 10
    script = EXAMPLES / "plot_profile.py"
    assert serial.launch(sys.executable, script, "electrolyte.profile", "out.png").status == 0
    assert (serial.directory / "out.png").read_bytes().startswith(b"\x89PNG")


def test_counterions_find_the_stripes(serial):
    _, (_, x, _, _, density) = example(serial, "patterned_wall", 4000)
    assert np.average(np.cos(2 * np.pi * x / 20), weights=density) > 0.2


def test_the_water_slit_breathes_at_the_density_of_water(serial):
    result, (_, z, _, density) = example(serial, "water_slit", 120)
    assert np.ptp(result.column("Lx")) > 1e-3
    assert 0.85 < density[abs(z - 12.4) < 6.2].mean() < 1.15


@pytest.mark.parametrize("name", ["patterned_wall", "water_slit"])
def test_any_number_of_steps_with_an_installed_plugin(serial, name):
    (serial.directory / "installed").mkdir()
    (serial.directory / "installed" / "rbse2dplugin.so").symlink_to(PLUGIN)
    command = (LAMMPS, "-in", EXAMPLES / f"in.{name}", "-var", "steps", 7)
    result = serial.launch("env", "LAMMPS_PLUGIN_PATH=installed", *command)
    assert result.status == 0 and "failed" not in result.log, result.log
    assert len(np.loadtxt(serial.directory / f"{name}.profile", skiprows=4)) > 0


@pytest.mark.slow
def test_metals_draw_the_ions_and_oil_repels_them(serial):
    folder = ROOT / "examples" / "polarised_walls"
    (serial.directory / "plugin.so").symlink_to(PLUGIN)
    for walls in ("dielectric", "plain", "metal"):
        settings = ("-var", "plugin", "./plugin.so", "-var", "walls", walls, "-var", "steps", 2000)
        result = serial.launch(LAMMPS, "-in", folder / "in.slit", *settings)
        assert result.status == 0 and "WARNING" not in result.log, result.log
    drawn = serial.launch(sys.executable, folder / "plot.py", ".", "out.png")
    metal, plain, dielectric = drawn.numbers("walls, #%")
    assert metal > 1.2 * plain > 1.44 * dielectric
    assert (serial.directory / "out.png").read_bytes().startswith(b"\x89PNG")
