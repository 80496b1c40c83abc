"""Equilibrated systems, and a cache of what has been measured on them."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from host import WORK, header, model, run, system
from numpy.typing import NDArray
from workloads import Workload, electrolyte, water

RESULTS = WORK / "noise"
Record = dict[str, Any]


@dataclass(frozen=True)
class State:
    """A workload, with the commands that load one of its configurations."""

    workload: Workload
    load: str

    def script(self, cutoff: float = 10.0) -> str:
        """The force field, walls and constraints, with no integrator and default settings."""
        return f"""{self.load}
            {model(self.workload, cutoff, self.workload.skin)}
            pair_modify shift yes
            {self.workload.dynamics}
            unfix motion
            fix_modify walls energy yes
            kspace_style rbse2d 1e-4
            thermo_modify norm no format float %.15g
            """


def saved(workload: Workload, data: Path) -> State:
    return State(workload, f"{header(workload)}read_data {data}\n")


def cached(name: str, measure: Callable[[], Record]) -> Record:
    """Measures only what an earlier call has not."""
    path = RESULTS / f"{name}.json"
    if not path.exists():
        print(f"measuring {name}", flush=True)
        RESULTS.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(measure()))
    record: Record = json.loads(path.read_text())
    return record


def logged(log: str, label: str) -> float:
    """The first number that the log gives as `label = number`."""
    return float(re.findall(rf"{re.escape(label)} = ([-+.\de]+)", log)[0])


def thermo(log: str) -> list[NDArray[np.float64]]:
    """The thermodynamic output of each run, by column, without the messages in between."""
    tables = re.findall(r"^ +Step .*?\n(.*?)^Loop time", log, re.MULTILINE | re.DOTALL)
    rows = (re.findall(r"^ *\d+ [-+.\de ]+$", table, re.MULTILINE) for table in tables)
    return [np.loadtxt(lines, ndmin=2).T for lines in rows]


def ions(copies: int) -> State:
    """The electrolyte. Ion pairs form slowly, so cells wider than 3 copies are tiled from that."""
    workload = electrolyte(copies)
    data = RESULTS / f"{workload.name}.data"
    if not data.exists():
        if copies <= 3:
            start, steps = State(workload, header(workload) + workload.build), 12_000
        else:
            tiling = f"replicate {copies // 3} {copies // 3} 1\nvelocity all create 1.0 5"
            # The tiles then drift apart, which takes a few time units.
            start, steps = State(workload, ions(3).load + tiling), 600
        print(f"equilibrating {workload.name}", flush=True)
        RESULTS.mkdir(parents=True, exist_ok=True)
        run(f"""{start.script()}
            timestep 0.01
            kspace_modify heating 1e-4
            fix motion all nve
            fix thermostat all langevin 1.0 1.0 5.0 7
            run {steps}
            velocity all scale 1.0
            write_data {data} nocoeff""")
    return saved(workload, data)


def spce(copies: int) -> State:
    return State(water(copies), system(water(copies)))
