"""rbse2d against pppm with slab, in LAMMPS on one core, each at its best settings.

Usage: compare.py [--graphene DATA] [--rounds N] [CASE ...]
"""

import argparse
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from statistics import median

from host import HOSTS, WORK, Setting, Timing, time_steps, true_error
from report import Row, write_report
from workloads import Workload, electrolyte, graphene, water

CUTOFFS: list[float] = [6, 8, 10, 12, 15, 18, 22, 26, 30, 35, 40, 46, 53, 61, 70]


@dataclass(frozen=True)
class Case:
    """With `whole`, the measure is the whole step and cutoffs are free. Else it is Kspace."""

    title: str
    workload: Workload
    accuracy: float
    batch: str
    whole: bool

    def measure(self, timing: Timing) -> float:
        return timing.step if self.whole else timing.kspace


def cases(graphene_data: Path | None) -> dict[str, Case]:
    ions, slit = electrolyte(9), water(3)
    listed = {
        "ions-120": Case("35,316 ions, batch 120", ions, 1e-4, "batch 120", True),
        "ions-auto": Case("35,316 ions, batch auto", ions, 1e-4, "", True),
        "water-1e-4": Case("27,000 SPC/E atoms, 1e-4", slit, 1e-4, "batch all", False),
        "water-1e-5": Case("27,000 SPC/E atoms, 1e-5", slit, 1e-5, "batch all", False),
        "small-water": Case("3,000 SPC/E atoms", water(1), 1e-4, "", False),
        "small-ions": Case("436 ions", electrolyte(1), 1e-4, "", False),
    }
    if graphene_data is not None:
        cell = graphene(graphene_data.resolve())
        listed["graphene"] = Case("graphene cell, 3,776 atoms", cell, 1e-4, "", False)
    return listed


@cache
def steps_for(workload: Workload, setting: Setting, whole: bool) -> int:
    """About half a second, and long enough to rebuild neighbour lists if the whole step counts."""
    return max(round(500 / time_steps(workload, setting, 3).step), 50 if whole else 5)


@cache
def trial(workload: Workload, setting: Setting, whole: bool) -> Timing:
    return time_steps(workload, setting, steps_for(workload, setting, whole))


def cost(case: Case, setting: Setting) -> float:
    return case.measure(trial(case.workload, setting, case.whole))


def tune(case: Case, start: Setting, axes: Sequence[Callable[[Setting], list[Setting]]]) -> Setting:
    """Walks along one axis at a time, for as long as that gains."""
    best = start
    for neighbours in axes:
        while (better := min([best, *neighbours(best)], key=partial(cost, case))) != best:
            best = better
    return best


def beside(values: list[float], value: float) -> list[float]:
    index = values.index(value)
    return values[max(index - 1, 0) : index + 2]


def cutoffs(setting: Setting) -> list[Setting]:
    return [replace(setting, cutoff=cutoff) for cutoff in beside(CUTOFFS, setting.cutoff)]


def close_cutoffs(case: Case, setting: Setting) -> list[Setting]:
    """The three fastest in a wide range. pppm's mesh jumps in size, so a walk can stop short."""
    if not case.whole:
        return []
    near = [replace(setting, cutoff=one) for one in CUTOFFS if 0.6 < one / setting.cutoff < 1.6]
    return sorted(near, key=partial(cost, case))[:3]


def skins(setting: Setting) -> list[Setting]:
    return [replace(setting, skin=skin) for skin in beside([1.0, 2.0, 3.0, 4.0], setting.skin)]


def on_each_host(setting: Setting) -> list[Setting]:
    return [replace(setting, host=host) for host in HOSTS]


def stencils(case: Case, setting: Setting) -> list[Setting]:
    """Other orders and derivatives, where they are no less accurate than the default."""
    allowed = 1.25 * max(case.accuracy, true_error(case.workload, setting))
    options = ["order 4", "order 7", "diff ad"]
    others = [replace(setting, modify=f"slab 3.0 {option}") for option in options]
    return [other for other in others if true_error(case.workload, other) <= allowed]


def made_accurate(case: Case, setting: Setting) -> Setting:
    """pppm with the least padding, and then the loosest request, that keep the accuracy."""

    def accurate(factor: int, tightening: int) -> Setting | None:
        request = f"pppm {case.accuracy / tightening:g}"
        candidate = replace(setting, kspace=request, modify=f"slab {factor}.0")
        return candidate if true_error(case.workload, candidate) <= 1.25 * case.accuracy else None

    for factor in (3, 6, 12, 24, 32, 48):
        if tightest := accurate(factor, 8):
            looser = (accurate(factor, tightening) for tightening in (1, 2, 4))
            return next(filter(None, looser), tightest)
    raise RuntimeError(f"pppm does not reach {case.accuracy:g} on {case.title}")


def contenders(case: Case) -> dict[str, list[Setting]]:
    """For each solver, settings that are too close to tell apart by one trial."""
    workload = case.workload
    free = [cutoffs, skins] if case.whole else []
    ours = Setting(f"rbse2d {case.accuracy:g} {case.batch}".strip(), workload.cutoff, workload.skin)
    start = 35.0 if case.whole else workload.cutoff
    peer = Setting(f"pppm {case.accuracy:g}", start, workload.skin, "slab 3.0", "debian")
    peer = tune(case, peer, free)
    peers = on_each_host(peer) + close_cutoffs(case, peer)
    chosen = {"rbse2d": [tune(case, ours, free)], "pppm": peers}
    if others := stencils(case, peer):
        chosen["pppm, other stencil"] = [tune(case, others[0], [lambda _: others])]
    if (accurate := made_accurate(case, peer)) != peer:
        # Another cutoff may suit the larger mesh.
        faster = tune(case, accurate, free[:1])
        chosen["pppm, made accurate"] = [made_accurate(case, faster)]
    return chosen


def compare(case: Case, rounds: int) -> list[Row]:
    print(f"{case.title}: tuning", flush=True)
    workload, chosen = case.workload, contenders(case)
    timings: dict[Setting, list[Timing]] = {one: [] for many in chosen.values() for one in many}
    for _ in range(rounds):
        for setting, samples in timings.items():
            samples.append(time_steps(workload, setting, steps_for(workload, setting, case.whole)))
    medians = {one: median(map(case.measure, samples)) for one, samples in timings.items()}
    rows = []
    for name, settings in chosen.items():
        setting = min(settings, key=medians.__getitem__)
        # The noise has zero mean, so the systematic error is that of the sum of every mode.
        exact = re.sub(r"(rbse2d \S+).*", r"\1 batch all", setting.kspace)
        noise = re.findall(r"RMS force noise = ([^,\s]+)", timings[setting][-1].log)
        rows.append(
            Row(
                case=case.title,
                measure="whole step" if case.whole else "Kspace",
                solver=name,
                setting=str(setting),
                time=medians[setting],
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
    parser.add_argument("--rounds", type=int, default=5)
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
