"""Pieces of a drawing that can be measured and moved."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from railrisk.report.charts import Shape, Text, Tone

PAGE = 540.0
MOST_DRAWINGS = 16  # for one diagram or tree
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
