"""Life distributions fitted by maximum likelihood. The one module that calls surpyval."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import surpyval as _surpyval
from numpy.typing import ArrayLike
from scipy import special

from railrisk.life.ages import Ages
from railrisk.model.arrays import Estimate, Floats
from railrisk.model.formatting import count

surpyval: Any = _surpyval  # it declares no exports

DISTRIBUTIONS = ("weibull", "exponential", "lognormal")
FEWEST_FAILURES = 3  # for two parameters
_SHAPES = (0.05, 100.0)
_WIDEST = 4.0  # standard error of ln(scale): 90 % bounds a factor of 700 to each side
_WIDEST_SHAPE = 2.0  # standard error of ln(shape)
_SMALLEST_STEP = 1e-4  # of one part; a smaller step of the share failed is not plotted
_ALL_FAILED = 1 - 1e-6


class Maximum(NamedTuple):
    """ln t has the location μ and the spread σ; `covariance` is that of (μ, ln σ)."""

    location: float
    spread: float
    covariance: Floats
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Fit:
    """ln t = μ + σ·z, where z is normal (lognormal) or a smallest extreme value (Weibull).

    Bounds are normal on the logarithm, from the observed information (the Fisher matrix).
    """

    distribution: str
    maximum: Maximum
    parts: int
    confidence: float

    @property
    def log_likelihood(self) -> float:
        return self.maximum.log_likelihood

    @property
    def aicc(self) -> float:
        """-2·ln L + 2k + 2k(k + 1)/(n - k - 1) for k parameters and n parts; lower is better."""
        k = 1 if self.distribution == "exponential" else 2
        spare = self.parts - k - 1
        return 2 * (k - self.log_likelihood + k * (k + 1) / spare) if spare > 0 else math.inf

    @property
    def shape(self) -> Estimate:
        """β = 1/σ of a Weibull, and σ of a lognormal."""
        spread = self.maximum.spread
        value = spread if self.distribution == "lognormal" else 1 / spread
        return self._bounded(math.log(value), self.maximum.covariance[1, 1])

    @property
    def scale(self) -> Estimate:
        """exp μ: the characteristic life η, the exponential's mean or the lognormal's median."""
        return self._along(0.0, 0.0)

    @property
    def mean(self) -> Estimate:
        """η·Γ(1 + σ), or exp(μ + σ²/2) of a lognormal."""
        spread = self.maximum.spread
        if self.distribution == "lognormal":
            return self._along(spread**2 / 2, spread**2)
        return self._along(math.lgamma(1 + spread), spread * float(special.digamma(1 + spread)))

    def b_life(self, share: float) -> Estimate:
        """exp(μ + σ·z(p)), the age by which the share 0 < p < 1 has failed."""
        shift = self.maximum.spread * float(paper_scale(self.distribution, share))
        return self._along(shift, shift)

    def _along(self, shift: float, slope: float) -> Estimate:
        """exp(μ + shift), where the shift changes by `slope` with ln σ."""
        gradient = np.array([1.0, slope])
        variance = gradient @ self.maximum.covariance @ gradient
        return self._bounded(self.maximum.location + shift, float(variance))

    def _bounded(self, log: float, variance: float) -> Estimate:
        reach = float(special.ndtri((1 + self.confidence) / 2)) * math.sqrt(max(variance, 0))
        with np.errstate(over="ignore"):
            return Estimate(*np.exp([log, log - reach, log + reach]).tolist())


class NoFit(NamedTuple):
    distribution: str
    reason: str


def paper_scale(distribution: str, share: ArrayLike) -> Floats:
    """z(p), the height on probability paper: ln(-ln(1 - p)), or Φ⁻¹(p) for a lognormal.

    >>> round(float(paper_scale("weibull", 1 - math.exp(-1))), 9) == 0
    True
    """
    shares = np.asarray(share, dtype=float)
    normal = distribution == "lognormal"
    return np.asarray(special.ndtri(shares) if normal else np.log(-np.log1p(-shares)))


def fit_life(ages: Ages, distribution: str, confidence: float) -> Fit | NoFit:
    """Maximise Σ ln f(t) + Σ ln(R(after) - R(by)) - Σ ln R(entry), or say why that cannot be done.

    >>> ages = Ages(np.array([10.0, 30]), np.array([10, np.inf]), np.zeros(2), np.array([2, 1]))
    >>> round(fit_life(ages, "exponential", 0.9).scale.value, 3)
    25.0
    """
    if reason := _too_little(ages, distribution):
        return NoFit(distribution, reason)
    maximum = _maximise(ages.grouped(), distribution)
    if maximum is None:
        return NoFit(distribution, "the search for the most likely parameters did not converge")
    if not _SHAPES[0] <= 1 / maximum.spread <= _SHAPES[1]:
        extreme = "almost one age" if maximum.spread < 1 else "ages too many powers of ten apart"
        return NoFit(distribution, f"the failures have {extreme}, so no shape describes them")
    if maximum.covariance[0, 0] > _WIDEST**2 or maximum.covariance[1, 1] > _WIDEST_SHAPE**2:
        return NoFit(distribution, "the data leave its parameters uncertain by many powers of ten")
    return Fit(distribution, maximum, ages.parts, confidence)


def _too_little(ages: Ages, distribution: str) -> str:
    failures, failed = ages.failures, ages.failed
    if not failures:
        return "nothing has failed"
    if not ages.service:
        return "no part is known to have worked for any time"
    if distribution == "exponential":
        return ""
    if failures < FEWEST_FAILURES:
        counted = count(failures, "failure is", "failures are")
        return f"{counted} too few for two parameters, which need at least {FEWEST_FAILURES}"
    inspected = bool(ages.in_interval.any())
    # At inspections, the parts found working show the spread too.
    if (ages.after if inspected else ages.after[failed]).max() <= ages.by[failed].min():
        how = "could all have" if inspected else "are tied: they all have"
        return f"the failures {how} the same age, which says nothing of their spread"
    return ""


def plotting_positions(ages: Ages) -> tuple[Floats, Floats]:
    """The points of a probability plot: each step of the share failed, at half its height.

    With inspection data, the share failed by the end of each interval.

    >>> times = np.array([1.0, 2, 3, 4])
    >>> plotting_positions(Ages(times, times, np.zeros(4), np.ones(4, int)))[1].round(3).tolist()
    [0.125, 0.375, 0.625, 0.875]
    """
    times, shares = _failed_shares(ages.grouped())
    steps = np.diff(shares, prepend=0.0)
    if not ages.in_interval.any():
        shares = shares - steps / 2
    kept = (steps > _SMALLEST_STEP / ages.parts) & (shares < _ALL_FAILED)
    kept &= (times > 0) & np.isfinite(times)
    return times[kept], shares[kept]


def _arguments(ages: Ages, size: float) -> dict[str, Any]:
    upper = np.where(ages.failed, ages.by, ages.after)
    first = ages.in_interval & (ages.after == 0)  # surpyval calls these left censored
    censoring = np.select([~ages.failed, first, ages.in_interval], [1, -1, 2], 0)
    x = np.column_stack([np.where(first, upper, ages.after), upper])
    arguments = {"x": (x if (censoring == 2).any() else upper) / size, "c": censoring}
    return arguments | {"n": ages.count} | ({"tl": ages.entry / size} if ages.entry.any() else {})


def _maximise(ages: Ages, distribution: str) -> Maximum | None:
    """The maximum of the likelihood, or None if there is none that can be confirmed."""
    family = {"weibull": "Weibull", "exponential": "Exponential", "lognormal": "LogNormal"}
    size = ages.oldest  # so that the result does not depend on the unit of the ages
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = getattr(surpyval, family[distribution]).fit(**_arguments(ages, size))
            covariance, first, last = model.covariance(), model.params[0], model.params[-1]
        except (ValueError, ArithmeticError, RuntimeError):
            return None
        if distribution == "weibull":
            location, spread, slopes = np.log(first), 1 / last, np.diag([1 / first, -1 / last])
        elif distribution == "lognormal":
            location, spread, slopes = first, last, np.diag([1, 1 / last])
        else:
            location, spread, slopes = -np.log(first), 1.0, np.array([[-1 / first], [0]])
        covariance = slopes @ covariance @ slopes.T
    exact = ages.count[ages.after == ages.by].sum()
    likelihood = model.log_likelihood - exact * np.log(size)
    finite = np.isfinite([location, spread, likelihood, *covariance.ravel()]).all()
    if model.maximum != "verified" or not finite or covariance.diagonal().min() < 0:
        return None
    return Maximum(float(location + np.log(size)), float(spread), covariance, float(likelihood))


def _failed_shares(ages: Ages) -> tuple[Floats, Floats]:
    """Ages, and the share failed by each without a model: Kaplan-Meier's, or Turnbull's."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            if ages.in_interval.any():
                model = surpyval.Turnbull.fit(
                    **_arguments(ages, 1.0), turnbull_estimator="Kaplan-Meier"
                )
            else:
                model = surpyval.KaplanMeier.fit(**_arguments(ages, 1.0))
        except (ValueError, ArithmeticError, RuntimeError):
            return np.empty(0), np.empty(0)
    return np.asarray(model.x, dtype=float), 1 - np.asarray(model.R, dtype=float)
