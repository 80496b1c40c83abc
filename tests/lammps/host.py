"""Runs scripts in a real LAMMPS with the plugin loaded, and reads what they leave behind."""

import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PLUGIN = Path(os.environ.get("RBSE2D_PLUGIN", ROOT / "build" / "rbse2dplugin.so")).resolve()
PREFIX = Path(sys.prefix)
# The wheel's own binary starts faster than its Python wrapper, and loads no installed plugin.
LAMMPS = Path(find_spec("lammps").origin).parent / "lmp"
HANG_SECONDS = 300

# Makes every run tally all that SNAPSHOT then records.
OBSERVE = """
compute energies all pe/atom
compute stresses all stress/atom NULL virial
compute sums all reduce sum c_energies c_stresses[1]
compute virial all pressure NULL virial
thermo_style custom step pe etotal c_virial[1] c_sums[*]
thermo_modify norm no format float %.15g
"""
_TOTALS = ["pe", "xlo", "ylo", "lx", "ly", "xy", "vol", *(f"c_virial[{n}]" for n in range(1, 7))]
SNAPSHOT = f"""
write_dump all custom atoms.out q x y z fx fy fz c_energies c_stresses[*] &
    modify sort id append yes header no format float %.17g
print "$(atoms) {" ".join(f"$({name}:%.17g)" for name in _TOTALS)}" append totals.out screen no
"""
EVALUATE = "run 0 post no" + SNAPSHOT


@dataclass
class Snapshot:
    """The state after a run. Virials are pressure times volume: energies, in `units lj`."""

    cell: np.ndarray
    origin: np.ndarray
    charges: np.ndarray
    positions: np.ndarray
    forces: np.ndarray
    energy: float
    energies: np.ndarray
    virial: np.ndarray
    virials: np.ndarray


@dataclass
class Result:
    status: int
    log: str
    snapshots: list[Snapshot]

    @property
    def last(self):
        return self.snapshots[-1]

    @property
    def warnings(self):
        """The plugin's own warnings."""
        return re.findall(r"^WARNING: rbse2d: (.*)", self.log, re.MULTILINE)

    def numbers(self, pattern):
        """Every number that the log has in the place of `#`."""
        return [float(word) for word in re.findall(pattern.replace("#", r"([-+.e\d]+)"), self.log)]

    def column(self, name):
        """A column of the last run's thermo output."""
        table = re.findall(r"^ +(Step .*?)^Loop time", self.log, re.MULTILINE | re.DOTALL)[-1]
        header, *rows = (line.split() for line in table.splitlines())
        return np.array([float(row[header.index(name)]) for row in rows if row[0].isdigit()])


class Host:
    def __init__(self, ranks, directory):
        self.ranks = ranks
        self.directory = directory

    def on(self, ranks):
        return Host(ranks, self.directory)

    def launch(self, *command):
        """Runs a program on this host's ranks. A hang fails the test."""
        if self.ranks > 1:
            command = (PREFIX / "bin" / "mpiexec", "-n", self.ranks, *command)
        environment = {**os.environ, "LD_LIBRARY_PATH": str(PREFIX / "lib")}
        environment.update(OMP_NUM_THREADS="1", OMP_WAIT_POLICY="passive")
        # MPICH's waiting ranks then sleep instead of spinning, since they may outnumber the cores.
        environment.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
        environment.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "20")
        environment.pop("LAMMPS_PLUGIN_PATH", None)
        with subprocess.Popen(
            [str(word) for word in command],
            cwd=self.directory,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                log, _ = process.communicate(timeout=HANG_SECONDS)
            except BaseException:
                os.killpg(process.pid, signal.SIGKILL)
                raise
        return Result(process.returncode, log, self._take_snapshots())

    def attempt(self, script, *options):
        (self.directory / "in.test").write_text(f'plugin load "{PLUGIN}"\n{script}\n')
        return self.launch(LAMMPS, "-in", "in.test", "-log", "none", "-nonbuf", *options)

    def run(self, script, *options):
        result = self.attempt(script, *options)
        assert result.status == 0, result.log[-2000:]
        return result

    def _take_snapshots(self):
        totals_file, atoms_file = self.directory / "totals.out", self.directory / "atoms.out"
        if not totals_file.exists():
            return []
        totals, atoms = np.loadtxt(totals_file, ndmin=2), np.loadtxt(atoms_file, ndmin=2)
        totals_file.unlink()
        atoms_file.unlink()
        frames = np.split(atoms, np.cumsum(totals[:-1, 0]).astype(int))
        return [_snapshot(row[1:], frame) for row, frame in zip(totals, frames, strict=True)]


def _snapshot(totals, atoms):
    energy, xlo, ylo, lx, ly, xy, volume = totals[:7]
    return Snapshot(
        cell=np.array([[lx, 0], [xy, ly]]),
        origin=np.array([xlo, ylo]),
        charges=atoms[:, 0],
        positions=atoms[:, 1:4],
        forces=atoms[:, 4:7],
        energy=energy,
        energies=atoms[:, 7],
        virial=totals[7:] * volume,
        virials=-atoms[:, 8:],
    )


def assert_close(found, expected, tolerance=1e-6):
    """The RMS difference is at most `tolerance` times the RMS of the expected values."""
    found, expected = np.asarray(found), np.asarray(expected)
    error = np.linalg.norm(found - expected) / np.linalg.norm(expected * np.ones_like(found))
    assert error <= tolerance, f"relative error {error:.2e}:\n{found}\nexpected:\n{expected}"
