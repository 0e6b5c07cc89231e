"""The rates side by side, and the parts and factors that drive them."""

from collections import Counter
from collections.abc import Sequence

from railrisk.analyses.prediction.compute import Comparison, ItemPrediction, Prediction
from railrisk.analyses.prediction.report_wording import per_million, rate_unit, service_text
from railrisk.model.formatting import count, number, percent
from railrisk.model.quantities import Basis
from railrisk.prediction.evaluation import Factor
from railrisk.report.charts import Axis, Bars, Chart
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

_ON_SCREEN, _DRIVERS_ON_SCREEN, _BARS = 14, 5, 12


def summary(prediction: Prediction) -> list[Block]:
    shown = _upper_levels(prediction.items)
    blocks: list[Block] = [*_answer(prediction), _rates_table(prediction, shown, brief=True)]
    if len(prediction.drivers) > 1:
        blocks.append(_drivers_table(prediction, _DRIVERS_ON_SCREEN, brief=True))
    rest = len(prediction.items) - len(shown)
    more = f"For {count(rest, 'more item')} and the curves" if rest else "For the curves"
    advice = f"{more}: --report FILE. For every factor: railrisk explain STUDY ID."
    return [*blocks, Paragraph(advice, "muted")]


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
        subject, rate = (
            f"The {len(tops):,} predicted items of one train add up to",
            prediction.total,
        )
    value = per_million(prediction, rate) or 0
    text = f"{subject} {number(value)} {rate_unit(prediction)} in service"
    text += f", or one failure in {service_text(prediction, 1e6 / value)}." if value else "."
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
    text = f"{opening} {number(comparison.other * 1e6)} {rate_unit(prediction)}."
    if comparison.peak is None:
        return text
    at, gap = comparison.peak
    return (
        f"{text} The predicted reliability is {'lower' if gap > 0 else 'higher'}, by at most "
        f"{number(abs(gap) * 100, 3)} percentage points, at {service_text(prediction, at)}."
    )


def _rates_table(prediction: Prediction, items: Sequence[ItemPrediction], brief: bool) -> Table:
    nodes, unit = [item.node for item in items], rate_unit(prediction)
    quantities, duties = [n.item.quantity for n in nodes], [n.item.duty_cycle for n in nodes]
    serving = [per_million(prediction, item.in_service) or 0 for item in items]
    if prediction.basis is Basis.HOUR and all(node.duty == 1 for node in nodes):
        serving = []  # the same as the running rates
    elif brief:
        serving = [round(value, 6) if value >= 0.01 else value for value in serving]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Item"), [_name(item) for item in items]),
        (Column("ID", "label"), [] if brief else [node.item.id for node in nodes]),
        (Column("From", "label"), [] if brief else [origin(item) for item in items]),
        (Column("Qty", "number"), [q if q != 1 else None for q in quantities]),
        (Column("Duty", "percent", 3), [duty if duty != 1 else None for duty in duties]),
        (
            Column("Running FPMH" if brief else "Running (FPMH)", "number", 6),
            [node.running * 1e6 for node in nodes],
        ),
        (Column(f"In service {unit}" if brief else f"In service ({unit})", "number", 6), serving),
        (Column("Share", "percent", 3), [] if brief else [item.share for item in items]),
        *(
            (
                Column(
                    f"{source[:1].upper()}{source[1:]} {unit if brief else f'({unit})'}",
                    "number",
                    5,
                ),
                [_other(prediction, item, source) for item in items],
            )
            for source in prediction.sources
        ),
        (Column("FMECA uses", "label"), [item.feeds for item in items]),
    ]
    caption = (
        "For one piece, with all that stands under it. The rate in service has every duty cycle "
        "applied. The share is that of all its pieces in its parent's rate."
    )
    if any(other.summed for item in items for other in item.others.values()):
        caption += (
            " Where an assembly has no rate from a source, its parts' rates from that source are "
            "added to the prediction for the rest."
        )
    indents = [item.depth for item in items]
    return filled_table(
        "" if brief else "Failure rates", columns, "" if brief else caption, indents
    )


def _name(item: ItemPrediction) -> Value:
    name = item.node.item.name
    return name if item.node.complete else Marked(name, "warning", "Some parts have no rate.")


def origin(item: ItemPrediction) -> str:
    node = item.node
    names = [node.item.model, "parts" if node.parts else None]
    return " + ".join(filter(None, names)) or node.source


def _other(prediction: Prediction, item: ItemPrediction, source: str) -> Value:
    if (other := item.others.get(source)) is None:
        return None
    value = per_million(prediction, other.rate)
    return str(other.rate) if value is None else value


def rates_section(prediction: Prediction) -> Section:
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
    rates = [per_million(prediction, prediction.total * share) for _, share in drivers]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Largest parts" if brief else "Part"), [_own_name(item) for item, _ in drivers]),
        (Column("ID", "label"), [] if brief else [item.node.item.id for item, _ in drivers]),
        (Column("Per train", "number"), [] if brief else [item.pieces for item, _ in drivers]),
        (Column(f"Rate per train ({rate_unit(prediction)})", "number"), [] if brief else rates),
        (Column("Share", "percent", 3), [share for _, share in drivers]),
        (Column("Driven by"), [_driven_by(item, 2 if brief else 4) for item, _ in drivers]),
    ]
    caption = (
        "An assembly counts here only with its own model, without the items under it. The last "
        "column has the base rate and its largest factors, or a parts list's largest lines."
    )
    return filled_table("" if brief else "Parts by share", columns, "" if brief else caption)


def drivers_section(prediction: Prediction) -> Section:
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
