"""The CPack archive, unpacked and moved: its programs link, and its plugin runs."""

import os
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from commands import MADELUNG, ROOT, TOOLS, check_lammps, run


def plugin_in(prefix):
    (plugin,) = prefix.glob("lib*/lammps/plugins/rbse2dplugin.so")
    return plugin


def test_no_installed_text_names_the_checkout_or_a_prefix(prefix):
    texts = [*prefix.rglob("*.cmake"), *prefix.rglob("*.pc")]
    assert len(texts) == 3
    for text in texts:
        assert str(ROOT) not in text.read_text()
        assert "/usr/local" not in text.read_text()


@pytest.mark.parametrize(
    ("program", "answer"),
    [
        ("madelung_c", MADELUNG),
        ("madelung_fortran", MADELUNG),
        ("wigner_cpp", "-1.96052"),
        ("salt_film", "Coulomb cutoff"),
    ],
)
def test_examples_through_find_package(examples, program, answer):
    assert answer in run(examples / program)


def test_the_reduction_callback_over_real_mpi(examples):
    mpiexec = re.search(r"MPIEXEC_EXECUTABLE:\w+=(.*)", (examples / "CMakeCache.txt").read_text())
    assert f"on 3 ranks: {MADELUNG}" in run(mpiexec[1], "-n", 3, examples / "madelung_mpi")


def test_pkg_config(prefix, repository, tmp_path, monkeypatch):
    monkeypatch.setenv("PKG_CONFIG_PATH", str(next(prefix.glob("lib*/pkgconfig"))))
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "rbse2d"))
    module = run("pkg-config", "--variable=fortran_source", "rbse2d").strip()
    for compiler, *sources in (
        ["cc", "c/madelung.c"],
        ["gfortran", module, "fortran/madelung.f90"],
    ):
        paths = [repository / "examples" / source for source in sources]
        run(compiler, "-Wall", "-Wextra", "-Werror", *paths, *flags, cwd=tmp_path)
        assert MADELUNG in run(tmp_path / "a.out")


def test_every_file_states_the_same_version(prefix):
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == version
    assert f"\nversion: {version}\n" in next(prefix.rglob("CITATION.cff")).read_text()
    assert f"\nVersion: {version}\n" in next(prefix.rglob("rbse2d.pc")).read_text()


def folders_in(archive):
    """The folders of src that have code in an archive."""
    symbols = run("nm", "--demangle", "--defined-only", archive)
    assert "errorfunctions" not in symbols
    return set(re.findall(r"\brbse2d::(\w+)::", symbols))


def test_the_library_holds_no_test_code(prefix):
    folders = folders_in(next(prefix.glob("lib*/librbse2d.a")))
    assert {"ffi", "solver"} <= folders
    assert "testing" not in folders and (ROOT / "src/testing").is_dir()


def test_cmake_does_not_take_the_archive_of_another_cargo_build():
    """`cargo build --release` leaves its archive, test code and all, where CMake's build does."""
    shared = Path(os.environ["CARGO_TARGET_DIR"]) / "release/librbse2d.a"
    shared.unlink()
    shared.write_text("another build")
    run(TOOLS / "cmake", "--build", ROOT / "build", "--target", "rbse2d_cargo")
    assert "ffi" in folders_in(ROOT / "build/librbse2d.a")


def test_the_plugin_exports_only_its_entry_point_and_stays_loaded(prefix):
    symbols = run("nm", "--dynamic", "--defined-only", "--portability", plugin_in(prefix))
    assert [line.split()[0] for line in symbols.splitlines()] == ["lammpsplugin_init"]
    assert "NODELETE" in run("readelf", "--dynamic", plugin_in(prefix))


def test_the_plugin_runs_from_the_prefix(prefix, tmp_path):
    check_lammps(TOOLS / "mpiexec", "-n", 2, TOOLS / "lmp", cwd=tmp_path, plugin=plugin_in(prefix))
