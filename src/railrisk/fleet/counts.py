"""Rates from counts of failures, alone and together with a prediction."""

import numpy as np
from scipy import special

from railrisk.model.arrays import Estimate, Floats, Ints


def observed_rate(events: float, exposure: float, confidence: float) -> Estimate:
    """n/E with the exact interval of a time-truncated count, for n ≥ 0 and E > 0.

    With tails of p = (1 - confidence)/2, it runs from χ²(p; 2n)/2E to χ²(1 - p; 2n + 2)/2E.

    >>> [round(miles) for miles in observed_rate(205, 2_235_312, 0.9).inverse()]
    [10904, 9712, 12280]
    """
    tail = (1 - confidence) / 2
    low = float(special.gammaincinv(events, tail)) if events > 0 else 0.0
    high = float(special.gammainccinv(events + 1, tail))
    return Estimate(events, low, high).scaled(1 / exposure)


def updated_rate(
    prior: float, weight: float, events: float, exposure: float, confidence: float
) -> Estimate:
    """The mean (a + n)/(a/λ₀ + E) and the credible interval of a gamma prior's posterior.

    The prior has the mean λ₀ > 0 and the shape a > 0, its weight in failures.

    >>> [round(rate, 6) for rate in updated_rate(0.2327, 2, 12, 150, 0.9)]
    [0.088275, 0.053368, 0.130323]
    """
    shape, tail = weight + events, (1 - confidence) / 2
    low, high = special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)
    return Estimate(shape, float(low), float(high)).scaled(1 / (weight / prior + exposure))


def prior_surprise(expected: float, weight: float, events: float) -> float:
    """The two-sided p-value of a count n under a gamma prior that expects λ₀·E > 0 failures.

    The count is negative binomial: P(N ≤ n) = I_q(a, n + 1), with q = a/(a + λ₀·E).

    >>> round(prior_surprise(expected=9, weight=1, events=0), 6)
    0.2
    """
    at_most = special.betainc(weight, events + 1, weight / (weight + expected))
    at_least = special.betainc(events, weight, expected / (weight + expected)) if events else 1.0
    return min(1.0, 2 * min(float(at_most), float(at_least)))


def excess_p_values(counts: Ints, shares: Floats, total: int, units: int) -> Floats:
    """How often chance would give any of the units a count this high, if all had one rate.

    Given the fleet's total, a unit's count is binomial with its share of the exposure. The tails
    are adjusted by Holm's method for looking at all `units`, of which these may be only some.

    >>> excess_p_values(np.array([10, 0]), np.array([0.5, 0.5]), 10, 2).round(6).tolist()
    [0.001953, 1.0]
    """
    with np.errstate(invalid="ignore"):
        tails = np.where(counts > 0, special.betainc(counts, total - counts + 1, shares), 1.0)
    order = np.argsort(tails, kind="stable")
    adjusted = np.empty(len(tails))
    adjusted[order] = np.maximum.accumulate(tails[order] * (units - np.arange(len(tails))))
    return np.minimum(adjusted, 1.0)
