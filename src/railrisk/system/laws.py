"""When a block fails: a constant probability, a life, or cold spares that take over in turn.

Ages are in one basis, which the caller has chosen. Every function gives both the probability of
failure and its complement, because whichever is tiny would lose its digits in a subtraction.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.model.life import Life


class Chances(NamedTuple):
    failed: Floats
    working: Floats


Curve = Callable[[Floats], Chances]


@dataclass(frozen=True)
class Constant:
    probability: float


@dataclass(frozen=True)
class Wearing:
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


Unit = tuple[Wearing, ...]  # in series


@dataclass(frozen=True)
class Standby:
    """One unit runs. The others do not age until a changeover, which succeeds with `switch`.

    With f the density of the first unit's life, and F' for the spares as a group:
    F(t) = ∫₀ᵗ f(u)·[1 − switch + switch·F'(t − u)] du.

    >>> from railrisk.model.quantities import Basis
    >>> pump = (Wearing(Life("weibull", 1.0, 1000.0, Basis.HOUR)),)
    >>> working = chances([Standby((pump, pump))], np.array([1000.0])).working
    >>> round(working.item() / math.exp(-1), 9)
    2.0
    """

    units: tuple[Unit, ...]
    switch: float = 1.0

    def curve(self, check: Callable[[], None] = lambda: None) -> Curve:
        """`check` is called every so often, and may raise: many sharp lives take minutes."""
        from railrisk.system.standby import standby_chances

        return standby_chances(self.units, self.switch, check)


Law = Constant | Wearing | Standby


def from_hazard(hazard: Floats) -> Chances:
    return Chances(-np.expm1(-hazard), np.exp(-hazard))


def chances(
    laws: Sequence[Law | None], ages: Floats, curve_of: Callable[[Standby], Curve] = Standby.curve
) -> Chances:
    """A row for each law and a column for each age. A missing law never fails."""
    hazard = np.zeros((len(laws), len(ages)))
    weibull, figures, others = [], [], []
    for row, law in enumerate(laws):
        if isinstance(law, Wearing) and law.life.distribution == "weibull":
            weibull.append(row)
            figures.append((law.life.scale, law.life.shape, law.pieces))
        elif isinstance(law, Wearing):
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


def lives_of(law: Law | None) -> list[Wearing]:
    """The lives in a law that do come to an end."""
    if isinstance(law, Standby):
        return [part for unit in law.units for part in unit if part.life.scale < math.inf]
    return [law] if isinstance(law, Wearing) and law.life.scale < math.inf else []


def age_range(
    parts: Sequence[Wearing], hazard_from: float, hazard_to: float
) -> tuple[float, float]:
    """The logarithms of the ages before which no part has gathered `hazard_from`, and after which
    each has gathered `hazard_to`."""
    return (
        max(min(log_age(part, hazard_from) for part in parts), -650),
        min(max(log_age(part, hazard_to) for part in parts), 650),
    )


def log_age(part: Wearing, hazard: float) -> float:
    """The logarithm of the age at which the pieces have gathered a cumulative hazard."""
    life, each = part.life, hazard / part.pieces
    if life.distribution == "weibull":
        return math.log(life.scale) + math.log(each) / life.shape
    from scipy.special import ndtri_exp

    return math.log(life.scale) - life.shape * float(ndtri_exp(-each))


def steepness(parts: Sequence[Wearing]) -> float:
    """How fast the sharpest life changes with the logarithm of age: a Weibull's shape."""
    lives = [part.life for part in parts]
    return max(1, *(x.shape if x.distribution == "weibull" else 2 / x.shape for x in lives))
