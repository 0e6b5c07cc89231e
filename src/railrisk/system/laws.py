"""When a block fails: a constant probability, a life, or cold spares that take over in turn.

Ages are in one basis, which the caller has chosen. Every function gives both the probability of
failure and its complement, because whichever is tiny would lose its digits in a subtraction.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.model.life import Life

MOST_UNITS = 20  # of a standby group
_CELLS = 1_000_000  # ages times steps of the convolution, worked on at once


class Chances(NamedTuple):
    failed: Floats
    working: Floats


Curve = Callable[[Floats], Chances]


@dataclass(frozen=True)
class Constant:
    probability: float


@dataclass(frozen=True)
class LifeLaw:
    """The first failure among `pieces` independent pieces: R(t) = exp(−pieces·H(t)).

    An infinite scale is a rate of zero.
    """

    life: Life
    pieces: float = 1.0
    repair: float | None = None  # the time to repair one, in the life's basis

    @property
    def exponential(self) -> bool:
        return self.life.distribution == "weibull" and self.life.shape == 1

    @property
    def long_run_rate(self) -> float:
        """Failures for each unit of service, if each failed piece is renewed."""
        try:
            return self.pieces / self.life.mean
        except OverflowError:
            return 0.0


Unit = tuple[LifeLaw, ...]  # in series


@dataclass(frozen=True)
class Standby:
    """One unit runs. The others do not age until a changeover, which succeeds with `switch`.

    With f the density of the first unit's life, and F' for the spares as a group:
    F(t) = ∫₀ᵗ f(u)·[1 − switch + switch·F'(t − u)] du.

    >>> from railrisk.model.quantities import Basis
    >>> pump = (LifeLaw(Life("weibull", 1.0, 1000.0, Basis.HOUR)),)
    >>> working = chances([Standby((pump, pump))], np.array([1000.0])).working
    >>> round(working.item() / math.exp(-1), 9)
    2.0
    """

    units: tuple[Unit, ...]
    switch: float = 1.0

    def curve(self, check: Callable[[], None] = lambda: None) -> Curve:
        """`check` is called every so often, and may raise: many sharp lives take minutes."""
        return standby_chances(self.units, self.switch, check)


Law = Constant | LifeLaw | Standby


def from_hazard(hazard: Floats) -> Chances:
    return Chances(-np.expm1(-hazard), np.exp(-hazard))


def chances(
    laws: Sequence[Law | None], ages: Floats, curve_of: Callable[[Standby], Curve] = Standby.curve
) -> Chances:
    """A row for each law and a column for each age. A missing law never fails."""
    hazard = np.zeros((len(laws), len(ages)))
    weibull, figures, others = [], [], []
    for row, law in enumerate(laws):
        if isinstance(law, LifeLaw) and law.life.distribution == "weibull":
            weibull.append(row)
            figures.append((law.life.scale, law.life.shape, law.pieces))
        elif isinstance(law, LifeLaw):
            hazard[row] = law.pieces * law.life.cumulative_hazard(ages)
        elif law is not None:
            others.append((row, law))
    if weibull:
        scale, shape, pieces = np.array(figures).T[:, :, None]
        with np.errstate(over="ignore"):
            ratio = ages / scale
            hazard[weibull] = pieces * np.power(ratio, shape, out=ratio, where=shape != 1)
    failed, working = from_hazard(hazard)
    known: dict[Standby, Chances] = {}
    for row, other in others:
        if isinstance(other, Constant):
            failed[row], working[row] = other.probability, 1 - other.probability
        else:
            if other not in known:
                known[other] = curve_of(other)(ages)
            failed[row], working[row] = known[other]
    return Chances(failed, working)


def lives_of(law: Law | None) -> list[LifeLaw]:
    """The lives in a law that do come to an end."""
    if isinstance(law, Standby):
        return [part for unit in law.units for part in unit if part.life.scale < math.inf]
    return [law] if isinstance(law, LifeLaw) and law.life.scale < math.inf else []


def age_range(
    parts: Sequence[LifeLaw], hazard_from: float, hazard_to: float
) -> tuple[float, float]:
    """The logarithms of the ages before which no part has gathered `hazard_from`, and after which
    each has gathered `hazard_to`."""
    return (
        max(min(log_age(part, hazard_from) for part in parts), -650),
        min(max(log_age(part, hazard_to) for part in parts), 650),
    )


def log_age(part: LifeLaw, hazard: float) -> float:
    """The logarithm of the age at which the pieces have gathered a cumulative hazard."""
    life, each = part.life, hazard / part.pieces
    if life.distribution == "weibull":
        return math.log(life.scale) + math.log(each) / life.shape
    from scipy.special import ndtri_exp

    return math.log(life.scale) - life.shape * float(ndtri_exp(-each))


def steepness(parts: Sequence[LifeLaw]) -> float:
    """How fast the sharpest life changes with the logarithm of age: a Weibull's shape."""
    lives = [part.life for part in parts]
    return max(1, *(x.shape if x.distribution == "weibull" else 2 / x.shape for x in lives))


def standby_chances(units: Sequence[Unit], switch: float, check: Callable[[], None]) -> Curve:
    """The life of a cold-standby group, by numerical convolution, to about seven digits.

    The substitution u = t/(1 + e^−s) spreads out both ends of the integral, so that the trapezoid
    rule converges fast even where a density is infinite at zero, or one unit far outlives another.
    """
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


def _growth(part: LifeLaw, ages: Floats) -> Floats:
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
