"""A chart's axes: scales, ticks, and tick labels that fit."""

import math
from collections.abc import Callable, Mapping

from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from railrisk.model.formatting import number, percent
from railrisk.report.charts import Axis
from railrisk.report.render.text import cut, width_of, wrap

LETTER = 4.5  # points: the mean width of a letter of 8-point text, with a little to spare
LINE = 9.6


def dress(axes: Axes, axis: Axis, *, upright: bool, length: float) -> None:
    """Label one axis, about `length` points long, once its marks are drawn."""
    side = axes.yaxis if upright else axes.xaxis
    set_limits = axes.set_ylim if upright else axes.set_xlim
    side.set_label_text("\n".join(wrap(axis.label, int(length / LETTER), lines=2)))
    if limits := _limits(axis, side):
        set_limits(*limits)
    low, high = sorted(side.get_view_interval())
    if axis.ticks is not None:
        ticks = {at: text for at, text in sorted(axis.ticks.items()) if at > 0 or not axis.log}
        if limits and axis.limits:
            ticks = {at: text for at, text in ticks.items() if low <= at <= high}
        (_name_rows if upright else _name_columns)(side, ticks, length)
        side.set_minor_locator(NullLocator())
        return
    show: Callable[[float, int], str] = percent if axis.percent else number
    side.set_minor_formatter(NullFormatter())
    decades = math.log10(high / low) if axis.log else 0
    if decades >= 1:
        side.set_major_locator(LogLocator(subs=(1,) if decades > 2.5 else (1, 2, 5), numticks=12))
    else:
        bins = max(2, min(int(length / (28 if upright else 60)), 10))
        steps = [1, 2, 5, 10]
        side.set_major_locator(MaxNLocator(bins, steps=steps, integer=axis.whole, min_n_ticks=1))
        side.set_minor_locator(NullLocator())

    def label(value: float, _: int) -> str:
        if decades >= 1 and not axis.percent and low < 1e-5 and 0 < value < 0.1:
            return f"{value:.0e}".replace("e-0", "e-")  # in the same form as the smaller ticks
        # A tick meant for zero can miss it by a rounding error.
        return show(0 if not axis.log and abs(value) < (high - low) * 1e-9 else value, 10)

    side.set_major_formatter(FuncFormatter(label))


def _limits(axis: Axis, side: PlotAxis) -> tuple[float, float] | None:
    """The limits asked for if they can be drawn; else room around a lone value."""
    if axis.limits:
        first, last = axis.limits
        if first != last and math.isfinite(first + last) and (min(first, last) > 0 or not axis.log):
            return first, last
    low, high = side.get_data_interval()
    if axis.log and not (high > 0 and math.isfinite(side.get_minpos())):
        return 1, 10
    if not low <= high:
        return 0, 1
    if low == high and axis.log:
        return low / 3, high * 3
    if low == high and axis.whole:
        return low - 1, high + 1
    return None


def _name_rows(side: PlotAxis, ticks: Mapping[float, str], length: float) -> None:
    kept = list(ticks)[:: math.ceil(len(ticks) * LINE / length) or 1]
    lines = 2 if len(kept) * 2.2 * LINE <= length else 1
    texts = [
        "\n".join(wrap(ticks[at], 42, lines)) if lines > 1 else cut(ticks[at], 42) for at in kept
    ]
    side.set_ticks(kept, texts)


def _name_columns(side: PlotAxis, ticks: Mapping[float, str], length: float) -> None:
    letters = int(length / max(len(ticks), 1) / LETTER) - 1
    word = max((width_of(w) for text in ticks.values() for w in text.split()), default=0)
    if word <= letters or letters >= 12:
        side.set_ticks(
            list(ticks), ["\n".join(wrap(t, max(letters, 1), 3)) for t in ticks.values()]
        )
        return
    kept = list(ticks)[:: math.ceil(len(ticks) * 1.3 * LINE / length)]
    texts = [cut(ticks[at], 22) for at in kept]
    side.set_ticks(kept, texts, rotation=45, ha="right", rotation_mode="anchor")
