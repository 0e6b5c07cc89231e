import math
import re
from xml.etree.ElementTree import fromstring

import matplotlib
import numpy as np
import pytest
from render_samples import diagram, scores

from railrisk.report.charts import Axis, Band, Bars, Chart, Dots, Intervals, Line, Rule, Text
from railrisk.report.render.drawing import fonts_of, png, svg
from railrisk.report.render.plots import plot_chart

pytestmark = pytest.mark.filterwarnings("error")


def texts(drawing, tag="text"):
    return [element.text for element in fromstring(drawing).findall(f".//{{*}}{tag}")]


def modes_named(drawing):
    """How many modes the tooltips account for."""
    lines = [line for tip in texts(drawing, "title") for line in tip.splitlines()]
    more = [re.fullmatch(r"and ([\d,]+) more", line) for line in lines]
    return sum(int(found[1].replace(",", "")) if found else 1 for found in more)


def test_each_tooltip_lies_on_its_own_dot():
    chart = Chart("", Axis(), Axis(), [Dots([1, 2, 3], [30, 10, 20], names=["a", "b", "c"])])
    root = fromstring(svg(chart))
    series = next(g for g in root.findall(".//{*}g") if len(g.findall("{*}use")) == 3)
    dots = [[float(use.get(k)) for k in "xy"] for use in series]
    spots = {
        s[0].text: [float(s.get(k)) for k in ("cx", "cy")] for s in root.findall(".//{*}circle")
    }
    assert np.array([spots[name] for name in "abc"]) == pytest.approx(np.array(dots), abs=0.1)


@pytest.mark.parametrize("kind", [Dots, Bars])
def test_50000_marks_stay_small_and_every_one_is_counted(kind):
    size = 50_000
    y = np.random.default_rng(1).integers(1, 1001, size)
    series = kind(np.arange(size), y, names=[f"M{n}" for n in range(size)])
    drawing = svg(Chart("", Axis(), Axis(), [series]))
    assert len(drawing) < 500_000
    assert modes_named(drawing) == size


def test_dots_of_two_series_on_one_spot_are_both_named():
    marks = [Dots([1], [1], names=["a"]), Dots([1], [1], names=["b"])]
    assert texts(svg(Chart("", Axis(), Axis(), marks)), "title") == ["a\nb"]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[], [5], [0, 0], [math.nan, math.inf, -1, 1e-12]])
def test_odd_data_draws(values, log):
    x = list(range(len(values)))
    marks = [Dots(x, values, "d"), Line(x, values, right_axis=True), Bars(x, values, "b")]
    marks += [Band(x, values, values), Intervals(x, values, values), Rule(math.nan, "r")]
    drawing = svg(Chart("", Axis("km", log=log), Axis(log=log, whole=True), marks))
    assert "km" in texts(drawing)
    assert not re.search(r"\b(nan|inf)\b|>-0<", drawing)


def test_values_that_a_log_axis_cannot_show_are_counted():
    drawing = svg(Chart("", Axis(), Axis(log=True), [Dots([1, 2, 3], [0, 0, 5])]))
    assert "Not drawn: 2 values with no place on these axes." in texts(drawing)


def test_users_text_is_drawn_as_typed():
    words = ["$x_{$ and $5", "_first", "<b>&", "制动缸", "ภาษา", 'id="a" url(#b)']
    marks = [Dots([1], [1], word) for word in words] + [Text(1, 1, "a\x00b")]
    chart = Chart("", Axis(), Axis(), marks)
    assert {*words, "a\ufffdb"} <= set(texts(svg(chart)))
    assert png(chart).startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore:Glyph")
def test_long_labels_leave_room_for_the_data_and_the_legend_is_clear_of_it():
    ticks = {n: f"{n} " + "very long name " * 20 for n in range(60)}
    marks = [Line([0, 59], [0, 59], f"{n} " + "long legend " * 20) for n in range(6)]
    figure = plot_chart(Chart("", Axis(ticks=ticks), Axis(ticks=ticks), marks)).figure
    data, legend = figure.axes[0].bbox, figure.legends[0].get_window_extent()
    assert data.width > 250
    assert data.height > 100
    assert not legend.overlaps(data)


def test_drawings_repeat_exactly_whatever_the_users_settings():
    first = svg(scores(20))
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert svg(scores(20)) == first


def test_a_diagram_names_its_shapes():
    drawing = svg(diagram("Brake fails"))
    assert texts(drawing) == texts(drawing, "title") == ["Brake fails"]


def test_on_paper_text_in_several_fonts_is_outlined():
    mixed = diagram("الإغلاق ドア door")
    if len(fonts_of(mixed).families) < 2:
        pytest.skip("needs a second font")
    assert texts(svg(diagram("Door"), paper=True)) == ["Door"]
    assert texts(svg(mixed, paper=True)) == []
    assert svg(mixed, paper=True).count("<use") >= 10
