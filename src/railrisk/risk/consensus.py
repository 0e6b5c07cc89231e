"""The consensus threshold: a weighted mean of every line, where other methods pick one.

Picking the best line jumps when the second best overtakes it. A mean moves only as far as the
scores do.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.model.scales import Scales
from railrisk.risk.indices import Index
from railrisk.risk.ratings import Ratings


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


def consensus(ascending: Floats, spacing: Spacing = PRODUCT) -> tuple[float | None, str]:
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
