"""Cutting a structure into independent modules.

A module shares no event with the rest, so it can be solved alone and stand as one variable above.
They are found in linear time by the visiting dates of Dutuit and Rauzy (IEEE Transactions on
Reliability 45(3), 1996).

Here a *literal* is twice a node's number, plus one if it is negated. Node 0 is false, and the
events follow. An "or" is a negated "and" of negations, so that the two merge and group alike.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from railrisk.system.bdd import Formula, Operation
from railrisk.system.structure import Gate, Structure, inputs_first, without_networks

FALSE, TRUE = 0, 1
_GROUP = 8  # wide gates become groups of one shape, which are evaluated together


class Module(NamedTuple):
    node: int
    variables: tuple[int, ...]  # events and earlier modules
    formula: Formula


class Modules(NamedTuple):
    modules: list[Module]  # each after those that it uses
    top: int  # a literal
    size: int  # of the range of node numbers


def find_modules(structure: Structure) -> Modules:
    graph = _Graph(len(structure.events))
    top = graph.add_all(without_networks(structure))
    graph.merge_nested(top >> 1)
    independent = graph.independent(top >> 1)
    graph.group(top >> 1, independent)
    gates = [node for node in graph.walk(top >> 1) if graph.gates[node].inputs]
    modules = [graph.module(node, independent) for node in gates if node in independent]
    return Modules(modules, top, len(graph.gates))


class _Graph:
    def __init__(self, events: int) -> None:
        self.gates = [Operation("and", 0, ())] * (events + 1)
        self._known: dict[Operation, int] = {}

    def walk(self, top: int) -> list[int]:
        gates = self.gates
        return list(inputs_first([top], lambda node: [x >> 1 for x in gates[node].inputs]))

    def add_all(self, structure: Structure) -> int:
        literals: list[int] = []
        event = 0
        for node in structure.nodes:
            if isinstance(node, Gate):
                literals.append(self._gate(node, [literals[at] for at in node.inputs]))
            else:
                event += 2
                literals.append(event)
        return literals[-1]

    def _gate(self, gate: Gate, inputs: list[int]) -> int:
        if gate.kind == "not":
            return inputs[0] ^ 1
        live, true = [x for x in inputs if x > TRUE], inputs.count(TRUE)
        if gate.kind == "xor":
            odd = self._new(Operation("xor", 0, tuple(live))) if len(live) > 1 else sum(live)
            return odd ^ (true & 1)
        k = {"and": len(inputs), "or": 1}.get(gate.kind, gate.k) - true
        if k <= 0 or k > len(live):
            return TRUE if k <= 0 else FALSE
        if 1 < k < len(live):
            return self._new(Operation("atleast", k, tuple(live)))
        flip = int(k < len(live))
        distinct = tuple(dict.fromkeys(x ^ flip for x in live))
        return (self._new(Operation("and", 0, distinct)) if distinct[1:] else distinct[0]) ^ flip

    def _new(self, operation: Operation) -> int:
        key = Operation(operation.kind, operation.k, tuple(sorted(operation.inputs)))
        if key not in self._known:
            self._known[key] = 2 * len(self.gates)
            self.gates.append(operation)
        return self._known[key]

    def merge_nested(self, top: int) -> None:
        """An "and" that only one other "and" uses becomes part of that one."""
        gates, order = self.gates, self.walk(top)
        uses = Counter(x >> 1 for node in order for x in gates[node].inputs)
        merged = set()
        for node in reversed(order):
            if node in merged or gates[node].kind != "and" or not gates[node].inputs:
                continue
            inputs, waiting = [], list(gates[node].inputs[::-1])
            while waiting:
                x = waiting.pop()
                inner = gates[x >> 1]
                if inner.inputs and inner.kind == "and" and not x & 1 and uses[x >> 1] == 1:
                    merged.add(x >> 1)
                    waiting += inner.inputs[::-1]
                else:
                    inputs.append(x)
            gates[node] = Operation("and", 0, tuple(dict.fromkeys(inputs)))

    def independent(self, top: int) -> set[int]:
        """The events, and the gates whose descendants are all visited only from within them."""
        gates = self.gates
        first, last, left = [0] * len(gates), [0] * len(gates), {}
        stack, date = [top], 0
        while stack:
            node, date = stack.pop(), date + 1
            if node < 0:
                left[~node] = last[~node] = date
                continue
            last[node] = date
            if not first[node]:
                first[node] = date
                stack.append(~node)
                stack += [x >> 1 for x in gates[node].inputs]
        found = set()
        for node, leaving in left.items():
            if inputs := gates[node].inputs:
                earliest = min([first[x >> 1] for x in inputs])
                latest = max([last[x >> 1] for x in inputs])
                if earliest < first[node] or latest > leaving:
                    first[node], last[node] = min(first[node], earliest), max(last[node], latest)
                    continue
            found.add(node)
        return found

    def group(self, top: int, independent: set[int]) -> None:
        """Independent inputs that always stand together in "and" gates become one module."""
        gates = self.gates
        users: dict[int, list[int]] = {}
        for node in self.walk(top):
            for x in gates[node].inputs:
                if x >> 1 in independent:
                    users.setdefault(x, []).append(node)
        together: dict[tuple[int, ...], list[int]] = {}
        for x, nodes in users.items():
            if x ^ 1 not in users and all(gates[node].kind == "and" for node in nodes):
                together.setdefault(tuple(nodes), []).append(x)
        stand_ins: dict[int, int] = {}
        for members in together.values():
            level = members
            while len(level) > 1:
                level = [
                    self._grouped(level[at : at + _GROUP], independent)
                    for at in range(0, len(level), _GROUP)
                ]
            stand_ins |= dict.fromkeys(members, level[0])
        for node in {node for nodes in together for node in nodes}:
            inputs = dict.fromkeys(stand_ins.get(x, x) for x in gates[node].inputs)
            gates[node] = Operation("and", 0, tuple(inputs))

    def _grouped(self, members: Sequence[int], independent: set[int]) -> int:
        if len(members) == 1:
            return members[0]
        independent.add(len(self.gates))
        self.gates.append(Operation("and", 0, tuple(members)))
        return 2 * len(self.gates) - 2

    def module(self, top: int, independent: set[int]) -> Module:
        gates = self.gates

        def below(node: int) -> list[int]:
            inside = node == top or node not in independent
            return [x >> 1 for x in gates[node].inputs] if inside else []

        direct = below(top)
        if independent.issuperset(direct):
            variables, inner = list(dict.fromkeys(direct)), [top]
        else:
            order = list(inputs_first([top], below))
            inner = [node for node in order if node == top or node not in independent]
            variables = [node for node in order if node != top and node in independent]
        local = {node: 2 * at for at, node in enumerate([*variables, *inner])}
        operations = [
            Operation(kind, k, tuple([local[x >> 1] | x & 1 for x in inputs]))
            for kind, k, inputs in map(gates.__getitem__, inner)
        ]
        return Module(top, tuple(variables), Formula(len(variables), tuple(operations)))
