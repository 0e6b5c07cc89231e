"""How much time and memory a structure may take."""

import math
import time
from dataclasses import dataclass

from railrisk.model.advice import Advice, SetOption
from railrisk.model.errors import InputError, LimitError

SECONDS = 60.0
MEGABYTES = 2000.0
_MOST_SECONDS = 1e6


@dataclass(frozen=True)
class Limits:
    seconds: float = SECONDS
    megabytes: float = MEGABYTES

    def __post_init__(self) -> None:
        if not (0 < self.seconds <= _MOST_SECONDS and 0 < self.megabytes < math.inf):
            raise InputError(
                "The time limit must be above 0 and at most 1,000,000 seconds, and the memory "
                "limit a number of megabytes above 0."
            )


class Budget:
    """Limits whose clock has started."""

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits or Limits()
        self._end = time.monotonic() + self.limits.seconds

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def check(self, megabytes: float = 0) -> None:
        if megabytes > self.limits.megabytes:
            raise _too_hard(f"memory limit of {self.limits.megabytes:g} MB", "memory_limit")
        if self.seconds_left <= 0:
            raise _too_hard(f"time limit of {self.limits.seconds:g} s", "time_limit")


def _too_hard(limit: str, option: str) -> LimitError:
    return LimitError(
        f"It is too hard to solve exactly within the {limit}. ",
        Advice("Raise ", SetOption(option), ", simplify the logic, "),
        Advice("or choose a lower gate with ", SetOption("top"), "."),
    )
