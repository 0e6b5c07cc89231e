"""The one module that calls surpyval."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import surpyval as _surpyval

from railrisk.life.ages import Ages
from railrisk.model.arrays import Floats

surpyval: Any = _surpyval  # it declares no exports


class Maximum(NamedTuple):
    """ln t has the location μ and the spread σ; `covariance` is that of (μ, ln σ)."""

    location: float
    spread: float
    covariance: Floats
    log_likelihood: float


def _arguments(ages: Ages, size: float) -> dict[str, Any]:
    upper = np.where(ages.failed, ages.by, ages.after)
    first = ages.in_interval & (ages.after == 0)  # surpyval calls these left censored
    censoring = np.select([~ages.failed, first, ages.in_interval], [1, -1, 2], 0)
    x = np.column_stack([np.where(first, upper, ages.after), upper])
    arguments = {"x": (x if (censoring == 2).any() else upper) / size, "c": censoring}
    return arguments | {"n": ages.count} | ({"tl": ages.entry / size} if ages.entry.any() else {})


def maximise(ages: Ages, distribution: str) -> Maximum | None:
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


def failed_shares(ages: Ages) -> tuple[Floats, Floats]:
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
