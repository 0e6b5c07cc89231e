"""Repeated failures of repairable units: the mean cumulative function, Crow-AMSAA and trend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrisk.model.arrays import Bools, Estimate, Floats, Ints

FEWEST_FOR_TREND = 4
_SHAPES = (0.02, 50.0)
_MOST_POINTS = 400
_MOST_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Histories:
    """`count[j]` failures occurred on unit `unit[j]` at `age[j]`.

    Unit i was observed over the ages (start[i], end[i]]. With `ended_by_failure[i]`, its last
    failure is what ended the observation.
    """

    unit: Ints
    age: Floats
    count: Ints
    start: Floats
    end: Floats
    ended_by_failure: Bools

    @property
    def events(self) -> int:
        return int(self.count.sum())


class MeanCumulative(NamedTuple):
    age: Floats
    observed: Ints
    mean: Floats
    standard_error: Floats

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        """Normal on the logarithm, so that neither is below zero."""
        spread = np.exp(special.ndtri((1 + confidence) / 2) * self.standard_error / self.mean)
        return self.mean / spread, self.mean * spread


def mean_cumulative(histories: Histories) -> MeanCumulative:
    """Nelson's M(t) = Σ d/n over the failure ages up to t, for one failure or more.

    d counts the failures at an age and n the units then observed. The robust variance (Lawless and
    Nadeau) is Σ over units of (Σ (dᵢ - d/n)/n)². A long history is given at some hundreds of its
    ages, and is exact at each.

    >>> two = Histories(np.array([0, 0, 1]), np.array([1.0, 2, 3]), np.ones(3, int),
    ...                 np.zeros(2), np.array([2.5, 4]), np.zeros(2, bool))
    >>> mean_cumulative(two).mean.tolist()
    [0.5, 1.0, 2.0]
    """
    h, units = histories, len(histories.start)
    ages, at = np.unique(h.age, return_inverse=True)
    observed = np.searchsorted(np.sort(h.start), ages) - np.searchsorted(np.sort(h.end), ages)
    steps = np.bincount(at, h.count) / observed
    points = min(len(ages), _MOST_POINTS, max(_MOST_CELLS // units, 10))
    shown = np.linspace(len(ages) - 1, 0, points).round().astype(np.int64)[::-1]

    cells = h.unit * points + np.searchsorted(shown, np.arange(len(ages)))[at]
    own = np.bincount(cells, h.count / observed[at], units * points).reshape(units, points)
    common = np.concatenate([[0], np.cumsum(steps / observed)])
    before, until = (np.searchsorted(ages, edge, "right")[:, None] for edge in (h.start, h.end))
    residuals = own.cumsum(axis=1) - common[np.clip(shown + 1, before, until)] + common[before]
    errors = np.sqrt((residuals**2).sum(axis=0))
    return MeanCumulative(ages[shown], observed[shown], np.cumsum(steps)[shown], errors)


class PowerLaw(NamedTuple):
    """A unit has had (t/scale)^shape = λ·t^β failures by age t, on average."""

    shape: Estimate
    scale: float
    end: float  # the highest age observed

    @property
    def intensity(self) -> float:
        """λ, as Crow writes it."""
        return math.exp(min(-self.shape.value * math.log(self.scale), 700))

    def expected(self, age: Floats) -> Floats:
        return np.asarray((age / self.scale) ** self.shape.value)

    @property
    def cumulative_mean(self) -> float:
        """The mean service between failures from age 0 to the end."""
        return float(self.end / (self.end / self.scale) ** self.shape.value)

    @property
    def instantaneous_mean(self) -> float:
        """The mean service between failures at the end."""
        return self.cumulative_mean / self.shape.value


def crow_amsaa(histories: Histories, confidence: float) -> PowerLaw | None:
    """The power law by maximum likelihood, without bias correction; None if none fits.

    β maximises n·ln β + β·Σ ln t - n·ln Σ(Tᵢ^β - Sᵢ^β) over units observed from Sᵢ to Tᵢ. For one
    unit observed from 0, that is β = n / Σ ln(T/t). The interval is by likelihood ratio.

    >>> one = Histories(np.zeros(4, int), np.exp([0.0, 1, 2, 3]), np.ones(4, int),
    ...                 np.zeros(1), np.exp([3.5]), np.zeros(1, bool))
    >>> round(crow_amsaa(one, 0.9).shape.value, 6)
    0.5
    """
    h, events = histories, histories.events
    if events < FEWEST_FOR_TREND:
        return None
    last = float(h.end.max())
    starts, ends = h.start[h.end > h.start] / last, h.end[h.end > h.start] / last
    logs = float(h.count @ np.log(h.age / last))

    def observed(shape: float) -> float:
        return float((ends**shape - starts**shape).sum())

    def likelihood(shape: float) -> float:
        return events * math.log(shape / observed(shape)) + shape * logs

    def slope(shape: float) -> float:
        growth = special.xlogy(ends**shape, ends) - special.xlogy(starts**shape, starts)
        return events * (1 / shape - float(growth.sum()) / observed(shape)) + logs

    least, most = _SHAPES
    if not slope(least) > 0 > slope(most):
        return None
    shape = _root(slope, least, most)
    floor = likelihood(shape) - float(special.ndtri((1 + confidence) / 2)) ** 2 / 2
    low, high = (
        _root(lambda b: likelihood(b) - floor, shape, edge) if likelihood(edge) < floor else beyond
        for edge, beyond in ((least, 0.0), (most, math.inf))
    )
    scale = last * math.exp(min(max(math.log(observed(shape) / events) / shape, -600), 600))
    return PowerLaw(Estimate(shape, low, high), scale, last)


def _root(function: Callable[[float], float], positive: float, negative: float) -> float:
    # Bisection is enough, and importing scipy.optimize would take longer than a whole log.
    for _ in range(55):
        middle = math.sqrt(positive * negative)
        positive, negative = (middle, negative) if function(middle) > 0 else (positive, middle)
    return positive


class Trend(NamedTuple):
    """`statistic` is above zero where failures come ever faster; `p_value` is two-sided."""

    statistic: float
    p_value: float


def laplace_trend(histories: Histories) -> Trend | None:
    """U = Σ(t - (Sᵢ + Tᵢ)/2) / √(Σ nᵢ·(Tᵢ - Sᵢ)²/12), normal if each unit has a constant rate.

    A failure that ended its unit's observation is left out. None with fewer than four others.

    >>> late = Histories(np.zeros(4, int), np.array([6.0, 7, 8, 9]), np.ones(4, int),
    ...                  np.zeros(1), np.array([10.0]), np.zeros(1, bool))
    >>> round(laplace_trend(late).statistic, 4)
    1.7321
    """
    h = histories
    counts = np.bincount(h.unit, h.count, len(h.start))
    closing = h.ended_by_failure & (counts > 0)
    counts = counts - closing
    if counts.sum() < FEWEST_FOR_TREND:
        return None
    excess = h.count @ h.age - h.end[closing].sum() - counts @ (h.start + h.end) / 2
    statistic = float(excess / math.sqrt(counts @ (h.end - h.start) ** 2 / 12))
    return Trend(statistic, math.erfc(abs(statistic) / math.sqrt(2)))
