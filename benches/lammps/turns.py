"""Times several runs in short turns, so that a machine whose speed wanders treats them alike."""

import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from operator import attrgetter
from pathlib import Path
from statistics import fmean

from host import WORK, Setting, Timing, command_for, dynamics, environment, read_timing
from workloads import Workload

MARK = "end of turn"


def family(process: int) -> list[int]:
    """A process and all its descendants."""
    lists = Path(f"/proc/{process}/task").glob("*/children")
    children = [int(child) for path in lists for child in path.read_text().split()]
    return [process, *(member for child in children for member in family(child))]


class PausedRun:
    """A LAMMPS that is stopped between its turns, as an idle rank would spin."""

    def __init__(self, workload: Workload, setting: Setting) -> None:
        script = f"{dynamics(workload, setting)}\nrun 1 post no"
        self.process = subprocess.Popen(
            ["stdbuf", "--output=L", *command_for(script, setting)],
            cwd=WORK,
            env=environment(setting.variable),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.log = self.execute("include in.run")

    def signal(self, number: int) -> None:
        for member in family(self.process.pid):
            with suppress(ProcessLookupError):
                os.kill(member, number)

    def execute(self, command: str) -> str:
        assert self.process.stdin and self.process.stdout
        self.signal(signal.SIGCONT)
        print(f'{command}\nprint "{MARK}"', file=self.process.stdin, flush=True)
        log = ""
        while (line := self.process.stdout.readline()).strip() != MARK:
            if not line:
                raise RuntimeError(f"LAMMPS failed in {WORK}:\n{log[-1500:]}")
            log += line
        self.signal(signal.SIGSTOP)
        return log

    def take_turn(self, steps: int) -> Timing:
        self.log += self.execute(f"run {steps} pre no")
        return read_timing(self.log, steps)

    def close(self) -> None:
        self.signal(signal.SIGCONT)
        self.process.communicate()


def take_turns(
    workload: Workload, runs: dict[str, tuple[Setting, int]], turns: int
) -> dict[str, list[Timing]]:
    """Each run has a setting and its steps per turn. A first turn is not timed, and the
    slowest of a setting's copies counts."""
    timings: dict[str, list[Timing]] = {name: [] for name in runs}
    with ExitStack() as stack:
        paused = {}
        threads = stack.enter_context(ThreadPoolExecutor())
        for name, (setting, _) in runs.items():
            paused[name] = [
                stack.enter_context(closing(PausedRun(workload, setting)))
                for _ in range(setting.copies)
            ]
        for _ in range(turns + 1):
            for name, (_, steps) in runs.items():
                copies = [threads.submit(one.take_turn, steps) for one in paused[name]]
                timings[name].append(max((one.result() for one in copies), key=attrgetter("step")))
    return {name: listed[1:] for name, listed in timings.items()}


def mean_of(timings: list[Timing]) -> Timing:
    """Several turns as one, so that each has its share of the list builds."""
    step, pair, kspace = map(
        fmean, zip(*((one.step, one.pair, one.kspace) for one in timings), strict=True)
    )
    return Timing(step, pair, kspace, timings[-1].log)
