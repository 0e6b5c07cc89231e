"""Charts and diagrams as data. Each is defined once; `drawing` turns it into SVG or PNG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

# What a thing means. Each tone has a shape or a sign as well as a colour.
Tone = Literal["neutral", "muted", "good", "warning", "danger"]
Numbers = Sequence[float] | NDArray[np.float64] | NDArray[np.int64]


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    percent: bool = False  # values from 0 to 1, shown as percentages
    whole: bool = False  # ticks at whole numbers only
    limits: tuple[float, float] | None = None  # the larger first to turn the axis round
    ticks: Mapping[float, str] | None = None


@dataclass(frozen=True)
class Series:
    """Without a tone, a series takes the next colour, marker and dash. `label` is its legend."""

    x: Numbers
    y: Numbers
    label: str = ""
    tone: Tone | None = None
    names: Sequence[str] = ()  # one for each point: shown when it is pointed at


@dataclass(frozen=True)
class Dots(Series):
    pass


@dataclass(frozen=True)
class Line(Series):
    dashed: bool = False
    steps: bool = False
    markers: bool = False
    right_axis: bool = False


@dataclass(frozen=True)
class Bars(Series):
    """Upright bars of height `y` at `x`, or with `horizontal` bars of length `x` at `y`."""

    width: float = 0.8
    horizontal: bool = False


@dataclass(frozen=True)
class Band:
    """The area between two curves, such as confidence bounds."""

    x: Numbers
    low: Numbers
    high: Numbers
    label: str = ""
    tone: Tone | None = None


@dataclass(frozen=True)
class Intervals:
    """A whisker from `low` to `high` at each position: upright at x, or horizontal at y."""

    at: Numbers
    low: Numbers
    high: Numbers
    label: str = ""
    tone: Tone | None = None
    horizontal: bool = False


@dataclass(frozen=True)
class Rule:
    """A line across the whole chart, such as a threshold."""

    value: float
    label: str = ""
    tone: Tone | None = None
    vertical: bool = False


@dataclass(frozen=True)
class Text:
    """Words at a point of a chart or diagram; wrapped and cut to `width` characters if given."""

    x: float
    y: float
    text: str
    align: Literal["left", "center", "right"] = "center"
    width: int | None = None
    lines: int = 3
    bold: bool = False


Mark = Dots | Line | Bars | Band | Intervals | Rule | Text


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    caption: str = ""
    right: Axis | None = None
    height: float = 3.2  # inches, at a width of 7.5


@dataclass(frozen=True)
class Shape:
    """A line through points; with a `fill`, a closed outline. `name` shows when pointed at."""

    points: Sequence[tuple[float, float]]
    fill: Tone | None = None
    name: str = ""


@dataclass(frozen=True)
class Diagram:
    """A drawing in typographic points, y downwards, with 8-point text; 540 is a page's width."""

    title: str
    width: float
    height: float
    shapes: Sequence[Shape | Text]
    caption: str = ""
