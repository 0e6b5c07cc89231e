"""The events that cause the top alone."""

from functools import reduce
from operator import and_, or_, xor

from railrisk.system.networks import without_networks
from railrisk.system.structure import Gate, Structure

_AT_ONCE = 4096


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
