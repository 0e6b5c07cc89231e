"""Where to draw the line (Catelani and others 2021). A score above it is critical.

Each method takes the scores in ascending order, and costs O(n) after that sort.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats, Ints
from railrisk.model.scales import Scales
from railrisk.risk.indices import Index
from railrisk.risk.ratings import Ratings

# Sums that are equal on paper differ in their last bits; closer than this, they tie.
_TIE = 1e-9
_SERIES_UP_TO = 200  # degrees of freedom; above this, t comes from the normal quantile
AUTO_ORDER = ("finite-difference", "scree", "boxplot")
TOP_TIE = "top-tie"  # what `auto` falls back on where those leave no mode above the line
_FAR_ABOVE = 2  # times the next score

# The threshold, or None where the method does not apply; and why, either way.
Cut = tuple[float | None, str]
_NO_MODES: Cut = (None, "no mode is rated")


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


def t_two_sided(confidence: float, freedom: int) -> float:
    """The t for which P(|T| < t) is `confidence` (Abramowitz and Stegun, 26.7.3 to 26.7.5).

    Importing scipy for it would double the time of a small analysis.

    >>> round(t_two_sided(0.95, 8), 3)
    2.306
    """
    if freedom > _SERIES_UP_TO:
        z = NormalDist().inv_cdf((1 + confidence) / 2)
        terms = (
            z,
            (z**3 + z) / 4,
            (5 * z**5 + 16 * z**3 + 3 * z) / 96,
            (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
            (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
        )
        return sum(term / float(freedom**power) for power, term in enumerate(terms))
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _within(angle, freedom) < confidence else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _within(angle: float, freedom: int) -> float:
    """P(|T| < t), where t = √freedom · tan(angle)."""
    odd, cosine = freedom % 2, math.cos(angle)
    total, term = 0.0, cosine if odd else 1.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cosine * cosine * (power + 1) / (power + 2)
    series = math.sin(angle) * total
    return 2 / math.pi * (angle + series) if odd else series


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


def top_tie(scores: Floats) -> Cut:
    """The score under the smallest top group that is far above the rest.

    As ratios, the gap under the group must also be as wide as the group itself.

    >>> top_tie(np.array([4.0, 8, 378, 420, 420]))[0], top_tie(np.array([8.0, 8, 8, 9, 9]))[0]
    (8.0, None)
    """
    below, above = scores[:-1], scores[1:]
    far = (above > below) & (above >= _FAR_ABOVE * below) & (above**2 >= scores[-1] * below)
    if not far.any():
        return None, "the highest scores are not far above the rest"
    return float(below[far][-1]), "the modes at the top score at least twice as much as the rest"


class Spacing(NamedTuple):
    """A rising function under which an index grows about as evenly as ratings do."""

    name: str
    even: Callable[[Floats], Floats]
    score: Callable[[float], float]  # its inverse


# With a power of 1 a few high products sway the line; with 1/2 it misses small critical groups.
_POWER = 0.75
PRODUCT = Spacing("the score to the power 3/4", lambda s: s**_POWER, lambda e: e ** (1 / _POWER))
_LOGARITHM = Spacing("the logarithm of the score", np.log, math.exp)
_PLAIN = Spacing("the score itself", np.asarray, float)


def spacing_of(index: Index) -> Spacing:
    """Products and powers are drawn in at the top. Sums and fuzzy scores stay as they are."""
    if index.name == "lrpn":
        rpn_of_two = Ratings(np.array([[2], [1], [1]]), Scales.numeric(2))
        unit = float(index.score(rpn_of_two)[0]) / _POWER
        return Spacing(
            "the RPN to the power 3/4", lambda s: np.exp2(s / unit), lambda e: math.log2(e) * unit
        )
    known = {"rpn": PRODUCT, "so": PRODUCT, "erpn": _LOGARITHM, "urpn": _LOGARITHM}
    return known.get(index.name, _PLAIN)


class Votes(NamedTuple):
    """One vote for each gap between distinct scores that reaches above the mean."""

    below: Floats  # the score under the gap
    above: Floats  # the score over it
    weights: Floats  # they sum to 1
    line: float

    @classmethod
    def of(cls, ascending: Floats, spacing: Spacing = PRODUCT) -> "Votes | None":
        """The mean of all lines t above the mean score, each weighted by 1 / V(t)².

        V is the variance left within the groups below and above t. It is the same all across a
        gap, so the integral is a sum over the gaps. None where all scores are equal.

        >>> Votes.of(np.array([1.0, 1, 1, 9]), _PLAIN).line  # midway from the mean, 3, to 9
        6.0
        """
        lower = np.flatnonzero(ascending[1:] > ascending[:-1]) + 1
        edges = np.concatenate(([0], lower, [len(ascending)]))
        values, shares = ascending[edges[:-1]], (edges[1:] - edges[:-1]) / len(ascending)
        even = spacing.even(values)
        if not even[-1] > even[0]:
            return None
        mean = float(shares @ even)
        centred, low_share = even - mean, lower / len(ascending)
        between = np.cumsum(shares * centred)[:-1] ** 2 / (low_share * (1 - low_share))
        first = min(int(np.searchsorted(even[1:], mean, side="right")), len(lower) - 1)
        within = np.maximum(1 - between[first:] / (shares @ centred**2), 1e-12)
        start, end = np.maximum(even[first:-1], mean), even[first + 1 :]
        weights = np.maximum(end - start, 1e-300) / within**2
        weights /= weights.sum()
        line = spacing.score(float(weights @ (start + end)) / 2)
        # Rounding errors must not lift the line onto the top score.
        line = min(max(line, values[first]), math.nextafter(values[-1], -math.inf))
        return cls(values[first:-1], values[first + 1 :], weights, float(line))


def consensus(ascending: Floats, spacing: Spacing = PRODUCT) -> Cut:
    """A weighted mean of every line, where other methods pick one.

    The best line jumps when the second best overtakes it. A mean moves only as far as the scores.
    """
    if (votes := Votes.of(ascending, spacing)) is None:
        return None, "it needs two different scores"
    return _shortened(votes), "the mean of all lines, weighted by how cleanly each splits the modes"


def _shortened(votes: Votes) -> float:
    """The line with few digits, and with the same modes above it."""
    gap = int(np.searchsorted(votes.above, votes.line, side="right"))
    below, above = votes.below[gap], votes.above[gap]
    if not (votes.above % 1).any() and not below % 1:
        return float(min(math.floor(votes.line + 1e-9), above - 1))
    rounded = (float(f"{votes.line:.{digits}g}") for digits in range(4, 16))
    return next((value for value in rounded if below <= value < above), votes.line)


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


def automatic_cut(ascending: Floats) -> tuple[str, Cut]:
    """Finite-difference, else scree, else boxplot, with the name of the one that answered.

    Modes that tie at the top can lift the boxplot's line onto themselves. It then goes under them.
    """
    for name in AUTO_ORDER:
        value, reason = METHODS[name](ascending)
        if value is not None:
            break
    if value == ascending[-1]:
        under = top_tie(ascending)
        if under[0] is not None:
            return TOP_TIE, under
    return name, (value, reason)


def automatic(scores: Floats) -> Threshold:
    if not len(scores):
        return Threshold("auto", None, 0, _NO_MODES[1])
    return Threshold.at(*automatic_cut(np.sort(scores)), scores)
