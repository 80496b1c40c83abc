"""Runs a workload in LAMMPS, and measures its time and its true force error."""

import re
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from workloads import Workload

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "benchmarks"
PLUGIN = f"plugin load {ROOT / 'build' / 'rbse2dplugin.so'}"
HOSTS = {"wheel": ROOT / ".venv/bin/lmp", "debian": ROOT / "build/debian/lmp_rbse2d"}


@dataclass(frozen=True)
class Setting:
    """One way to run a workload."""

    kspace: str
    cutoff: float
    skin: float
    modify: str = ""
    host: str = "wheel"
    ranks: int = 1
    before: str = ""
    after: str = ""

    def commands(self) -> str:
        modify = f"kspace_modify {self.modify}" if self.modify else ""
        return f"kspace_style {self.kspace}\n{modify}"

    def __str__(self) -> str:
        words = f"{self.kspace} {self.modify}".strip()
        return f"`{words}`, cutoff {self.cutoff:g}, skin {self.skin:g}, {self.host}"


@dataclass(frozen=True)
class Timing:
    """Milliseconds per step, and what the log said."""

    step: float
    kspace: float
    log: str


def run(script: str, host: str = "wheel", ranks: int = 1) -> str:
    WORK.mkdir(parents=True, exist_ok=True)
    (WORK / "in.run").write_text(f"{PLUGIN}\n{script}\n")
    launcher = [str(ROOT / ".venv/bin/mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, str(HOSTS[host]), "-in", "in.run", "-log", "none"]
    done = subprocess.run(command, cwd=WORK, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"LAMMPS failed on {WORK / 'in.run'}:\n{done.stdout[-1500:]}")
    return done.stdout


def header(workload: Workload) -> str:
    return f"units {workload.units}\natom_style {workload.style}\nboundary p p f\n"


def model(workload: Workload, cutoff: float, skin: float) -> str:
    return workload.model.replace("CUTOFF", str(cutoff)).replace("SKIN", str(skin)) + "\n"


def system(workload: Workload) -> str:
    """Commands that load the workload, equilibrated on first use."""
    if workload.source is not None:
        styles = "pair_style lj/cut/coul/long 16\nbond_style harmonic\nangle_style harmonic\n"
        return f"{header(workload)}{styles}read_data {workload.source}\n"
    data = WORK / f"{workload.name}.data"
    if not data.exists():
        print(f"equilibrating {workload.name}", flush=True)
        start = header(workload) + workload.build + model(workload, 7.0, workload.skin)
        relax = "minimize 0 0 10 20\n" if workload.units == "real" else ""
        dynamics = f"{workload.dynamics}\nrun {300 if workload.units == 'real' else 1500}"
        kspace = "kspace_style rbse2d 1e-3 heating 1e-4\n"
        run(f"{start}{kspace}{relax}{dynamics}\nwrite_data {data} nocoeff")
    return f"{header(workload)}read_data {data}\n"


def time_steps(workload: Workload, setting: Setting, steps: int) -> Timing:
    log = run(
        f"{system(workload)}{setting.before}\n{model(workload, setting.cutoff, setting.skin)}"
        f"{setting.commands()}\n{workload.dynamics}\n{setting.after}\ntimer sync\nrun {steps}",
        setting.host,
        setting.ranks,
    )
    loop = re.findall(r"Loop time of (\S+)", log)[-1]
    kspace = re.findall(r"Kspace +\| +\S+ +\| +(\S+)", log)[-1]
    return Timing(1e3 * float(loop) / steps, 1e3 * float(kspace) / steps, log)


def coulomb_forces(workload: Workload, setting: Setting) -> NDArray[np.float64]:
    """Rows of x y z q fx fy fz from the bare Coulomb sum."""
    bonds = "delete_bonds all multi remove special\n" if workload.style == "full" else ""
    dump = WORK / "forces.dump"
    run(
        f"{system(workload)}{model(workload, setting.cutoff, setting.skin)}"
        f"pair_style coul/long {setting.cutoff}\npair_coeff * *\n{setting.commands()}\n{bonds}"
        f"run 0\nwrite_dump all custom {dump} x y z q fx fy fz modify sort id format float %.17g",
        setting.host,
    )
    return np.loadtxt(dump, skiprows=9)


@cache
def true_error(workload: Workload, setting: Setting) -> float:
    """The RMS error of the Coulomb forces, in the unit of LAMMPS' accuracy."""
    atoms = coulomb_forces(workload, setting)
    stored = WORK / f"{workload.name}.reference"
    if not stored.exists():
        bounds = np.loadtxt(WORK / "forces.dump", skiprows=5, max_rows=2)
        rows = [bounds[:, 1] - bounds[:, 0], *atoms[:, :4]]
        table = "\n".join(" ".join(repr(float(value)) for value in row) for row in rows)
        command = ["cargo", "bench", "--quiet", "--bench", "library", "--", "reference"]
        done = subprocess.run(
            command, cwd=ROOT, input=table, stdout=subprocess.PIPE, text=True, check=True
        )
        stored.write_text(done.stdout)
    errors = atoms[:, 4:] / workload.two_charge_force - np.loadtxt(stored) / workload.dielectric
    return float(np.sqrt(np.mean(np.sum(errors**2, axis=1))))
