"""What is drawn of a block diagram or a fault tree, and how it is divided into pages.

A diagram has one drawing for each level: a group that does not fit is one block, and is drawn
below. A tree is divided by transfer triangles.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from railrisk.analyses.system import report_shapes as shapes
from railrisk.analyses.system.basic_events import BasicEvent
from railrisk.analyses.system.report_shapes import (
    BLOCK_WIDTH,
    ROW_WIDTH,
    Sketch,
    block_shape,
    tree_end,
)
from railrisk.analyses.system.report_tables import event_title, figure_of
from railrisk.analyses.system.solving import StructureResult, gate_probabilities
from railrisk.model.formatting import count, number
from railrisk.model.quantities import Profile
from railrisk.report.charts import Diagram, Tone
from railrisk.system.structure import Event, Gate, inputs_of, without_networks

_MOST_DRAWINGS = 16  # for one diagram or tree
_TALLEST, _DEEPEST = 420.0, 4
_MOST_IN_UNIT = 4  # of a standby group
_MOST_IN_SERIES, _MOST_SIDE_BY_SIDE, _MOST_ALIKE, _MOST_IN_NETWORK = 40, 10, 4, 60
_PIECE = re.compile(r" ?#\d+(-\d+)?$")
_LEVELS, _MOST_INPUTS = 6, 30
_OVERHANG = 30  # of the probability beside a gate with one input
_NOT_DRAWN = " A triangle without a number is not drawn. To draw it, choose it as the top gate."
_TREE_LEGEND = (
    "An arch is AND, a pointed shield OR (with k/n: at least k of n), a circle a basic event, and "
    "a triangle continues in the drawing of that number. Q is the probability. A heavy red outline "
    "marks a single point of failure."
)


def block_diagrams(result: StructureResult, profile: Profile) -> list[Diagram]:
    drawer = _BlockDrawer(result, profile)
    queue, seen = [result.structure.top], set()
    diagrams: list[Diagram] = []
    while queue and len(diagrams) < _MOST_DRAWINGS:
        top = queue.pop(0)
        sketch = drawer.page(top)
        for folded in drawer.folded:
            if (key := drawer.likeness(folded)) not in seen:
                seen.add(key)
                queue.append(folded)
        title = f"{result.name}: {drawer.name(top)}" if diagrams else result.name
        notes = [] if diagrams else [drawer.legend]
        if queue and len(diagrams) == _MOST_DRAWINGS - 1:
            notes.append("Further groups are not drawn; the table of blocks has every block.")
        diagrams.append(
            Diagram(title, sketch.width, sketch.height, sketch.strokes, " ".join(notes))
        )
    return diagrams


class _BlockDrawer:
    def __init__(self, result: StructureResult, profile: Profile) -> None:
        self._nodes, self._profile = result.structure.nodes, profile
        positions = [at for at, node in enumerate(self._nodes) if isinstance(node, Event)]
        self._events = dict(zip(positions, result.events, strict=True))
        # In a plain series every block is one, and marking them all would say nothing.
        some = len(result.single_points) < len(positions)
        self._singles = {positions[at] for at in result.single_points if some}
        self._unnamed: dict[int, str] = {}
        self.folded: list[int] = []
        self.legend = (
            "Rates are of one piece, in service; × counts the pieces, all of which are needed. "
            "A block with double sides is drawn further down, once for all that are alike."
        )
        if self._singles:
            self.legend += " A heavy red outline marks a single point of failure."

    def name(self, at: int) -> str:
        numbered = f"Group {len(self._unnamed) + 1}"
        return self._nodes[at].name or self._unnamed.setdefault(at, numbered)

    def likeness(self, at: int) -> object:
        """Equal for the pieces of one item."""
        node = self._nodes[at]
        inputs = node.inputs if isinstance(node, Gate) else ()
        ids = [self._nodes[one].id for one in (at, *inputs)]
        return tuple(_PIECE.sub("", one) for one in ids) if all(map(_PIECE.search, ids)) else at

    def page(self, top: int) -> Sketch:
        self.folded = []
        gate = self._nodes[top]
        while isinstance(gate, Gate) and self._wraps_one(gate):
            top = gate.inputs[0]
            gate = self._nodes[top]
        if isinstance(gate, Gate) and gate.kind == "or":
            return shapes.between_terminals(self._members(gate, _MOST_IN_SERIES, ROW_WIDTH, 1))
        return shapes.between_terminals([self._open(top, ROW_WIDTH, 0)])

    def _wraps_one(self, gate: Gate) -> bool:
        return gate.kind == "or" and len(gate.inputs) == 1 and gate.inputs[0] not in self._events

    def _member(self, at: int, room: float, depth: int) -> Sketch:
        node = self._nodes[at]
        if isinstance(node, Event):
            return self._open(at, room, depth)
        if depth < _DEEPEST and not (node.kind == "or" and node.name):
            before = len(self.folded)
            sketch = shapes.captioned(self._open(at, room, depth), node.name)
            if sketch.width <= room and sketch.height <= _TALLEST:
                return sketch
            del self.folded[before:]
        self.folded.append(at)
        return shapes.folded_block(self.name(at), count(len(node.inputs), "block"))

    def _members(self, gate: Gate, most: int, room: float, depth: int) -> list[Sketch]:
        inputs = gate.inputs
        if len(inputs) > _MOST_ALIKE and len(set(map(self.likeness, inputs))) == 1:
            most = _MOST_ALIKE
        shown = inputs if len(inputs) <= most else [*inputs[: most - 2], inputs[-1]]
        sketches = [self._member(at, room, depth) for at in shown]
        if len(shown) < len(inputs):
            sketches.insert(-1, shapes.more_blocks(len(inputs) - len(shown)))
        return sketches

    def _open(self, at: int, room: float, depth: int) -> Sketch:
        node = self._nodes[at]
        if isinstance(node, Event):
            return self._event(self._events[at], at in self._singles)
        if node.kind == "or":
            return shapes.in_series(self._members(node, _MOST_IN_SERIES, room, depth + 1))
        if node.kind == "network":
            if len(node.inputs) > _MOST_IN_NETWORK:
                return block_shape(
                    f"A network of {len(node.inputs):,} blocks", "not drawn", "muted"
                )
            return shapes.in_network(
                [self._member(x, BLOCK_WIDTH, _DEEPEST) for x in node.inputs], node.links
            )
        needed = len(node.inputs) - node.k + 1
        vote = f"{needed}/{len(node.inputs)}" if node.kind == "atleast" else ""
        room -= shapes.VOTING_WIDTH if vote else shapes.PARALLEL_WIDTH
        return shapes.in_parallel(self._members(node, _MOST_SIDE_BY_SIDE, room, depth + 1), vote)

    def _event(self, event: BasicEvent, single: bool = False) -> Sketch:
        figure = figure_of(event, self._profile)
        if event.spares:
            units = [
                shapes.in_series([self._event(part) for part in unit])
                if len(unit) <= _MOST_IN_UNIT
                else block_shape(f"{len(unit):,} blocks in series", "", "muted")
                for unit in event.spares
            ]
            if len(units) > _MOST_SIDE_BY_SIDE:
                units[2:-1] = [shapes.more_blocks(len(units) - 3)]
            return shapes.captioned(shapes.in_standby(units), figure[0].upper() + figure[1:])
        tone: Tone = "danger" if single else "neutral"
        return block_shape(_label(event), figure, "warning" if event.unrated else tone)


def _label(event: BasicEvent) -> str:
    title = event_title(event)
    return title if event.pieces == 1 else f"{title} ×\u00a0{number(event.pieces)}"


def tree_diagrams(result: StructureResult) -> list[Diagram]:
    return _TreeDrawer(result).diagrams()


class _TreeDrawer:
    def __init__(self, result: StructureResult) -> None:
        self._result, self._structure = result, without_networks(result.structure)
        self._nodes = self._structure.nodes
        events = [at for at, node in enumerate(self._nodes) if isinstance(node, Event)]
        self._events = {at: index for index, at in enumerate(events)}
        self._uses = Counter(at for gate in self._structure.gates for at in gate.inputs)
        self._pages = {self._structure.top: 0}
        self._chances: Mapping[int, float | None] = {}

    def diagrams(self) -> list[Diagram]:
        plans: list[tuple[int, set[int]]] = []
        while len(plans) < min(len(self._pages), _MOST_DRAWINGS):
            top = list(self._pages)[len(plans)]
            opened = self._plan(top)
            plans.append((top, opened))
            self._number_transfers(top, opened)
        mission = self._result.mission
        gates = [at for _, opened in plans for at in opened if at != self._structure.top]
        known = gate_probabilities(self._structure, mission.amount if mission else 0, gates)
        self._chances = {**known, self._structure.top: self._result.probability}
        diagrams = []
        for page, (top, opened) in enumerate(plans):
            sketch, title = self._subtree(top, opened), self._result.name
            if page:
                title += f", transfer {page}: {self._nodes[top].name}".rstrip(": ")
            overhang = (
                _OVERHANG if sketch.width <= (shapes.MOST_COLUMNS - 1) * shapes.COLUMN_WIDTH else 0
            )
            caption = "" if page else _TREE_LEGEND
            if not page and len(self._pages) > len(plans):
                caption += _NOT_DRAWN
            diagrams.append(
                Diagram(title, sketch.width + overhang, sketch.height, sketch.strokes, caption)
            )
        return diagrams

    def _shown(self, at: int) -> Sequence[int]:
        inputs = inputs_of(self._nodes[at])
        return inputs if len(inputs) <= _MOST_INPUTS else inputs[: _MOST_INPUTS - 1]

    def _plan(self, top: int) -> set[int]:
        """The gates to open, level by level while there is room. A shared one is drawn apart."""
        opened, columns, level = set(), 1, [top]
        for _ in range(_LEVELS - 1):
            below: list[int] = []
            for at in level:
                inputs = self._shown(at)
                fits = self._uses[at] == 1 and columns + len(inputs) - 1 <= shapes.MOST_COLUMNS
                if inputs and (at == top or fits):
                    opened.add(at)
                    columns += len(inputs) - 1
                    below += inputs
            level = below
        return opened

    def _number_transfers(self, top: int, opened: set[int]) -> None:
        for at in self._shown(top):
            if at in opened:
                self._number_transfers(at, opened)
            elif inputs_of(self._nodes[at]):
                self._pages.setdefault(at, len(self._pages))

    def _subtree(self, at: int, opened: set[int]) -> Sketch:
        node = self._nodes[at]
        if isinstance(node, Event):
            return self._event(self._events[at])
        if at not in opened and node.inputs:
            page = str(self._pages[at]) if self._pages[at] < _MOST_DRAWINGS else ""
            return tree_end(node.name, shapes.TRIANGLE, "muted", page, self._chance(at))
        if not node.inputs:
            return tree_end(
                node.name, shapes.HOUSE, "muted", "", "true" if node.kind == "and" else "false"
            )
        parts = [self._subtree(one, opened) for one in self._shown(at)]
        if hidden := len(node.inputs) - len(parts):
            parts.append(tree_end(f"{hidden:,} more inputs", shapes.TRIANGLE, "muted", "", ""))
        return shapes.gate_shape(node, self._chance(at), parts)

    def _chance(self, at: int) -> str:
        chance = self._chances.get(at)
        return "" if chance is None else f"Q = {number(chance, 3)}"

    def _event(self, index: int) -> Sketch:
        event, chances = self._result.events[index], self._result.event_probabilities
        name = _label(event)
        if event.unrated or chances is None:
            return tree_end(name, shapes.arc(0, 11, 11), "warning", "", "no rate")
        tone: Tone = "danger" if index in self._result.single_points else "neutral"
        return tree_end(name, shapes.arc(0, 11, 11), tone, "", f"Q = {number(chances[index], 3)}")
