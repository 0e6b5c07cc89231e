"""Drawing 50,000 marks as the few that can be told apart."""

import numpy as np
from numpy.typing import NDArray

from railrisk.model.arrays import Floats

Members = NDArray[np.intp]
_MOST_DOTS = 2500
_MOST_STRIPS = 500


def dot_groups(points: Floats) -> list[Members]:
    """The dots, placed in typographic points, that fall on one spot, each group in given order.

    A spot is about a pixel, and grows while there are too many of them.

    >>> [g.tolist() for g in dot_groups(np.array([[5.0, 5.0], [90.0, 5.0], [5.1, 5.0]]))]
    [[0, 2], [1]]
    """
    spot = 0.75
    while True:
        cells = np.floor(points / spot).astype(np.int64)
        keys = cells[:, 0] * 100_000 + cells[:, 1]
        if len(np.unique(keys)) <= _MOST_DOTS:
            return _grouped(keys)
        spot *= 1.3


def strip_groups(positions: Floats) -> list[Members]:
    """Each bar or whisker alone; or, when there are too many, those in one narrow strip."""
    if len(positions) <= _MOST_STRIPS:
        return _grouped(np.arange(len(positions), dtype=np.int64))
    across = (positions - positions.min()) / (np.ptp(positions) or 1)
    return _grouped(np.minimum(across * _MOST_STRIPS, _MOST_STRIPS - 1).astype(np.int64))


def _grouped(keys: NDArray[np.int64]) -> list[Members]:
    if not len(keys):
        return []
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
