"""What the benchmarks share: timing whole processes and calls, and printing ratios."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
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


def process(*command: str | Path, repeats: int = 5, statuses: tuple[int, ...] = (0,)) -> Cost:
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


def script(code: str, *arguments: str | Path, repeats: int = 5) -> Cost:
    return process(sys.executable, "-c", code, *arguments, repeats=repeats)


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
