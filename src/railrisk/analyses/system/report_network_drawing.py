"""A network, in columns by how far each block is from the input."""

from collections.abc import Sequence
from itertools import pairwise

from railrisk.analyses.system.report_sketch import Point, Sketch, Stroke, arrow, line
from railrisk.system.networks import flow_order
from railrisk.system.structure import IN, OUT

_GAP, _ROW_GAP, _STUB = 34.0, 12.0, 6.0
_POINT = Sketch(0, 0, 0, [])


def network(blocks: Sequence[Sketch], links: Sequence[tuple[int, int]]) -> Sketch:
    """A link that passes a column gets a lane of its own there, so that it crosses no block."""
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
    heights = [sum(sketches[n].height + _ROW_GAP for n in nodes) - _ROW_GAP for nodes in columns]
    strokes: list[Stroke] = []
    ends: dict[int, tuple[Point, Point]] = {}
    x, height = 0.0, max(heights)
    for nodes, own in zip(columns, heights, strict=True):
        width, y = max(sketches[node].width for node in nodes), (height - own) / 2
        for node in nodes:
            sketch = sketches[node]
            left, right = ends[node] = (x, y + sketch.joint), (x + width, y + sketch.joint)
            strokes += [line((x + sketch.width, left[1]), right), *sketch.at(x, y)]
            y += sketch.height + _ROW_GAP
        x += width + _GAP
    for route in routes:
        strokes += _link(route, ends, links)
    return Sketch(x - _GAP, height, height / 2, strokes)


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
