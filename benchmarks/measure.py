"""What the benchmarks share: timing whole processes and calls, and printing ratios."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

RAILRISK = [sys.executable, "-m", "railrisk"]
# A child starts with its parent's peak memory on Linux, so a small go-between does the measuring.
_GO_BETWEEN = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def process(*command: str | Path, repeats: int = 3, statuses: tuple[int, ...] = (0,)) -> Cost:
    """The best wall time and the highest peak memory of a command, on Linux or macOS."""
    costs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _GO_BETWEEN, *map(str, command)],
            capture_output=True,
            text=True,
            check=True,
        )
        seconds, peak, status = done.stdout.split()
        if int(status) not in statuses:
            sys.exit(f"{command} ended with status {status}:\n{done.stderr}")
        costs.append(Cost(float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)))
    return Cost(min(c.seconds for c in costs), max(c.megabytes for c in costs))


def script(code: str, *arguments: str | Path, repeats: int = 3) -> Cost:
    return process(sys.executable, "-c", code, *arguments, repeats=repeats)


class Pair(NamedTuple):
    ours: Cost
    baseline: Cost
    ratio: float


def paired(command: Sequence[str | Path], code: str, path: Path, repeats: int = 7) -> Pair:
    """A command and a baseline script in turns, so that a busy moment slows both.

    The ratio is the median over the turns.
    """
    turns = [(process(*command, repeats=1), script(code, path, repeats=1)) for _ in range(repeats)]
    ratio = statistics.median(ours.seconds / baseline.seconds for ours, baseline in turns)
    return Pair(*(min(costs) for costs in zip(*turns, strict=True)), ratio)


def call(function: Callable[[], object], repeats: int = 3) -> float:
    """The best wall time of a call in this process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def target(name: str, value: float, at_most: float) -> None:
    print(f"{name}: {value:.2f} (at most {at_most:g}: {'met' if value <= at_most else 'MISSED'})")


def machine() -> str:
    system = f"{platform.system()} {platform.machine()}"
    return f"{system}, {os.cpu_count()} cores, Python {platform.python_version()}"
