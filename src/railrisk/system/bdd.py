"""Building binary decision diagrams. The one module that uses relibmss.

It imports nothing heavy, because a separate process starts with it for each hard structure.
"""

from array import array
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

# The compiled classes, because the wrappers make two more objects for each node that is read.
from relibmss import PyBDD

from railrisk.system.ordering import Formula, Operation, fewest_new_first, largest_first

_Steps = Generator[None, None, Any]
_HEAD_START = 2_000  # nodes made before a second order is tried
_SURELY_QUICK = 1_000_000  # pairs of nodes that one operation may have to visit
_SHALLOW = 1_000  # variables: relibmss recurses once for each, on the caller's stack


class Built(NamedTuple):
    """`rows` has four numbers for each node: its ID, its level from the bottom, and the IDs of its
    low and high child. IDs 0 and 1 are false and true."""

    rows: Sequence[int]
    root: int
    negated: bool
    variables: Sequence[int]  # at each level


class NotQuick(Exception):
    """The next step could take long, and could not be interrupted."""


def build(formula: Formula, in_time: Callable[[], bool] | None = None) -> Built:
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
                return Built(_rows(root), root._get_id(), negated, builder.order[::-1])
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
            return (
                yield from self._fold("_xor", [node for node, _ in operands])
            ), negations % 2 > 0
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
