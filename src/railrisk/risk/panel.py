"""The statistics of a panel. Answers have a row for each expert, and NaN where one is missing."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.risk.stability import Chances


def vote_shares(answers: Iterable[float], weights: Iterable[float]) -> Chances:
    """The share of the answering experts' weight behind each rating.

    >>> vote_shares([4, np.nan, 6, 4], [1, 5, 2, 1])
    ((4, 0.5), (6, 0.5))
    """
    votes: dict[int, float] = {}
    for answer, weight in zip(answers, weights, strict=True):
        if answer == answer:
            votes[int(answer)] = votes.get(int(answer), 0) + weight
    total = sum(votes.values())
    return tuple((rating, votes[rating] / total) for rating in sorted(votes))


class Opinion(NamedTuple):
    """The weighted quartiles of one rating's answers, and their extremes."""

    lowest: int
    lower_quartile: float
    median: float
    upper_quartile: float
    highest: int

    @classmethod
    def of(cls, shares: Chances, tolerance: float = 1e-9) -> "Opinion":
        """A quantile is the rating at which the weight reaches that share.

        Where the weight splits exactly there, it is midway between the two ratings (Hyndman and
        Fan's second definition), so that a weight of 2 is the same as two experts.

        >>> opinion = Opinion.of(((3, 0.25), (4, 0.25), (7, 0.5)))
        >>> opinion.median, opinion.agreed, opinion.iqr
        (5.5, 6, 3.5)
        """
        totals = list(accumulate(share for _, share in shares))

        def reaching(share: float) -> int:
            return shares[bisect_left(totals, share)][0]

        lower, median, upper = (
            (reaching(share - tolerance) + reaching(share + tolerance)) / 2
            for share in (0.25, 0.5, 0.75)
        )
        return cls(shares[0][0], lower, median, upper, shares[-1][0])

    @property
    def agreed(self) -> int:
        """The median, rounded towards the worse."""
        return int(self.median + 0.5)

    @property
    def iqr(self) -> float:
        return self.upper_quartile - self.lower_quartile


class Concordance(NamedTuple):
    w: float
    p_value: float | None = None  # that experts who ranked at random would agree as much


def kendall_w(answers: Floats) -> Concordance | None:
    """Kendall's W with the correction for ties, from 0 (no agreement) to 1 (the same order).

    W = (1 + (m − 1)·r) / m, where r is the covariance of two experts' ranks, summed over all
    pairs, over the like sum of their mean variance. With every answer given, this is exactly
    12·S / (m²(n³ − n) − m·T). With some missing, each pair is ranked on the modes that both
    rated, and m is the mean number of answers. The p-value takes m(n − 1)·W as χ² with n − 1
    degrees of freedom. None where no two experts have modes to order.

    >>> round(kendall_w(np.array([[1.0, 2, 3], [1, 2, 3], [3, 2, 1]])).w, 4)  # S = 2, so 1/9
    0.1111
    """
    from scipy.special import chdtrc

    given = ~np.isnan(answers)
    shared = given.sum(axis=0) >= 2
    covariance = variance = 0.0
    for one, other in combinations(range(len(answers)), 2):
        common = given[one] & given[other]
        if common.sum() >= 2:
            first, second = (_centred_ranks(answers[expert, common]) for expert in (one, other))
            covariance += float(first @ second)
            variance += float(first @ first + second @ second) / 2
    if not variance:
        return None
    modes = int(shared.sum())
    experts = float(given[:, shared].sum()) / modes
    w = min(max((1 + (experts - 1) * covariance / variance) / experts, 0.0), 1.0)
    return Concordance(w, float(chdtrc(modes - 1, experts * (modes - 1) * w)))


def _centred_ranks(values: Floats) -> Floats:
    """Mid-ranks, from -1/2 to 1/2, so that a pair counts by the number of modes that it shares."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[which] / len(values) - 0.5)
