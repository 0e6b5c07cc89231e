"""Building diagrams within limits.

Compiled code cannot be interrupted. So only steps that are sure to be short run here, and a formula
that needs more goes to a process that can be killed. It is a plain new interpreter, which works
alike on every system, from any thread and in a notebook.
"""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from railrisk.model.errors import LimitError
from railrisk.system.bdd import DecisionDiagram, Formula, NotQuick, build
from railrisk.system.limits import Budget

_QUICK_SECONDS = 0.03  # about what it costs to start a process
_POLL_SECONDS = 0.01
_START = "import sys; sys.path[:0] = sys.argv[1:]; from railrisk.system.worker import main; main()"


def build_all(formulas: Iterable[Formula], budget: Budget) -> dict[Formula, DecisionDiagram]:
    built, hard = {}, []
    for formula in formulas:
        budget.check()
        try:
            built[formula] = _build_here(formula)
        except NotQuick:
            hard.append(formula)
    return built | dict(zip(hard, _build_in_worker(hard, budget) if hard else (), strict=True))


def _build_here(formula: Formula) -> DecisionDiagram:
    end = time.thread_time() + _QUICK_SECONDS
    return build(formula, lambda: time.thread_time() < end)


def _build_in_worker(formulas: list[Formula], budget: Budget) -> list[DecisionDiagram]:
    import psutil

    request = pickle.dumps((formulas, max(budget.seconds_left, 0)))
    answers: list[bytes] = []
    worker = _start()
    exchange = threading.Thread(target=_exchange, args=[worker, request, answers], daemon=True)
    processes: list[psutil.Process] = []
    try:
        exchange.start()
        while exchange.is_alive():
            used = 0
            with suppress(psutil.Error):
                first = psutil.Process(worker.pid)
                # In a virtual environment on Windows, python.exe only launches the interpreter.
                processes = [first, *(first.children() if sys.platform == "win32" else ())]
                used = sum(process.memory_info().rss for process in processes)
            budget.check(used / 1e6)
            exchange.join(_POLL_SECONDS)
        status = worker.wait()
    finally:
        for launched in processes[1:]:
            with suppress(psutil.Error):
                launched.kill()
        worker.kill()
        worker.wait()
    if status:
        budget.check()
        error_lines = b"".join(answers[1:]).decode(errors="replace").strip().splitlines()
        reason = f": {error_lines[-1]}" if error_lines else ""
        raise LimitError(
            f"The calculation was stopped from outside, or ran out of memory (status {status}"
            f"{reason}). Close other programs, or simplify the logic."
        )
    built: list[DecisionDiagram] = pickle.loads(answers[0])
    return built


def _start() -> "subprocess.Popen[bytes]":
    # Not the working folder: a file there must not be imported in place of a library.
    here = Path.cwd()
    paths = [path for path in sys.path if path and Path(path) != here]
    command = [sys.executable, "-I", "-S", "-c", _START, *paths, str(Path(__file__).parents[2])]
    pipe = subprocess.PIPE
    try:
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
    except OSError as error:
        raise LimitError(
            f"It is solved in a second Python process, which could not be started: {error}."
        ) from None


def _exchange(worker: "subprocess.Popen[bytes]", request: bytes, answers: list[bytes]) -> None:
    assert worker.stdin and worker.stdout and worker.stderr
    # Standard input stays open to the end: its closing tells the worker that we have gone.
    with suppress(OSError), worker.stdin, worker.stdout, worker.stderr:
        with suppress(OSError):
            worker.stdin.write(request)
            worker.stdin.flush()
        answers += [worker.stdout.read(), worker.stderr.read()]
