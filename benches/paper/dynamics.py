"""Runs the molecular dynamics in LAMMPS as independent replicas, and keeps their frames."""

import itertools
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
IONS, AREA, HEIGHT = 436, 1e4, 30.0
TIMESTEP = 0.005
STRIDE = 200
"""Steps between frames."""
EQUILIBRATION_STEPS = 24_000
BATCHES = ("all", "20", "30", "60", "120")


@dataclass(frozen=True)
class Slit:
    """A system of 436 ions, and the batches that it is run with."""

    name: str
    cations: int
    lower: float
    upper: float
    bjerrum: float = 3.5
    batches: tuple[str, ...] = BATCHES


PAPER_SLITS = (
    Slit("neutral walls", 218, 0.0, 0.0),
    Slit("opposite walls", 218, 0.0218, -0.0218),
    Slit("counterions", 436, 0.0, -0.0436),
)
WEAK_SLIT = Slit("weak coupling", 436, 0.0, -0.0436, bjerrum=0.7, batches=("all", "20"))
SLITS = (*PAPER_SLITS, WEAK_SLIT)


@dataclass(frozen=True)
class Trajectory:
    """Unwrapped positions as [replica, frame, ion, axis]; energies per ion as [replica, frame]."""

    positions: Array
    energies: Array


def lammps(work: Path, slit: Slit, batch: str, **variables: object) -> str:
    # As in the paper, the reference has a smaller alpha than the batches.
    alpha, cutoff = (0.15, 20.0) if batch == "all" else (0.3, 10.0)
    variables |= {
        "plugin": ROOT / "build" / "rbse2dplugin.so",
        "stride": STRIDE,
        "timestep": TIMESTEP,
        "cations": slit.cations,
        "lower": slit.lower,
        "upper": slit.upper,
        "bjerrum": slit.bjerrum,
        "batch": batch,
        "alpha": alpha,
        "cutoff": cutoff,
    }
    command = [str(ROOT / ".venv/bin/lmp"), "-in", str(Path(__file__).with_name("in.slit"))]
    for name, value in variables.items():
        command += ["-var", name, str(value)]
    work.mkdir(parents=True, exist_ok=True)
    done = subprocess.run(command, cwd=work, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"LAMMPS failed in {work}:\n{done.stdout[-1500:]}{done.stderr}")
    return done.stdout


@dataclass(frozen=True)
class Campaign:
    """Every run. Within a replica, all batch sizes start from the same state.

    The gas is so dilute that under the paper's thermostat it forgets its state only slowly, and the
    blocks of one long run are correlated. Langevin dynamics makes the starting states independent.
    Each file appears at once when its run has ended, so an interrupted run is repeated.
    """

    directory: Path
    replicas: int
    steps: int

    def path(self, slit: Slit, batch: str | None, replica: int) -> Path:
        """The frames of a batch size, or without one the starting state."""
        name = f"{batch}-{replica}.npz" if batch else f"start-{replica}.data"
        return self.directory / slit.name.replace(" ", "-") / name

    def run(self, deadline: float) -> bool:
        """Does the missing runs, and tells whether it got through them before the deadline."""
        pending = [
            (slit, batch, replica)
            for replica, slit in itertools.product(range(self.replicas), SLITS)
            for batch in (None, *slit.batches)
            if not self.path(slit, batch, replica).exists()
        ]
        start = time.monotonic()
        for done, (slit, batch, replica) in enumerate(pending):
            if time.monotonic() > deadline:
                return False
            left = (time.monotonic() - start) * (len(pending) - done) / max(done, 1)
            progress = f"{done + 1}/{len(pending)}" + (f", {left:.0f} s left" if done else "")
            task = f"batch {batch}" if batch else "starting state"
            print(f"  [{progress}] replica {replica + 1}, {slit.name}, {task}", flush=True)
            if batch:
                self.measure(slit, batch, replica)
            else:
                self.stir(slit, replica)
        return True

    def stir(self, slit: Slit, replica: int) -> None:
        target = self.path(slit, None, replica)
        start = self.path(slit, None, replica - 1).name
        task, steps = ("stir", self.steps // 2) if replica else ("build", EQUILIBRATION_STEPS)
        lammps(target.parent, slit, "all", task=task, start=start, steps=steps, seed=replica + 3)
        target.with_name("stirred.data").replace(target)

    def measure(self, slit: Slit, batch: str, replica: int) -> None:
        target, start = self.path(slit, batch, replica), self.path(slit, None, replica).name
        work, seed = target.parent, replica * len(BATCHES) + BATCHES.index(batch)
        log = lammps(work, slit, batch, task="measure", start=start, steps=self.steps, seed=seed)
        lines = (work / "frames.dump").read_text().splitlines()
        rows = [line for index, line in enumerate(lines) if index % (IONS + 9) >= 9]
        positions = np.loadtxt(rows)[:, 1:].reshape(-1, IONS, 3)
        energies = np.array(re.findall(r"^  - \[(\S+), \]", log, re.MULTILINE), dtype=float)
        if len(energies) != len(positions):
            raise RuntimeError(f"{work}: {len(energies)} energies for {len(positions)} frames")
        np.savez(work / "partial.npz", positions=positions, energies=energies)
        (work / "partial.npz").replace(target)

    def load(self, slit: Slit, batch: str) -> Trajectory:
        runs = [dict(np.load(self.path(slit, batch, replica))) for replica in range(self.replicas)]
        return Trajectory(
            np.array([run["positions"] for run in runs]),
            np.array([run["energies"] for run in runs]),
        )
