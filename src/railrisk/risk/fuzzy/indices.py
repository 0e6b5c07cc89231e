"""The three fuzzy methods as indices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.model.formatting import number
from railrisk.model.places import Step
from railrisk.model.scales import FACTORS
from railrisk.risk.fuzzy.multicriteria import alpha_cuts, closeness, distances, geometric_mean
from railrisk.risk.fuzzy.numbers import Terms, trapezoid
from railrisk.risk.fuzzy.rules import RuleBase
from railrisk.risk.indices import Index
from railrisk.risk.ratings import Ratings


@dataclass(frozen=True, eq=False)
class FuzzyModel:
    """Each of the first three has an entry for each factor that is rated."""

    terms: tuple[Terms, ...]
    linguistic: tuple[bool, ...]  # whether rating k stands for the k-th term, not for the number k
    weights: Floats  # a trapezoid each; one more if cost is a criterion
    rules: RuleBase
    costs: Floats | None = None  # of each rated mode

    def numbers(self, ratings: Ratings) -> Floats:
        """A trapezoid for each mode and factor."""
        numbers = np.repeat(ratings.values.T[:, :, None], 4, axis=2).astype(float)
        for k, (terms, linguistic) in enumerate(zip(self.terms, self.linguistic, strict=True)):
            if linguistic:
                numbers[:, k] = terms.shapes[ratings.values[k] - 1]
            for mode, spreads in ratings.spreads.items():
                if spread := spreads.get(FACTORS[k]):
                    steps = np.arange(1, len(terms.names) + 1)
                    shape = trapezoid(spread)
                    numbers[mode, k] = np.interp(shape, steps, terms.peaks) if linguistic else shape
        return numbers


def _once_each(
    model: FuzzyModel, method: Callable[[Floats], Floats]
) -> Callable[[Ratings], Floats]:
    """Crisp ratings have at most a thousand combinations, however many the modes."""

    def score(ratings: Ratings) -> Floats:
        codes = np.ravel_multi_index(tuple(ratings.values - 1), ratings.scales.tops)
        own = list(ratings.spreads)
        codes[own] = -1 - np.arange(len(own))
        _, first, which = np.unique(codes, return_index=True, return_inverse=True)
        distinct = ratings.revised(first.tolist(), ratings.values[:, first])
        return _tied(method(model.numbers(distinct)))[which]

    return score


def _tied(scores: Floats) -> Floats:
    """Scores that are equal on paper must tie."""
    return scores.round(9)


def fuzzy_text(points: Floats) -> str:
    """A trapezoid with no more points than it needs."""
    a, b, c, d = (number(value) for value in points)
    return a if a == d else f"({a}, {b}, {d})" if b == c else f"({a}, {b}, {c}, {d})"


def _inputs(model: FuzzyModel, numbers: Floats) -> Iterator[Step]:
    for name, points, weight in zip(
        [*"SOD"[: len(model.terms)], "Cost"], numbers, model.weights, strict=False
    ):
        yield Step(f"{name} as used", fuzzy_text(points), note=f"weight {fuzzy_text(weight)}")


def _one(model: FuzzyModel, ratings: Ratings, mode: int) -> Floats:
    return model.numbers(ratings.revised([mode], ratings.values[:, [mode]]))


def rules_index(model: FuzzyModel) -> Index:
    rules = model.rules

    def working(ratings: Ratings, mode: int) -> tuple[Step, ...]:
        numbers = _one(model, ratings, mode)[0]
        strengths, steps = rules.strengths(numbers), list(_inputs(model, numbers))
        for at in map(tuple, np.argwhere(strengths > 0)):
            names = (
                f"{k} {terms.names[i]}"
                for k, terms, i in zip("SOD", rules.inputs, at, strict=False)
            )
            risk, author = rules.conclusions[at], rules.authors[at]
            steps.append(
                Step(
                    f"If {', '.join(names)}",
                    float(strengths[at]),
                    formula=f"then {rules.risk.names[risk]} {fuzzy_text(rules.risk.shapes[risk])}",
                    note=f"the study's rule {author}" if author else "generated",
                )
            )
        return tuple(steps)

    formula = "the centroid of the conclusions of the if-then rules"
    return Index(
        "fuzzy-rules", "Fuzzy risk", formula, _once_each(model, rules.infer), False, working=working
    )


def geometric_index(model: FuzzyModel) -> Index:
    weights = model.weights[: len(model.terms)]

    def working(ratings: Ratings, mode: int) -> tuple[Step, ...]:
        numbers = _one(model, ratings, mode)
        cuts = {alpha: np.ravel(alpha_cuts(numbers, weights, alpha)) for alpha in (0, 0.5, 1)}
        steps = (
            Step(f"Mean at α = {a:g}", f"{number(lo)} to {number(hi)}")
            for a, (lo, hi) in cuts.items()
        )
        return (*_inputs(model, numbers[0]), *steps)

    score = _once_each(model, lambda numbers: geometric_mean(numbers, weights))
    formula = "the centroid of exp(Σ w·ln x / Σ w)"
    return Index("fuzzy-geometric", "Fuzzy RPN", formula, score, False, working=working)


def topsis_index(model: FuzzyModel, worksheet: Ratings) -> Index:
    """The worksheet's highest values stay the yardstick when ratings are revised or moved."""

    def criteria(ratings: Ratings) -> Floats:
        numbers = model.numbers(ratings)
        if model.costs is None:
            return numbers
        modes = np.arange(len(ratings)) if ratings is worksheet else ratings.origins
        costs = (
            np.full(len(ratings), np.median(model.costs)) if modes is None else model.costs[modes]
        )
        return np.concatenate(
            [numbers, np.broadcast_to(costs[:, None, None], (len(costs), 1, 4))], axis=1
        )

    highest = criteria(worksheet)[:, :, 3].max(axis=0, initial=1e-300)
    weights = model.weights / model.weights.max()

    def working(ratings: Ratings, mode: int) -> tuple[Step, ...]:
        numbers = criteria(ratings.revised([mode], ratings.values[:, [mode]]))
        plus, minus = distances(numbers, weights, highest)
        return (
            *_inputs(model, numbers[0]),
            Step("Divided by", ", ".join(f"{v:g}" for v in highest), note="the highest of each"),
            Step("Weights divided by", float(model.weights.max()), note="the highest weight"),
            Step("d⁺", float(plus[0]), formula="Σ distance from (1, 1, 1)"),
            Step("d⁻", float(minus[0]), formula="Σ distance from (0, 0, 0)"),
        )

    def score(ratings: Ratings) -> Floats:
        return _tied(closeness(criteria(ratings), weights, highest))

    return Index(
        "fuzzy-topsis", "Closeness", "d⁻ / (d⁺ + d⁻) by fuzzy TOPSIS", score, False, working=working
    )
