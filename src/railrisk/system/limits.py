"""How much time and memory a structure may take."""

import math
import time
from dataclasses import dataclass

from railrisk.model.errors import InputError, LimitError

SECONDS = 60.0
MEGABYTES = 2000.0
_ADVICE = "simplify the logic, or take a gate lower down with --top"


@dataclass(frozen=True)
class Limits:
    seconds: float = SECONDS
    megabytes: float = MEGABYTES

    def __post_init__(self) -> None:
        if not (0 < self.seconds <= 1e6 and 0 < self.megabytes < math.inf):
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
            raise LimitError(
                f"It is too hard to solve exactly within the memory limit of "
                f"{self.limits.megabytes:g} MB. Raise --memory-limit, {_ADVICE}."
            )
        if self.seconds_left <= 0:
            raise LimitError(
                f"It is too hard to solve exactly within the time limit of "
                f"{self.limits.seconds:g} s. Raise --time-limit, {_ADVICE}."
            )
