"""Life distributions."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railrisk.model.quantities import Basis, Profile


@dataclass(frozen=True)
class Life:
    """The age at failure, counted in `basis`.

    Weibull: survival is exp(-(t/scale)^shape); shape 1 is the exponential.
    Lognormal: `scale` is the median and `shape` the standard deviation of ln t.

    >>> round(float(Life("weibull", 2.0, 1000.0, Basis.HOUR).survival(1000.0)), 4)
    0.3679
    """

    distribution: Literal["weibull", "lognormal"]
    shape: float
    scale: float
    basis: Basis

    def to(self, basis: Basis, profile: Profile) -> "Life":
        return replace(self, scale=self.scale * profile.ratio(basis, self.basis), basis=basis)

    def cumulative_hazard(self, age: ArrayLike) -> NDArray[np.float64]:
        ratio = np.asarray(age, dtype=float) / self.scale
        with np.errstate(divide="ignore", over="ignore"):
            if self.distribution == "weibull":
                return np.asarray(ratio**self.shape)
            from scipy.special import log_ndtr

            return np.asarray(-log_ndtr(-np.log(ratio) / self.shape))

    def survival(self, age: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.exp(-self.cumulative_hazard(age)))

    def failed_by(self, age: ArrayLike) -> NDArray[np.float64]:
        """One less the survival, without losing the digits of a small probability."""
        return np.asarray(-np.expm1(-self.cumulative_hazard(age)))

    @property
    def mean(self) -> float:
        if self.distribution == "weibull":
            return self.scale * math.gamma(1 + 1 / self.shape)
        return self.scale * math.exp(self.shape**2 / 2)
