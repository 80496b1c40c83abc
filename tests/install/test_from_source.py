"""Other projects that take rbse2d from a git URL or a directory: CMake, Cargo and pip."""

import shutil
import sys

import pytest
from commands import MADELUNG, TOOLS, check_lammps, check_suffix, cmake_build, run

WAYS_IN = {
    "add_subdirectory": "add_subdirectory({repository} rbse2d)",
    "FetchContent": """include(FetchContent)
        FetchContent_Declare(rbse2d GIT_REPOSITORY file://{repository} GIT_TAG main)
        FetchContent_MakeAvailable(rbse2d)""",
}

FROM_PYTHON = """
import lammps, rbse2d
simulation = lammps.lammps()
simulation.command(f"plugin load {rbse2d.plugin_directory()}/rbse2dplugin.so")
assert simulation.has_style("kspace", "rbse2d")
"""


@pytest.mark.parametrize("way", WAYS_IN)
def test_cmake_project(way, repository, tmp_path):
    shutil.copy(repository / "examples/c/madelung.c", tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21...4.1)
        project(host C)
        {WAYS_IN[way].format(repository=repository)}
        add_executable(host madelung.c)
        target_link_libraries(host PRIVATE rbse2d::rbse2d)
        install(TARGETS host)
        """)
    build = cmake_build(tmp_path, tmp_path / "build")
    run(TOOLS / "cmake", "--install", build, "--prefix", tmp_path / "prefix")
    assert MADELUNG in run(tmp_path / "prefix/bin/host")

    # The library adds nothing to the host's installation, and looks for no other tool.
    assert [entry.name for entry in (tmp_path / "prefix").iterdir()] == ["bin"]
    cache = (build / "CMakeCache.txt").read_text()
    assert not [word for word in ("Python_", "MPI_", "_Fortran_", "CXX_COMPILER") if word in cache]


def test_cargo_git_dependency(repository, tmp_path):
    shutil.copy(repository / "examples/rust/madelung.rs", tmp_path)
    shutil.copy(repository / "Cargo.lock", tmp_path)  # for the dependencies that are compiled
    (tmp_path / "Cargo.toml").write_text(f"""
        package = {{ name = "host", edition = "2024" }}
        bin = [{{ name = "host", path = "madelung.rs" }}]
        dependencies.rbse2d.git = "file://{repository}"
        profile.release.package.rbse2d.opt-level = 0
        """)
    assert MADELUNG in run("cargo", "run", "--release", cwd=tmp_path)


def test_pip_wheel_from_a_git_url_brings_lammps_and_loads_by_itself(
    repository, tmp_path, monkeypatch
):
    pip = [sys.executable, "-m", "pip"]
    run(*pip, "wheel", "--no-deps", f"git+file://{repository}", cwd=tmp_path)
    (wheel,) = tmp_path.glob("rbse2d-*-py3-none-*.whl")

    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv/bin"
    run(*pip, "--python", programs / "python", "install", "--no-compile", wheel)
    check_lammps(programs / "mpiexec", "-n", 2, programs / "lmp", cwd=tmp_path)
    check_suffix(programs / "lmp", cwd=tmp_path)

    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path / "venv/lib"))
    run(programs / "python", "-c", FROM_PYTHON, cwd=tmp_path)
