"""Choosing the actions that remove most risk within a budget.

Costs and gains become whole numbers, and are searched exactly. Only where too many actions are
linked by their modes does a solver take over, and its answer is checked in the same numbers.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from railrisk.risk.knapsack import Option, best_options

TIME_LIMIT = 60  # seconds, for the solver
_MOST_LISTED = 500_000  # the combinations of some linked actions, times their modes
_DIGIT = 1000  # the solver gets each cost in digits of this base
_LARGEST_GAIN = 10**6  # as the solver sees it


class Choice(NamedTuple):
    actions: list[int]  # as positions in the costs
    cost: float
    proven: bool  # whether no other set removes more


class _Mode(NamedTuple):
    """A set of actions is a number with a bit for each."""

    actions: int
    gains: Mapping[int, int]

    def gain(self, chosen: int) -> int:
        return self.gains.get(chosen & self.actions, 0)


def choose_actions(
    costs: Sequence[float], gains: Sequence[Mapping[tuple[int, ...], float]], budget: float
) -> Choice:
    """The set of actions that removes most, and never costs more than the budget.

    Two actions on one mode do not add up, so `gains` gives, for each mode, the risk removed by
    every non-empty combination of its actions.

    >>> choose_actions([6, 5, 5], [{(0,): 70}, {(1,): 50}, {(2,): 50}], budget=10).actions
    [1, 2]
    >>> choose_actions([0.1, 0.2], [{(0,): 7}, {(1,): 5}], budget=0.3)
    Choice(actions=[0, 1], cost=0.3, proven=True)
    """
    typed = list(map(_as_typed, costs))
    unit = Fraction(
        math.gcd(*(cost.numerator for cost in typed)) or 1,
        math.lcm(*(cost.denominator for cost in typed)),
    )
    prices = [cost // unit for cost in typed]
    limit = sum(prices) if budget == math.inf else _as_typed(budget) // unit
    modes = _whole_gains(gains)
    chosen, proven = _searched(prices, modes, limit)
    if not proven:
        solved, proven = _solved(prices, modes, limit)
        if _gain(modes, solved) >= _gain(modes, chosen):
            chosen = solved
        else:
            proven = False
    actions = _members(_without_idle(chosen, modes))
    return Choice(actions, float(sum(typed[action] for action in actions)), proven)


def _as_typed(amount: float) -> Fraction:
    """A float keeps 15 decimal digits, as a spreadsheet does; any beyond them were not typed."""
    return Fraction(f"{amount:.15g}")


def _whole_gains(gains: Sequence[Mapping[tuple[int, ...], float]]) -> list[_Mode]:
    exact = {gain: Fraction(gain) for mode in gains for gain in mode.values()}
    scale = math.lcm(*(gain.denominator for gain in exact.values()))
    divisor = math.gcd(*(int(gain * scale) for gain in exact.values())) or 1
    whole = {gain: int(value * scale) // divisor for gain, value in exact.items()}
    return [
        _Mode(
            _bits({action for some in mode for action in some}),
            {_bits(some): whole[gain] for some, gain in mode.items()},
        )
        for mode in gains
        if mode
    ]


def _bits(actions: Iterable[int]) -> int:
    return sum(1 << action for action in actions)


def _members(bits: int) -> list[int]:
    actions = []
    while bits:
        actions.append(bits.bit_length() - 1)
        bits ^= 1 << actions[-1]
    return actions[::-1]


def _gain(modes: Iterable[_Mode], chosen: int) -> int:
    return sum(mode.gain(chosen) for mode in modes)


def _by_action(modes: Sequence[_Mode]) -> dict[int, list[_Mode]]:
    treated: dict[int, list[_Mode]] = {}
    for mode in modes:
        for action in _members(mode.actions):
            treated.setdefault(action, []).append(mode)
    return treated


def _linked(modes: Sequence[_Mode]) -> Iterator[tuple[list[int], list[_Mode]]]:
    """Groups of actions, with their modes. No two groups share a mode."""
    waiting = _by_action(modes)
    while waiting:
        actions, own = [next(iter(waiting))], dict[int, _Mode]()
        for action in actions:
            for mode in waiting.pop(action, ()):
                own[id(mode)] = mode
                actions += [other for other in _members(mode.actions) if other in waiting]
        yield sorted(set(actions)), list(own.values())


def _searched(prices: Sequence[int], modes: Sequence[_Mode], limit: int) -> tuple[int, bool]:
    """A group with too many combinations offers only its actions one by one, and none is proven."""
    groups, complete = [], True
    for actions, own in _linked(modes):
        offers = [(0, 0)]
        listed = len(own) << len(actions) <= _MOST_LISTED
        for action in actions:
            bases = offers if listed else offers[:1]
            offers += [(cost + prices[action], bits | 1 << action) for cost, bits in bases]
        groups.append([Option(c, _gain(own, bits), bits) for c, bits in offers if c <= limit])
        complete = complete and listed
    best, proven = best_options(groups, limit)
    return best.members, proven and complete


def _solved(prices: Sequence[int], modes: Sequence[_Mode], limit: int) -> tuple[int, bool]:
    """By integer programming. No action is chosen if the solver's answer is over the budget."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    # One variable for each action, then for each combination on each mode, then for each carry.
    values, tops = [0] * len(prices), [int(price <= limit) for price in prices]
    rows: list[tuple[dict[int, int], float, float]] = []
    for mode in modes:
        variables = dict(enumerate(mode.gains, len(values)))
        values += mode.gains.values()
        tops += [1] * len(variables)
        rows.append((dict.fromkeys(variables, 1), 0, 1))
        for action in _members(mode.actions):
            within = {v: 1 for v, bits in variables.items() if bits >> action & 1}
            rows.append((within | {action: -1}, 0, 0))
    # The costs are added as on paper, so that a tolerance cannot hide the last unit of a large sum.
    place, carried = 1, dict[int, int]()
    while place <= max(limit, 1):
        digits = {action: price // place % _DIGIT for action, price in enumerate(prices)}
        carry = len(values)
        rows.append((digits | carried | {carry: -_DIGIT}, -np.inf, limit // place % _DIGIT))
        place, carried = place * _DIGIT, {carry: 1}
        values.append(0)
        tops.append(len(prices) if place <= limit else 0)
    entries = [(r, v, factor) for r, row in enumerate(rows) for v, factor in row[0].items()]
    at_row, at_variable, factors = np.array(entries).T
    matrix = coo_array((factors, (at_row, at_variable)), shape=(len(rows), len(values))).tocsr()
    largest = max(*values, _LARGEST_GAIN)
    result = milp(
        [-value * _LARGEST_GAIN / largest for value in values],
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        integrality=np.ones(len(values), dtype=np.int64),
        bounds=Bounds(0, tops),
        options={"time_limit": TIME_LIMIT, "mip_rel_gap": 0},
    )
    chosen = [] if result.x is None else [a for a in range(len(prices)) if result.x[a] > 0.5]
    if sum(prices[action] for action in chosen) > limit:
        return 0, False
    return _bits(chosen), bool(result.success)


def _without_idle(chosen: int, modes: Sequence[_Mode]) -> int:
    """Money that is left over must not buy an action that adds nothing."""
    treated = _by_action(modes)
    for action in reversed(_members(chosen)):
        own, others = treated.get(action, ()), chosen ^ 1 << action
        if _gain(own, others) >= _gain(own, chosen):
            chosen = others
    return chosen
