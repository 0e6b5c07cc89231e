"""The multiple-choice knapsack in whole numbers: one option of each group, for the most gain.

The search starts from the greedy choice and changes one group after another, the most promising
first, as an expanding core. Nothing is rounded, so its bounds are proofs.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

_TIE_STEPS = 300_000  # after so many, an equal gain at a lower cost is no longer looked for
MOST_STEPS = 3_000_000


class Option(NamedTuple):
    cost: int
    gain: int
    members: int  # a bit for each thing that is bought


def best_options(groups: Iterable[Iterable[Option]], budget: int) -> tuple[Option, bool]:
    """The sum of the best options, and whether it is proven the best. Each group has a free one.

    >>> offers = [Option(6, 70, 0b001), Option(5, 50, 0b010), Option(5, 50, 0b100)]
    >>> best_options([[Option(0, 0, 0), offer] for offer in offers], 10)
    (Option(cost=10, gain=100, members=6), True)
    """
    fronts = [_undominated(o for o in group if o.cost <= budget) for group in groups]
    starts, price = _greedy(fronts, budget)
    per_cost, per_gain = price.as_integer_ratio()

    def worth(option: Option) -> int:
        """Its gain less its cost at the price. No change from the greedy choice raises it."""
        return option.gain * per_gain - option.cost * per_cost

    changes = [
        [Option(o.cost - s.cost, o.gain - s.gain, o.members ^ s.members) for o in front if o != s]
        for front, s in zip(fronts, starts, strict=True)
    ]
    best = Option(*(sum(start[at] for start in starts) for at in range(3)))
    states, steps = [best], 0
    for group in sorted(filter(None, changes), key=lambda group: -max(map(worth, group))):
        wanted = best.gain + 1 if steps > _TIE_STEPS else best.gain
        least = worth(Option(budget, wanted, 0)) - max(map(worth, group))
        states = [state for state in states if worth(state) >= least]
        steps += len(states) * (len(group) + 1)
        if not states or steps > MOST_STEPS:
            return best, not states
        changed = [
            Option(state.cost + cost, state.gain + gain, state.members ^ members)
            for cost, gain, members in group
            for state in states
        ]
        states = _undominated([*states, *changed])
        within = (state for state in reversed(states) if state.cost <= budget)
        best = max(best, next(within, best), key=lambda option: (option.gain, -option.cost))
    return best, True


def _undominated(options: Iterable[Option]) -> list[Option]:
    """From the cheapest up, each with more gain than the one before."""
    front: list[Option] = []
    for option in sorted(options):
        if not front or option.gain > front[-1].gain:
            if front and front[-1].cost == option.cost:
                front.pop()
            front.append(option)
    return front


def _slope(low: Option, high: Option) -> Fraction:
    return Fraction(high.gain - low.gain, high.cost - low.cost)


def _upper_hull(front: Sequence[Option]) -> list[Option]:
    hull: list[Option] = []
    for option in front:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], option):
            hull.pop()
        hull.append(option)
    return hull


def _greedy(fronts: Sequence[Sequence[Option]], budget: int) -> tuple[list[Option], Fraction]:
    """Buy the most gain for the money until something does not fit; its gain per cost."""
    chosen = [front[0] for front in fronts]
    upgrades = [
        (_slope(low, high), at, high)
        for at, front in enumerate(fronts)
        for low, high in pairwise(_upper_hull(front))
    ]
    for slope, at, option in sorted(upgrades, key=lambda upgrade: upgrade[0], reverse=True):
        budget -= option.cost - chosen[at].cost
        if budget < 0:
            return chosen, slope
        chosen[at] = option
    return chosen, Fraction(0)
