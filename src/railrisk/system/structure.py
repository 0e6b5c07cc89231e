"""The logic of a failure, which block diagrams and fault trees share.

A node is true when it has failed. So a series is an "or" gate, a parallel group an "and" gate, and
k needed out of n is "at least" n − k + 1.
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
        return " → ".join(names if len(names) <= 12 else [*names[:8], "…", *names[-2:]])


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
