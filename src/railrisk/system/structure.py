"""The logic of a failure, which block diagrams and fault trees share.

A node is true when it has failed. So a series is an "or" gate, a parallel group an "and" gate, and
k needed out of n is "at least" n − k + 1. A network, such as a bridge, is turned into
plain gates before it is solved.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

from railrisk.model.errors import InputError
from railrisk.model.places import Place
from railrisk.system.laws import Law

T = TypeVar("T", bound=Hashable)
GateKind = Literal["and", "or", "atleast", "not", "xor", "network"]
IN, OUT = -1, -2  # the two ends of a network
_LONGEST_CYCLE_SHOWN = 12


@dataclass(frozen=True)
class Event:
    """A basic event, or a block. Events are independent. Without a `law` it has no known rate."""

    id: str
    name: str
    law: Law | None
    place: Place | None = None
    source: str = ""  # where its law comes from


@dataclass(frozen=True)
class Gate:
    """`inputs` are positions of earlier nodes. "xor" is true when an odd number of them are.

    Without inputs, "and" is always true and "or" never: that is a house event.
    """

    kind: GateKind
    inputs: tuple[int, ...]
    k: int = 0  # of "atleast"
    id: str = ""
    name: str = ""
    links: tuple[tuple[int, int], ...] = ()  # of a network: from, to, as indexes into `inputs`


Node = Event | Gate


@dataclass(frozen=True, eq=False)
class Structure:
    """Each node stands after its inputs, and the last is the top."""

    nodes: Sequence[Node]

    @property
    def top(self) -> int:
        return len(self.nodes) - 1

    @cached_property
    def events(self) -> list[Event]:
        return [node for node in self.nodes if isinstance(node, Event)]

    @cached_property
    def gates(self) -> list[Gate]:
        return [node for node in self.nodes if isinstance(node, Gate)]

    @property
    def coherent(self) -> bool:
        """Whether no failure can make things better."""
        return not any(gate.kind in ("not", "xor") for gate in self.gates)


class CycleError(InputError):
    """`loop` holds the nodes that lead round to the first of them."""

    def __init__(self, loop: Sequence[Any]) -> None:
        super().__init__(f"{self.path(list(map(str, loop)))} form a cycle.")
        self.loop = loop

    @staticmethod
    def path(names: Sequence[str]) -> str:
        if len(names) > _LONGEST_CYCLE_SHOWN:
            names = [*names[:8], "…", *names[-2:]]
        return " → ".join(names)


def inputs_first(tops: Iterable[T], inputs_of: Callable[[T], Iterable[T]]) -> Iterator[T]:
    """Every node under the tops, once, each after its inputs, at any depth.

    >>> list(inputs_first("a", {"a": "bc", "b": "c", "c": ""}.__getitem__))
    ['c', 'b', 'a']
    """
    done: set[T] = set()
    for top in tops:
        path = {} if top in done else {top: iter(inputs_of(top))}
        stack = list(path)
        while stack:
            for node in path[stack[-1]]:
                if node in path:
                    raise CycleError([*stack[stack.index(node) :], node])
                if node not in done:
                    path[node] = iter(inputs_of(node))
                    stack.append(node)
                    break
            else:
                del path[stack[-1]]
                done.add(stack[-1])
                yield stack.pop()


def inputs_of(node: Node) -> tuple[int, ...]:
    return node.inputs if isinstance(node, Gate) else ()


def under(nodes: Sequence[Node], top: int) -> Structure:
    """The part of some nodes, in any order, that one of them depends on."""
    moved: dict[int, int] = {}
    kept: list[Node] = []
    for position in inputs_first([top], lambda at: inputs_of(nodes[at])):
        node, moved[position] = nodes[position], len(kept)
        if isinstance(node, Gate):
            node = replace(node, inputs=tuple([moved[at] for at in node.inputs]))
        kept.append(node)
    return Structure(kept)


def flow_order(links: Iterable[tuple[int, int]], start: int = IN) -> list[int]:
    """The blocks that `start` leads to, ordered so that only the links of loops point back.

    >>> flow_order([(IN, 1), (1, 0), (0, 1), (0, OUT)]) == [IN, 1, 0, OUT]
    True
    """
    onward: dict[int, list[int]] = {}
    for source, to in links:
        onward.setdefault(source, []).append(to)
    seen, stack, finished = {start}, [start], []
    while stack:
        if not onward.get(stack[-1]):
            finished.append(stack.pop())
        elif (to := onward[stack[-1]].pop()) not in seen:
            seen.add(to)
            stack.append(to)
    return finished[::-1]


def without_networks(structure: Structure) -> Structure:
    """The same logic and the same events, in the same order."""
    if not any(gate.kind == "network" for gate in structure.gates):
        return structure
    nodes: list[Node] = []
    moved: list[int] = []
    for node in structure.nodes:
        if isinstance(node, Gate):
            node = replace(node, inputs=tuple(moved[at] for at in node.inputs))
            if node.kind == "network":
                node = _cut_off(node, nodes)
        moved.append(len(nodes))
        nodes.append(node)
    return Structure(nodes)


def _cut_off(network: Gate, nodes: list[Node]) -> Gate:
    """A block passes nothing on if it has failed, or if none of those that feed it does.

    A path takes each backward link at most once, so one more sweep for each finds every path.
    """

    def add(gate: Gate) -> int:
        nodes.append(gate)
        return len(nodes) - 1

    rank = {block: at for at, block in enumerate(flow_order(network.links))}
    feeders: dict[int, list[int]] = {}
    for source, to in network.links:
        feeders.setdefault(to, []).append(source)
    backward = {to for source, to in network.links if source in rank and rank[source] > rank[to]}
    dead: dict[int, int] = {}

    def unfed(block: int) -> tuple[int, ...]:
        return tuple(dead[source] for source in feeders.get(block, ()) if source in dead)

    for _ in range(len(backward) + 1):
        for block in (block for block in rank if block >= 0):
            own = network.inputs[block]
            fed = IN in feeders[block]
            dead[block] = own if fed else add(Gate("or", (own, add(Gate("and", unfed(block))))))
    if IN in feeders.get(OUT, ()):
        return Gate("or", (), id=network.id, name=network.name)
    return Gate("and", unfed(OUT), id=network.id, name=network.name)
