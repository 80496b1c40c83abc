"""Runs a workload in LAMMPS, and measures its time and its true force error."""

import os
import re
import subprocess
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from ewald2d import force_on
from numpy.typing import NDArray
from workloads import Workload

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "benchmarks"
PLUGIN = f"plugin load {ROOT / 'build' / 'rbse2dplugin.so'}"
HOSTS = {"wheel": ROOT / ".venv/bin/lmp", "debian": Path("/usr/bin/lmp")}
# Stiff enough to keep molecules in shape while they are relaxed. SHAKE takes over from there.
SPRING = 500.0
# Long Coulomb cutoffs keep the reference's modes few.
REFERENCE_CUTOFFS = {"real": 14.0, "lj": 50.0}
# The reference forces must be this close to the direct sum, in the unit of LAMMPS' accuracy.
REFERENCE_ERROR, CHECKED_ATOMS = 3e-7, 8


@dataclass(frozen=True)
class Setting:
    """One way to run a workload's pppm script."""

    accuracy: float
    cutoff: float
    skin: float
    suffix: str = ""
    host: str = "wheel"
    modify: str = ""
    ranks: int = 1
    # Separate runs that take their turn at the same time.
    copies: int = 1
    # Commands for before the model and after the fixes, and NAME=VALUE for the environment.
    before: str = ""
    after: str = ""
    variable: str = ""

    def __str__(self) -> str:
        parts = [
            self.host,
            f"`-sf {self.suffix}`" if self.suffix else "",
            f"cutoff {self.cutoff:g}",
            f"skin {self.skin:g}",
            f"`{self.modify}`" if self.modify else "",
        ]
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class Timing:
    """Milliseconds per step, and what the log said."""

    step: float
    pair: float
    kspace: float
    log: str

    @property
    def share(self) -> float:
        """The part of the step that rbse2d replaces."""
        return self.pair + self.kspace

    @property
    def instructions(self) -> str:
        """The vector instructions that rbse2d ran on."""
        return str(re.findall(r"precision, (\w+), threads", self.log)[-1])

    def logged(self, label: str) -> float:
        """The last number that the log gives after the label, or 0."""
        found = re.findall(rf"{re.escape(label)} ([-+.\de]+)", self.log)
        return float(found[-1]) if found else 0.0


def environment(variable: str) -> dict[str, str]:
    """Ours, with one OpenMP thread and any NAME=VALUE."""
    given = dict(assignment.split("=") for assignment in variable.split())
    return os.environ | {"OMP_NUM_THREADS": "1"} | given


def execute(command: list[str], variable: str = "") -> str:
    """Runs a program in the working folder, and returns its output."""
    WORK.mkdir(parents=True, exist_ok=True)
    done = subprocess.run(
        command, cwd=WORK, env=environment(variable), capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        raise RuntimeError(
            f"{command} failed in {WORK}:\n{done.stdout[-1500:]}{done.stderr[-1500:]}"
        )
    return done.stdout


def command_for(script: str, setting: Setting) -> list[str]:
    """Writes the script to in.run, and returns what starts a LAMMPS that can run it."""
    WORK.mkdir(parents=True, exist_ok=True)
    load = PLUGIN if "rbse2d" in script + setting.suffix else ""
    (WORK / "in.run").write_text(f"{load}\n{script}\n")
    launcher = [str(ROOT / ".venv/bin/mpiexec"), "-n", str(setting.ranks)]
    command = [str(HOSTS[setting.host]), "-log", "none"]
    suffix = ["-sf", setting.suffix] if setting.suffix else []
    return (launcher if setting.ranks > 1 else []) + command + suffix


def run(script: str, setting: Setting | None = None) -> str:
    setting = setting or Setting(0, 0, 0)
    return execute([*command_for(script, setting), "-in", "in.run"], setting.variable)


def header(workload: Workload) -> str:
    return f"units {workload.units}\natom_style {workload.style}\nboundary p p f\n"


def model(workload: Workload, cutoff: float, skin: float, spring: float = SPRING) -> str:
    text = workload.model.replace("CUTOFF", str(cutoff)).replace("SKIN", str(skin))
    return text.replace("SPRING", str(spring)) + "\n"


def system(workload: Workload) -> str:
    """Commands that load the workload, equilibrated on first use."""
    data = WORK / f"{workload.name}.data"
    if not data.exists():
        print(f"equilibrating {workload.name}", flush=True)
        relax = f"""
            group fixed subtract all {workload.mobile}
            fix hold fixed setforce 0 0 0
            fix ceiling all wall/harmonic zlo EDGE 10 1 1 zhi EDGE 10 1 1 units box
            minimize 0 0 40 80
            unfix ceiling
            velocity {workload.mobile} create 300.0 2"""
        script = f"""
            {header(workload)}{workload.build}{model(workload, workload.cutoff, workload.skin)}
            kspace_style rbse2d 1e-3 heating 1e-4
            {relax if workload.units == "real" else ""}
            {workload.dynamics}
            run 1500
            write_data {data} nocoeff"""
        run(script, Setting(0, 0, 0, "rbse2d"))
    return f"{header(workload)}read_data {data}\n"


def force_field(workload: Workload, setting: Setting, spring: float = SPRING) -> str:
    """An ordinary script for pppm with its slab correction, up to the fixes."""
    return f"""
        {system(workload)}
        {setting.before}
        {model(workload, setting.cutoff, setting.skin, spring)}
        neigh_modify every 1 delay 0 check yes one 4000
        kspace_style {workload.solver} {setting.accuracy:g}
        kspace_modify slab 3.0 {setting.modify}
        """


def dynamics(workload: Workload, setting: Setting) -> str:
    """The whole script, up to its run."""
    return f"{force_field(workload, setting)}{workload.dynamics}\n{setting.after}"


def time_steps(workload: Workload, setting: Setting, steps: int) -> Timing:
    return read_timing(run(f"{dynamics(workload, setting)}\nrun {steps}", setting), steps)


def read_timing(log: str, steps: int) -> Timing:
    """That of the log's last run."""

    def per_step(pattern: str) -> float:
        return 1e3 * float(re.findall(pattern, log)[-1]) / steps

    pair, kspace = (per_step(rf"{part} +\| +\S+ +\| +(\S+)") for part in ("Pair", "Kspace"))
    return Timing(per_step(r"Loop time of (\S+)"), pair, kspace, log)


def forces(workload: Workload, setting: Setting) -> NDArray[np.float64]:
    """Rows of x y z q fx fy fz: the pair and kspace forces of a step in which nothing moves."""
    dump = WORK / "forces.dump"
    columns = "x y z q fx fy fz modify sort id format float %.17g"
    # `run 0` would get double precision from rbse2d, which the timed steps do not.
    run(
        f"{force_field(workload, setting, spring=0)}{setting.after}\nrun 1 post no\n"
        f"write_dump all custom {dump} {columns}",
        setting,
    )
    return np.loadtxt(dump, skiprows=9)


def check_against_ewald2d(workload: Workload, exact: Setting) -> None:
    """Holds a setting's bare Coulomb forces against the direct sum, on a few atoms."""
    bare = f"pair_style coul/long {exact.cutoff}\npair_coeff * *\npair_modify table 0\n"
    atoms = forces(
        workload, replace(exact, after=f"{bare}{exact.after}\nspecial_bonds coul 1 1 1 lj 1 1 1")
    )
    edges = np.ptp(np.loadtxt(WORK / "forces.dump", skiprows=5, max_rows=2), axis=1)
    charged = np.flatnonzero(atoms[:, 3])
    sample = charged[:: len(charged) // CHECKED_ATOMS]
    direct = np.array([force_on(atom, atoms[:, :3], atoms[:, 3], edges) for atom in sample])
    errors = atoms[sample, 4:] / workload.two_charge_force - direct / workload.dielectric
    if (error := root_mean_square(errors)) > REFERENCE_ERROR:
        raise RuntimeError(f"the reference forces of {workload.name} are off by {error:.1e}")


def reference(workload: Workload) -> NDArray[np.float64]:
    """Converged forces, from the stock pair style without its table."""
    stored = WORK / f"{workload.name}.reference.npy"
    if not stored.exists():
        tight = "pair_modify table 0\nkspace_style rbse2d 1e-9"
        exact = Setting(1e-3, REFERENCE_CUTOFFS[workload.units], workload.skin, after=tight)
        check_against_ewald2d(workload, exact)
        np.save(stored, forces(workload, exact))
    atoms: NDArray[np.float64] = np.load(stored)
    return atoms


def root_mean_square(vectors: NDArray[np.float64]) -> float:
    return float(np.sqrt(np.mean(np.sum(vectors**2, axis=1))))


@cache
def true_error(workload: Workload, setting: Setting) -> float:
    """The RMS error of the forces on the atoms that move, in the unit of LAMMPS' accuracy."""
    errors = reference(workload)[:, 4:] - forces(workload, setting)[:, 4:]
    moving = len(errors) - workload.fixed_atoms
    return root_mean_square(errors[:moving]) / workload.two_charge_force
