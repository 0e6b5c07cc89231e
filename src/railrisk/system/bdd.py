"""Building the binary decision diagram of one module, and choosing the order of its variables.

This is the one file that uses relibmss. It imports nothing heavy, because a separate process
starts with it for each hard structure.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

# The compiled classes, because the wrappers make two more objects for each node that is read.
from relibmss import PyBDD

_Steps = Generator[None, None, Any]
_HEAD_START = 2_000  # nodes made before a second order is tried
_SURELY_QUICK = 1_000_000  # pairs of nodes that one operation may have to visit
_SHALLOW = 1_000  # variables: relibmss recurses once for each, on the caller's stack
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


class DecisionDiagram(NamedTuple):
    """`rows` has four numbers for each node: its ID, its level from the bottom, and the IDs of its
    low and high child. IDs 0 and 1 are false and true."""

    rows: Sequence[int]
    root: int
    negated: bool
    variables: Sequence[int]  # at each level


class NotQuick(Exception):
    """The next step could take long, and could not be interrupted."""


def build(formula: Formula, in_time: Callable[[], bool] | None = None) -> DecisionDiagram:
    """With `in_time`, take only steps that are sure to be short, and only while it holds.

    No order of variables suits all trees, and a wrong one can cost thousands of times more. So
    two run side by side, the one that has made fewer nodes moves next, and the first to end wins.
    """
    if in_time and formula.variables > _SHALLOW:
        raise NotQuick
    builders = [_Builder(formula, fewest_new_first(formula), in_time)]
    rival_due = len(formula.operations) > 1
    try:
        while True:
            builder = min(builders, key=lambda builder: builder.work)
            try:
                next(builder.steps)
            except StopIteration as end:
                root, negated = end.value
                return DecisionDiagram(_rows(root), root._get_id(), negated, builder.order[::-1])
            if rival_due and builder.work > _HEAD_START:
                rival_due = False
                builders.append(_Builder(formula, largest_first(formula), in_time))
    finally:
        # A builder and its steps refer to each other. Left to the garbage collector, they could be
        # freed in another thread, which relibmss refuses.
        for builder in builders:
            builder.steps.close()


class _Builder:
    def __init__(
        self, formula: Formula, order: list[int], in_time: Callable[[], bool] | None
    ) -> None:
        self.order, self.work = order, 0
        self._in_time, self._manager, self._nodes = in_time, PyBDD(), 0
        self.steps = self._run(formula)

    def _run(self, formula: Formula) -> _Steps:
        # Negating copies a whole diagram, so each is kept with a flag, and negated only on need.
        made: dict[int, tuple[Any, bool]] = {}
        levels = [0] * formula.variables
        for level, variable in enumerate(reversed(self.order)):  # the first declared is the lowest
            made[variable], levels[variable] = (self._manager._defvar(str(level)), False), level
        last_use = {x >> 1: at for at, op in enumerate(formula.operations) for x in op.inputs}
        for at, operation in enumerate(formula.operations):
            # From the bottom up, each step only adds nodes on top of what there is.
            inputs = sorted(operation.inputs, key=lambda x: levels[x >> 1])
            operands = [(made[x >> 1][0], made[x >> 1][1] ^ bool(x & 1)) for x in inputs]
            made[len(levels)] = yield from self._gate(operation, operands)
            levels.append(levels[inputs[-1] >> 1])
            for spent in {x >> 1 for x in inputs if last_use[x >> 1] == at}:
                del made[spent]
        return made[len(levels) - 1]

    def _gate(self, operation: Operation, operands: list[tuple[Any, bool]]) -> _Steps:
        negations = sum(negated for _, negated in operands)
        if operation.kind == "xor":
            odd = yield from self._fold("_xor", [node for node, _ in operands])
            return odd, negations % 2 > 0
        dual = 2 * negations > len(operands)
        nodes = [node if negated == dual else node._not() for node, negated in operands]
        if operation.kind == "and":
            return (yield from self._fold("_or" if dual else "_and", nodes)), dual
        k = len(nodes) - operation.k + 1 if dual else operation.k
        at_least = [self._manager._value(True)] + [self._manager._value(False)] * k
        for done, node in enumerate(nodes, 1):
            for count in range(min(done, k), max(k - len(nodes) + done, 1) - 1, -1):
                with_it = yield from self._fold("_and", [node, at_least[count - 1]])
                at_least[count] = yield from self._fold("_or", [with_it, at_least[count]])
        return at_least[k], dual

    def _fold(self, method: str, nodes: list[Any]) -> _Steps:
        result = nodes[0]
        for node in nodes[1:]:
            if self._in_time and not (self._in_time() and self._bounded(node, result)):
                raise NotQuick
            result = getattr(node, method)(result)
            before, self._nodes = self._nodes, self._manager._size()[1]
            self.work += max(self._nodes - before, 1)
            yield
        return result

    def _bounded(self, one: Any, other: Any) -> bool:
        if self._nodes**2 <= _SURELY_QUICK:
            return True
        size: int = one._size()[0]
        return size * self._nodes <= _SURELY_QUICK or size * other._size()[0] <= _SURELY_QUICK


def _rows(root: Any) -> Sequence[int]:
    rows: list[int] = []
    seen, waiting = {0, 1}, [root] if root._get_id() > 1 else []
    while waiting:
        node = waiting.pop()
        low, high = node._get_children()
        low_id, high_id = low._get_id(), high._get_id()
        rows += (node._get_id(), node._get_level(), low_id, high_id)
        if low_id not in seen:
            seen.add(low_id)
            waiting.append(low)
        if high_id not in seen:
            seen.add(high_id)
            waiting.append(high)
    return array("q", rows)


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
