"""If-then rules with centroid defuzzification.

AND is the product, a rule scales its conclusion, and conclusions are added. With the more usual
minimum and maximum, raising a rating can lower the score.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats, Ints
from railrisk.risk.fuzzy.numbers import Terms, area_and_centroid

_LEVELS = "negligible, very low, low, fairly low, medium, fairly high, high, very high, extreme"
RISK_TERMS = Terms(
    tuple(_LEVELS.split(", ")), np.arange(10.0, 91, 10)[:, None] + np.array([-10, 0, 0, 10])
)


class Rule(NamedTuple):
    """For each factor the terms to which it applies, and the term of risk that follows."""

    conditions: tuple[Sequence[int], ...]
    risk: int


@dataclass(frozen=True, eq=False)
class RuleBase:
    inputs: tuple[Terms, ...]
    risk: Terms
    conclusions: Ints  # the term of risk for each combination of input terms
    authors: Ints  # the number, from 1, of the user's rule that set it; 0 if it is generated

    @classmethod
    def of(
        cls, inputs: Sequence[Terms], risk: Terms, weights: Floats, own: Sequence[Rule] = ()
    ) -> "RuleBase":
        """One rule for each combination: the weighted mean of its terms' places, rounded upwards.

        The user's rules then replace those that they cover, a later one over an earlier.
        """
        places = [
            weight * np.linspace(0, 1, len(terms.names))
            for weight, terms in zip(weights / weights.sum(), inputs, strict=True)
        ]
        mean = reduce(np.add.outer, places)
        conclusions = np.floor(mean * (len(risk.names) - 1) + 0.5 + 1e-9).astype(np.int64)
        authors = np.zeros_like(conclusions)
        for number, rule in enumerate(own, 1):
            covered = np.ix_(*rule.conditions)
            conclusions[covered], authors[covered] = rule.risk, number
        return cls(tuple(inputs), risk, conclusions, authors)

    def degrees(self, ratings: Floats) -> list[Floats]:
        return [terms.degrees(ratings[:, k]) for k, terms in enumerate(self.inputs)]

    def infer(self, ratings: Floats) -> Floats:
        """The centroid of the summed conclusions, for a trapezoid of each mode and factor."""
        areas, centroids = area_and_centroid(self.risk.shapes)
        axes, degrees = "ijk"[: len(self.inputs)], self.degrees(ratings)
        summed = f"{axes},{','.join(f'm{axis}' for axis in axes)}->m"
        moment, area = (
            np.einsum(summed, values[self.conclusions], *degrees)
            for values in (areas * centroids, areas)
        )
        return np.asarray(moment / area)

    def strengths(self, rating: Floats) -> Floats:
        """How strongly each rule fires for one mode."""
        return np.asarray(reduce(np.multiply.outer, (d[0] for d in self.degrees(rating[None]))))
