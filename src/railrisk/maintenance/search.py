"""The least sum of cost tables, where each table depends on the choices for a few tasks."""

import heapq
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats

Scope = tuple[int, ...]  # tasks, in rising order: one for each axis of a table
Tables = dict[Scope, Floats]

MOST_CELLS = 2_000_000  # of a table that elimination makes
_MOST_VARIABLES = 300_000  # of an integer programme
_SWEEPS = 200
_SOLVER_ERROR = 1e-7  # of the integer programme's bound, against its largest cost
_ROUNDING = 1e-13  # of a sum of tables
_NO_MONEY = 0.005  # a gap that is less than any coin
_MOST_BRANCHED, _MOST_BRANCHES = 40, 20_000  # tasks and steps of a search with no solver


class Solution(NamedTuple):
    choices: dict[int, int]
    gap: float  # how far the sum can be above the least; 0 where it is proven


def least_sum(tables: Mapping[Scope, Floats], seconds: float) -> Solution:
    """Exact, unless tasks are so entangled that `seconds` of integer programming do not do.

    >>> least_sum({(0,): np.array([0.0, 1]), (0, 1): np.array([[5.0, 4], [2, 3]])}, 1)
    Solution(choices={0: 1, 1: 0}, gap=0.0)
    """
    deadline = time.monotonic() + seconds
    kept, reduced = _without_dominated(dict(tables))
    picks, gap = dict.fromkeys(kept, 0), 0.0
    for part in _independent_parts(reduced):
        if (order := _elimination_order(part)) is not None:
            picks |= _eliminate(part, order)
        else:
            solution = _entangled(part, deadline - time.monotonic())
            picks |= solution.choices
            gap += solution.gap
    return Solution({task: kept[task][pick] for task, pick in picks.items()}, gap)


def add_table(tables: Tables, scope: Scope, table: Floats) -> None:
    tables[scope] = tables[scope] + table if scope in tables else table


def _sizes(tables: Tables) -> dict[int, int]:
    return {
        t: n for scope, table in tables.items() for t, n in zip(scope, table.shape, strict=True)
    }


def _scopes_of(tables: Iterable[Scope]) -> dict[int, list[Scope]]:
    scopes: dict[int, list[Scope]] = {}
    for scope in tables:
        for task in scope:
            scopes.setdefault(task, []).append(scope)
    return scopes


def _without_dominated(tables: Tables) -> tuple[dict[int, list[int]], Tables]:
    """Drop a choice if another is as good whatever the other tasks do (Goldstein's criterion)."""
    kept = {task: list(range(size)) for task, size in _sizes(tables).items()}
    scopes, waiting = _scopes_of(tables), dict.fromkeys(kept)
    while waiting:
        task = next(iter(waiting))
        del waiting[task]
        size = len(kept[task])
        if size == 1:
            continue
        excess = np.zeros((size, size))
        for scope in scopes[task]:
            rows = tables[scope].swapaxes(scope.index(task), 0).reshape(size, -1)
            excess += (rows[:, None] - rows).min(axis=2)
        alive = list(range(size))
        for choice, row in enumerate((excess >= 0).tolist()):
            if any(row[other] for other in alive if other != choice):
                alive.remove(choice)
        if len(alive) < size:
            kept[task] = [kept[task][choice] for choice in alive]
            for scope in scopes[task]:
                tables[scope] = tables[scope].take(alive, axis=scope.index(task))
                waiting |= dict.fromkeys(other for other in scope if other != task)
    reduced: Tables = {}
    for scope, table in tables.items():
        if free := tuple(task for task in scope if len(kept[task]) > 1):
            add_table(reduced, free, table.squeeze() - table.min())
    return kept, reduced


def _independent_parts(tables: Tables) -> Iterable[Tables]:
    scopes = _scopes_of(tables)
    while scopes:
        part, reached = {}, [next(iter(scopes))]
        while reached:
            for scope in scopes.pop(reached.pop(), ()):
                part[scope] = tables[scope]
                reached += scope
        yield part


def _elimination_order(tables: Tables) -> list[int] | None:
    """Smallest table first; None if one would be too large."""
    sizes = _sizes(tables)
    around = {task: set().union(*scopes) for task, scopes in _scopes_of(tables).items()}

    def cells(task: int) -> int:
        return math.prod(sizes[other] for other in around[task])

    heap, order = sorted((cells(task), task) for task in around), []
    while heap:
        size, task = heapq.heappop(heap)
        if task in around and size == cells(task):
            if size > MOST_CELLS:
                return None
            order.append(task)
            others = around.pop(task) - {task}
            for other in others:
                around[other] = (around[other] | others) - {task}
                heapq.heappush(heap, (cells(other), other))
    return order


def _joined(tables: Iterable[tuple[Scope, Floats]], scope: Scope) -> Floats:
    total = np.zeros(())
    for own, table in tables:
        shape = [table.shape[own.index(task)] if task in own else 1 for task in scope]
        total = total + table.reshape(shape)
    return total


def _eliminate(tables: Tables, order: Sequence[int]) -> dict[int, int]:
    """Dynamic programming: each task in turn gets its best reply to the tasks that remain."""
    turn = {task: number for number, task in enumerate(order)}
    buckets: list[Tables] = [{} for _ in order]
    for scope, table in tables.items():
        buckets[min(map(turn.__getitem__, scope))][scope] = table
    replies = []
    for task in order:
        bucket, buckets[turn[task]] = buckets[turn[task]], {}
        scope = tuple(sorted(set().union(*bucket)))
        table, rest = _joined(bucket.items(), scope), tuple(t for t in scope if t != task)
        replies.append((task, rest, table.argmin(axis=scope.index(task)).astype(np.int16)))
        if rest:
            least = table.min(axis=scope.index(task))
            add_table(buckets[min(map(turn.__getitem__, rest))], rest, least)
    picks: dict[int, int] = {}
    for task, rest, reply in reversed(replies):
        picks[task] = int(reply[tuple(picks[other] for other in rest)])
    return picks


def _total(tables: Tables, picks: Mapping[int, int]) -> float:
    return math.fsum(
        float(table[tuple(picks[t] for t in scope)]) for scope, table in tables.items()
    )


def _entangled(tables: Tables, seconds: float) -> Solution:
    """Tighten a bound, search from where it points, then try to close the gap.

    The tables are from zero up, so a cell above a known sum is in no best choice. Such cells are
    cut down, and the search repeated, until no large cost is left to hide the small ones.
    """
    deadline = time.monotonic() + seconds
    picks = dict.fromkeys(_sizes(tables), 0)
    total = _total(tables, picks)
    while total:
        tables = {scope: np.minimum(table, 2 * total) for scope, table in tables.items()}
        even, bound = _evened_out(tables, (time.monotonic() + deadline) / 2)
        start = {task: int(even[task,].argmin()) for task in picks}
        picks = min(_improved(tables, start), picks, key=partial(_total, tables))
        before, total = total, _total(tables, picks)
        if total < before / 4:
            continue
        gap, seconds = total - bound, deadline - time.monotonic()
        if seconds > 0 and gap > _ROUNDING * total:
            found, above = _integer_programme(even, gap + _ROUNDING * total, seconds)
            if found:
                picks = min(picks, _improved(tables, found), key=partial(_total, tables))
            total = _total(tables, picks)
            if total - bound < gap / 4:
                continue
            gap = total - bound - max(above - _SOLVER_ERROR * gap, 0)
        if seconds > 0 and len(picks) <= _MOST_BRANCHED:
            picks, complete = _branched(tables, even, bound, picks)
            gap = 0 if complete else gap - (total - _total(tables, picks))
        closed = gap <= max(_ROUNDING * total, min(_NO_MONEY, 2 * _SOLVER_ERROR * total))
        return Solution(picks, 0.0 if closed else gap)
    return Solution(picks, 0.0)


def _branched(
    tables: Tables, even: Tables, bound: float, best: dict[int, int]
) -> tuple[dict[int, int], bool]:
    """Check a solver's answer: the best choices, and whether all others were ruled out.

    Every choice that `bound` and the `even` tables cannot rule out is compared by its exact sum.
    """
    sizes = _sizes(tables)
    order = sorted(sizes)
    # What a table's least value rises by, once a task and those before it are chosen.
    rises: dict[int, list[tuple[Scope, Floats]]] = {task: [] for task in order}
    for scope, table in even.items():
        for axis in reversed(range(len(scope))):
            least = table.min(axis=axis)
            rises[scope[axis]].append((scope[:axis], table - least[..., None]))
            table = least
        bound += float(table)

    def exact(picks: Mapping[int, int]) -> Fraction:
        cells = (table[tuple(picks[t] for t in scope)] for scope, table in tables.items())
        return sum(map(Fraction, map(float, cells)), Fraction())

    lowest, waiting = exact(best), [(bound, dict[int, int]())]
    for _ in range(_MOST_BRANCHES):
        if not waiting:
            break
        floor, picks = waiting.pop()
        if floor > float(lowest) * (1 + _ROUNDING):
            continue
        if len(picks) < len(order):
            task = order[len(picks)]
            own = sum(rise[tuple(picks[t] for t in scope)] for scope, rise in rises[task])
            floors = sorted(enumerate(np.add(floor, own).tolist()), key=lambda pair: -pair[1])
            waiting += [(value, picks | {task: choice}) for choice, value in floors]
        elif (total := exact(picks)) < lowest:
            best, lowest = picks, total
    return best, not waiting


def _evened_out(tables: Tables, deadline: float) -> tuple[Tables, float]:
    """Tables from zero up and a constant with the same sum, which is thus a bound below it.

    Each table in turn hands what it can to its tasks (Globerson and Jaakkola's MPLP).
    """
    own = {task: np.zeros(size) for task, size in _sizes(tables).items()}
    rest, bound = dict(tables), -math.inf
    for _ in range(_SWEEPS):
        for scope in tables:
            table = _joined([(scope, rest[scope]), *(((t,), own[t]) for t in scope)], scope)
            for axis, task in enumerate(scope):
                others = tuple(n for n in range(len(scope)) if n != axis)
                own[task] = table.min(axis=others) / len(scope)
            rest[scope] = table - _joined((((t,), own[t]) for t in scope), scope)
        before, bound = bound, sum(float(row.min()) for row in own.values())
        if bound - before <= 1e-6 * bound or time.monotonic() > deadline:
            break
    for task, row in own.items():
        add_table(rest, (task,), row - row.min())
    return rest, bound


def _improved(tables: Tables, picks: dict[int, int]) -> dict[int, int]:
    """Change the tasks of one table together, for as long as that lowers the sum."""
    scopes, waiting = _scopes_of(tables), dict.fromkeys(sorted(tables, key=len))
    while waiting:
        block = next(iter(waiting))
        del waiting[block]
        touched = dict.fromkeys(scope for task in block for scope in scopes[task])
        parts = [
            (
                tuple(task for task in scope if task in block),
                tables[scope][tuple(slice(None) if t in block else picks[t] for t in scope)],
            )
            for scope in touched
        ]
        joint = _joined(parts, block)
        if joint.min() < joint[tuple(picks[task] for task in block)] * (1 - 1e-12):
            best = np.unravel_index(joint.argmin(), joint.shape)
            picks |= dict(zip(block, map(int, best), strict=True))
            waiting |= dict.fromkeys(s for scope in touched for t in scope for s in scopes[t])
    return picks


def _integer_programme(
    tables: Tables, ceiling: float, seconds: float
) -> tuple[dict[int, int] | None, float]:
    """The best choices found, and a bound below the least sum.

    One whole variable for each choice, and one for each cell that could beat `ceiling`. The cells
    of a table that share a choice add up to that choice's variable.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    sizes = _sizes(tables)
    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    whole = width = sum(sizes.values())
    rows = [np.repeat(np.arange(len(sizes)), list(sizes.values()))]
    columns, signs, costs = [np.arange(whole)], [np.ones(whole)], [np.zeros(whole)]
    height = len(sizes)
    for scope, table in tables.items():
        cells = np.nonzero(table <= ceiling)
        count = len(cells[0])
        for task, choices in zip(scope, cells, strict=True):
            own = np.arange(sizes[task])
            rows += [height + choices, height + own]
            columns += [width + np.arange(count), first[task] + own]
            signs += [np.ones(count), -np.ones(len(own))]
            height += len(own)
        costs.append(table[cells])
        width += count
    if width > _MOST_VARIABLES:
        return None, 0.0
    matrix = coo_array((np.concatenate(signs), (np.concatenate(rows), np.concatenate(columns))))
    sums = (np.arange(height) < len(sizes)).astype(float)
    scale = 1e6 / ceiling  # the solver's tolerances are absolute
    result = milp(
        np.concatenate(costs) * scale,
        integrality=(np.arange(width) < whole).astype(int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix.tocsr(), sums, sums),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.x is None:
        return None, 0.0
    picks = {t: int(result.x[first[t] : first[t] + size].argmax()) for t, size in sizes.items()}
    return picks, max((result.mip_dual_bound or 0.0) / scale, 0.0)
