"""Fuzzy numbers as trapezoids (a, b, c, d), along the last axis of an array."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railrisk.model.arrays import Floats

Trapezoid = tuple[float, float, float, float]


def trapezoid(points: float | Sequence[float]) -> Trapezoid:
    """From a crisp number, a range, a triangle or a trapezoid.

    >>> trapezoid(5), trapezoid([4, 6]), trapezoid([3, 5, 7])
    ((5, 5, 5, 5), (4, 4, 6, 6), (3, 5, 5, 7))
    """
    values = points if isinstance(points, Sequence) else [points]
    return values[0], values[(len(values) - 1) // 2], values[len(values) // 2], values[-1]


def overlap(one: Floats, other: Floats) -> Floats:
    """The greatest height at which both hold; for a crisp number, its membership of the other.

    >>> float(overlap(np.array([4.0, 4, 4, 4]), np.array([3.0, 5, 5, 7])))
    0.5
    """

    def reaches(left: Floats, right: Floats) -> Floats:
        gap = right[..., 1] - left[..., 2]
        slopes = (left[..., 3] - left[..., 2]) + (right[..., 1] - right[..., 0])
        height = 1 - gap / np.maximum(slopes, 1e-300 + np.maximum(gap, 0))
        return np.where(gap > 0, height, 1.0)

    return np.asarray(np.minimum(reaches(one, other), reaches(other, one)))


def area_and_centroid(numbers: Floats) -> tuple[Floats, Floats]:
    """Of trapezoids that have a width."""
    a, b, c, d = np.moveaxis(numbers, -1, 0)
    area = (c + d - a - b) / 2
    return area, (c * c + c * d + d * d - a * a - a * b - b * b) / (6 * area)


@dataclass(frozen=True, eq=False)
class Terms:
    """Words with their membership functions, from the least to the worst."""

    names: tuple[str, ...]
    shapes: Floats

    @classmethod
    def even(cls, names: Sequence[str], low: float, high: float) -> "Terms":
        """Triangles whose memberships sum to 1 everywhere from `low` to `high`."""
        peaks = np.linspace(low, high, len(names))
        before, after = np.r_[peaks[0], peaks[:-1]], np.r_[peaks[1:], peaks[-1]]
        return cls(tuple(names), np.stack([before, peaks, peaks, after], axis=1))

    @property
    def peaks(self) -> Floats:
        return np.asarray(self.shapes[:, 1:3].mean(axis=1))

    def degrees(self, numbers: Floats) -> Floats:
        """How far each number is each term."""
        return overlap(numbers[:, None, :], self.shapes)
