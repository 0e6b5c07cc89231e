"""The fuzzy weighted geometric mean of Wang and others (2009)."""

from itertools import product

import numpy as np

from railrisk.model.arrays import Floats

_NODES = 24


def alpha_cuts(ratings: Floats, weights: Floats, alpha: float) -> tuple[Floats, Floats]:
    """The least and the greatest of exp(Σ w·ln x / Σ w) within the α-cuts of x and w.

    `ratings` has a trapezoid for each mode and factor. The paper solves linear programmes; their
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
    """The centroid of each mode's fuzzy mean, integrated over α.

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
