"""The styles built against other LAMMPS, and the messages for one that does not fit."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from commands import ROOT, TOOLS, check_lammps, check_suffix, cmake_build, cmake_configure, run

WHEEL = Path(find_spec("lammps").origin).parent
needs_debian = pytest.mark.skipif(
    not (Path("/usr/include/lammps").is_dir() and shutil.which("mpicc.openmpi")),
    reason="needs Debian's liblammps-dev",
)


def test_the_2024_wheel(repository, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv/bin"
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    run(*pip, "install", "--no-compile", "lammps==2024.8.29.3.0", "mpich==5.0.2")
    build = cmake_build(
        repository, tmp_path / "build", RBSE2D_PLUGIN="ON", Python_EXECUTABLE=programs / "python"
    )
    plugin = build / "rbse2dplugin.so"
    check_lammps(programs / "mpiexec", "-n", 2, programs / "lmp", cwd=tmp_path, plugin=plugin)
    check_suffix(programs / "mpiexec", "-n", 2, programs / "lmp", cwd=tmp_path, plugin=plugin)

    # This LAMMPS has the other layout of the interface to fix electrode.
    script = (ROOT / "tests/lammps/electrode/in.electrode_chain").read_text()
    (tmp_path / "chain.in").write_text(f"plugin load {plugin}\n{script}")
    output = run(programs / "lmp", "-sf", "rbse2d", "-in", "chain.in", cwd=tmp_path)
    assert "upper electrode charge 0.2009818056" in output


@needs_debian
def test_debian_without_the_plugin_package(repository, tmp_path):
    debian = {"RBSE2D_LAMMPS_ROOT": "/usr", "MPI_C_COMPILER": "mpicc.openmpi"}
    build = tmp_path / "build"
    message = cmake_configure(repository, build, fails=True, RBSE2D_PLUGIN="ON", **debian)
    assert "-DRBSE2D_LMP=ON" in message

    cmake_build(repository, build, RBSE2D_PLUGIN="OFF", RBSE2D_LMP="ON")
    run(TOOLS / "cmake", "--install", build, "--prefix", tmp_path / "prefix")
    lmp = tmp_path / "prefix/bin/lmp_rbse2d"
    check_lammps("mpiexec.openmpi", "-n", 2, lmp, cwd=tmp_path)
    check_suffix("mpiexec.openmpi", "-n", 2, lmp, cwd=tmp_path)

    script = tmp_path / "clear.in"
    script.write_text("clear\nplugin load rbse2dplugin.so\nkspace_style rbse2d 1e-4\nplugin list\n")
    assert "has no PLUGIN package" in run(lmp, "-in", script, cwd=tmp_path, fails=True)


@pytest.fixture
def source_tree(tmp_path):
    """The wheel's headers and library, laid out as a source tree that was built with CMake."""
    tree = tmp_path / "lammps"
    shutil.copytree(WHEEL / "include/lammps", tree / "src")
    (tree / "src/version.h").write_text('#define LAMMPS_VERSION "22 Jul 2025"\n')
    (tree / "build").mkdir()
    (tree / "build/liblammps.so").symlink_to(WHEEL / "liblammps.so")
    # MPICH's mpicc fails if its path has a space, as the checkout's may.
    (tmp_path / "mpich").symlink_to(TOOLS.parent)
    return tree


def configure_plugin(repository, tree, mpicc=None, fails=True):
    mpicc = mpicc or tree.parent / "mpich/bin/mpicc"
    settings = {"RBSE2D_PLUGIN": "ON", "RBSE2D_LAMMPS_ROOT": tree, "MPI_C_COMPILER": mpicc}
    return cmake_configure(repository, tree.parent / "build", fails=fails, **settings)


def test_a_source_tree_with_its_mpi(repository, source_tree, tmp_path):
    output = configure_plugin(repository, source_tree, fails=False)
    assert "LAMMPS 20250722 with MPICH" in output
    # This file has the version check, and needs the headers of LAMMPS, MPI and rbse2d.
    run("make", "-C", tmp_path / "build/lammps-plugin", "src/kspace/kspace_rbse2d.o")


@needs_debian
def test_the_wrong_mpi_is_named(repository, source_tree):
    message = configure_plugin(repository, source_tree, mpicc="mpicc.openmpi")
    assert "was built with MPICH" in message
    assert "belongs to Open MPI" in message


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ("src/kspace.h", "has no LAMMPS headers"),
        ("src/version.h", "is unknown"),
        ("build/liblammps.so", "Build LAMMPS first"),
    ],
)
def test_an_incomplete_tree_is_named(repository, source_tree, missing, words):
    (source_tree / missing).unlink()
    assert words in configure_plugin(repository, source_tree)


def test_a_serial_lammps_with_large_atom_ids(repository, source_tree, tmp_path):
    """A library with nothing but the symbols that tell how LAMMPS was compiled."""
    (tmp_path / "lammps.cpp").write_text("""
        namespace LAMMPS_NS {
        struct Atom { void map_one(long, int); };
        struct Plugin { void command(int, char **); };
        void Atom::map_one(long, int) {}
        void Plugin::command(int, char **) {}
        }""")
    library = source_tree / "build/liblammps.so"
    library.unlink()
    run("c++", "-shared", "-fPIC", tmp_path / "lammps.cpp", "-o", library)
    assert "built without MPI" in configure_plugin(repository, source_tree)

    (source_tree / "src/STUBS").mkdir()
    (source_tree / "src/STUBS/mpi.h").touch()
    configure_plugin(repository, source_tree, fails=False)
    flags = (tmp_path / "build/lammps-plugin/CMakeFiles/rbse2dplugin.dir/flags.make").read_text()
    assert "-DLAMMPS_BIGBIG" in flags
    assert "src/STUBS" in flags
