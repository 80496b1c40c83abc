"""The fastest way to run each case in stock LAMMPS.

peer.json records it. Run this file to search again: peer.py [CASE ...]
"""

import json
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

from cases import CASES, Case
from host import Setting, time_steps, true_error
from turns import mean_of, take_turns

RECORD = Path(__file__).with_name("peer.json")
TUNED = ("host", "suffix", "cutoff", "skin", "modify")
# Debian's LAMMPS has no OPENMP package.
BUILDS = [("debian", "opt"), ("wheel", "opt"), ("wheel", "omp")]
# `diff ad` is left out: its set-up on a wide slab outlasts the whole benchmark of a case.
STENCILS = ["", "order 4", "order 7"]
SKINS = [1.0, 1.5, 2.0, 3.0, 4.0]
# Coulomb cutoffs, over the script's. The Lennard-Jones cutoff is part of the model and stays.
CUTOFF_RATIOS = [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35, 1.5]
# The turns of a play-off. Those over the skin last long enough for the widest to need new lists.
TURNS = 8


def recorded(name: str) -> Setting:
    return Setting(accuracy=CASES[name].accuracy, **json.loads(RECORD.read_text())[name])


@cache
def trial(case: Case, setting: Setting) -> float:
    step = time_steps(case.workload, setting, case.steps).step
    print(f"  {step:8.2f} ms  {setting}", flush=True)
    return step


@cache
def best_stencil(case: Case, plain: Setting) -> Setting:
    """The fastest at this cutoff that is about as accurate as the request, or as the default."""

    def kspace_over_pair(setting: Setting) -> float:
        timing = time_steps(case.workload, setting, max(case.steps // 10, 3))
        return timing.kspace / timing.pair

    def is_accurate(setting: Setting) -> bool:
        errors = (true_error(case.workload, one) for one in (setting, plain))
        return setting == plain or next(errors) <= 1.25 * max(case.accuracy, next(errors))

    stencils = [replace(plain, modify=stencil) for stencil in STENCILS]
    return next(filter(is_accurate, sorted(stencils, key=kspace_over_pair)))


def best_cutoff(case: Case, build: Setting) -> Setting:
    """Moves the cutoff while that gains. pppm's mesh jumps, so one near miss is let go."""
    best = start = best_stencil(case, build)
    middle = CUTOFF_RATIOS.index(1.0)
    for side in (CUTOFF_RATIOS[middle + 1 :], CUTOFF_RATIOS[:middle][::-1]):
        if best != start:
            break
        misses = 0
        for factor in side:
            candidate = best_stencil(case, replace(build, cutoff=round(case.cutoff * factor, 1)))
            ratio = trial(case, candidate) / trial(case, best)
            best, misses = (candidate, 0) if ratio < 1 else (best, misses + 1)
            if misses == 2 or ratio > 1.05:
                break
    return best


def play_off(case: Case, settings: list[Setting], steps: int) -> Setting:
    """The fastest of settings that take turns of so many steps."""
    turns = take_turns(case.workload, {str(one): (one, steps) for one in settings}, TURNS)
    times = {name: mean_of(timings).step for name, timings in turns.items()}
    for name, time in times.items():
        print(f"  {time:8.2f} ms  {name}", flush=True)
    return min(settings, key=lambda one: times[str(one)])


def search(case: Case, previous: Setting) -> Setting:
    """The build, then the cutoff with its own best stencil, then the skin. The result must
    beat the script's own settings and the previous best."""
    builds = [replace(case.ours, host=host, suffix=suffix) for host, suffix in BUILDS]
    build = play_off(case, builds, case.steps // 10)
    best = best_cutoff(case, build)
    tuned = play_off(case, [replace(best, skin=skin) for skin in SKINS], case.steps // 2)
    return play_off(case, [tuned, build, previous], case.steps // 2)


def main() -> None:
    for name in sys.argv[1:] or CASES:
        print(f"searching for the fastest pppm on {name}", flush=True)
        best = search(CASES[name], recorded(name))
        record = json.loads(RECORD.read_text())
        record[name] = {field: getattr(best, field) for field in TUNED}
        RECORD.write_text(json.dumps(record, indent=2) + "\n")


if __name__ == "__main__":
    main()
