"""The prediction's report: the rates side by side, what drives them, and the"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.prediction.compute import Comparison, ItemPrediction, Prediction, predict
from railrisk.analyses.prediction.json import prediction_data
from railrisk.analyses.prediction.report_models import method_section, working_section
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, Hint, RunCommand, SetOption
from railrisk.model.formatting import count, number, percent
from railrisk.model.quantities import Basis, Measure
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.prediction.evaluation import Factor
from railrisk.report.charts import Axis, Bars, Chart, Dots, Line, Mark
from railrisk.report.document import (
    Block,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.report.render.text import cut
from railrisk.report.view import View

_ON_SCREEN, _DRIVERS_ON_SCREEN, _BARS, _CHARTS = 14, 5, 12, 12
_LEAST_RATE_DRAWN = 1e-30  # per hour
_HOURS = Measure("operating hours", Basis.HOUR, 1.0)


def view(run: StudyRun) -> View:
    prediction = predict(run)
    return View(
        title="Prediction of failure rates",
        summary=lambda: _summary(prediction),
        sections=lambda: _sections(prediction),
        data=lambda: prediction_data(prediction),
        findings=prediction.findings,
        study=prediction.study,
    )


def _sections(prediction: Prediction) -> list[Section]:
    return [
        _rates_section(prediction),
        _drivers_section(prediction),
        _reliability_section(prediction),
        working_section(prediction),
        method_section(prediction),
    ]


def _summary(prediction: Prediction) -> list[Block]:
    shown = _upper_levels(prediction.items)
    blocks: list[Block] = [*_answer(prediction), _rates_table(prediction, shown, brief=True)]
    if len(prediction.drivers) > 1:
        blocks.append(_drivers_table(prediction, _DRIVERS_ON_SCREEN, brief=True))
    rest = len(prediction.items) - len(shown)
    more = f"For {count(rest, 'more item')} and the curves: " if rest else "For the curves: "
    report = Hint(more, SetOption("report"), ".")
    explain = Hint(" For every factor: ", RunCommand("explain", "STUDY ID"), ".")
    return [*blocks, Paragraph(Advice(report, explain), "muted")]


def _upper_levels(items: Sequence[ItemPrediction]) -> list[ItemPrediction]:
    """As many whole levels of the tree as fit a screen."""
    sizes, depth = Counter(item.depth for item in items), 0
    while sizes[depth + 1] and sum(sizes[level] for level in range(depth + 2)) <= _ON_SCREEN:
        depth += 1
    return [item for item in items if item.depth <= depth][:_ON_SCREEN]


def _answer(prediction: Prediction) -> list[Block]:
    tops = prediction.tops
    if len(tops) == 1:
        each = "" if tops[0].pieces == 1 else f", each of {number(tops[0].pieces)}"
        subject, rate = f"{tops[0].node.item.name}{each}: predicted", tops[0].in_service
    else:
        subject = f"The {len(tops):,} predicted items of one train add up to"
        rate = prediction.total
    value = _per_million(prediction, rate) or 0
    text = f"{subject} {number(value)} {_rate_unit(prediction)} in service"
    text += f", or one failure in {_service_text(prediction, 1e6 / value)}." if value else "."
    blocks: list[Block] = [Paragraph(text, lead=True)]
    if not all(top.node.complete for top in tops):
        blocks.append(Paragraph("This is too low: some parts have no rate.", "warning"))
    if len(tops) == 1:
        whole = [c for c in prediction.comparisons if c.item is tops[0]]
        blocks += [Paragraph(_comparison_text(prediction, comparison)) for comparison in whole]
    return blocks


def _comparison_text(prediction: Prediction, comparison: Comparison) -> str:
    source, summed = comparison.source, comparison.item.others[comparison.source].summed
    opening = f"With the {source} rates of its parts it is" if summed else f"Its {source} rate is"
    text = f"{opening} {number(comparison.other * 1e6)} {_rate_unit(prediction)}."
    if comparison.peak is None:
        return text
    at, gap = comparison.peak
    return (
        f"{text} The predicted reliability is {'lower' if gap > 0 else 'higher'}, by at most "
        f"{number(abs(gap) * 100, 3)} percentage points, at {_service_text(prediction, at)}."
    )


def _rates_table(prediction: Prediction, items: Sequence[ItemPrediction], brief: bool) -> Table:
    def rate_column(title: str, unit: str, digits: int) -> Column:
        return Column(f"{title} {unit}" if brief else f"{title} ({unit})", "number", digits)

    nodes, unit = [item.node for item in items], _rate_unit(prediction)
    quantities, duties = [n.item.quantity for n in nodes], [n.item.duty_cycle for n in nodes]
    serving = [_per_million(prediction, item.in_service) or 0 for item in items]
    if prediction.basis is Basis.HOUR and all(node.duty == 1 for node in nodes):
        serving = []  # the same as the running rates
    elif brief:
        serving = [round(value, 6) if value >= 0.01 else value for value in serving]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Item"), [_name(item) for item in items]),
        (Column("ID", "label"), [] if brief else [node.item.id for node in nodes]),
        (Column("From", "label"), [] if brief else [_origin(item) for item in items]),
        (Column("Qty", "number"), [q if q != 1 else None for q in quantities]),
        (Column("Duty", "percent", 3), [duty if duty != 1 else None for duty in duties]),
        (rate_column("Running", "FPMH", 6), [node.running * 1e6 for node in nodes]),
        (rate_column("In service", unit, 6), serving),
        (Column("Share", "percent", 3), [] if brief else [item.share for item in items]),
        *(
            (
                rate_column(_source_title(name), unit, 5),
                [_other(prediction, i, name) for i in items],
            )
            for name in prediction.sources
        ),
        (Column("FMECA uses", "label"), [item.feeds for item in items]),
    ]
    caption = (
        "For one piece, with all the items under it. The rate in service has every duty cycle "
        "applied. The share is that of all its pieces in its parent's rate."
    )
    if any(other.summed for item in items for other in item.others.values()):
        caption += (
            " Where an assembly has no rate from a source, its parts' rates from that source are "
            "added to the prediction for the rest."
        )
    indents = [item.depth for item in items]
    title = "" if brief else "Failure rates"
    return filled_table(title, columns, "" if brief else caption, indents)


def _source_title(source: str) -> str:
    return source[:1].upper() + source[1:]


def _name(item: ItemPrediction) -> Value:
    name = item.node.item.name
    return name if item.node.complete else Marked(name, "warning", "Some parts have no rate.")


def _origin(item: ItemPrediction) -> str:
    node = item.node
    names = [
        node.item.model,
        "own modes" if node.own_rows else None,
        "parts" if node.parts else None,
    ]
    return " + ".join(filter(None, names)) or node.source


def _other(prediction: Prediction, item: ItemPrediction, source: str) -> Value:
    if (other := item.others.get(source)) is None:
        return None
    value = _per_million(prediction, other.rate)
    return str(other.rate) if value is None else value


def _rates_section(prediction: Prediction) -> Section:
    table = _rates_table(prediction, prediction.items, brief=False)
    return Section("Predicted rates", [*_answer(prediction), table])


def _driven_by(item: ItemPrediction, most: int) -> str:
    own = item.node.own
    if own is None:
        return f"{item.node.source} rate"
    base = [f"base {number(f.value, 3)} {f.unit}" for f in own.factors if f.key == "base_rate"]
    factors = [_factor_text(factor, own.fpmh) for factor in item.main_factors[:most]]
    return ", ".join(base + factors) or "its model"


def _factor_text(factor: Factor, total: float) -> str:
    if factor.unit:
        return f"{cut(factor.meaning, 40)} {percent(factor.value / total, 2)}"
    return f"{factor.meaning.partition(';')[0].removesuffix(' factor')} ×{number(factor.value, 3)}"


def _own_name(item: ItemPrediction) -> str:
    return item.node.item.name + (" itself" if item.node.parts else "")


def _drivers_table(prediction: Prediction, most: int | None, brief: bool = False) -> Table:
    drivers = prediction.drivers[:most]
    rates = [_per_million(prediction, prediction.total * share) for _, share in drivers]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Largest parts" if brief else "Part"), [_own_name(item) for item, _ in drivers]),
        (Column("ID", "label"), [] if brief else [item.node.item.id for item, _ in drivers]),
        (Column("Per train", "number"), [] if brief else [item.pieces for item, _ in drivers]),
        (Column(f"Rate per train ({_rate_unit(prediction)})", "number"), [] if brief else rates),
        (Column("Share", "percent", 3), [share for _, share in drivers]),
        (Column("Driven by"), [_driven_by(item, 2 if brief else 4) for item, _ in drivers]),
    ]
    caption = (
        "An assembly counts here only with its own model, without the items under it. The last "
        "column has the base rate and its largest factors, or a parts list's largest lines."
    )
    return filled_table("" if brief else "Parts by share", columns, "" if brief else caption)


def _drivers_section(prediction: Prediction) -> Section:
    title, drivers = "What drives the rates", prediction.drivers[:_BARS]
    if not drivers:
        return Section(title, [Paragraph("Every rate is zero.")])
    names = [_own_name(item) for item, _ in drivers]
    text = f"The largest part is {names[0]}, with {percent(drivers[0][1])} of the total."
    blocks: list[Block] = [Paragraph(text, lead=True)]
    if len(drivers) > 1:
        rows = list(range(len(drivers)))
        ticks = {float(row): cut(name, 36) for row, name in zip(rows, names, strict=True)}
        bars = Bars([share for _, share in drivers], rows, names=names, horizontal=True)
        across = Axis("Share of the predicted rate in service", percent=True)
        down = Axis(limits=(len(rows) - 0.4, -0.6), ticks=ticks)
        blocks.append(Chart("The largest parts", across, down, [bars], height=0.9 + len(rows) / 5))
    return Section(title, [*blocks, _drivers_table(prediction, None)])


def _reliability_section(prediction: Prediction) -> Section:
    compared: dict[str, list[Comparison]] = {}
    for comparison in prediction.comparisons:
        compared.setdefault(comparison.item.node.item.id, []).append(comparison)
    items = [i for i in prediction.items if i.depth == 0 or i.node.item.id in compared]
    pairs = [(item, compared.get(item.node.item.id, [])) for item in items]
    drawn = [(item, others) for item, others in pairs if item.node.in_service > _LEAST_RATE_DRAWN]
    drawn.sort(key=lambda pair: pair[0].depth)
    text = "Reliability is exp(−λ·x) for one piece: the rate is constant, and any failure counts."
    if prediction.comparisons:
        text += " The gap is the other source's reliability minus the predicted one."
    if len(drawn) > _CHARTS:
        text += f" Curves are drawn for the {_CHARTS} highest items of the tree."
    blocks: list[Block] = [Paragraph(text)]
    if prediction.comparisons:
        blocks.append(_gaps_table(prediction))
    blocks += [_reliability_chart(prediction, *pair) for pair in drawn[:_CHARTS]]
    if prediction.ages:
        blocks.append(_ages_table(prediction, pairs))
    over = "distance" if prediction.basis is Basis.KM else "time"
    return Section(f"Reliability over {over}", blocks)


def _years(prediction: Prediction, amount: float) -> float | None:
    yearly = prediction.study.profile.per_year(prediction.basis)
    return amount / yearly if yearly else None


def _gaps_table(prediction: Prediction) -> Table:
    rows, unit = prediction.comparisons, _rate_unit(prediction)
    service, _, size = _service_unit(prediction)
    peaks = [row.peak for row in rows]
    ratios = [row.predicted / row.other if row.other else None for row in rows]
    years = [_years(prediction, peak[0]) if peak else None for peak in peaks]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Item"), [row.item.node.item.name for row in rows]),
        (Column("Source", "label"), [row.source for row in rows]),
        (Column(f"Predicted ({unit})", "number"), [row.predicted * 1e6 for row in rows]),
        (Column(f"Source ({unit})", "number"), [row.other * 1e6 for row in rows]),
        (Column("Ratio", "number", 3), ratios),
        (Column("Widest gap (points)", "number", 3), [p[1] * 100 if p else None for p in peaks]),
        (Column(f"At ({service})", "number"), [p[0] / size if p else None for p in peaks]),
        (Column("At (years)", "number", 3), years),
    ]
    note = "The gap is widest at x = ln(λ₁/λ₂) / (λ₁ − λ₂), which can be beyond a train's life."
    return filled_table("Predicted against other rates", columns, note)


def _reliability_chart(
    prediction: Prediction, item: ItemPrediction, others: Sequence[Comparison]
) -> Chart:
    rate = (_per_million(prediction, item.in_service) or 0) / 1e6
    end = max([3.5 / rate, *(1.5 * other.peak[0] for other in others if other.peak)])
    unit, _, size = _service_unit(prediction)
    if end / size > 2e6:
        size, unit = size * 1e6, f"million {unit}"
    ages = np.linspace(0, end, 121)
    predicted = np.exp(-rate * ages)
    marks: list[Mark] = [Line(ages / size, predicted, "Predicted")]
    captions = []
    for other in others:
        name, reliability = other.source, np.exp(-other.other * ages)
        marks.append(Line(ages / size, reliability, _source_title(name)))
        if other.peak is None:
            continue
        at, gap = other.peak
        words = f"{number(abs(gap) * 100, 3)} points at {_service_text(prediction, at)}"
        captions.append(f"The gap to the {name} rate peaks at {words}.")
        label = "Gap" if len(others) == 1 else f"Gap to {name}"
        marks.append(
            Line(ages / size, np.abs(reliability - predicted).tolist(), label, "muted", dashed=True)
        )
        marks.append(Dots([at / size], [abs(gap)], f"Widest: {words}", "danger", [words]))
    what = "Distance" if prediction.basis is Basis.KM else "Service"
    return Chart(
        f"Reliability: {item.node.item.name}",
        Axis(f"{what} ({unit})", limits=(0, end / size)),
        Axis("Reliability", percent=True, limits=(0, 1)),
        marks,
        " ".join(captions),
        height=2.8,
    )


def _ages_table(
    prediction: Prediction, pairs: Sequence[tuple[ItemPrediction, Sequence[Comparison]]]
) -> Table:
    unit, _, size = _service_unit(prediction)
    rows = [(item, others, age) for item, others in pairs for age in prediction.ages]
    predicted = [prediction.reliability(item, age) for item, _, age in rows]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Item"), [item.node.item.name for item, _, _ in rows]),
        (Column(f"At ({unit})", "number"), [age / size for _, _, age in rows]),
        (Column("Years", "number", 3), [_years(prediction, age) for _, _, age in rows]),
        (Column("Predicted", "percent", 3), predicted),
    ]
    for source in prediction.sources:
        values = [
            next((math.exp(-c.other * age) for c in others if c.source == source), None)
            for _, others, age in rows
        ]
        gaps = [
            None if v is None else (v - p) * 100 for v, p in zip(values, predicted, strict=True)
        ]
        columns.append((Column(_source_title(source), "percent", 3), values))
        columns.append((Column(f"Gap to {source} (points)", "number", 3), gaps))
    return filled_table("Reliability at the stated points", columns)


def _rate_unit(prediction: Prediction) -> str:
    return USUAL_UNITS[prediction.basis][1]


def _per_million(prediction: Prediction, rate: Rate) -> float | None:
    value = rate.per(prediction.basis, prediction.study.profile)
    return None if value is None else value * 1e6


def _service_unit(prediction: Prediction) -> Measure:
    return _HOURS if prediction.basis is Basis.HOUR else prediction.study.profile.distance


def _service_text(prediction: Prediction, amount: float) -> str:
    unit = _service_unit(prediction)
    amount = float(f"{amount / unit.size:.3g}")
    digits = f"{number(amount / 1e6)} million" if amount >= 1e6 else number(amount)
    return f"{digits} {unit.name}"
