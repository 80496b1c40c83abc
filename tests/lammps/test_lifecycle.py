"""Loading, unloading and leaving, with the solver's threads alive."""

import sys

import pytest
from host import EVALUATE, LAMMPS, PLUGIN, SNAPSHOT
from oracle import assert_exact
from systems import coulomb, ions

THREADED = ions() + coulomb(7) + "kspace_style rbse2d 1e-8 threads 3\n"


def test_runs_clear_and_a_normal_exit(host):
    result = host.run(
        THREADED
        + "fix motion all nve\nrun 3 post no\nwrite_restart state\nrun 3 pre no post no"
        + SNAPSHOT
        + "run 4 post no every 2 NULL"
        + SNAPSHOT
        + "clear\n"
        + THREADED
        + EVALUATE
    )
    assert len(result.snapshots) == 3
    for snapshot in result.snapshots:
        assert_exact(snapshot)


def test_unload_and_load_again(host):
    unload = "plugin unload fix rbse2d/bath\nplugin unload kspace rbse2d\n"
    again = f'plugin load "{PLUGIN}"\nkspace_style rbse2d 1e-8 threads 2\n'
    assert_exact(host.run(THREADED + "run 0\n" + unload + again + EVALUATE + unload).last)


def test_threads_default_to_those_of_lammps(host):
    script = ions() + coulomb(7) + "kspace_style rbse2d 1e-8\n" + EVALUATE
    result = host.run(script, "-sf", "omp", "-pk", "omp", "2")
    assert result.numbers("threads = #") == [2]
    assert_exact(result.last)
    assert "OMP_WAIT_POLICY" not in result.log


@pytest.mark.parametrize("threads", [1, 2])
def test_spinning_openmp_threads_get_a_warning(serial, threads):
    script = f'plugin load "{PLUGIN}"\n{ions()}{coulomb(7)}kspace_style rbse2d 1e-4\nrun 0\n'
    (serial.directory / "in.test").write_text(script)
    options = ("-in", "in.test", "-log", "none", "-sf", "omp", "-pk", "omp", threads)
    result = serial.launch("env", "-u", "OMP_WAIT_POLICY", LAMMPS, *options)
    assert result.status == 0, result.log
    assert ("OMP_WAIT_POLICY=passive" in result.log) == (threads > 1)


def python(host, body):
    start = f"""
import ctypes
from lammps import lammps
lmp = lammps(cmdargs=["-log", "none", "-nonbuf"])
lmp.command('plugin load "{PLUGIN}"')
"""
    return host.launch(sys.executable, "-c", start + body)


def test_the_python_module_carries_on_after_an_error(host):
    result = python(
        host,
        f"""
lmp.commands_string({THREADED!r})
lmp.command("kspace_modify gewald 1e5")
try:
    lmp.command("run 0")
except Exception as error:
    print("caught", error)
lmp.command("kspace_modify gewald 0")
lmp.commands_string({EVALUATE!r})
lmp.close()
lmp.finalize()
""",
    )
    assert result.status == 0 and "caught ERROR: rbse2d" in result.log, result.log
    assert_exact(result.last)


def test_a_plugin_for_another_version_is_refused(host):
    """Ages the running LAMMPS, by changing the version number that it holds."""
    result = python(
        host,
        """
fields = ctypes.cast(lmp.lmp, ctypes.POINTER(ctypes.c_int * 64)).contents
fields[list(fields).index(lmp.version())] = 20230802
lmp.command("kspace_style rbse2d 1e-4")
""",
    )
    assert result.status != 0
    assert "but this is version 20230802; rebuild the plugin" in result.log
