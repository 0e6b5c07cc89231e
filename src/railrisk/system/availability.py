"""The long run, in which each failure is found, at once or by a test, and repaired on its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.system.engine import Solution
from railrisk.system.laws import Chances, Constant, Law, LifeLaw, Standby, Unit, from_hazard
from railrisk.system.periodic import long_run_mean

# The instants at which a structure with hidden failures is solved: fewer for a larger one.
_WORK, _FEWEST_INSTANTS, _MOST_INSTANTS = 20_000_000, 8_000, 500_000


class Availability(NamedTuple):
    down: float
    up: float


class HiddenFailure(NamedTuple):
    """Those failures of an event that stay until a test finds them."""

    event: int
    rate: float  # of one piece, and constant
    interval: float
    pieces: float = 1.0
    detection: float = 1.0  # the chance that a test finds it, whatever other tests did

    @property
    def missed(self) -> float:
        """The cumulative hazard that is left after a test, in the long run.

        A piece is then up with u = d + (1 − d)·u·exp(−λT).
        """
        failing = -math.expm1(-self.rate * self.interval)
        return self.pieces * math.log1p(failing * (1 - self.detection) / self.detection)


class SteadyState(NamedTuple):
    down: float
    up: float
    frequency: float  # of failures

    @property
    def mean_up(self) -> float:
        """The mean service between failures."""
        return self.up / self.frequency if self.frequency > 0 else math.inf


def steady_state(solution: Solution) -> SteadyState:
    """If each failure is found at once. Every life needs its repair time.

    Availability is the structure's probability at the blocks' availabilities, and its frequency
    of failure is Σ Birnbaum importance × the block's frequency.
    """
    down, up, frequency = _block_states(solution)
    events = Chances(down[:, None], up[:, None])
    top = solution.given(events)
    failures = float(solution.birnbaum(events) @ frequency)
    return SteadyState(top.failed.item(), top.working.item(), failures)


def mean_availability(solution: Solution, hidden: Sequence[HiddenFailure]) -> Availability:
    """The mean, over the tests' common cycle, of the structure's exact probability.

    A block is up if it is not under repair, as in the steady state, and none of its hidden
    failures is waiting for a test: up(t) = up·exp(−Σ [missed + λ·(t mod T)]).
    """
    down, up, _ = _block_states(solution)[:, :, None]
    if not hidden:
        top = solution.given(Chances(down, up))
        return Availability(top.failed.item(), top.working.item())
    intervals = sorted({failure.interval for failure in hidden})
    rates = np.zeros((len(solution.laws), len(intervals)))
    missed = np.zeros_like(down)
    for failure in hidden:
        rates[failure.event, intervals.index(failure.interval)] += failure.rate * failure.pieces
        missed[failure.event] += failure.missed

    def events(since_tests: Floats) -> Chances:
        waiting = from_hazard(missed + rates @ since_tests.T)
        return Chances(down + up * waiting.failed, up * waiting.working)

    def figures(since_tests: Floats) -> Floats:
        return np.array(solution.in_steps(events, since_tests.T))

    instants = min(max(_WORK // solution.cells, _FEWEST_INSTANTS), _MOST_INSTANTS)
    mean = long_run_mean(figures, intervals, float(rates.sum()), instants)
    return Availability(*np.minimum(mean, 1).tolist())


def _block_states(solution: Solution) -> Floats:
    """A row for each figure of a `SteadyState`, and a column for each event."""
    return np.array([block_state(law) for law in solution.laws]).reshape(-1, 3).T


def block_state(law: Law | None) -> SteadyState:
    """One piece is up for MTTF/(MTTF + MTTR) of the time, whatever the distribution of its life.

    >>> from railrisk.model.life import Life
    >>> from railrisk.model.quantities import Basis
    >>> round(block_state(LifeLaw(Life("weibull", 1.0, 990.0, Basis.HOUR), repair=10)).up, 12)
    0.99
    """
    if isinstance(law, Constant):
        return SteadyState(law.probability, 1 - law.probability, 0.0)
    if isinstance(law, Standby):
        return _cold_spares(law) if is_exact(law) else _running_spares(law.units, law.switch)
    return _series((law,) if law else ())


def is_exact(group: Standby) -> bool:
    """Otherwise its spares are taken to age as if they ran, which is conservative."""
    first = group.units[0]
    alike = all(unit == first for unit in group.units)
    return alike and group.switch == 1 and len(first) == 1 and first[0].exponential


def _series(parts: Sequence[LifeLaw]) -> SteadyState:
    exponent = sum(
        p.pieces * math.log1p((p.repair or 0) * p.long_run_rate / p.pieces) for p in parts
    )
    up = math.exp(-exponent)
    return SteadyState(-math.expm1(-exponent), up, up * sum(part.long_run_rate for part in parts))


def _cold_spares(group: Standby) -> SteadyState:
    """Erlang's loss formula: j units are under repair with a weight of (λ·MTTR)^j / j!."""
    part = group.units[0][0]
    load = part.long_run_rate * (part.repair or 0)
    *some, every = [load**j / math.factorial(j) for j in range(len(group.units) + 1)]
    total = sum(some) + every
    return SteadyState(every / total, sum(some) / total, part.long_run_rate * some[-1] / total)


def _running_spares(units: Sequence[Unit], switch: float) -> SteadyState:
    rest = _series(units[-1])
    for first in map(_series, reversed(units[:-1])):
        uncovered = 1 - switch + switch * rest.down
        rest = SteadyState(
            first.down * uncovered,
            first.up + first.down * switch * rest.up,
            first.frequency * uncovered + first.down * switch * rest.frequency,
        )
    return rest
