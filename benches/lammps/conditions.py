"""The whole step under -sf rbse2d with more cores, walls and atoms; its memory and its drift.

Usage: conditions.py [variants] [size] [memory] [drift]
"""

import re
import sys
from dataclasses import replace
from operator import attrgetter

import numpy as np
from cases import CASES, Case
from host import Setting, force_field, reference, run, time_steps
from workloads import water

ROUNDS = 5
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


def variants_of(case: Case) -> dict[str, Setting]:
    beyond = case.workload.dielectric / 40
    dielectrics = " ".join(
        f"surface {face} EDGE 0 surface/dielectric {face} {beyond}" for face in ("zlo", "zhi")
    )
    return {
        "one core": case.ours,
        "2 ranks": replace(case.ours, ranks=2),
        "2 threads": replace(case.ours, modify="threads 2"),
        "a barostat": replace(case.ours, after=BAROSTAT),
        "two dielectric walls": replace(case.ours, modify=dielectrics),
        "two metal walls": replace(case.ours, modify=METALS),
    }


def variants() -> None:
    print_header("system", "variant", "ms per step", "step, relative", "our share, relative")
    for case in (CASES["water"], CASES["ions"]):
        settings = variants_of(case)
        rounds = [
            {name: time_steps(case.workload, one, 3 * case.steps) for name, one in settings.items()}
            for _ in range(ROUNDS)
        ]
        # Whatever disturbs the machine only adds time, so the fastest round is the truest.
        best = {
            name: min((one[name] for one in rounds), key=attrgetter("step")) for name in settings
        }
        plain = best["one core"]
        for name, timing in best.items():
            print_row(
                case.title if timing is plain else "",
                name,
                f"{timing.step:.3g}",
                f"{timing.step / plain.step:.2f}",
                f"{timing.share / plain.share:.2f}",
            )


def tiled(case: Case, copies: int) -> tuple[Setting, int]:
    """The case with its cell repeated along x and y, and its number of atoms."""
    atoms = len(reference(case.workload)) * copies**2
    return replace(case.ours, before=f"replicate {copies} {copies} 1"), atoms


def size() -> None:
    print_header("system", "atoms", "ns per atom and step")
    for case, sizes, steps in ((CASES["water"], (2, 6), 12), (CASES["ions"], (2, 5), 30)):
        for copies in sizes:
            setting, atoms = tiled(case, copies)
            # Exact copies scatter in step, which is no fair test of a random batch.
            setting = replace(setting, after="displace_atoms all random 0.02 0.02 0 1 units box")
            step = time_steps(case.workload, setting, steps).step
            print_row(case.title, f"{atoms:,}", f"{1e6 * step / atoms:.0f}")


def memory() -> None:
    """The growth of the peak resident set, in bytes per atom."""
    print_header("system", "LAMMPS' list", "that list and pppm", "rbse2d")
    for case in (CASES["water"], CASES["ions"]):
        setting, atoms = tiled(case, 2)

        def peak(commands: str, one: Setting, case: Case = case) -> float:
            log = run(f"{force_field(case.workload, one)}{commands}\nrun 1\ninfo memory", one)
            return 2**20 * float(re.findall(r"resident set size: (\S+)", log)[-1])

        plain = replace(setting, suffix="")
        # This keeps the ghosts, and has neither a list nor a long-range sum.
        reach = f"comm_modify cutoff {case.cutoff + case.skin}"
        bare = peak(f"pair_style none\nkspace_style none\n{reach}", plain)
        stock = peak(
            f"kspace_style none\npair_style zero {case.cutoff} nocoeff\npair_coeff * *", plain
        )
        sizes = (used - bare for used in (stock, peak("", plain), peak("", setting)))
        print_row(case.title, *(f"{size / atoms:.0f}" for size in sizes))


def drift() -> None:
    """3,000 atoms of the water at 1e-4, for 10 ps at constant energy."""
    print_header("solver", "drift, kT per atom and ns", "its standard error")
    workload, steps, pieces = water(1), 5_000, 10
    for name, suffix in (("pppm", "opt"), ("rbse2d", "rbse2d")):
        setting = Setting(1e-4, workload.cutoff, workload.skin, suffix)
        log = run(
            f"""{force_field(workload, setting)}{workload.dynamics.replace("1e-5", "1e-10")}
            pair_modify shift yes
            unfix motion
            fix motion all nve
            fix_modify walls energy yes
            fix energy all print 10 "energy $(etotal/atoms:%.12g)"
            run {steps}""",
            setting,
        )
        energies = np.array(re.findall(r"^energy (\S+)", log, re.MULTILINE), dtype=float)
        means = energies[-steps // 10 :].reshape(pieces, -1).mean(axis=1) / THERMAL_ENERGY
        slopes = np.diff(means) / (2e-6 * steps / pieces)
        error = slopes.std(ddof=1) / np.sqrt(len(slopes))
        print_row(name, f"{slopes.mean():.4f}", f"{error:.4f}")


def main() -> None:
    parts = {part.__name__: part for part in (variants, size, memory, drift)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
