"""Weights from pairwise comparisons: Saaty's analytic hierarchy process, crisp or fuzzy."""

from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats

CONSISTENT_UP_TO = 0.10
# Saaty (1980): the mean consistency index of random matrices, by their size.
_RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}


class Priorities(NamedTuple):
    weights: Floats
    eigenvalue: float
    consistency_ratio: float


def ahp(matrix: Floats) -> Priorities:
    """The principal eigenvector scaled to sum to 1, and CR = (λ − n) / (n − 1) / RI.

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
