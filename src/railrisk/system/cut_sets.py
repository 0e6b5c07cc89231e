"""Single points of failure, and minimal cut sets up to an order without finding the longer ones.

A cut set causes the top when its events occur and no other does. With "not" or "xor" gates that is
the usual coherent approximation: what must not occur is left out of the set.

Each module is *at rest* when no event has occurred, and its sets are the least that change it.
They come from its diagram by Rauzy's recursion (Reliability Engineering and System Safety 40(3),
1993), held in a zero-suppressed diagram, and are then multiplied out.
"""

from collections.abc import Generator, Iterator
from functools import reduce
from operator import and_, or_, xor
from typing import Any

import numpy as np

from railrisk.model.errors import LimitError
from railrisk.system.engine import NodeTable, Solution
from railrisk.system.limits import Budget
from railrisk.system.structure import Gate, Structure, without_networks

MOST_CUT_SETS = 200_000
_NEVER = 10**9
_MEGABYTES_EACH = 3e-4  # of a remembered step
_AT_ONCE = 4096  # events that are tried alone in one pass
_STEPS_BETWEEN_CHECKS = 20_000  # of the limits


_NONE, _EMPTY_SET = 0, 1  # the two families that end a zero-suppressed diagram
CutSet = tuple[int, ...]
_Call = Generator[Any, int, int]


def minimal_cut_sets(solution: Solution, order: int) -> list[CutSet]:
    """Sets of indexes into the structure's events, the shortest first.

    >>> from railrisk.system.structure import Event, Gate, Structure
    >>> a, b, c = (Event(name, name, None) for name in "abc")
    >>> tree = Structure([a, b, c, Gate("and", (0, 1)), Gate("or", (3, 2))])
    >>> minimal_cut_sets(Solution(tree), 2)
    [(2,), (0, 1)]
    """
    events, top = len(solution.laws), solution.top >> 1
    at_rest, least = [False] * solution.size, [_NEVER] + [1] * (solution.size - 1)
    modules: dict[int, _Module] = {}
    for table, nodes, columns in solution.batches:
        for node, variables in zip(nodes.tolist(), columns.T.tolist(), strict=True):
            module = modules[node] = _Module(table, variables, at_rest, least, solution.budget)
            at_rest[node], least[node] = module.at_rest, module.least
    if at_rest[top] != bool(solution.top & 1):
        return [()]
    room = {top: min(order, events)}
    own: dict[int, list[CutSet]] = {}
    for node in reversed(list(modules)):
        if node in room:
            own[node] = _capped(modules.pop(node).sets(room[node]), order)
            for found in own[node]:
                spare = room[node] - sum(least[x] for x in found)
                room |= {x: max(room.get(x, 0), least[x] + spare) for x in found}
    sets: dict[int, list[CutSet]] = {event + 1: [(event,)] for event in range(events)}
    for node in reversed(own):
        solution.budget.check()
        products = (s for found in own[node] for s in _multiplied(found, sets, room[node], order))
        sets[node] = sorted(_capped(products, order), key=len)
    return sorted((tuple(sorted(found)) for found in sets.get(top, ())), key=lambda s: (len(s), s))


def _capped(sets: Iterator[CutSet], order: int) -> list[CutSet]:
    kept = []
    for found in sets:
        kept.append(found)
        if len(kept) > MOST_CUT_SETS:
            raise LimitError(
                f"It has more than {MOST_CUT_SETS:,} minimal cut sets up to order {order}. "
                "Ask for a lower order; the probability does not depend on it."
            )
    return kept


def _multiplied(
    found: CutSet, sets: dict[int, list[CutSet]], room: int, order: int
) -> list[CutSet]:
    def extended(starts: list[CutSet], endings: list[CutSet], longest: int) -> Iterator[CutSet]:
        for start in starts:
            for ending in endings:
                if len(start) + len(ending) > longest:
                    break
                yield start + ending

    partial: list[CutSet] = [()]
    room -= sum(len(sets[x][0]) for x in found)
    for x in found:
        room += len(sets[x][0])
        partial = _capped(extended(partial, sets[x], room), order)
    return partial


class _Module:
    """A variable weighs as much as its own shortest set."""

    def __init__(
        self,
        table: NodeTable,
        variables: list[int],
        at_rest: list[bool],
        least: list[int],
        budget: Budget,
    ) -> None:
        budget.check()
        self._budget, self._root = budget, table.root
        self._variables = [variables[variable] for variable, _ in table.levels]
        self._weights = [least[x] for x in self._variables]
        resting, changed = table.low.copy(), table.high.copy()
        levels = np.zeros_like(resting)
        to_end = np.zeros((len(resting), 2), dtype=np.int64)  # the least weight to false, to true
        to_end[0, 1] = to_end[1, 0] = _NEVER
        for level, (x, (_, nodes)) in enumerate(zip(self._variables, table.levels, strict=True)):
            if at_rest[x]:
                resting[nodes], changed[nodes] = table.high[nodes], table.low[nodes]
            levels[nodes] = level
            to_end[nodes] = np.minimum(to_end[resting[nodes]], to_end[changed[nodes]] + least[x])
        self.at_rest = bool(to_end[table.root, 1] == 0)
        to_change = np.ascontiguousarray(to_end[:, int(not self.at_rest)])
        self.least = int(to_change[table.root])
        self._resting, self._changed = resting.data, changed.data
        self._levels, self._to_change = levels.data, to_change.data
        self._families = [(-1, _NONE, _NONE)] * 2  # a level, the sets without it, and those with
        self._known: dict[tuple[int, ...], int] = {}

    def sets(self, room: int) -> Iterator[CutSet]:
        waiting: list[tuple[int, CutSet]] = [(self._run(self._minimal(self._root, room)), ())]
        while waiting:
            family, found = waiting.pop()
            if family == _EMPTY_SET:
                yield found
            elif family != _NONE:
                level, without, within = self._families[family]
                waiting += [(without, found), (within, (*found, self._variables[level]))]

    def _run(self, call: _Call) -> int:
        """Recursion on a list, since a diagram can be deeper than Python's stack."""
        stack, steps = [call], 0
        result: Any = None
        while stack:
            try:
                stack.append(stack[-1].send(result))
                result = None
            except StopIteration as end:
                stack.pop()
                result = end.value
            steps += 1
            if not steps % _STEPS_BETWEEN_CHECKS:
                self._budget.check(len(self._known) * _MEGABYTES_EACH)
        return int(result)

    def _family(self, level: int, without: int, within: int) -> int:
        if within == _NONE:
            return without
        if (key := (level, without, within)) not in self._known:
            self._known[key] = len(self._families)
            self._families.append(key)
        return self._known[key]

    def _minimal(self, node: int, room: int) -> _Call:
        if not 0 < self._to_change[node] <= room:
            return _NONE if self._to_change[node] > room else _EMPTY_SET
        if (key := (node, ~room)) not in self._known:
            level = self._levels[node]
            without = yield self._minimal(self._resting[node], room)
            within = yield self._minimal(self._changed[node], room - self._weights[level])
            self._known[key] = self._family(level, without, (yield self._unless(within, without)))
        return self._known[key]

    def _unless(self, family: int, others: int) -> _Call:
        """The sets of a family that contain none of the others."""
        level, without, within = self._families[family]
        while self._families[others][0] > level:
            others = self._families[others][1]
        if family == _NONE or others == _NONE:
            return family
        if others in (_EMPTY_SET, family):
            return _NONE
        if (key := (family, others)) not in self._known:
            other_level, other_without, other_within = self._families[others]
            if other_level == level:
                within, others = (yield self._unless(within, other_within)), other_without
            without = yield self._unless(without, others)
            self._known[key] = self._family(level, without, (yield self._unless(within, others)))
        return self._known[key]


def single_events(structure: Structure) -> list[int]:
    """The minimal cut sets of order 1, as indexes into `structure.events`.

    The logic is tried with each event alone, one case to a bit. That needs no decision diagram,
    so it is exact and quick for a tree of any hardness.

    >>> from railrisk.system.structure import Event
    >>> a, b, c = (Event(name, name, None) for name in "abc")
    >>> single_events(Structure([a, b, c, Gate("and", (0, 1)), Gate("or", (3, 2))]))
    [2]
    """
    structure, count = without_networks(structure), len(structure.events)
    found = []
    for start in range(0, count, _AT_ONCE):
        cases = min(_AT_ONCE, count - start)
        every = (2 << cases) - 1  # the highest bit is the case in which nothing has failed
        values: list[int] = []
        case = -start
        for node in structure.nodes:
            if isinstance(node, Gate):
                values.append(_output(node, [values[at] for at in node.inputs], every))
            else:
                values.append(1 << case if 0 <= case < cases else 0)
                case += 1
        if values[-1] >> cases:
            return []
        found += [start + case for case in range(cases) if values[-1] >> case & 1]
    return found


def _output(gate: Gate, inputs: list[int], every: int) -> int:
    if gate.kind == "not":
        return every ^ inputs[0]
    if gate.kind == "and":
        return reduce(and_, inputs, every)
    if gate.kind != "atleast":
        return reduce(or_ if gate.kind == "or" else xor, inputs, 0)
    at_least = [every] + [0] * gate.k
    for done, value in enumerate(filter(None, inputs), 1):
        for count in range(min(done, gate.k), 0, -1):
            at_least[count] |= value & at_least[count - 1]
    return at_least[gate.k]
