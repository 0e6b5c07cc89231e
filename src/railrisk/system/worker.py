"""The process that builds hard diagrams. `supervisor` starts it, watches it and ends it."""

import faulthandler
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress

from railrisk.system.bdd import Formula, build

_STACK = 255 * 2**20  # the most that Windows allows; relibmss recurses once for each variable
_PR_SET_PDEATHSIG = 1


def main() -> None:
    """Read formulas from standard input, and write their diagrams to standard output.

    relibmss holds the interpreter's lock while it works, so it takes the system's help to be sure
    that this process never outlives a parent that was killed.
    """
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    formulas, seconds = pickle.load(sys.stdin.buffer)
    faulthandler.dump_traceback_later(seconds + 2, exit=True)
    threading.stack_size(_STACK)
    threading.Thread(target=_answer, args=[formulas], daemon=True).start()
    os.read(sys.stdin.fileno(), 1)  # returns when the parent has gone
    os._exit(1)


def _answer(formulas: list[Formula]) -> None:
    try:
        pickle.dump([build(formula) for formula in formulas], sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except BaseException as error:
        print(repr(error), file=sys.stderr, flush=True)
        os._exit(1)
    os._exit(0)
