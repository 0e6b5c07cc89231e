"""Fuzzy TOPSIS after Chen (2000), where a higher value of every criterion means more risk."""

import numpy as np

from railrisk.model.arrays import Floats

# With these, a trapezoid whose two middle points meet has exactly Chen's distance of triangles.
_VERTICES = np.array([2, 1, 1, 2]) / 6


def distances(ratings: Floats, weights: Floats, highest: Floats) -> tuple[Floats, Floats]:
    """Each mode's d⁺ from (1, 1, 1) and d⁻ from (0, 0, 0), summed over the criteria.

    `ratings` has a trapezoid for each mode and criterion, and is divided by the criterion's
    `highest` upper value. Weights are at most 1.
    """
    weighted = np.minimum(ratings / highest[:, None] * weights, 1)
    plus, minus = (np.sqrt(gap**2 @ _VERTICES).sum(axis=1) for gap in (1 - weighted, weighted))
    return plus, minus


def closeness(ratings: Floats, weights: Floats, highest: Floats) -> Floats:
    """d⁻ / (d⁺ + d⁻), from 0 to 1.

    >>> closeness(np.array([[[5.0] * 4, [10.0] * 4]]), np.ones((2, 4)), np.array([10, 10])).round(9)
    array([0.75])
    """
    plus, minus = distances(ratings, weights, highest)
    return minus / (plus + minus)
