"""Two constant failure rates, compared by the reliability that they give."""

import math


def widest_gap(one: float, other: float) -> tuple[float, float] | None:
    """Where exp(−other·x) − exp(−one·x) is furthest from zero, and its value there.

    The peak is at x = ln(one/other) / (one − other). There is none for equal rates or a zero one.

    >>> [round(value, 4) for value in widest_gap(2.0, 1.0)]
    [0.6931, 0.25]
    """
    if min(one, other) <= 0 or math.isclose(one, other, rel_tol=1e-9):
        return None
    at = (math.log(one) - math.log(other)) / (one - other)
    return at, math.exp(-other * at) - math.exp(-one * at)
