"""The geometry of the drawings: shapes that can be measured, moved and put together.

It has the blocks and groups of a block diagram, and the fault tree symbols of IEC 61025.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railrisk.report.charts import Shape, Text, Tone
from railrisk.report.render.text import cut
from railrisk.system.structure import IN, OUT, Gate, flow_order

_PAGE = 540.0
BLOCK_WIDTH, _HEIGHT, _LETTERS = 92.0, 44.0, 20
_GAP, _ROW_GAP, _MARGIN, _VOTER = 10.0, 8.0, 12.0, 15.0
ROW_WIDTH = _PAGE - 2 * _MARGIN
PARALLEL_WIDTH, VOTING_WIDTH = 2 * _GAP, 3 * _GAP + 2 * _VOTER  # beside the branches
_NETWORK_GAP, _NETWORK_ROW_GAP, _STUB = 34.0, 12.0, 6.0


Point = tuple[float, float]
Stroke = Shape | Text


class Sketch(NamedTuple):
    """`joint` is where a line meets it: a height for a block, a distance across for a gate."""

    width: float
    height: float
    joint: float
    strokes: Sequence[Stroke]

    def at(self, x: float, y: float) -> list[Stroke]:
        return [
            replace(stroke, x=stroke.x + x, y=stroke.y + y)
            if isinstance(stroke, Text)
            else replace(stroke, points=[(a + x, b + y) for a, b in stroke.points])
            for stroke in self.strokes
        ]


def line(*points: Point) -> Shape:
    return Shape(points)


def box(x: float, y: float, width: float, height: float, tone: Tone, name: str = "") -> Shape:
    return Shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], tone, name)


def arc(x: float, y: float, radius: float, start: float = 0, stop: float = 360) -> list[Point]:
    """Degrees run clockwise from the right, since y points down."""
    angles = (math.radians(start + (stop - start) * step / 24) for step in range(25))
    return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]


def curve(start: Point, towards: Point, end: Point) -> list[Point]:
    def between(t: float, values: Iterable[float]) -> float:
        a, b, c = values
        return (1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c

    xs, ys = zip(start, towards, end, strict=True)
    return [(between(step / 10, xs), between(step / 10, ys)) for step in range(11)]


def arrow(start: Point, end: Point) -> Shape:
    """The head of an arrow, with its tip at the end."""
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    barbs = [
        (end[0] - 5 * math.cos(angle + turn), end[1] - 5 * math.sin(angle + turn))
        for turn in (-0.45, 0.45)
    ]
    return line(barbs[0], end, barbs[1])


_POINT = Sketch(0, 0, 0, [])


def in_network(blocks: Sequence[Sketch], links: Sequence[tuple[int, int]]) -> Sketch:
    """Blocks stand in columns, by how far they are from the input.

    A link that passes a column gets a lane of its own there, so that it crosses no block.
    """
    order = [block for block in flow_order(links) if block != OUT] + [OUT]
    rank = {block: at for at, block in enumerate(order)}
    onward = sorted(
        {(a, b) if rank[a] < rank[b] else (b, a) for a, b in links},
        key=lambda link: (rank[link[0]], link[1]),
    )
    column = dict.fromkeys(order, 0)
    for a, b in onward:
        column[b] = max(column[b], column[a] + 1)
    column[OUT] = 1 + max(column[block] for block in order[:-1])
    sketches = {IN: _POINT, OUT: _POINT, **dict(enumerate(blocks))}
    routes = []
    for a, b in onward:
        lanes = [len(sketches) + n for n in range(column[b] - column[a] - 1)]
        sketches |= dict.fromkeys(lanes, Sketch(0, 4, 2, []))
        column |= {lane: column[a] + 1 + n for n, lane in enumerate(lanes)}
        routes.append([a, *lanes, b])
    columns = _ordered(column, routes)
    heights = [
        sum(sketches[n].height + _NETWORK_ROW_GAP for n in nodes) - _NETWORK_ROW_GAP
        for nodes in columns
    ]
    strokes: list[Stroke] = []
    ends: dict[int, tuple[Point, Point]] = {}
    x, height = 0.0, max(heights)
    for nodes, own in zip(columns, heights, strict=True):
        width, y = max(sketches[node].width for node in nodes), (height - own) / 2
        for node in nodes:
            sketch = sketches[node]
            left, right = ends[node] = (x, y + sketch.joint), (x + width, y + sketch.joint)
            strokes += [line((x + sketch.width, left[1]), right), *sketch.at(x, y)]
            y += sketch.height + _NETWORK_ROW_GAP
        x += width + _NETWORK_GAP
    for route in routes:
        strokes += _link(route, ends, links)
    return Sketch(x - _NETWORK_GAP, height, height / 2, strokes)


def _ordered(column: dict[int, int], routes: list[list[int]]) -> list[list[int]]:
    """Each node near the middle of its neighbours, which undoes most crossings."""
    columns: list[list[int]] = [[] for _ in range(column[OUT] + 1)]
    for node in sorted(column):
        columns[column[node]].append(node)
    near: dict[int, list[int]] = {node: [] for node in column}
    for a, b in (pair for route in routes for pair in pairwise(route)):
        near[a].append(b)
        near[b].append(a)
    height: dict[int, float] = {}
    for nodes in [*columns, *columns]:
        pull = {node: [height[n] for n in near[node] if n in height] or [0] for node in nodes}
        nodes.sort(key={node: sum(pull[node]) / len(pull[node]) for node in nodes}.__getitem__)
        height |= {node: at - (len(nodes) - 1) / 2 for at, node in enumerate(nodes)}
    return columns


def _link(
    route: list[int], ends: dict[int, tuple[Point, Point]], links: Sequence[tuple[int, int]]
) -> list[Stroke]:
    strokes: list[Stroke] = []
    for a, b in pairwise(route):
        start, end = ends[a][1], ends[b][0]
        bends = (start[0] + _STUB, start[1]), (end[0] - _STUB, end[1])
        strokes.append(line(start, *bends, end))
        if b == route[-1] != OUT and (route[0], b) in links:
            strokes.append(arrow(bends[1], end))
        if a == route[0] and (route[-1], a) in links:
            strokes.append(arrow(bends[0], start))
    return strokes


def block_shape(name: str, figure: str, tone: Tone) -> Sketch:
    long = len(figure) > _LETTERS + 1
    strokes: list[Stroke] = [
        box(0, 0, BLOCK_WIDTH, _HEIGHT, tone, f"{name}\n{figure}"),
        Text(BLOCK_WIDTH / 2, 12 if long else 17, name, width=_LETTERS, lines=2 if long else 3),
        Text(BLOCK_WIDTH / 2, _HEIGHT - (12 if long else 6.5), figure, width=_LETTERS + 1, lines=2),
    ]
    return Sketch(BLOCK_WIDTH, _HEIGHT, _HEIGHT / 2, strokes)


def folded_block(name: str, figure: str) -> Sketch:
    """Double sides mark a group that has a drawing of its own."""
    block = block_shape(name, figure, "muted")
    sides = [line((x, 0), (x, _HEIGHT)) for x in (3, BLOCK_WIDTH - 3)]
    return block._replace(strokes=[*block.strokes, *sides])


def more_blocks(hidden: int) -> Sketch:
    strokes: list[Stroke] = [
        box(0, 0, BLOCK_WIDTH, 16, "muted"),
        Text(BLOCK_WIDTH / 2, 8, f"{hidden:,} more"),
    ]
    return Sketch(BLOCK_WIDTH, 16, 8, strokes)


def captioned(sketch: Sketch, caption: str) -> Sketch:
    if not caption:
        return sketch
    text = Text(sketch.width / 2, 5, caption, width=int(sketch.width / 4.4), lines=1)
    return Sketch(sketch.width, sketch.height + 13, sketch.joint + 13, [text, *sketch.at(0, 13)])


def in_series(parts: Sequence[Sketch]) -> Sketch:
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


def in_parallel(parts: Sequence[Sketch], vote: str) -> Sketch:
    group, joints = _stacked(parts, 0)
    group = group._replace(strokes=[*group.strokes, line((0, joints[0]), (0, joints[-1]))])
    if not vote:
        return group
    voter: list[Stroke] = [
        Shape(arc(_VOTER, _VOTER, _VOTER), "muted", f"{vote} needed"),
        Text(_VOTER, _VOTER, vote),
    ]
    return in_series([group, Sketch(2 * _VOTER, 2 * _VOTER, _VOTER, voter)])


def in_standby(units: Sequence[Sketch]) -> Sketch:
    """A changeover switch that rests on the first unit."""
    group, joints = _stacked(units, 30)
    strokes = [*group.strokes, line((0, group.joint), (6, group.joint), (30, joints[0]))]
    strokes += [
        Shape(arc(x, y, 2), "muted") for x, y in [(6, group.joint), *((30, y) for y in joints)]
    ]
    return group._replace(strokes=strokes)


def between_terminals(parts: Sequence[Sketch]) -> Sketch:
    """A series in rows no wider than the page, between its two terminals."""
    rows: list[list[Sketch]] = [[]]
    for part in parts:
        if rows[-1] and sum(one.width + _GAP for one in rows[-1]) + part.width > ROW_WIDTH:
            rows.append([])
        rows[-1].append(part)
    lines = [in_series(row) for row in rows]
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


COLUMN_WIDTH, _BOX, _BOX_LETTERS = 88.0, 42.0, 18

_SYMBOL = _BOX + 6  # where it starts; it is 22 high

_LEVEL = _SYMBOL + 38

MOST_COLUMNS = 6

_AND = [(-11, 22), *arc(0, 11, 11, 180, 360), (11, 22)]

_OR = [
    *curve((-11, 22), (-11, 6), (0, 0)),
    *curve((0, 0), (11, 6), (11, 22)),
    *curve((11, 22), (0, 13), (-11, 22)),
]

TRIANGLE = [(0, 0), (14, 22), (-14, 22)]

HOUSE = [(0, 0), (11, 8), (11, 22), (-11, 22), (-11, 8)]


def _head(x: float, name: str) -> list[Stroke]:
    """The rectangle that describes an event. A gate without a name needs none."""
    if not name:
        return [line((x, 0), (x, _SYMBOL))]
    return [
        box(x - COLUMN_WIDTH / 2 + 2, 0, COLUMN_WIDTH - 4, _BOX, "muted", name),
        Text(x, _BOX / 2, name, width=_BOX_LETTERS, lines=4),
        line((x, _BOX), (x, _SYMBOL)),
    ]


def _symbol(x: float, points: Sequence[Point], tone: Tone | None, name: str = "") -> Shape:
    return Shape([(x + across, _SYMBOL + down) for across, down in points], tone, name)


def tree_end(name: str, points: Sequence[Point], tone: Tone, inside: str, below: str) -> Sketch:
    x = COLUMN_WIDTH / 2
    strokes = [*_head(x, name), _symbol(x, points, tone)]
    strokes += [Text(x, _SYMBOL + y, text) for y, text in ((16, inside), (30, below)) if text]
    return Sketch(COLUMN_WIDTH, _SYMBOL + 36, x, strokes)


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


def gate_shape(gate: Gate, chance: str, parts: Sequence[Sketch]) -> Sketch:
    """More inputs than fit across go on in further rows, joined down the left."""
    rows = [parts[at : at + MOST_COLUMNS] for at in range(0, len(parts), MOST_COLUMNS)]
    margin = 6.0 if len(rows) > 1 else 0.0
    y = _LEVEL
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
