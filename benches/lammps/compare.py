"""The whole step of unchanged pppm scripts under -sf rbse2d, against the fastest stock LAMMPS.

Usage: compare.py [--rounds N] [CASE ...]
"""

import argparse
import json
from dataclasses import asdict, replace

import gromacs
from cases import CASES, Case
from host import WORK, Setting, Timing, reference, time_steps, true_error
from peer import recorded
from report import AVX2, OURS, STOCK, Row, write_report
from turns import mean_of, take_turns

# Our steps are this many times as many, so that both sides run for about as long.
MORE_STEPS = 10
# The turns of a round, in each of which pppm takes a quarter of a case's steps.
TURNS = 8


def contenders(name: str) -> dict[str, tuple[Setting, int]]:
    """Each LAMMPS run, with its steps per turn."""
    case = CASES[name]
    ours = {OURS: case.ours}
    if time_steps(case.workload, case.ours, 1).instructions == "AVX512":
        ours[AVX2] = replace(case.ours, variable="RBSE2D_SIMD=avx2")
    if name == "ions":
        ours["rbse2d, `batch all`"] = replace(case.ours, modify="batch all")
    steps = case.steps // 4
    return {STOCK: (recorded(name), steps)} | {
        solver: (setting, MORE_STEPS * steps) for solver, setting in ours.items()
    }


def describe(case: Case, row: Row, timing: Timing) -> None:
    """Fills in what rbse2d chose, and where its time went."""
    row.setting = f"cutoff {timing.logged('Coulomb to'):.1f} (script: {case.cutoff:g})"
    row.instructions = timing.instructions.replace("AVX512", "AVX-512")
    row.noise = timing.logged("RMS force noise =") / case.workload.two_charge_force
    row.shares = [timing.pair / timing.step, timing.kspace / timing.step]


def compare(name: str, rounds: int) -> list[Row]:
    print(f"timing {name}", flush=True)
    case, runs = CASES[name], contenders(name)
    atoms = len(reference(case.workload))
    rows = {
        solver: Row(case.title, atoms, solver, str(setting), true_error(case.workload, setting))
        for solver, (setting, _) in runs.items()
    }
    mesh = gromacs.recorded()
    if name == "water":
        rows["GROMACS"] = Row(case.title, atoms, "GROMACS", str(mesh), gromacs.true_error(mesh))
    for _ in range(rounds):
        for solver, timings in take_turns(case.workload, runs, TURNS).items():
            timing = mean_of(timings)
            rows[solver].times.append(timing.step)
            if solver != STOCK:
                describe(case, rows[solver], timing)
        if "GROMACS" in rows:
            rows["GROMACS"].times.append(gromacs.time_steps(mesh))
    return list(rows.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--rounds", type=int, default=5)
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
