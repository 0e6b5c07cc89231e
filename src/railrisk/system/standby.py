"""The life of a cold-standby group, by numerical convolution, to about seven digits.

The substitution u = t/(1 + e^−s) spreads out both ends of the integral, so that the trapezoid rule
converges fast even where a density is infinite at zero, or one unit outlives another by far.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.system.laws import (
    Chances,
    Curve,
    Standby,
    Unit,
    Wearing,
    age_range,
    from_hazard,
    lives_of,
    steepness,
)

MOST_UNITS = 20
_CELLS = 1_000_000


def standby_chances(units: Sequence[Unit], switch: float, check: Callable[[], None]) -> Curve:
    units = [tuple(lives_of(Standby((unit,)))) for unit in units]
    curve: Curve = partial(_alone, units[-1])
    for at in reversed(range(len(units) - 1)):
        parts = [part for unit in units[at:] for part in unit]
        if not units[at]:
            curve = partial(_alone, ())
            continue
        sharpness = steepness(parts) * math.sqrt(len(units) - at)
        first, last = age_range(parts, 1e-30, 200)
        last += math.log(len(units))
        curve = partial(_then, units[at], curve, switch, 0.4 / sharpness, math.exp(last), check)
        if at:
            curve = _tabulated(curve, np.arange(first, last, 0.06 / sharpness))
    return curve


def _hazard(unit: Unit, ages: Floats) -> Floats:
    return sum((p.pieces * p.life.cumulative_hazard(ages) for p in unit), np.zeros_like(ages))


def _alone(unit: Unit, ages: Floats) -> Chances:
    return from_hazard(_hazard(unit, ages))


def _growth(part: Wearing, ages: Floats) -> Floats:
    """The rise of the cumulative hazard with the logarithm of age."""
    life, hazard = part.life, np.minimum(part.life.cumulative_hazard(ages), 1e6)
    if life.distribution == "weibull":
        return part.pieces * life.shape * hazard
    z = np.log(np.maximum(ages / life.scale, 1e-300)) / life.shape
    return part.pieces * np.exp(hazard - z * z / 2) / (life.shape * math.sqrt(2 * math.pi))


def _then(
    unit: Unit, spares: Curve, switch: float, step: float, oldest: float,
    check: Callable[[], None], ages: Floats,
) -> Chances:  # fmt: skip
    ages = np.minimum(ages, oldest)
    youngest, _ = age_range(unit, 1e-13, 1)
    flattest = min([1, *(p.life.shape for p in unit if p.life.distribution == "weibull")])
    span = max(math.log(ages.max(initial=1e-300)) - youngest, 0) + 30 / flattest
    s = np.arange(-min(span, 700), 30, step)
    before, after = 1 / (1 + np.exp(-s)), 1 / (1 + np.exp(s))
    failed, working = np.empty((2, len(ages)))
    rows = max(_CELLS // len(s), 1)
    for at in (slice(start, start + rows) for start in range(0, len(ages), rows)):
        check()
        changeover = ages[at, None] * before
        growth = sum(_growth(part, changeover) for part in unit)
        weights = step * after * growth * np.exp(-_hazard(unit, changeover))
        rest = spares(ages[at, None] * after)
        failed[at], working[at] = (weights * rest.failed).sum(1), (weights * rest.working).sum(1)
    first = _alone(unit, ages)
    failed = (1 - switch) * first.failed + switch * failed
    working = first.working + switch * working
    return Chances(failed / (failed + working), working / (failed + working))


def _tabulated(curve: Curve, log_ages: Floats) -> Curve:
    """A spline of ln H over ln t, which is nearly straight, and is continued straight."""
    from scipy.interpolate import CubicSpline

    failed, working = curve(np.exp(log_ages))
    usable = (failed > 1e-280) & (working > 1e-280)
    if usable.sum() < 4:
        return partial(_alone, ())
    failed, working, log_ages = failed[usable], working[usable], log_ages[usable]
    hazard = np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(working))
    spline = CubicSpline(log_ages, np.log(hazard))
    early, late = np.maximum(spline(log_ages[[0, -1]], 1), 0)

    def read(ages: Floats) -> Chances:
        x = np.log(np.maximum(ages, 1e-300))
        within = np.clip(x, log_ages[0], log_ages[-1])
        beyond = (x - within) * np.where(x < within, early, late)
        return from_hazard(np.exp(np.minimum(spline(within) + beyond, 700)))

    return read
