"""The whole step under -sf rbse2d with more cores, walls and atoms; its memory and its drift.

Usage: conditions.py [cores] [variants] [size] [memory] [drift]
"""

import re
import sys
from dataclasses import replace

import numpy as np
from cases import CASES, Case
from host import Setting, Timing, dynamics, force_field, reference, run
from turns import mean_of, take_turns
from workloads import water

TURNS = 60
# Two separate runs that take this much longer than one do not have a core each.
CROWDED = 1.1
# A barostat asks for the virial and changes the cell on every step.
BAROSTAT = "fix barostat all press/berendsen x 0 0 1e3 y 0 0 1e3 couple xy modulus 1e5"
METALS = "surface zlo EDGE metal 0 surface zhi EDGE metal 0"
# Boltzmann's constant times 300 K, in kcal/mol.
THERMAL_ENERGY = 0.5962


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def in_turns(case: Case, settings: dict[str, Setting]) -> dict[str, list[Timing]]:
    """Turns of a few tenths of a second, with as many steps for each setting."""
    runs = {name: (setting, case.steps) for name, setting in settings.items()}
    return take_turns(case.workload, runs, TURNS)


def quartiles(first: list[Timing], second: list[Timing], part: str) -> str:
    """The median over the turns of the ratio of two times, and the middle half of the ratios."""
    ratios = [getattr(a, part) / getattr(b, part) for a, b in zip(first, second, strict=True)]
    low, middle, high = np.percentile(ratios, [25, 50, 75])
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def turns_on_whole_cores(alone: list[Timing], copies: list[Timing]) -> list[int]:
    """The turns before and after which two separate runs hardly slowed each other.

    A virtual machine's two cores are at times two threads of one."""
    is_free = [both.step < CROWDED * one.step for one, both in zip(alone, copies, strict=True)]
    return [turn for turn in range(1, len(is_free)) if is_free[turn - 1] and is_free[turn]]


def cores() -> None:
    columns = ("2 ranks, whole step", "2 threads, whole step", "2 threads, our share")
    print_header("system", *columns, "turns")
    for case in CASES.values():
        settings = {
            "one": case.ours,
            "ranks": replace(case.ours, ranks=2),
            "threads": replace(case.ours, modify="threads 2"),
            "copies": replace(case.ours, copies=2),
        }
        *timed, copies = in_turns(case, settings).values()
        if not (turns := turns_on_whole_cores(timed[0], copies)):
            print_row(case.title, "", "", "", "0")
            continue
        one, ranks, threads = ([timings[turn] for turn in turns] for timings in timed)
        gains = ((ranks, "step"), (threads, "step"), (threads, "share"))
        cells = (quartiles(one, other, part) for other, part in gains)
        print_row(case.title, *cells, str(len(turns)))


def variants() -> None:
    print_header("system", "a barostat", "two dielectric walls", "two metal walls")
    for case in (CASES["water"], CASES["ions"]):
        beyond = case.workload.dielectric / 40
        dielectrics = " ".join(
            f"surface {face} EDGE 0 surface/dielectric {face} {beyond}" for face in ("zlo", "zhi")
        )
        settings = {
            "plain": case.ours,
            "barostat": replace(case.ours, after=BAROSTAT),
            "dielectrics": replace(case.ours, modify=dielectrics),
            "metals": replace(case.ours, modify=METALS),
        }
        plain, *others = in_turns(case, settings).values()
        print_row(case.title, *(quartiles(other, plain, "step") for other in others))


def tiled(case: Case, copies: int) -> tuple[Setting, int]:
    """The case with its cell repeated along x and y, and its number of atoms."""
    atoms = len(reference(case.workload)) * copies**2
    return replace(case.ours, before=f"replicate {copies} {copies} 1"), atoms


def size() -> None:
    """Nanoseconds per atom and step."""
    print_header("system", "atoms", "cutoff", "pairs", "Kspace", "the rest of LAMMPS", "whole step")
    # Exact copies scatter in step, which is no fair test of a random batch.
    scatter = "displace_atoms all random 0.02 0.02 0 1 units box"
    for name, modify, sizes, steps in (
        ("water", "", (2, 6), 9),
        ("ions", "batch all", (2, 5), 20),
        ("ions", "", (2, 5), 20),
    ):
        case, runs = CASES[name], {}
        for copies in sizes:
            setting, atoms = tiled(case, copies)
            longer = round((sizes[-1] / copies) ** 2)
            runs[f"{atoms:,}"] = (replace(setting, modify=modify, after=scatter), longer * steps)
        for count, timings in take_turns(case.workload, runs, 8).items():
            one, scale = mean_of(timings), 1e6 / int(count.replace(",", ""))
            parts = (one.pair, one.kspace, one.step - one.share, one.step)
            print_row(
                f"{case.title}, `{modify}`" if modify else case.title,
                count,
                f"{one.logged('Coulomb to'):.1f}",
                *(f"{scale * part:.0f}" for part in parts),
            )


def memory() -> None:
    """The growth of the peak resident set, in bytes per atom."""
    print_header("system", "LAMMPS' list", "that list and pppm", "rbse2d", "with `batch all`")
    for case in (CASES["water"], CASES["ions"]):
        ours, atoms = tiled(case, 2)
        plain, no_kspace = replace(ours, suffix=""), "kspace_style none\n"
        # The first keeps the ghosts, and has neither a list nor a long-range sum.
        reach = f"comm_modify cutoff {case.cutoff + case.skin}"
        settings = (
            replace(plain, after=f"{no_kspace}pair_style none\n{reach}"),
            replace(
                plain, after=f"{no_kspace}pair_style zero {case.cutoff} nocoeff\npair_coeff * *"
            ),
            plain,
            ours,
            replace(ours, modify="batch all"),
        )
        logs = (run(f"{dynamics(case.workload, one)}\nrun 1\ninfo memory", one) for one in settings)
        bare, *peaks = (float(re.findall(r"resident set size: (\S+)", log)[-1]) for log in logs)
        print_row(case.title, *(f"{2**20 * (peak - bare) / atoms:.0f}" for peak in peaks))


def drift() -> None:
    """3,000 atoms of the water at 1e-4, for 60 ps at constant energy."""
    print_header("solver", "drift, kT per atom and ns", "its standard error")
    workload, steps, interval, pieces = water(1), 30_000, 10, 6
    for name, suffix in (("pppm", "opt"), ("rbse2d", "rbse2d")):
        setting = Setting(1e-4, workload.cutoff, workload.skin, suffix)
        log = run(
            f"""{force_field(workload, setting)}{workload.dynamics.replace("1e-5", "1e-10")}
            pair_modify shift yes
            unfix motion
            fix motion all nve
            fix_modify walls energy yes
            fix energy all print {interval} "energy $(etotal/atoms:%.12g)"
            run {steps}""",
            setting,
        )
        found = re.findall(r"^energy (\S+)", log, re.MULTILINE)[-steps // interval :]
        energies = np.array(found, dtype=float).reshape(pieces, -1) / THERMAL_ENERGY
        nanoseconds = 2e-6 * interval * np.arange(energies.shape[1])
        slopes = np.polyfit(nanoseconds, energies.T, 1)[0]
        error = slopes.std(ddof=1) / np.sqrt(pieces)
        print_row(name, f"{slopes.mean():.4f}", f"{error:.4f}")


def main() -> None:
    parts = {part.__name__: part for part in (cores, variants, size, memory, drift)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
