"""Networks, such as a bridge, as plain gates."""

from collections.abc import Iterable
from dataclasses import replace

from railrisk.system.structure import IN, OUT, Gate, Node, Structure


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
