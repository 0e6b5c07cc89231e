"""Renewing a part that wears, at a set age (Barlow and Hunter 1960)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from railrisk.model.arrays import Floats
from railrisk.model.life import Life


@dataclass(frozen=True)
class Wear:
    """One part. A failure renews it, unless `minimal_until` is given.

    Then a repair leaves it as old as it was, and it serves to that age at most.
    """

    life: Life
    minimal_until: float | None = None

    def failure_rate(self, interval: ArrayLike) -> Floats:
        """The long-run rate: (1 − R(T)) / ∫₀ᵀR, or with minimal repair H(T) / T.

        >>> from railrisk.model.quantities import Basis
        >>> part = Wear(Life("weibull", 2.5, 1000.0, Basis.HOUR))
        >>> round(float(1 * part.renewal_rate(493.05) + 5 * part.failure_rate(493.05)), 8)
        0.00346204
        """
        if self.minimal_until is not None:
            age = np.minimum(interval, self.minimal_until)
            return np.asarray(np.minimum(self.life.cumulative_hazard(age), 1e200) / age)
        return self.life.failed_by(interval) / self._mean_service(interval)

    def renewal_rate(self, interval: ArrayLike) -> Floats:
        """How often it is renewed as planned: R(T) / ∫₀ᵀR, or with minimal repair 1 / T."""
        if self.minimal_until is not None:
            return np.asarray(1 / np.asarray(interval))
        return self.life.survival(interval) / self._mean_service(interval)

    def _mean_service(self, interval: ArrayLike) -> Floats:
        """∫₀ᵀR."""
        from scipy.special import gammainc, ndtr

        life, age = self.life, np.asarray(interval, dtype=float)
        if life.distribution == "weibull":
            hazard = life.cumulative_hazard(age)
            return np.where(hazard < 1e-15, age, life.mean * gammainc(1 / life.shape, hazard))
        failed = life.mean * ndtr(np.log(age / life.scale) / life.shape - life.shape)
        return np.asarray(failed + np.where(np.isinf(age), 0, age) * life.survival(age))

    def scaled_to(self, rate: float, interval: float) -> "Wear":
        """The Weibull of the same shape that fails at `rate` when renewed every `interval`."""

        def scaled(log_scale: float) -> Wear:
            return replace(self, life=replace(self.life, scale=math.exp(log_scale)))

        shape, age = self.life.shape, min(interval, self.minimal_until or math.inf)
        by_mean = -math.log(rate) - math.lgamma(1 + 1 / shape)
        if age == math.inf:
            return scaled(by_mean)
        by_hazard = math.log(age) - math.log(rate * age) / shape
        if self.minimal_until is not None:
            return scaled(by_hazard)
        from scipy.optimize import brentq

        def excess(log_scale: float) -> float:
            return float(scaled(log_scale).failure_rate(age)) / rate - 1

        # The rate falls as the scale grows, so a wide enough bracket holds the answer.
        low, high = min(by_mean, by_hazard) - 0.1, max(by_mean, by_hazard) + 0.1
        while excess(low) < 0:
            low -= 1
        while excess(high) > 0:
            high += 1
        return scaled(brentq(excess, low, high, xtol=1e-13))
