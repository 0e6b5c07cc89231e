"""Multi-criteria methods: AHP weights, the fuzzy weighted geometric mean and fuzzy TOPSIS."""

from itertools import product
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats

CONSISTENT_UP_TO = 0.10
# Saaty (1980): the mean consistency index of random matrices, by their size.
_RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}


_NODES = 24  # of the Gauss-Legendre integral over α
# With these, a trapezoid whose two middle points meet has exactly Chen's distance of triangles.
_VERTICES = np.array([2, 1, 1, 2]) / 6


class Priorities(NamedTuple):
    weights: Floats
    eigenvalue: float
    consistency_ratio: float


def ahp(matrix: Floats) -> Priorities:
    """Saaty's analytic hierarchy process: weights from pairwise comparisons.

    They are the principal eigenvector scaled to sum to 1, and CR = (λ − n) / (n − 1) / RI.

    >>> ahp(np.array([[1, 3], [1 / 3, 1]])).weights.round(6).tolist()
    [0.75, 0.25]
    """
    size = len(matrix)
    values, vectors = np.linalg.eig(matrix)
    principal = np.argmax(values.real)
    weights, largest = np.abs(vectors[:, principal].real), float(values[principal].real)
    ratio = max(largest - size, 0) / (size - 1) / _RANDOM_INDEX[size] if size > 2 else 0.0
    return Priorities(weights / weights.sum(), largest, ratio)


def fuzzy_ahp(matrix: Floats) -> Floats:
    """Buckley's (1985) fuzzy weights: each row's geometric mean over the fuzzy sum of them all."""
    means = np.exp(np.log(matrix).mean(axis=1))
    return np.asarray(means / means.sum(axis=0)[::-1])


def alpha_cuts(ratings: Floats, weights: Floats, alpha: float) -> tuple[Floats, Floats]:
    """The least and the greatest of exp(Σ w·ln x / Σ w) within the α-cuts of x and w.

    `ratings` has a trapezoid for each mode and factor. Wang solves linear programmes; their
    optimum is at a corner of the box of weights, and there are only eight.
    """
    corners = np.array(list(product(*zip(*_cut(weights, alpha), strict=True))))
    corners = corners[corners.sum(axis=1) > 0]
    shares = (corners / corners.sum(axis=1, keepdims=True)).T
    low, high = (np.log(np.maximum(end, 1e-300)) @ shares for end in _cut(ratings, alpha))
    return np.exp(low.min(axis=1)), np.exp(high.max(axis=1))


def _cut(numbers: Floats, alpha: float) -> tuple[Floats, Floats]:
    a, b, c, d = np.moveaxis(numbers, -1, 0)
    return a + alpha * (b - a), d - alpha * (d - c)


def geometric_mean(ratings: Floats, weights: Floats) -> Floats:
    """The centroid of each mode's fuzzy mean (Wang and others 2009), integrated over α.

    >>> crisp = np.array([[[2.0] * 4, [8.0] * 4]])
    >>> geometric_mean(crisp, np.ones((2, 4))).round(9).tolist()
    [4.0]
    """
    nodes, node_weights = np.polynomial.legendre.leggauss(_NODES)
    area, moment = np.zeros(len(ratings)), np.zeros(len(ratings))
    for alpha, share in zip((nodes + 1) / 2, node_weights, strict=True):
        low, high = alpha_cuts(ratings, weights, alpha)
        width = share * np.maximum(high - low, 1e-100)  # a crisp mean is its own centroid
        area += width
        moment += width * (low + high) / 2
    return moment / area


def distances(ratings: Floats, weights: Floats, highest: Floats) -> tuple[Floats, Floats]:
    """Each mode's d⁺ from (1, 1, 1) and d⁻ from (0, 0, 0), summed over the criteria.

    `ratings` has a trapezoid for each mode and criterion, and is divided by the criterion's
    `highest` upper value. Weights are at most 1.
    """
    weighted = np.minimum(ratings / highest[:, None] * weights, 1)
    plus, minus = (np.sqrt(gap**2 @ _VERTICES).sum(axis=1) for gap in (1 - weighted, weighted))
    return plus, minus


def closeness(ratings: Floats, weights: Floats, highest: Floats) -> Floats:
    """Fuzzy TOPSIS (Chen 2000): d⁻ / (d⁺ + d⁻), from 0 to 1. A higher criterion means more risk.

    >>> closeness(np.array([[[5.0] * 4, [10.0] * 4]]), np.ones((2, 4)), np.array([10, 10])).round(9)
    array([0.75])
    """
    plus, minus = distances(ratings, weights, highest)
    return minus / (plus + minus)
