"""Where to draw the line (Catelani and others 2021). A score above it is critical.

Each method takes the scores in ascending order, and costs O(n) after that sort.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from railrisk.model.arrays import Floats, Ints
from railrisk.risk.consensus import consensus, spacing_of
from railrisk.risk.indices import Index
from railrisk.risk.student import t_two_sided

# Sums that are equal on paper differ in their last bits; closer than this, they tie.
_TIE = 1e-9
AUTO_ORDER = ("finite-difference", "scree", "boxplot")

# The threshold, or None where the method does not apply; and why, either way.
Cut = tuple[float | None, str]


@dataclass(frozen=True)
class Threshold:
    method: str
    value: float | None
    critical: int | None
    reason: str

    @classmethod
    def at(cls, method: str, cut: Cut, scores: Floats) -> "Threshold":
        value, reason = cut
        return cls(method, value, None if value is None else int((scores > value).sum()), reason)


@dataclass(frozen=True, eq=False)
class FiniteDifferences:
    """The working of the finite-difference method."""

    values: Floats  # the distinct scores u
    counts: Ints  # their counts f
    differences: Floats  # d[i] = (u[i+1] - u[i]) / f[i+1]
    peaks: Ints  # positions in d
    rises: Floats  # of each peak from the fourth on, over the mean of the three before it

    @classmethod
    def of(cls, scores: Floats) -> "FiniteDifferences":
        values, counts = np.unique(scores, return_counts=True)
        differences = np.diff(values) / counts[1:]
        # A flat top counts once, at its first position; the two ends are not peaks.
        changed = np.abs(differences[1:] - differences[:-1]) > _TIE * differences[:-1]
        starts = np.flatnonzero(np.concatenate(([len(differences) > 0], changed)))
        levels = differences[starts]
        peaks = starts[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
        heights = differences[peaks]
        rises = 3 * heights[3:] / (heights[:-3] + heights[1:-2] + heights[2:-1]) - 1
        return cls(values, counts, differences, peaks, rises)

    @property
    def chosen(self) -> int | None:
        """The position of the peak with the largest rise; the earliest, if tied."""
        if not len(self.rises):
            return None
        return int(self.peaks[3 + np.argmax(self.rises >= self.rises.max() - _TIE)])


def finite_difference(scores: Floats) -> Cut:
    working = FiniteDifferences.of(scores)
    if (chosen := working.chosen) is None:
        return (
            None,
            f"it needs four peaks in the gaps between scores, and finds {len(working.peaks)}",
        )
    rise = working.rises.max()
    return float(working.values[chosen]), (
        f"the gap above this score stands out most from the three peaks before it ({rise:+.0%})"
    )


def scree(scores: Floats) -> Cut:
    """The best split into a lower line and a steeper upper one, with at most half above."""
    total = len(scores)
    lower = np.flatnonzero(np.diff(scores) > 0) + 1
    lower = lower[(lower >= 2) & (total - lower >= 2) & (2 * lower >= total)]
    if not len(lower):
        return None, "no cut between two scores leaves at least two, and at most half, above it"
    span = scores[-1] - scores[0]
    low_slope, low_error = _leading_lines((scores - scores[0]) / span, lower)
    high_slope, high_error = _leading_lines((scores[-1] - scores[::-1]) / span, total - lower)
    steeper = high_slope > low_slope * (1 + _TIE)
    if not steeper.any():
        return None, "the sorted scores do not grow steeper towards the top"
    errors = np.where(steeper, low_error + high_error, np.inf)
    best = lower[np.argmax(errors <= errors.min() * (1 + _TIE) + 1e-13)]
    return float(scores[best - 1]), "the sorted scores bend upwards here"


def _leading_lines(values: Floats, lengths: Ints) -> tuple[Floats, Floats]:
    """Slope and squared error of the least-squares line through each leading run of values."""
    n = lengths.astype(float)
    total, squares, moment = (
        np.cumsum(terms)[lengths - 1]
        for terms in (values, values**2, values * np.arange(len(values)))
    )
    covariance = moment - (n - 1) / 2 * total
    slope = covariance / (n * (n * n - 1) / 12)
    return slope, np.maximum(squares - total**2 / n - slope * covariance, 0)


def regression(scores: Floats) -> Cut:
    """The highest score that is not above the 95 % prediction band of one line through all."""
    n = len(scores)
    if n < 3:
        return None, "it needs three modes to fit a line with a band"
    position = np.arange(n) - (n - 1) / 2
    spread = (position**2).sum()
    line = scores.mean() + position * (position * scores).sum() / spread
    deviation = np.sqrt(((scores - line) ** 2).sum() / (n - 2))
    band = t_two_sided(0.95, n - 2) * deviation * np.sqrt(1 + 1 / n + position**2 / spread)
    within = np.flatnonzero(scores <= line + band + _TIE * scores[-1])
    return float(scores[within[-1]]), "the highest score within the 95 % band of a straight line"


def pareto(scores: Floats) -> Cut:
    """The highest score left after the modes that carry 80 % of the total."""
    if not scores[-1] > 0:
        return None, "the scores add up to nothing"
    carried = np.cumsum(scores[::-1])
    last = scores[::-1][np.searchsorted(carried, 0.8 * carried[-1] * (1 - 1e-12))]
    left = float(scores[scores < last].max(initial=0))
    return left, "the modes above it carry 80 % of the total score"


def boxplot(scores: Floats) -> Cut:
    return float(np.quantile(scores, 0.75)), "the third quartile of the scores"


METHODS: dict[str, Callable[[Floats], Cut]] = {
    "finite-difference": finite_difference,
    "scree": scree,
    "regression": regression,
    "pareto": pareto,
    "boxplot": boxplot,
    "consensus": consensus,
}


def methods_for(index: Index | None) -> dict[str, Callable[[Floats], Cut]]:
    """The consensus depends on how an index spaces its scores; without one, as the RPN does."""
    if index is None:
        return METHODS
    return METHODS | {"consensus": partial(consensus, spacing=spacing_of(index))}


def find_thresholds(scores: Floats, index: Index | None = None) -> dict[str, Threshold]:
    ascending = np.sort(scores)
    return {
        name: Threshold.at(name, method(ascending) if len(scores) else _NO_MODES, scores)
        for name, method in methods_for(index).items()
    }


_NO_MODES: Cut = (None, "no mode is rated")


def automatic(thresholds: Mapping[str, Threshold]) -> Threshold:
    """Finite-difference, else scree, else boxplot."""
    found = (thresholds[name] for name in AUTO_ORDER if thresholds[name].value is not None)
    return next(found, Threshold("auto", None, 0, _NO_MODES[1]))
