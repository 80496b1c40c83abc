"""Programs and scripts of the first release, unchanged, against today's library and plugin.

0.1.0.tar.gz is a `git archive` of their files; `git get-tar-commit-id` names the commit. It is
never edited. tests/c/bad_input.c is not in it, since the struct sizes and flags that were unknown
then may be known now. main.rs covers the Rust interface.
"""

import json
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
from commands import MADELUNG, ROOT, check_lammps, run
from host import LAMMPS, PLUGIN, Host

LIBRARIES = [ROOT / "build/librbse2d.a", "-lpthread", "-ldl", "-lm"]
COMPILERS = {".c": ["cc", "-std=c99"], ".cpp": ["c++", "-std=c++11"], ".f90": ["gfortran"]}
# Each program checks itself. The examples also print their answer.
PROGRAMS = {
    "examples/c/madelung.c": MADELUNG,
    "examples/cpp/wigner.cpp": "-1.96052",
    "examples/fortran/madelung.f90": MADELUNG,
    "tests/c/buffers.c": "",
    "tests/c/known_answers.c": "",
    "tests/c/options.c": "",
    "tests/c/ranks.c": "",
    "tests/c/solver.cpp": "",
    "tests/c/walls.c": "",
    "tests/fortran/calls.f90": "",
}


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(Path(__file__).with_name("0.1.0.tar.gz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def build_and_run(release, program, headers, folder, *flags):
    """AddressSanitizer sees a copy that runs past the end of a struct of the old size."""
    source = release / program
    modules = [headers / "rbse2d.f90", release / "tests/fortran/checks.f90"]
    sources = [*modules, source] if source.suffix == ".f90" else [source]
    flags = [f"-I{headers}", "-fsanitize=address", "-no-pie", *flags]
    run(*COMPILERS[source.suffix], *flags, *sources, *LIBRARIES, cwd=folder)
    return run(folder / "a.out", cwd=folder)


@pytest.mark.parametrize("headers", ["its own", "today's"])
@pytest.mark.parametrize("program", PROGRAMS)
def test_a_program_runs_with_either_headers(release, program, headers, tmp_path):
    include = (release if headers == "its own" else ROOT) / "include"
    output = build_and_run(release, program, include, tmp_path)
    assert PROGRAMS[program] in output if PROGRAMS[program] else output == ""


@pytest.mark.parametrize("program", ["tests/c/layout.c", "tests/fortran/layout.f90"])
def test_the_old_structs_get_the_old_defaults(release, program, tmp_path):
    version = re.search(r'^version = (".*")', (ROOT / "Cargo.toml").read_text(), re.M)[1]
    flags = [f"-DPACKAGE_VERSION={version}"]
    assert build_and_run(release, program, release / "include", tmp_path, *flags) == ""


def test_the_rust_example(release, tmp_path):
    """It is linked with the crate as `cargo test` built it, so nothing is compiled twice."""
    command = ["cargo", "test", "--locked", "--no-run", "--test=released", "--message-format=json"]
    messages = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    files = [
        name for line in messages.splitlines() for name in json.loads(line).get("filenames", [])
    ]
    (crate,) = (Path(name) for name in files if re.search(r"librbse2d-\w+\.rlib$", name))
    flags = ["--edition=2024", f"--extern=rbse2d={crate}", f"-L{crate.parent}"]
    run("rustc", *flags, release / "examples/rust/madelung.rs", "-o", tmp_path / "a.out", cwd=ROOT)
    assert MADELUNG in run(tmp_path / "a.out")


def test_a_known_energy_and_a_run_between_walls(release, tmp_path, monkeypatch):
    monkeypatch.setenv("LD_LIBRARY_PATH", str(Path(sys.prefix) / "lib"))
    check_lammps(LAMMPS, cwd=tmp_path, plugin=PLUGIN, script=release / "tests/install/slab.in")


def profile_of(release, name, steps, folder):
    script = release / f"examples/lammps/in.{name}"
    variables = ["-var", "steps", steps, "-var", "plugin", PLUGIN]
    result = Host(1, folder).launch(LAMMPS, "-in", script, *variables)
    assert result.status == 0 and "WARNING" not in result.log, result.log
    return np.loadtxt(folder / f"{name}.profile", skiprows=4).T


def test_the_electrolyte_script(release, tmp_path):
    _, z, _, density, cations, anions = profile_of(release, "electrolyte", 4000, tmp_path)
    heights = [np.average(z, weights=density * ions) for ions in (anions, cations)]
    assert heights[0] < 10 and heights[1] > 20


def test_the_patterned_wall_script(release, tmp_path):
    _, x, _, _, density = profile_of(release, "patterned_wall", 4000, tmp_path)
    assert np.average(np.cos(2 * np.pi * x / 20), weights=density) > 0.2


def test_the_water_script(release, tmp_path):
    _, z, _, density = profile_of(release, "water_slit", 120, tmp_path)
    assert density[abs(z - 12.4) < 6.2].mean() == pytest.approx(1, abs=0.15)
