"""The kinds of number that the mathematics passes around."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class Estimate(NamedTuple):
    """A value with its two-sided interval."""

    value: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    def inverse(self) -> "Estimate":
        """The mean service between failures, from a rate; infinite where the rate is zero."""
        return Estimate(*(1 / v if v else math.inf for v in (self.value, self.high, self.low)))
