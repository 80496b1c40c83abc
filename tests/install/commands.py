"""The commands that the install tests run."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TOOLS = Path(sys.executable).parent
MADELUNG = "-1.615542"


def run(*command, cwd=None, fails=False):
    """Return what a command prints, with its lines joined where CMake wraps them."""
    result = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        check=False,
    )
    assert (result.returncode != 0) == fails, result.stdout
    return " ".join(result.stdout.split()) if fails else result.stdout


def cmake_configure(source, build, fails=False, **settings):
    definitions = [f"-D{name}={value}" for name, value in settings.items()]
    return run(TOOLS / "cmake", "-S", source, "-B", build, *definitions, fails=fails)


def cmake_build(source, build, **settings):
    cmake_configure(source, build, CMAKE_COMPILE_WARNING_AS_ERROR="ON", **settings)
    run(TOOLS / "cmake", "--build", build)
    return build


def check_lammps(*lmp, cwd, plugin=None, script=ROOT / "tests/install/slab.in"):
    """Check a known energy and run the electrolyte. Without a plugin, lmp has the styles."""
    load = f"plugin load {plugin}" if plugin else ""
    (cwd / "slab.in").write_text(script.read_text().replace("# LOAD", load))
    output = run(*lmp, "-in", "slab.in", cwd=cwd)
    results = {
        name: float(value) for name, value in re.findall(r"^result (\w+) (\S+)$", output, re.M)
    }
    # The pair style's approximation of erfc sets the floor.
    assert results["madelung"] == pytest.approx(-1.6155426267128247, abs=1e-6)
    assert 0.7 < results["temperature"] < 1.3
    assert results["polarization"] > 0.1


def check_suffix(*lmp, cwd, plugin=None):
    """The known energy again, from a pppm script with our kspace and pair styles."""
    script = (ROOT / "tests/install/slab.in").read_text().split("change_box")[0]
    script = script.replace("rbse2d 1e-8 batch all", "pppm 1e-8\nkspace_modify slab 3.0")
    (cwd / "pppm.in").write_text(
        script.replace("# LOAD", f"plugin load {plugin}" if plugin else "")
    )
    output = run(*lmp, "-sf", "rbse2d", "-in", "pppm.in", cwd=cwd)
    assert f"result madelung {MADELUNG}" in output and "RBSE2D" in output, output
