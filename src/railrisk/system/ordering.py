"""The formula of one module, and orders for its variables, from the top of the diagram down."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

_WIDE = 64  # inputs: choosing anew after each would take quadratic time
_MOST_BITS = 2**30  # of the sets of variables under all gates


class Operation(NamedTuple):
    kind: str  # "and", "atleast" or "xor"
    k: int
    inputs: tuple[int, ...]  # twice a node's number, plus one if it is negated


class Formula(NamedTuple):
    """The variables are nodes 0, 1, ...; the operations follow, and the last is the result."""

    variables: int
    operations: tuple[Operation, ...]


def fewest_new_first(formula: Formula) -> list[int]:
    """Depth first, always into the input that brings in the fewest variables not yet placed."""
    return _depth_first(formula, lambda under, placed: (under & ~placed).bit_count())


def largest_first(formula: Formula) -> list[int]:
    """Depth first, always into the input that has most variables under it."""
    return _depth_first(formula, lambda under, _: -under.bit_count())


def _depth_first(formula: Formula, cost: Callable[[int, int], int]) -> list[int]:
    count, operations = formula
    if len(operations) == 1:
        return list(range(count))
    # In a very large module, neighbouring variables share a bit: a coarser count, in less memory.
    share = 1 + count * (count + len(operations)) // _MOST_BITS
    under = [1 << (variable // share) for variable in range(count)]
    for operation in operations:
        bits = 0
        for x in operation.inputs:
            bits |= under[x >> 1]
        under.append(bits)
    uses = Counter(x >> 1 for operation in operations for x in operation.inputs)

    def best_last(nodes: list[int]) -> list[int]:
        return sorted(nodes, key=lambda node: (cost(under[node], placed), -uses[node]))[::-1]

    order: list[int] = []
    placed, seen, stack = 0, set(), [[len(under) - 1]]
    while stack:
        if 1 < len(stack[-1]) <= _WIDE:
            stack[-1] = best_last(stack[-1][::-1])
        if not stack[-1]:
            stack.pop()
        elif (node := stack[-1].pop()) not in seen:
            seen.add(node)
            if node < count:
                order.append(node)
                placed |= under[node]
            else:
                stack.append(best_last([x >> 1 for x in operations[node - count].inputs]))
    return order
