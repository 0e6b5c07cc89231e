"""Block diagrams, a level to a drawing. What does not fit is one block here, and drawn below."""

import re
from collections.abc import Sequence

from railrisk.analyses.system.basic_events import Leaf
from railrisk.analyses.system.report_network_drawing import network
from railrisk.analyses.system.report_sketch import (
    MOST_DRAWINGS,
    PAGE,
    Sketch,
    Stroke,
    arc,
    box,
    line,
)
from railrisk.analyses.system.report_wording import figure_of, titled
from railrisk.analyses.system.results import Outcome
from railrisk.model.formatting import count, number
from railrisk.model.quantities import Profile
from railrisk.report.charts import Diagram, Shape, Text, Tone
from railrisk.system.structure import Event, Gate

_WIDTH, _HEIGHT, _LETTERS = 92.0, 44.0, 20
_GAP, _ROW_GAP, _MARGIN, _VOTER = 10.0, 8.0, 12.0, 15.0
_ROOM = PAGE - 2 * _MARGIN
_TALLEST, _DEEPEST = 420.0, 4
_MOST_IN_SERIES, _MOST_SIDE_BY_SIDE, _MOST_ALIKE, _MOST_IN_NETWORK = 40, 10, 4, 60
_PIECE = re.compile(r" ?#\d+(-\d+)?$")


def block_diagrams(outcome: Outcome, profile: Profile) -> list[Diagram]:
    drawer = _Drawer(outcome, profile)
    queue, seen = [outcome.structure.top], set()
    diagrams: list[Diagram] = []
    while queue and len(diagrams) < MOST_DRAWINGS:
        top = queue.pop(0)
        sketch = drawer.page(top)
        for folded in drawer.folded:
            if (key := drawer.likeness(folded)) not in seen:
                seen.add(key)
                queue.append(folded)
        title = f"{outcome.name}: {drawer.name(top)}" if diagrams else outcome.name
        notes = [] if diagrams else [drawer.legend]
        if queue and len(diagrams) == MOST_DRAWINGS - 1:
            notes.append("Further groups are not drawn; the table of blocks has every block.")
        diagrams.append(
            Diagram(title, sketch.width, sketch.height, sketch.strokes, " ".join(notes))
        )
    return diagrams


class _Drawer:
    def __init__(self, outcome: Outcome, profile: Profile) -> None:
        self._nodes, self._profile = outcome.structure.nodes, profile
        events = [at for at, node in enumerate(self._nodes) if isinstance(node, Event)]
        self._leaves = dict(zip(events, outcome.leaves, strict=True))
        # In a plain series every block is one, and marking them all would say nothing.
        some = len(outcome.single_points) < len(events)
        self._singles = {events[at] for at in outcome.single_points if some}
        self._unnamed: dict[int, str] = {}
        self.folded: list[int] = []
        self.legend = (
            "Rates are of one piece, in service; × counts the pieces, all of which are needed. "
            "A block with double sides is drawn further down, once for all that are alike."
            + " A heavy red outline marks a single point of failure."
            * bool(self._singles)
        )

    def name(self, at: int) -> str:
        return self._nodes[at].name or self._unnamed.setdefault(
            at, f"Group {len(self._unnamed) + 1}"
        )

    def likeness(self, at: int) -> object:
        """Equal for the pieces of one item."""
        node = self._nodes[at]
        inputs = node.inputs if isinstance(node, Gate) else ()
        ids = [self._nodes[one].id for one in (at, *inputs)]
        return tuple(_PIECE.sub("", one) for one in ids) if all(map(_PIECE.search, ids)) else at

    def page(self, top: int) -> Sketch:
        self.folded = []
        while isinstance(gate := self._nodes[top], Gate) and self._wraps_one(gate):
            top = gate.inputs[0]
        if isinstance(gate, Gate) and gate.kind == "or":
            return _wrapped(self._members(gate, _MOST_IN_SERIES, _ROOM, 1))
        return _wrapped([self._open(top, _ROOM, 0)])

    def _wraps_one(self, gate: Gate) -> bool:
        return gate.kind == "or" and len(gate.inputs) == 1 and gate.inputs[0] not in self._leaves

    def _member(self, at: int, room: float, depth: int) -> Sketch:
        node = self._nodes[at]
        if isinstance(node, Event):
            return self._open(at, room, depth)
        if depth < _DEEPEST and not (node.kind == "or" and node.name):
            before = len(self.folded)
            sketch = _captioned(self._open(at, room, depth), node.name)
            if sketch.width <= room and sketch.height <= _TALLEST:
                return sketch
            del self.folded[before:]
        self.folded.append(at)
        block = _block(self.name(at), count(len(node.inputs), "block"), "muted")
        sides = [line((x, 0), (x, _HEIGHT)) for x in (3, _WIDTH - 3)]
        return block._replace(strokes=[*block.strokes, *sides])

    def _members(self, gate: Gate, most: int, room: float, depth: int) -> list[Sketch]:
        inputs = gate.inputs
        if len(inputs) > _MOST_ALIKE and len(set(map(self.likeness, inputs))) == 1:
            most = _MOST_ALIKE
        shown = inputs if len(inputs) <= most else [*inputs[: most - 2], inputs[-1]]
        sketches = [self._member(at, room, depth) for at in shown]
        if len(shown) < len(inputs):
            sketches.insert(-1, _more(len(inputs) - len(shown)))
        return sketches

    def _open(self, at: int, room: float, depth: int) -> Sketch:
        node = self._nodes[at]
        if isinstance(node, Event):
            return self._leaf(self._leaves[at], at in self._singles)
        if node.kind == "or":
            return _series(self._members(node, _MOST_IN_SERIES, room, depth + 1))
        if node.kind == "network":
            if len(node.inputs) > _MOST_IN_NETWORK:
                return _block(f"A network of {len(node.inputs):,} blocks", "not drawn", "muted")
            return network([self._member(x, _WIDTH, _DEEPEST) for x in node.inputs], node.links)
        needed = len(node.inputs) - node.k + 1
        vote = f"{needed}/{len(node.inputs)}" if node.kind == "atleast" else ""
        room -= 2 * _GAP + (2 * _VOTER + _GAP) * bool(vote)
        return _parallel(self._members(node, _MOST_SIDE_BY_SIDE, room, depth + 1), vote)

    def _leaf(self, leaf: Leaf, single: bool = False) -> Sketch:
        figure = figure_of(leaf, self._profile)
        if leaf.spares:
            units = [
                _series([self._leaf(part) for part in unit[:4]])
                if len(unit) <= 4
                else _block(f"{len(unit):,} blocks in series", "", "muted")
                for unit in leaf.spares
            ]
            if len(units) > _MOST_SIDE_BY_SIDE:
                units[2:-1] = [_more(len(units) - 3)]
            return _captioned(_standby(units), figure[0].upper() + figure[1:])
        name = titled(leaf) + (f" ×\u00a0{number(leaf.pieces)}" if leaf.pieces != 1 else "")
        return _block(
            name, figure, "warning" if leaf.unrated else "danger" if single else "neutral"
        )


def _block(name: str, figure: str, tone: Tone) -> Sketch:
    long = len(figure) > _LETTERS + 1
    strokes: list[Stroke] = [
        box(0, 0, _WIDTH, _HEIGHT, tone, f"{name}\n{figure}"),
        Text(_WIDTH / 2, 12 if long else 17, name, width=_LETTERS, lines=2 if long else 3),
        Text(_WIDTH / 2, _HEIGHT - (12 if long else 6.5), figure, width=_LETTERS + 1, lines=2),
    ]
    return Sketch(_WIDTH, _HEIGHT, _HEIGHT / 2, strokes)


def _more(hidden: int) -> Sketch:
    strokes: list[Stroke] = [
        box(0, 0, _WIDTH, 16, "muted"),
        Text(_WIDTH / 2, 8, f"{hidden:,} more"),
    ]
    return Sketch(_WIDTH, 16, 8, strokes)


def _captioned(sketch: Sketch, caption: str) -> Sketch:
    if not caption:
        return sketch
    text = Text(sketch.width / 2, 5, caption, width=int(sketch.width / 4.4), lines=1)
    return Sketch(sketch.width, sketch.height + 13, sketch.joint + 13, [text, *sketch.at(0, 13)])


def _series(parts: Sequence[Sketch]) -> Sketch:
    joint, x = max(part.joint for part in parts), -_GAP
    strokes: list[Stroke] = []
    for part in parts:
        strokes += [line((x, joint), (x + _GAP, joint))] if strokes else []
        strokes += part.at(x + _GAP, joint - part.joint)
        x += _GAP + part.width
    return Sketch(x, joint + max(part.height - part.joint for part in parts), joint, strokes)


def _stacked(parts: Sequence[Sketch], left: float) -> tuple[Sketch, list[float]]:
    """Branches that start at `left` and end on one bar, and the height of each."""
    width = left + 2 * _GAP + max(part.width for part in parts)
    strokes: list[Stroke] = []
    joints, y = [], 0.0
    for part in parts:
        x, joint = (left + width - part.width) / 2, y + part.joint
        strokes += [line((left, joint), (x, joint)), line((x + part.width, joint), (width, joint))]
        strokes += part.at(x, y)
        joints.append(joint)
        y += part.height + _ROW_GAP
    strokes.append(line((width, joints[0]), (width, joints[-1])))
    return Sketch(width, y - _ROW_GAP, (joints[0] + joints[-1]) / 2, strokes), joints


def _parallel(parts: Sequence[Sketch], vote: str) -> Sketch:
    group, joints = _stacked(parts, 0)
    group = group._replace(strokes=[*group.strokes, line((0, joints[0]), (0, joints[-1]))])
    if not vote:
        return group
    voter: list[Stroke] = [
        Shape(arc(_VOTER, _VOTER, _VOTER), "muted", f"{vote} needed"),
        Text(_VOTER, _VOTER, vote),
    ]
    return _series([group, Sketch(2 * _VOTER, 2 * _VOTER, _VOTER, voter)])


def _standby(units: Sequence[Sketch]) -> Sketch:
    """A changeover switch that rests on the first unit."""
    group, joints = _stacked(units, 30)
    strokes = [*group.strokes, line((0, group.joint), (6, group.joint), (30, joints[0]))]
    strokes += [
        Shape(arc(x, y, 2), "muted") for x, y in [(6, group.joint), *((30, y) for y in joints)]
    ]
    return group._replace(strokes=strokes)


def _wrapped(parts: Sequence[Sketch]) -> Sketch:
    """A series in rows no wider than the page, between its two terminals."""
    rows: list[list[Sketch]] = [[]]
    for part in parts:
        if rows[-1] and sum(one.width + _GAP for one in rows[-1]) + part.width > _ROOM:
            rows.append([])
        rows[-1].append(part)
    lines = [_series(row) for row in rows]
    width = max(row.width for row in lines) + 2 * _MARGIN
    strokes: list[Stroke] = []
    y, trail = 0.0, [(2.0, lines[0].joint)]
    for row in lines:
        joint, end = y + row.joint, _MARGIN + row.width
        strokes += [line(*trail, (2, joint), (_MARGIN, joint)), *row.at(_MARGIN, y)]
        y += row.height + 2 * _ROW_GAP
        trail = [(end, joint), (end + 10, joint), (end + 10, y - _ROW_GAP), (2, y - _ROW_GAP)]
    terminals = [Shape(arc(x, y, 2), "muted") for x, y in ((2, lines[0].joint), trail[1])]
    return Sketch(width, y - 2 * _ROW_GAP, 0, [*strokes, line(*trail[:2]), *terminals])
