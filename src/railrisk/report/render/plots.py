"""A chart or a diagram as a matplotlib figure, with the spots that name what is pointed at."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from numpy.typing import NDArray

from railrisk.model.arrays import Floats
from railrisk.model.formatting import count
from railrisk.report.charts import (
    Band,
    Bars,
    Chart,
    Diagram,
    Dots,
    Intervals,
    Line,
    Mark,
    Numbers,
    Rule,
    Series,
    Text,
    Tone,
)
from railrisk.report.render.axes import LETTER, LINE, dress
from railrisk.report.render.style import INK, SOFT_INK, TONES
from railrisk.report.render.text import clean, cut, list_lines, width_of, wrap

WIDTH = 540.0  # points
_COLOURS = ("#2f6aa3", "#d9730d", "#1b8a7a", "#8a4fa8", "#b03060", "#6b7a1f", "#4a5560", "#3fa7d6")
_MARKERS = "osD^vPX*"
_DASHES: Sequence[str | tuple[int, tuple[float, ...]]]
_DASHES = ("-", (0, (6, 2)), (0, (1.2, 1.4)), (0, (6, 1.5, 1.2, 1.5)), (0, (3, 3)))
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx")


Members = NDArray[np.intp]
# 50,000 marks are drawn as the few that can be told apart.
_MOST_DOTS = 2500
_MOST_STRIPS = 500


class Spot(NamedTuple):
    """One point, or an outline, in points from the top left; `tip` names what is there."""

    points: Floats
    tip: str


class Plot(NamedTuple):
    figure: Figure
    spots: list[Spot]


def plot_diagram(diagram: Diagram) -> Plot:
    width, height = max(diagram.width, 1) + 2, max(diagram.height, 1) + 2  # room for edge lines
    figure = Figure((width / 72, height / 72), dpi=72)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-1, width - 1), ylim=(height - 1, -1))
    axes.set_axis_off()
    spots = []
    for shape in diagram.shapes:
        if isinstance(shape, Text):
            _write(axes, shape)
        elif len(shape.points) > 1:
            look = TONES[shape.fill] if shape.fill else None
            weight = 1.8 if shape.fill == "danger" else 0.8
            edge = look.line if look and shape.fill != "muted" else SOFT_INK
            outline = Polygon(shape.points, closed=bool(look), lw=weight, ec=edge)
            outline.set_facecolor(look.fill if look else "none")
            axes.add_artist(outline)
            if shape.name:
                spots.append(Spot(np.array(shape.points, dtype=float) + 1, clean(shape.name)))
    return Plot(figure, spots)


def plot_chart(chart: Chart) -> Plot:
    height = max(chart.height, 1.2) * 72
    figure = Figure((WIDTH / 72, height / 72), dpi=72, layout="constrained")
    FigureCanvasAgg(figure)
    plotter = _Plotter(chart, figure.add_subplot())
    for mark in chart.marks:
        plotter.draw(mark)
    plotter.finish(height)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return Plot(figure, plotter.spots())


def _write(axes: Axes, text: Text) -> None:
    words = "\n".join(wrap(text.text, text.width, text.lines)) if text.width else clean(text.text)
    weight = "bold" if text.bold else "normal"
    if np.isfinite([text.x, text.y]).all():
        axes.text(text.x, text.y, words, ha=text.align, va="center", weight=weight, zorder=6)


def _floats(*values: Numbers) -> Floats:
    return np.array(values, dtype=float).reshape(len(values), -1)


def _tip(names: Sequence[str], members: Members) -> str:
    first = [names[at] for at in members[:3] if at < len(names)]
    return "\n".join(list_lines(first, 3, len(members))) if any(first) else ""


@dataclass
class _Plotter:
    chart: Chart
    axes: Axes
    right: Axes | None = None
    legend: list[tuple[Artist, str]] = field(default_factory=list)
    dots: list[tuple[Line2D | None, Axes, Floats, Sequence[str]]] = field(default_factory=list)
    bars: list[Spot] = field(default_factory=list)  # in the units of the data
    drawn: dict[type, int] = field(default_factory=dict)
    untoned: int = 0
    off_scale: int = 0

    def __post_init__(self) -> None:
        self.axes.set_xscale("log" if self.chart.x.log else "linear")
        self.axes.set_yscale("log" if self.chart.y.log else "linear")
        on_right = any(isinstance(mark, Line) and mark.right_axis for mark in self.chart.marks)
        if on_right:
            self.right = self.axes.twinx()
            self.right.set_yscale("log" if (self.chart.right or self.chart.y).log else "linear")
            self.right.spines["right"].set_visible(True)
            self.right.grid(False)

    def draw(self, mark: Mark) -> None:
        if isinstance(mark, Text):
            _write(self.axes, mark)
            return
        turn = self.drawn.get(type(mark), 0)
        self.drawn[type(mark)] = turn + 1
        artist: Artist | None
        match mark:
            case Dots():
                artist = self.draw_dots(mark, turn)
            case Line():
                artist = self.draw_line(mark, turn)
            case Bars():
                artist = self.draw_bars(mark, turn)
            case Band():
                artist = self.draw_band(mark)
            case Intervals():
                artist = self.draw_intervals(mark)
            case Rule():
                artist = self.draw_rule(mark, turn)
        if artist and mark.label:
            self.legend.append((artist, cut(mark.label, 105)))

    def colour(self, tone: Tone | None, *, take: bool = True) -> str:
        """Bands and whiskers do not take a colour: they share that of the series they go with."""
        if tone:
            return TONES[tone].line
        self.untoned += take
        return _COLOURS[(self.untoned - take) % len(_COLOURS)]

    def over_bars(self, tone: Tone | None) -> str:
        """Ink for a lone line or whisker that would be lost against bars, else nothing."""
        kinds = [type(mark) for mark in self.chart.marks]
        lost = Bars in kinds and kinds.count(Line) <= 1 and tone in (None, "neutral")
        return INK if lost else ""

    def points(self, series: Series, *, right: bool = False) -> Floats:
        """As x, y rows, with NaN for each that has no place on the axes."""
        points = _floats(series.x, series.y).T
        upright = (right and self.chart.right) or self.chart.y
        off = np.isinf(points) | ((points <= 0) & [self.chart.x.log, upright.log])
        if not isinstance(series, Line) or series.markers:
            self.off_scale += int(off.any(axis=1).sum())
        points[(off | np.isnan(points)).any(axis=1)] = np.nan
        return points

    def draw_dots(self, dots: Dots, turn: int) -> Artist:
        points = self.points(dots)
        total = sum(len(mark.x) for mark in self.chart.marks if isinstance(mark, Dots))
        size = 5.5 if total <= 100 else 4.2 if total <= 1000 else 3.2
        marker = TONES[dots.tone].marker if dots.tone else _MARKERS[turn % len(_MARKERS)]
        size *= {"^": 1.15, "D": 0.85, "s": 0.9, ".": 1.5}.get(marker, 1)
        (line,) = self.axes.plot(*points.T, ls="", marker=marker, ms=size, zorder=4)
        line.set(color=self.colour(dots.tone), mec="white", mew=0.4 if total <= 100 else 0)
        self.dots.append((line, self.axes, points, dots.names))
        return line

    def draw_line(self, line: Line, turn: int) -> Artist:
        axes = (line.right_axis and self.right) or self.axes
        points = self.points(line, right=line.right_axis)
        # Only lines that the legend has to tell apart need dashes of their own.
        lines = [m for m in self.chart.marks if isinstance(m, Line)]
        rivals = sum(bool(m.label) and m.dashed == line.dashed for m in lines[:turn])
        dashes = _DASHES[1:] if line.dashed else _DASHES
        if any(m.dashed for m in lines) and not line.dashed:
            dashes = _DASHES[:1]
        (drawn,) = axes.plot(*points.T, color=self.over_bars(line.tone) or self.colour(line.tone))
        drawn.set(linestyle=dashes[rivals % len(dashes) if line.label else 0])
        drawn.set(drawstyle="steps-post" if line.steps else "default", zorder=3)
        drawn.set(linewidth=0.9 if line.tone == "muted" else 1.5)
        if line.markers or len(points) == 1 or (rivals and len(dashes) == 1):
            drawn.set(marker=_MARKERS[turn % len(_MARKERS)], markersize=3.6)
            drawn.set_markevery(len(points) // (300 if line.markers else 12) + 1)
        if len(line.names):
            self.dots.append((None, axes, points, line.names))
        return drawn

    def draw_bars(self, bars: Bars, turn: int) -> Artist:
        across = slice(None, None, -1 if bars.horizontal else 1)
        at, size = self.points(bars)[:, across].T
        kept = np.flatnonzero(~np.isnan(at))
        log = (self.chart.x if bars.horizontal else self.chart.y).log
        base = self.log_base() if log else 0.0
        outlines = []
        for group in strip_groups(at[kept]):
            members = kept[group]
            near, far = at[members].min() - bars.width / 2, at[members].max() + bars.width / 2
            low, high = min(size[members].min(), base), max(size[members].max(), base)
            outline = np.array([(near, low), (near, high), (far, high), (far, low)])[:, across]
            outlines.append(outline)
            if tip := _tip(bars.names, members):
                self.bars.append(Spot(outline, tip))
        path = Path.make_compound_path_from_polys(np.array(outlines).reshape(-1, 4, 2))
        patch = PathPatch(path, fc=self.colour(bars.tone), lw=0, zorder=2, snap=False)
        patch.set(hatch=self.hatch(turn), hatchcolor="white", alpha=0.82)
        if len(outlines) > 150 and len(kept) * bars.width < 0.6 * np.ptp(at[kept]):
            # Hairlines with gaps between them would fade away.
            patch.set(edgecolor=patch.get_facecolor(), linewidth=0.4)
        (patch.sticky_edges.x if bars.horizontal else patch.sticky_edges.y).append(base)
        self.axes.add_artist(patch)
        self.axes.update_datalim(path.vertices)
        self.axes.grid(bars.horizontal, axis="x")
        self.axes.grid(not bars.horizontal, axis="y")
        return patch

    def hatch(self, turn: int) -> str:
        """The least remarkable series is plain, and each other has a pattern."""
        tones = [mark.tone for mark in self.chart.marks if isinstance(mark, Bars)]
        order = sorted(range(len(tones)), key=lambda at: tones[at] in ("warning", "danger"))
        return _HATCHES[order.index(turn) % len(_HATCHES)]

    def log_base(self) -> float:
        """The power of ten from which every bar of a logarithmic chart rises."""
        bars = [mark for mark in self.chart.marks if isinstance(mark, Bars)]
        sizes = np.concatenate([_floats(b.x if b.horizontal else b.y)[0] for b in bars])
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        return float(10 ** np.floor(np.log10(sizes.min() / 1.5))) if len(sizes) else 1.0

    def draw_band(self, band: Band) -> Artist:
        x, low, high = _envelope(_floats(band.x, band.low, band.high))
        if self.chart.x.log:
            x = np.where(x > 0, x, np.nan)
        colour = self.colour(band.tone, take=False)
        return self.axes.fill_between(x, low, high, color=colour, alpha=0.17, lw=0, zorder=1)

    def draw_intervals(self, whiskers: Intervals) -> Artist:
        at, low, high = _envelope(_floats(whiskers.at, whiskers.low, whiskers.high))
        along = np.column_stack([low, high, np.full(len(at), np.nan)]).ravel()
        x, y = (along, at.repeat(3)) if whiskers.horizontal else (at.repeat(3), along)
        colour = self.over_bars(whiskers.tone) or self.colour(whiskers.tone, take=False)
        (line,) = self.axes.plot(x, y, color=colour, zorder=2.5)
        line.set(linewidth=1.0, alpha=0.85 if len(at) <= 80 else 0.45)
        if len(at) <= 80:
            line.set(marker="|" if whiskers.horizontal else "_", markersize=4)
        return line

    def draw_rule(self, rule: Rule, turn: int) -> Artist | None:
        log = (self.chart.x if rule.vertical else self.chart.y).log
        if not np.isfinite(rule.value) or (log and rule.value <= 0):
            return None
        across = self.axes.axvline if rule.vertical else self.axes.axhline
        colour = TONES[rule.tone].line if rule.tone else INK
        return across(rule.value, color=colour, lw=1.0, ls=_DASHES[1 + turn % 4], zorder=3.5)

    def finish(self, height: float) -> None:
        figure, chart = self.axes.get_figure(root=True), self.chart
        assert figure
        if self.legend:
            artists, labels = zip(*self.legend, strict=True)
            columns = _legend_columns(labels)
            figure.legend(artists, labels, loc="outside upper left", ncols=columns)
            # The legend adds to the figure's height, and takes none from the data.
            figure.set_figheight((height + (len(labels) - 1) // columns * (LINE + 3)) / 72)
        if self.off_scale:
            note = f"Not drawn: {count(self.off_scale, 'value')} with no place on these axes."
            figure.supxlabel(note, x=0.99, ha="right", size=7.5, color=SOFT_INK)
        self.axes.autoscale()
        dress(self.axes, chart.x, upright=False, length=WIDTH - 70)
        dress(self.axes, chart.y, upright=True, length=height - 45)
        if slanted := [t for t in self.axes.get_xticklabels() if t.get_rotation()]:
            drop = max(width_of(label.get_text()) for label in slanted) * LETTER * 0.6
            figure.set_figheight(figure.get_figheight() + drop / 72)
        if self.right:
            dress(self.right, chart.right or chart.y, upright=True, length=height - 45)

    def spots(self) -> list[Spot]:
        """Once the layout is fixed: thin the dots, and say what lies where."""
        top = self.axes.figure.bbox.height
        low, high = self.axes.bbox.padded(0.5).get_points()
        spots = [
            Spot(np.clip(self.axes.transData.transform(bar.points), low, high), bar.tip)
            for bar in self.bars
        ]
        for axes in filter(None, [self.axes, self.right]):
            for drawn in axes.lines:  # a marker on the very edge is drawn whole
                placed = drawn.get_transform().transform(drawn.get_xydata())
                drawn.set_clip_on(bool(((placed < low) | (placed > high)).any()))
        # Dots of several series can share a spot, and its tip must count them all.
        places, names = [np.empty((0, 2))], list[str]()
        for line, axes, points, own_names in self.dots:
            placed = axes.transData.transform(points)
            seen = np.flatnonzero(((placed >= low) & (placed <= high)).all(axis=1))
            if line:
                line.set_data(*points[[seen[g[0]] for g in dot_groups(placed[seen])]].T)
            named = [at for at in seen.tolist() if at < len(own_names)]
            places.append(placed[named])
            names += [own_names[at] for at in named]
        together = np.concatenate(places)
        spots += [Spot(together[g[:1]], _tip(names, g)) for g in dot_groups(together)]
        return [Spot(s.points * (1, -1) + (0, top), s.tip) for s in spots if s.tip]


def _envelope(values: Floats) -> Floats:
    """Rows of position, low and high, with those too close to tell apart joined."""
    at, low, high = values[:, ~np.isnan(values).any(axis=0)]
    merged = [(at[g].mean(), low[g].min(), high[g].max()) for g in strip_groups(at)]
    return np.array(merged, dtype=float).reshape(-1, 3).T


def _legend_columns(labels: Sequence[str]) -> int:
    sizes = np.array([width_of(label) * LETTER * 0.92 + 38 for label in labels])
    for columns in range(min(len(labels), 8), 1, -1):
        if sum(part.max() for part in np.array_split(sizes, columns)) <= WIDTH - 10:
            rows = -(-len(labels) // columns)
            return -(-len(labels) // rows)  # the fewest that fill those rows
    return 1


def dot_groups(points: Floats) -> list[Members]:
    """The dots, placed in typographic points, that fall on one spot, each group in given order.

    A spot is about a pixel, and grows while there are too many of them.

    >>> [g.tolist() for g in dot_groups(np.array([[5.0, 5.0], [90.0, 5.0], [5.1, 5.0]]))]
    [[0, 2], [1]]
    """
    spot = 0.75
    while True:
        cells = np.floor(points / spot).astype(np.int64)
        keys = cells[:, 0] * 100_000 + cells[:, 1]
        if len(np.unique(keys)) <= _MOST_DOTS:
            return _grouped(keys)
        spot *= 1.3


def strip_groups(positions: Floats) -> list[Members]:
    """Each bar or whisker alone; or, when there are too many, those in one narrow strip."""
    if len(positions) <= _MOST_STRIPS:
        return _grouped(np.arange(len(positions), dtype=np.int64))
    across = (positions - positions.min()) / (np.ptp(positions) or 1)
    return _grouped(np.minimum(across * _MOST_STRIPS, _MOST_STRIPS - 1).astype(np.int64))


def _grouped(keys: NDArray[np.int64]) -> list[Members]:
    if not len(keys):
        return []
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
