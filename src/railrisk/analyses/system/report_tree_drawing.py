"""Fault trees with the symbols of IEC 61025, cut into page-wide drawings by transfer triangles."""

from collections import Counter
from collections.abc import Mapping, Sequence

from railrisk.analyses.system.report_sketch import (
    MOST_DRAWINGS,
    Point,
    Sketch,
    Stroke,
    arc,
    box,
    curve,
    line,
)
from railrisk.analyses.system.report_wording import titled
from railrisk.analyses.system.results import Outcome
from railrisk.analyses.system.solving import gate_probabilities
from railrisk.model.formatting import number
from railrisk.report.charts import Diagram, Shape, Text, Tone
from railrisk.report.render.text import cut
from railrisk.system.networks import without_networks
from railrisk.system.structure import Event, Gate, inputs_of

_COLUMN, _BOX, _LETTERS = 88.0, 42.0, 18
_SYMBOL = _BOX + 6  # where it starts; it is 22 high
_LEVEL = _SYMBOL + 38
_OVERHANG = 30  # of the probability beside a gate with one input
_ACROSS, _LEVELS, _MOST_INPUTS = 6, 6, 30
_AND = [(-11, 22), *arc(0, 11, 11, 180, 360), (11, 22)]
_OR = [
    *curve((-11, 22), (-11, 6), (0, 0)),
    *curve((0, 0), (11, 6), (11, 22)),
    *curve((11, 22), (0, 13), (-11, 22)),
]
_TRIANGLE = [(0, 0), (14, 22), (-14, 22)]
_HOUSE = [(0, 0), (11, 8), (11, 22), (-11, 22), (-11, 8)]
_LEGEND = (
    "An arch is AND, a pointed shield OR (with k/n: at least k of n), a circle a basic event, and "
    "a triangle continues in the drawing of that number. Q is the probability. A heavy red outline "
    "marks a single point of failure."
)


def tree_diagrams(outcome: Outcome) -> list[Diagram]:
    return _Drawer(outcome).diagrams()


class _Drawer:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._structure = outcome, without_networks(outcome.structure)
        self._nodes = self._structure.nodes
        events = [at for at, node in enumerate(self._nodes) if isinstance(node, Event)]
        self._events = {at: index for index, at in enumerate(events)}
        self._uses = Counter(at for gate in self._structure.gates for at in gate.inputs)
        self._pages = {self._structure.top: 0}
        self._chances: Mapping[int, float | None] = {}

    def diagrams(self) -> list[Diagram]:
        plans: list[tuple[int, set[int]]] = []
        while len(plans) < min(len(self._pages), MOST_DRAWINGS):
            top = list(self._pages)[len(plans)]
            plans.append((top, opened := self._plan(top)))
            self._number_transfers(top, opened)
        mission = self._outcome.mission
        gates = [at for _, opened in plans for at in opened if at != self._structure.top]
        known = gate_probabilities(self._structure, mission.amount if mission else 0, gates)
        self._chances = {**known, self._structure.top: self._outcome.probability}
        diagrams = []
        for page, (top, opened) in enumerate(plans):
            sketch, title = self._subtree(top, opened), self._outcome.name
            if page:
                title += f", transfer {page}: {self._nodes[top].name}".rstrip(": ")
            overhang = _OVERHANG * (sketch.width <= (_ACROSS - 1) * _COLUMN)
            caption = "" if page else _LEGEND
            if not page and len(self._pages) > len(plans):
                caption += (
                    " A triangle without a number is not drawn further; --top draws any gate."
                )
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
                fits = self._uses[at] == 1 and columns + len(inputs) - 1 <= _ACROSS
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
            page = str(self._pages[at]) if self._pages[at] < MOST_DRAWINGS else ""
            return _end(node.name, _TRIANGLE, "muted", page, self._chance(at))
        if not node.inputs:
            return _end(node.name, _HOUSE, "muted", "", "true" if node.kind == "and" else "false")
        parts = [self._subtree(one, opened) for one in self._shown(at)]
        if hidden := len(node.inputs) - len(parts):
            parts.append(_end(f"{hidden:,} more inputs", _TRIANGLE, "muted", "", ""))
        return _gate(node, self._chance(at), parts)

    def _chance(self, at: int) -> str:
        chance = self._chances.get(at)
        return "" if chance is None else f"Q = {number(chance, 3)}"

    def _event(self, index: int) -> Sketch:
        leaf, chances = self._outcome.leaves[index], self._outcome.event_probabilities
        name = titled(leaf) + (f" ×\u00a0{number(leaf.pieces)}" if leaf.pieces != 1 else "")
        if leaf.unrated or chances is None:
            return _end(name, arc(0, 11, 11), "warning", "", "no rate")
        tone: Tone = "danger" if index in self._outcome.single_points else "neutral"
        return _end(name, arc(0, 11, 11), tone, "", f"Q = {number(chances[index], 3)}")


def _head(x: float, name: str) -> list[Stroke]:
    """The rectangle that describes an event. A gate without a name needs none."""
    if not name:
        return [line((x, 0), (x, _SYMBOL))]
    return [
        box(x - _COLUMN / 2 + 2, 0, _COLUMN - 4, _BOX, "muted", name),
        Text(x, _BOX / 2, name, width=_LETTERS, lines=4),
        line((x, _BOX), (x, _SYMBOL)),
    ]


def _symbol(x: float, points: Sequence[Point], tone: Tone | None, name: str = "") -> Shape:
    return Shape([(x + across, _SYMBOL + down) for across, down in points], tone, name)


def _end(name: str, points: Sequence[Point], tone: Tone, inside: str, below: str) -> Sketch:
    x = _COLUMN / 2
    strokes = [*_head(x, name), _symbol(x, points, tone)]
    strokes += [Text(x, _SYMBOL + y, text) for y, text in ((16, inside), (30, below)) if text]
    return Sketch(_COLUMN, _SYMBOL + 36, x, strokes)


def _gate_symbol(x: float, gate: Gate) -> list[Stroke]:
    name = gate.kind.upper()
    if gate.kind == "not":
        shapes = [_symbol(x, [(0, 6), (10, 22), (-10, 22)], "neutral", name)]
        return [*shapes, _symbol(x, arc(0, 3, 3), "neutral")]
    if len(gate.inputs) == 1:
        return [line((x, _SYMBOL), (x, _SYMBOL + 22))]
    strokes: list[Stroke] = [_symbol(x, _AND if gate.kind == "and" else _OR, "neutral", name)]
    if gate.kind != "and":
        strokes.append(line((x, _SYMBOL + 17.5), (x, _SYMBOL + 22)))
    if gate.kind == "xor":
        strokes.append(_symbol(x, curve((11, 25.5), (0, 16.5), (-11, 25.5)), None))
    if gate.kind == "atleast":
        vote = cut(f"{gate.k}/{len(gate.inputs)}", 7)
        strokes.append(Text(x - 14, _SYMBOL + 12, vote, align="right", bold=True))
    return strokes


def _gate(gate: Gate, chance: str, parts: Sequence[Sketch]) -> Sketch:
    """More inputs than fit across go on in further rows, joined down the left."""
    rows = [parts[at : at + _ACROSS] for at in range(0, len(parts), _ACROSS)]
    margin, y = 6.0 * (len(rows) > 1), _LEVEL
    strokes: list[Stroke] = []
    middle = width = 0.0
    for row in rows:
        x, joints = margin, []
        for part in row:
            joints.append(x + part.joint)
            strokes += [line((joints[-1], y - 8), (joints[-1], y)), *part.at(x, y)]
            x += part.width
        strokes.append(line((0 if margin else joints[0], y - 8), (joints[-1], y - 8)))
        strokes += [line((0, _LEVEL - 8), (0, y - 8))] if middle else []
        middle, width = middle or (joints[0] + joints[-1]) / 2, max(width, x)
        y += max(part.height for part in row) + 14
    strokes += [*_head(middle, gate.name), *_gate_symbol(middle, gate)]
    strokes.append(line((middle, _SYMBOL + 22), (middle, _LEVEL - 8)))
    if chance:
        strokes.append(Text(middle + 14, _SYMBOL + 12, chance, align="left"))
    return Sketch(width, y - 14, middle, strokes)
