"""The whole step of unchanged pppm scripts under -sf rbse2d, against the fastest stock LAMMPS.

Usage: compare.py [--rounds N] [CASE ...]
"""

import argparse
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

import gromacs
from cases import CASES, Case
from host import WORK, Setting, reference, time_steps, true_error
from peer import recorded
from report import AVX2, OURS, STOCK, Row, write_report

# Our steps are this many times as many, so that both sides run for about as long.
MORE_STEPS = 6


def our_row(case: Case, solver: str, setting: Setting) -> tuple[Row, Callable[[], float]]:
    row = Row(
        case.title, len(reference(case.workload)), solver, "", true_error(case.workload, setting)
    )

    def measure() -> float:
        timing = time_steps(case.workload, setting, MORE_STEPS * case.steps)
        row.setting = f"cutoff {timing.logged('Coulomb to'):.1f} (script: {case.cutoff:g})"
        row.noise = timing.logged("RMS force noise =") / case.workload.two_charge_force
        row.shares = [timing.pair / timing.step, timing.kspace / timing.step]
        return timing.step

    return row, measure


def contenders(name: str) -> list[tuple[Row, Callable[[], float]]]:
    """Each with its row, still without times, and a function that times it once."""
    case, stock = CASES[name], recorded(name)
    row = partial(Row, case.title, len(reference(case.workload)))
    listed = [
        (
            row(STOCK, str(stock), true_error(case.workload, stock)),
            lambda: time_steps(case.workload, stock, case.steps).step,
        ),
        our_row(case, OURS, case.ours),
        our_row(case, AVX2, replace(case.ours, variable="RBSE2D_SIMD=avx2")),
    ]
    if name == "ions":
        listed.append(our_row(case, "rbse2d, `batch all`", replace(case.ours, modify="batch all")))
    if name == "water":
        mesh = gromacs.recorded()
        timer = partial(gromacs.time_steps, mesh)
        listed.append((row("GROMACS", str(mesh), gromacs.true_error(mesh)), timer))
    return listed


def compare(name: str, rounds: int) -> list[Row]:
    print(f"timing {name}", flush=True)
    listed = contenders(name)
    for _ in range(rounds):
        for row, measure in listed:
            row.times.append(measure())
    return [row for row, _ in listed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(CASES):
        parser.error(f"unknown cases {sorted(unknown)}; choose from {list(CASES)}")
    for name in arguments.names or CASES:
        rows = compare(name, arguments.rounds)
        (WORK / f"speed_{name}.json").write_text(json.dumps([asdict(row) for row in rows]))
    results = [WORK / f"speed_{name}.json" for name in CASES]
    saved = [row for path in results if path.exists() for row in json.loads(path.read_text())]
    write_report([Row(**row) for row in saved], WORK)


if __name__ == "__main__":
    main()
