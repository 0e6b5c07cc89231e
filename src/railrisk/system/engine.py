"""Exact probability and Birnbaum importance, from the decision diagrams of a structure's modules.

A node of a diagram asks about one variable: P = p·P(high) + (1 − p)·P(low). Only sums of products
occur, for the probability and for its complement, so both keep their digits however small.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railrisk.model.arrays import Floats
from railrisk.system.bdd import DecisionDiagram, Formula
from railrisk.system.laws import Chances, Standby, chances
from railrisk.system.limits import Budget
from railrisk.system.modules import Module, find_modules
from railrisk.system.structure import Structure
from railrisk.system.supervisor import build_all

Indexes = NDArray[np.intp]
_CELLS = 2_000_000  # nodes times ages, worked on at once


@dataclass(frozen=True)
class NodeTable:
    """A diagram whose nodes are numbered from the bottom up, after false (0) and true (1)."""

    levels: Sequence[tuple[int, slice]]  # a variable, and the nodes that ask about it
    low: Indexes
    high: Indexes
    root: int

    @classmethod
    def of(cls, built: DecisionDiagram) -> "NodeTable":
        rows = np.asarray(built.rows, dtype=np.intp).reshape(-1, 4)
        ids, levels, low, high = rows[np.argsort(rows[:, 1], kind="stable")].T
        number = np.zeros(ids.max(initial=1) + 1, dtype=np.intp)
        number[int(not built.negated)] = 1
        number[ids] = np.arange(2, len(ids) + 2)
        present, starts = np.unique(levels, return_index=True)
        bounds = [*(starts + 2).tolist(), len(ids) + 2]
        return cls(
            [(built.variables[x], slice(*bounds[at : at + 2])) for at, x in enumerate(present)],
            np.concatenate([[0, 1], number[low]]),
            np.concatenate([[0, 1], number[high]]),
            int(number[built.root]),
        )

    def values(self, inputs: Floats) -> Floats:
        """Both are indexed by variable or node, then true or false, then whatever else."""
        values = np.empty((len(self.low), *inputs.shape[1:]))
        values[0, 0] = values[1, 1] = 0
        values[0, 1] = values[1, 0] = 1
        for variable, nodes in self.levels:
            true, false = inputs[variable]
            np.multiply(values[self.high[nodes]], true, out=values[nodes])
            values[nodes] += values[self.low[nodes]] * false
        return values

    def slopes(self, inputs: Floats) -> Floats:
        """∂P/∂p of each variable: Σ over its nodes of P(reaching it)·[P(high) − P(low)]."""
        values = self.values(inputs)
        reach, slopes = np.zeros_like(values[:, 0]), np.zeros_like(inputs[:, 0])
        reach[self.root] = 1
        for variable, nodes in reversed(self.levels):
            here, high, low = reach[nodes], values[self.high[nodes]], values[self.low[nodes]]
            # The smaller pair has more digits left after the subtraction.
            rise = np.where(low[:, 0] < 0.5, high[:, 0] - low[:, 0], low[:, 1] - high[:, 1])
            slopes[variable] = (here * rise).sum(axis=0)
            np.add.at(reach, self.high[nodes], here * inputs[variable, 0])
            np.add.at(reach, self.low[nodes], here * inputs[variable, 1])
        return slopes


class Batch(NamedTuple):
    """Modules of one shape that do not depend on each other."""

    table: NodeTable
    nodes: Indexes
    variables: Indexes  # a row for each variable, a column for each module


class Solution:
    """A structure, ready to be evaluated for any probabilities of its events.

    >>> from railrisk.system.laws import Constant
    >>> from railrisk.system.structure import Event, Gate
    >>> blocks = [Event(name, name, Constant(0.1)) for name in "abc"]
    >>> two_of_three = Solution(Structure([*blocks, Gate("atleast", (0, 1, 2), k=2)]))
    >>> round(two_of_three.at([0]).working.item(), 12)
    0.972
    """

    def __init__(self, structure: Structure, budget: Budget | None = None) -> None:
        self.structure, self.budget = structure, budget or Budget()
        self.laws = [event.law for event in structure.events]
        self._curve_of = cache(partial(Standby.curve, check=self.budget.check))
        modules, self.top, self.size = find_modules(structure)
        heights = [0] * self.size
        alike: dict[tuple[int, Formula], list[Module]] = {}
        for module in modules:
            heights[module.node] = 1 + max([heights[node] for node in module.variables])
            alike.setdefault((heights[module.node], module.formula), []).append(module)
        built = build_all(dict.fromkeys(formula for _, formula in alike), self.budget)
        tables = {formula: NodeTable.of(diagram) for formula, diagram in built.items()}
        self.batches = [
            Batch(
                tables[formula],
                np.array([module.node for module in group]),
                np.array([module.variables for module in group]).T,
            )
            for (_, formula), group in sorted(alike.items(), key=lambda pair: pair[0][0])
        ]

    def at(self, ages: ArrayLike) -> Chances:
        """The probability that the top has failed by each age, and that it has not."""
        ages = np.atleast_1d(np.asarray(ages, dtype=float))
        return self.in_steps(self.events, ages)

    @property
    def cells(self) -> int:
        """The nodes that are held at once for one column of probabilities."""
        return max([self.size, *(len(b.table.low) * len(b.nodes) for b in self.batches)])

    def in_steps(self, events: Callable[[Floats], Chances], cases: Floats) -> Chances:
        """The top's chances for many cases, in bounded memory. `events` gives a column for each."""
        step = max(_CELLS // self.cells, 1)
        parts = [self.given(events(cases[at : at + step])) for at in range(0, len(cases), step)]
        return Chances(*np.concatenate(parts, axis=1))

    def events(self, ages: ArrayLike) -> Chances:
        """A row for each event, and a column for each age."""
        return chances(self.laws, np.atleast_1d(np.asarray(ages, dtype=float)), self._curve_of)

    def given(self, events: Chances) -> Chances:
        """The top's chances, from a row of probabilities for each event."""
        top = np.minimum(self._states(events)[self.top >> 1], 1)
        return Chances(*(top[::-1] if self.top & 1 else top))

    def birnbaum(self, events: Chances) -> Floats:
        """P(top | event) − P(top | no event) for each event, from one column of probabilities."""
        states = self._states(events)[:, :, 0]
        slopes = np.zeros(self.size)
        slopes[self.top >> 1] = -1 if self.top & 1 else 1
        for table, nodes, variables in reversed(self.batches):
            self.budget.check()
            slopes[variables] = table.slopes(states[variables].swapaxes(1, 2)) * slopes[nodes]
        return slopes[1 : len(self.laws) + 1] + 0.0  # no negative zero

    def _states(self, events: Chances) -> Floats:
        states = np.empty((self.size, 2, events.failed.shape[1]))
        states[0, 0], states[0, 1] = 0, 1
        states[1 : len(self.laws) + 1, 0], states[1 : len(self.laws) + 1, 1] = events
        for table, nodes, variables in self.batches:
            self.budget.check()
            values = table.values(states[variables].swapaxes(1, 2))
            states[nodes] = values[table.root].swapaxes(0, 1)
        return states
