"""Choosing the actions that remove most risk within a budget."""

from collections.abc import Mapping, Sequence

import numpy as np

from railrisk.model.errors import LimitError

TIME_LIMIT = 60  # seconds


def choose_actions(
    costs: Sequence[float], gains: Sequence[Mapping[tuple[int, ...], float]], budget: float
) -> list[int]:
    """The exact best set of actions, as positions in `costs`.

    Two actions on one mode do not add up, so `gains` gives, for each mode, the risk removed by
    every non-empty combination of its actions (in ascending order).

    >>> choose_actions([6, 5, 5], [{(0,): 70}, {(1,): 50}, {(2,): 50}], budget=10)
    [1, 2]
    >>> choose_actions([1e10, 5, 5], [{(0,): 700}, {(1,): 50}, {(2,): 50}], budget=10)
    [1, 2]
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    # One variable for each action, then one for each combination on each mode.
    values = [0.0] * len(costs)
    # A cost far beyond the budget would only upset the solver's scaling.
    shares = {action: min(cost / (budget or 1), 2) for action, cost in enumerate(costs)}
    rows = [(shares, 0.0, float(budget > 0))]
    for by_combination in gains:
        variables = dict(enumerate(by_combination, len(values)))
        values += by_combination.values()
        rows.append((dict.fromkeys(variables, 1.0), 0.0, 1.0))
        for action in {a for combination in by_combination for a in combination}:
            within = {v: 1.0 for v, combination in variables.items() if action in combination}
            rows.append((within | {action: -1.0}, 0.0, 0.0))
    if max(values, default=0) <= 0:
        return []
    entries = [(r, v, factor) for r, row in enumerate(rows) for v, factor in row[0].items()]
    at_row, at_variable, factors = np.array(entries).T
    places, shape = (at_row.astype(int), at_variable.astype(int)), (len(rows), len(values))
    matrix = coo_array((factors, places), shape=shape).tocsr()
    # Scaled up so that the solver's absolute tolerances cannot let a plan past the budget.
    scale = 1e6
    result = milp(
        -np.array(values) * scale / max(values),
        constraints=LinearConstraint(
            matrix * scale, [row[1] * scale for row in rows], [row[2] * scale for row in rows]
        ),
        integrality=np.ones(len(values), dtype=np.int64),
        bounds=Bounds(0, 1),
        options={"time_limit": TIME_LIMIT, "mip_rel_gap": 0},
    )
    if not result.success or result.x is None:
        raise LimitError(
            f"The best set of actions was not found within {TIME_LIMIT} s. "
            "Cancel or merge some of the actions, and run it again."
        )
    return _without_idle({a for a in range(len(costs)) if result.x[a] > 0.5}, gains)


def _without_idle(chosen: set[int], gains: Sequence[Mapping[tuple[int, ...], float]]) -> list[int]:
    """Money that is left over must not buy an action that adds nothing."""
    touching: dict[int, list[tuple[list[int], Mapping[tuple[int, ...], float]]]] = {}
    for by_combination in gains:
        actions = sorted({a for combination in by_combination for a in combination})
        for action in actions:
            touching.setdefault(action, []).append((actions, by_combination))

    def gain(action: int) -> float:
        return sum(
            by_combination.get(tuple(a for a in actions if a in chosen), 0.0)
            for actions, by_combination in touching.get(action, [])
        )

    for action in sorted(chosen, reverse=True):
        with_it = gain(action)
        chosen.remove(action)
        if gain(action) < with_it:
            chosen.add(action)
    return sorted(chosen)
