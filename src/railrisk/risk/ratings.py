"""The ratings of many modes at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from railrisk.model.arrays import Floats, Ints
from railrisk.model.scales import FACTORS, Factor, Scales
from railrisk.model.worksheets import FailureMode


@dataclass(frozen=True, eq=False)
class Ratings:
    """`values` has a row for each of S, O and (if rated) D, and a column for each mode."""

    values: Ints
    scales: Scales
    spreads: Mapping[int, Mapping[Factor, tuple[float, ...]]] = field(default_factory=dict)
    origins: Ints | None = None  # where these are revised: the mode that each came from

    @classmethod
    def of(cls, modes: Sequence[FailureMode], scales: Scales) -> "Ratings":
        rows = [[mode.severity for mode in modes], [mode.occurrence for mode in modes]]
        if scales.detection:
            rows.append([mode.detection for mode in modes])
        spreads = {i: mode.spreads for i, mode in enumerate(modes) if mode.spreads}
        return cls(np.array(rows, dtype=np.int64), scales, spreads)

    @classmethod
    def every_combination(cls, scales: Scales) -> "Ratings":
        grid = np.indices(scales.tops, dtype=np.int64)
        return cls(grid.reshape(len(scales.tops), -1) + 1, scales)

    def revised(self, modes: Sequence[int], values: Ints) -> "Ratings":
        """Some of the modes with new ratings. A rating that stays keeps its spread."""
        spreads = {}
        for new, old in enumerate(modes):
            if old in self.spreads:
                same = (values[:, new] == self.values[:, old]).tolist()
                kept = {f for f, stays in zip(FACTORS, same, strict=False) if stays}
                spreads[new] = {f: spread for f, spread in self.spreads[old].items() if f in kept}
        return Ratings(values, self.scales, spreads, np.array(modes, dtype=np.int64))

    @property
    def severity(self) -> Ints:
        return np.asarray(self.values[0])

    @property
    def occurrence(self) -> Ints:
        return np.asarray(self.values[1])

    @property
    def detection(self) -> Ints:
        return np.asarray(self.values[2])

    def __len__(self) -> int:
        return int(self.values.shape[1])


def ranks(scores: Floats | Ints) -> Ints:
    """Descending ranks, where ties share the best one.

    >>> ranks(np.array([9, 5, 5, 5, 1])).tolist()
    [1, 2, 2, 2, 5]
    """
    above = len(scores) - np.searchsorted(np.sort(scores), scores, side="right")
    return (above + 1).astype(np.int64)


def sod_ranks(ratings: Ratings) -> Ints:
    """Ranks by severity, then occurrence, then detection."""
    return ranks(np.ravel_multi_index(tuple(ratings.values - 1), ratings.scales.tops))


def rank_correlations(scores: Sequence[Floats]) -> list[list[float | None]]:
    """Spearman's rho between each two, with ties at their mean rank. None without any spread.

    >>> rank_correlations([np.array([1.0, 2, 3]), np.array([10.0, 30, 20])])
    [[1.0, 0.5], [0.5, 1.0]]
    """
    # The rank from the top less the rank from the bottom is twice the mean rank, centred.
    centred = np.array([ranks(own) - ranks(-own) for own in scores], dtype=float)
    products = (centred @ centred.T).tolist()

    def rho(i: int, j: int) -> float | None:
        spreads = products[i][i] * products[j][j]
        return products[i][j] / math.sqrt(spreads) if spreads else None

    return [[rho(i, j) for j in range(len(scores))] for i in range(len(scores))]


def rank_correlation(one: Floats, other: Floats) -> float | None:
    return rank_correlations([one, other])[0][1]
