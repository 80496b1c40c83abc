"""Times fix electrode with pppm/electrode and with rbse2d, on one core, and prints the tables."""

import argparse
import os
import re
import subprocess
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "benchmarks" / "electrodes"
GRAPHENE = Path(__file__).with_name("in.graphene")
SUPERCAPACITOR = ROOT / "examples" / "supercapacitor" / "in.supercapacitor"
# The force between two elementary charges at 1 Angstrom, which LAMMPS' accuracy refers to.
UNIT_FORCE = 332.06371
# Long enough for several neighbour builds.
STEPS = 200
# The fastest of six pairs of Coulomb cutoff and stencil order for pppm/electrode.
TUNED = {"cutoff": 18, "order": 7}


@dataclass(frozen=True)
class Timing:
    """Seconds before the first step, milliseconds per step, and LAMMPS' log."""

    set_up: float
    step: float
    log: str


def run(script: Path, suffix: str, variables: Mapping[str, object]) -> Timing:
    """The set-up is all but the loop over steps, so it includes LAMMPS' start."""
    WORK.mkdir(parents=True, exist_ok=True)
    words = [word for name, value in variables.items() for word in ("-var", name, str(value))]
    words += ["-sf", suffix] if suffix else []
    command = [str(ROOT / ".venv/bin/lmp"), "-in", str(script), "-log", "none", *words]
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "LAMMPS_PLUGIN_PATH": str(ROOT / "build")}
    start = time.perf_counter()
    done = subprocess.run(command, cwd=WORK, env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise RuntimeError(f"LAMMPS failed:\n{done.stdout[-1500:]}")
    loop, steps = map(float, re.findall(r"Loop time of (\S+) .* for (\d+) steps", done.stdout)[-1])
    return Timing(seconds - loop, 1e3 * loop / max(steps, 1), done.stdout)


def run_graphene(data: Path, suffix: str, **changes: object) -> Timing:
    variables: dict[str, object] = {"data": data, "steps": STEPS, "options": " "}
    variables |= {"kspace": "pppm/electrode", "accuracy": 1e-7, "cutoff": 16, "order": 5}
    return run(GRAPHENE, suffix, variables | changes)


def start_state() -> NDArray[np.float64]:
    """Rows of q fx fy fz at step 0 of the latest graphene run."""
    return np.loadtxt(WORK / "start.dump")


def errors(found: NDArray[np.float64], exact: NDArray[np.float64]) -> str:
    """The charges' error over the electrodes' charges, and the RMS force error, as two cells."""
    electrodes = np.abs(exact[:, 0]) < 0.1
    charge = np.linalg.norm((found - exact)[:, 0]) / np.linalg.norm(exact[electrodes, 0])
    force = np.sqrt(np.mean(np.sum((found - exact)[:, 1:] ** 2, axis=1))) / UNIT_FORCE
    return f"{charge:.0e} | {force:.0e}"


def compare_graphene(data: Path) -> None:
    """Only the set-ups that make their own matrix are quoted. The other rows read the exact one."""
    run_graphene(data, "rbse2d", accuracy=1e-11, steps=0, options="write_mat exact.txt")
    exact = start_state()
    ours = run_graphene(data, "rbse2d")
    print(
        "| settings | set-up, s | times ours | step, ms | times ours | charge error | force error |"
    )
    print("|---|---|---|---|---|---|---|")

    def show(name: str, timing: Timing, own_matrix: bool = True) -> None:
        set_up = f"{timing.set_up:.3g} | {timing.set_up / ours.set_up:.1f}" if own_matrix else " | "
        step = f"{timing.step:.3g} | {timing.step / ours.step:.1f}"
        print(f"| {name} | {set_up} | {step} | {errors(start_state(), exact)} |", flush=True)

    show("`-sf rbse2d`", ours)
    show("`kspace_style rbse2d`, stock pair style", run_graphene(data, "opt", kspace="rbse2d"))
    show("`pppm/electrode`", run_graphene(data, "opt", steps=STEPS // 2))
    tuned = run_graphene(data, "opt", steps=STEPS // 2, options="read_mat exact.txt", **TUNED)
    show(f"`pppm/electrode`, cutoff {TUNED['cutoff']}, order {TUNED['order']}", tuned, False)


def compare_growth(data: Path) -> None:
    """A small cell and ten times its area, and the graphene cell without a matrix."""
    print("| cell | electrode atoms | set-up, s | theirs | ratio | step, ms | theirs | ratio |")
    print("|---|---|---|---|---|---|---|---|")

    def show(name: str, ours: Timing, theirs: Timing) -> None:
        atoms = re.findall(r"(\d+) atoms in group conp_group", ours.log)[0]
        pairs = ((ours.set_up, theirs.set_up), (ours.step, theirs.step))
        cells = " | ".join(f"{a:.3g} | {b:.3g} | {b / a:.1f}" for a, b in pairs)
        print(f"| {name} | {atoms} | {cells} |", flush=True)

    for columns, rows, steps in ((12, 4, 500), (24, 20, 100)):
        size = {"columns": columns, "rows": rows, "steps": steps, "accuracy": 1e-7}
        show("example, `mat_inv`", *(run(SUPERCAPACITOR, way, size) for way in ("rbse2d", "opt")))
    iterative = {"steps": 20, "options": "algo cg 1e-8"}
    show("graphene, `cg`", *(run_graphene(data, way, **iterative) for way in ("rbse2d", "opt")))


def main() -> None:
    tables = {"graphene": compare_graphene, "growth": compare_growth}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="data.graph-il, from LAMMPS' examples")
    parser.add_argument("tables", nargs="*", help=f"some of {', '.join(tables)}; default: all")
    arguments = parser.parse_args()
    if not arguments.data.is_file() or not set(arguments.tables) <= set(tables):
        parser.error("give the path of an existing data file, and then only names of tables")
    for name in arguments.tables or tables:
        tables[name](arguments.data.resolve())
        print()


if __name__ == "__main__":
    main()
