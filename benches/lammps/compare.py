"""rbse2d against pppm with slab, in LAMMPS on one core, each at its best settings.

Usage: compare.py [--graphene DATA] [--rounds N] [CASE ...]
"""

import argparse
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from statistics import median

from host import HOSTS, WORK, Setting, Timing, time_steps, true_error
from report import Row, write_report
from workloads import Workload, electrolyte, graphene, water


@dataclass(frozen=True)
class Case:
    """With `whole`, the measure is the whole step and cutoffs are free. Else it is Kspace."""

    title: str
    workload: Workload
    accuracy: float
    batch: str
    whole: bool
    target: int

    def measure(self, timing: Timing) -> float:
        return timing.step if self.whole else timing.kspace


def cases(graphene_data: Path | None) -> dict[str, Case]:
    ions, slit = electrolyte(9), water(3)
    listed = {
        "ions-120": Case("35,316 ions, batch 120", ions, 1e-4, "batch 120", True, 7),
        "ions-auto": Case("35,316 ions, batch auto", ions, 1e-4, "", True, 5),
        "water-1e-4": Case("27,000 SPC/E atoms, 1e-4", slit, 1e-4, "batch all", False, 3),
        "water-1e-5": Case("27,000 SPC/E atoms, 1e-5", slit, 1e-5, "batch all", False, 5),
        "small-water": Case("3,000 SPC/E atoms", water(1), 1e-4, "", False, 2),
        "small-ions": Case("436 ions", electrolyte(1), 1e-4, "", False, 2),
    }
    if graphene_data is not None:
        cell = graphene(graphene_data.resolve())
        listed["graphene"] = Case("graphene cell, 3,776 atoms", cell, 1e-4, "", False, 2)
    return listed


@cache
def trial(workload: Workload, setting: Setting, whole: bool) -> Timing:
    """A run of about a second, and long enough to rebuild neighbour lists if the step counts."""
    first = time_steps(workload, setting, 5)
    steps = max(round(700 / first.step), 50 if whole else 5)
    return time_steps(workload, setting, steps) if steps > 8 else first


def tune(case: Case, start: Setting, axes: Sequence[Callable[[Setting], list[Setting]]]) -> Setting:
    """Walks along one axis at a time, for as long as that gains."""

    def cost(setting: Setting) -> float:
        return case.measure(trial(case.workload, setting, case.whole))

    best = start
    for neighbours in axes:
        while (better := min([best, *neighbours(best)], key=cost)) != best:
            best = better
    return best


def beside(values: list[float], value: float) -> list[float]:
    index = values.index(value)
    return values[max(index - 1, 0) : index + 2]


def cutoffs(setting: Setting) -> list[Setting]:
    ladder = [6.0, 8.0, 10.0, 12.0, 15.0, 18.0, 22.0, 26.0, 30.0, 35.0, 40.0, 46.0, 53.0]
    return [replace(setting, cutoff=cutoff) for cutoff in beside(ladder, setting.cutoff)]


def skins(setting: Setting) -> list[Setting]:
    return [replace(setting, skin=skin) for skin in beside([1.0, 2.0, 3.0, 4.0], setting.skin)]


def hosts(setting: Setting) -> list[Setting]:
    return [replace(setting, host=host) for host, path in HOSTS.items() if path.exists()]


def stencils(setting: Setting) -> list[Setting]:
    slab = " ".join(setting.modify.split()[:2])
    options = [f"order {order} diff {diff}" for order in (4, 5, 7) for diff in ("ik", "ad")]
    return [replace(setting, modify=f"{slab} {option}") for option in options]


def padded(case: Case, setting: Setting) -> Setting | None:
    """The least padding with which pppm keeps the accuracy, give or take its own estimate."""
    for factor in (3, 5, 8, 12, 18, 27, 40, 60):
        candidate = replace(setting, modify=f"slab {factor}.0")
        if true_error(case.workload, candidate) <= 1.25 * case.accuracy:
            return candidate
    return None


def contenders(case: Case) -> dict[str, Setting]:
    workload = case.workload
    free = [cutoffs, skins] if case.whole else []
    ours = Setting(f"rbse2d {case.accuracy:g} {case.batch}".strip(), workload.cutoff, workload.skin)
    peer = Setting(f"pppm {case.accuracy:g}", workload.cutoff, workload.skin, "slab 3.0")
    peer = tune(case, replace(peer, cutoff=35.0) if case.whole else peer, [hosts, *free])
    chosen = {
        "rbse2d": tune(case, ours, [hosts, *free]),
        "pppm": peer,
        "pppm, best stencil": tune(case, peer, [stencils, *free[:1]]),
    }
    accurate = padded(case, peer)
    if accurate is not None and accurate != peer:
        chosen["pppm, padded"] = tune(case, accurate, free[:1])
    return chosen


def compare(case: Case, rounds: int) -> list[Row]:
    print(f"{case.title}: tuning", flush=True)
    workload, settings = case.workload, contenders(case)
    timings: dict[str, list[Timing]] = {name: [] for name in settings}
    for _ in range(rounds):
        for name, setting in settings.items():
            steps = round(1000 / trial(workload, setting, case.whole).step)
            timings[name].append(
                time_steps(workload, setting, max(steps, 50 if case.whole else 10))
            )
    rows = []
    for name, setting in settings.items():
        # The noise has zero mean, so the systematic error is that of the sum of every mode.
        exact = re.sub(r"(rbse2d \S+).*", r"\1 batch all", setting.kspace)
        noise = re.findall(r"RMS force noise = ([^,\s]+)", timings[name][-1].log)
        rows.append(
            Row(
                case=case.title,
                measure="whole step" if case.whole else "Kspace",
                target=case.target,
                solver=name,
                setting=str(setting),
                time=median(case.measure(timing) for timing in timings[name]),
                error=true_error(workload, replace(setting, kspace=exact)),
                noise=float(noise[-1]) / workload.two_charge_force if noise else 0.0,
            )
        )
        print(f"  {rows[-1].time:9.3f} ms  error {rows[-1].error:.1e}  {setting}", flush=True)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--graphene", type=Path, help="data.graph-il from LAMMPS' examples")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    listed = cases(arguments.graphene)
    if unknown := set(arguments.names) - set(listed):
        parser.error(f"unknown cases {sorted(unknown)}; choose from {list(listed)}")
    for name in arguments.names or listed:
        rows = compare(listed[name], arguments.rounds)
        (WORK / f"{name}.json").write_text(json.dumps([asdict(row) for row in rows]))
    results = [WORK / f"{name}.json" for name in listed]
    saved = [row for path in results if path.exists() for row in json.loads(path.read_text())]
    write_report([Row(**row) for row in saved], WORK)


if __name__ == "__main__":
    main()
