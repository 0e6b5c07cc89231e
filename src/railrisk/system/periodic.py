"""The long-run mean of a figure that depends on the time since each of several periodic tests.

All tests start together, so those that fall due at one instant are taken at that instant.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.polynomial.legendre import leggauss

from railrisk.model.arrays import Floats

# From the time since each test (a row for each interval, a column for each instant) to figures
# (a row for each, and the same columns).
Figures = Callable[[Floats], Floats]

_GAUSS_POINTS = 8  # exact for the leading term of up to 15 redundant channels
_SMOOTH = 2.0  # the most that an exponent may change within the first panel after a test
_ROUNDING = 1e-3  # an interval this close to a multiple of another is that, typed in another unit
_MOST_MULTIPLE = 12
_MOST_DENOMINATOR = 10**6
# The 13th of 15 estimates is below their median for 4 of 1,000 choices of the instants.
_ESTIMATES, _CAUTIOUS = 15, 12
_LONGEST_STEP = 1000  # between sampled instants, in longest intervals


def long_run_mean(
    figures: Figures, intervals: Sequence[float], speed: float, most_instants: int
) -> Floats:
    """The integral over the tests' common cycle, if that takes at most `most_instants`.

    Otherwise it is an estimate that errs towards a high first figure. `intervals` ascend, and no
    term of a figure decays faster than exp(−speed·t).

    >>> long_run_mean(lambda since: since[:1] * since[1:], [6.0, 6.0], 0, 100).round(9).tolist()
    [12.0]
    """
    lengths, paces = np.array(intervals)[:, None], _paces(intervals)
    cycle = math.lcm(*(pace.denominator for pace in paces))  # in longest intervals
    shares, weights = _quadrature(speed * intervals[0])

    def at(instants: Floats) -> Floats:
        return figures(np.outer(np.array(paces, dtype=float), instants) % 1 * lengths)

    if paces[0] * cycle * len(shares) <= most_instants:
        counts = [int(pace * cycle) for pace in paces]
        tests = np.unique(np.concatenate([np.arange(count + 1) / count for count in counts]))
        if (len(tests) - 1) * len(shares) <= most_instants:
            gaps = np.diff(tests)[:, None]
            instants = (tests[:-1, None] + gaps * shares) * cycle
            return at(instants.ravel()) @ (gaps * weights).ravel()
    return _sampled(at, most_instants // _ESTIMATES)


def _paces(intervals: Sequence[float]) -> list[Fraction]:
    """How often each test is taken in the longest interval."""
    aligned: list[float] = []
    for interval in intervals:
        multiples = (
            shorter * min(round(interval / shorter), _MOST_MULTIPLE) for shorter in aligned[::-1]
        )
        close = (one for one in multiples if math.isclose(one, interval, rel_tol=_ROUNDING))
        aligned.append(next(close, interval))
    return [Fraction(aligned[-1] / one).limit_denominator(_MOST_DENOMINATOR) for one in aligned]


def _quadrature(exponent: float) -> tuple[Floats, Floats]:
    """Points and weights on (0, 1), in panels that halve towards 0 as exp(−exponent·x) needs."""
    halvings = math.ceil(math.log2(max(exponent / _SMOOTH, 1)))
    edges = np.append(0, 0.5 ** np.arange(halvings, -1, -1))
    points, weights = leggauss(_GAUSS_POINTS)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()


def _sampled(at: Figures, count: int) -> Floats:
    """Evenly spaced instants of the true schedule, so tests that often coincide still do.

    A step that is nearly in time with a test gives a poor estimate, so several are ranked.
    """
    draws = np.random.default_rng(0).uniform(0, _LONGEST_STEP, (_ESTIMATES, 2))
    estimates = [at(start + step * np.arange(count)).mean(axis=1) for start, step in draws]
    cautious: Floats = sorted(estimates, key=lambda estimate: estimate[0])[_CAUTIOUS]
    return cautious
