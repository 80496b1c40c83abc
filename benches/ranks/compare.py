"""Kspace of 108,000 water atoms on many ranks, against pppm. It prints the tables of docs/ranks.md.

Many ranks run on few cores under rank_clock.c, which measures work and traffic but no network.
"""

import argparse
import re
import statistics
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VENV = ROOT / ".venv"
WORK = ROOT / "build" / "benchmarks" / "ranks"
COPIES = 6
STEPS = 5
# The settings of RANK_CLOCK, and what turns each one's seconds into ms, kB and waits.
CLOCKS = {"time": 1e3, "bytes": 1e3, "calls": 1.0}
TIMED_RUNS = 3


def busiest(log: str, stage: str) -> list[float]:
    """The seconds of the busiest rank in each run."""
    return [float(time) for time in re.findall(rf"{stage} +(?:\| +\S+ +){{2}}\| +(\S+)", log)]


class Lammps:
    """The LAMMPS of .venv with a plugin."""

    def __init__(self, plugin: Path) -> None:
        self.plugin = plugin
        self.program = next(VENV.glob("lib/python3*/site-packages/lammps/lmp"))
        WORK.mkdir(parents=True, exist_ok=True)
        source = HERE / "rank_clock.c"
        flags = ["-O2", "-shared", "-fPIC", f"-I{VENV / 'include'}"]
        subprocess.run(["cc", *flags, source, "-o", WORK / "clock.so"], check=True)
        if not (WORK / "water.data").exists():
            self.run("rbse2d", 1, "", copies=0)

    def run(
        self, style: str, ranks: int, commands: str, copies: int = COPIES, clock: bool = False
    ) -> str:
        """The log."""
        script = f"plugin load {self.plugin}\ninclude {HERE / 'in.water'}\n{commands}"
        (WORK / "in.run").write_text(script)
        settings = [f"LD_LIBRARY_PATH={VENV / 'lib'}", "OMP_NUM_THREADS=1"]
        settings += [f"LD_PRELOAD={WORK / 'clock.so'}"] if clock else []
        variables = {"style": style, "copies": copies, "molecule": HERE.parent / "lammps/spce.mol"}
        command = [str(VENV / "bin/mpiexec"), "-n", str(ranks), "env", *settings, str(self.program)]
        for name, value in variables.items():
            command += ["-var", name, str(value)]
        done = subprocess.run(
            [*command, "-in", "in.run"], cwd=WORK, capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            raise RuntimeError(f"LAMMPS failed in {WORK}:\n{done.stdout[-1500:]}{done.stderr}")
        return done.stdout

    def count(self, style: str, ranks: int) -> list[float]:
        """The busiest rank's ms, kB and waits per step. The time is the median of a few runs."""
        clocks = ["time"] * (TIMED_RUNS - 1) + list(CLOCKS)
        runs = [f"shell putenv RANK_CLOCK={name}\nrun {STEPS} pre no\n" for name in clocks]
        log = self.run(style, ranks, "run 1 post no\n" + "".join(runs), clock=True)
        found = busiest(log, "Kspace")
        values = [statistics.median(found[:TIMED_RUNS]), *found[TIMED_RUNS:]]
        return [unit * value / STEPS for unit, value in zip(CLOCKS.values(), values, strict=True)]

    def wall_times(self, ranks: int) -> list[float]:
        """The ms per step of Kspace and of Pair, each in the fastest of a few runs."""
        runs = "timer sync\nrun 1 post no\n" + f"run {STEPS} pre no\n" * TIMED_RUNS
        log = self.run("rbse2d", ranks, runs)
        return [1e3 * min(busiest(log, stage)) / STEPS for stage in ("Kspace", "Pair")]


def compare(lammps: Lammps, counts: list[int]) -> None:
    print("| ranks | ms | pppm's | ratio | kB sent | pppm's | ratio | waits | pppm's |")
    print("|---" * 9 + "|")
    for ranks in counts:
        ours, theirs = lammps.count("rbse2d", ranks), lammps.count("pppm", ranks)
        time = f"{ours[0]:.2f} | {theirs[0]:.2f} | {theirs[0] / ours[0]:.1f}"
        sent = f"{ours[1]:.0f} | {theirs[1]:.0f} | {theirs[1] / ours[1]:.1f}"
        print(f"| {ranks} | {time} | {sent} | {ours[2]:.1f} | {theirs[2]:.0f} |", flush=True)


def speed_up(lammps: Lammps, rounds: int) -> None:
    """Pair sends nothing, so its speed-up shows what the machine's second core can add."""
    print("\n| ms on one core | on two | speed-up | Pair's |\n|---|---|---|---|")
    for _ in range(rounds):
        one, two = lammps.wall_times(1), lammps.wall_times(2)
        ratios = f"{one[0] / two[0]:.2f} | {one[1] / two[1]:.2f}"
        print(f"| {one[0]:.2f} | {two[0]:.2f} | {ratios} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, nargs="*", default=[16, 64])
    parser.add_argument("--rounds", type=int, default=3, help="of timing one core against two")
    parser.add_argument("--plugin", type=Path, default=ROOT / "build" / "rbse2dplugin.so")
    arguments = parser.parse_args()
    lammps = Lammps(arguments.plugin.resolve())
    compare(lammps, arguments.ranks)
    speed_up(lammps, arguments.rounds)


if __name__ == "__main__":
    main()
