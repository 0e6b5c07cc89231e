"""The chapters of a report on service experience."""

from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fleet.compute import FleetResult
from railrisk.analyses.fleet.history import History
from railrisk.analyses.fleet.report_summary import (
    answer,
    p_text,
    trend_sentence,
    unit_sentence,
    what_was_read,
    word_sentence,
)
from railrisk.analyses.fleet.report_tables import cause_table, money_column
from railrisk.model.formatting import count, number, percent
from railrisk.report.charts import Axis, Band, Bars, Chart, Dots, Intervals, Line, Mark, Rule
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.report.render.text import cut

_MOST_BARS = 15
_MOST_UNITS = 40


def sections(result: FleetResult) -> list[Section]:
    found = [_overview(result)]
    if result.unmapped is not None:
        from railrisk.analyses.fleet.report_modes import modes_section

        found.append(modes_section(result))
    found += [_causes(result), _units(result), _trend(result), _method(result)]
    return [section for section in found if section.blocks]


def _overview(result: FleetResult) -> Section:
    rows = [
        (f"{number(result.exposure(basis))} {result.measure(basis).name}", str(e.place or "given"))
        for basis, e in result.service.exposures.items()
    ]
    blocks: list[Block] = [*answer(result)]
    if rows:
        blocks.append(Table("Exposure", [Column("All units together"), Column("From")], rows))
    else:
        blocks.append(Paragraph("No exposure is given, so there are no failure rates.", "warning"))
    return Section("Service experience", [*blocks, what_was_read(result)])


def _pareto(measure: str, label: str, pairs: Sequence[tuple[float, str]]) -> list[Chart]:
    ranked = sorted((pair for pair in pairs if pair[0] > 0), key=lambda pair: -pair[0])
    if not ranked:
        return []
    values, total = np.array([value for value, _ in ranked]), sum(value for value, _ in ranked)
    shares = np.cumsum(values) / total
    vital = int(np.searchsorted(shares, 0.8 - 1e-12)) + 1
    rows = np.arange(min(len(ranked), _MOST_BARS))
    names = [name for _, name in ranked[:_MOST_BARS]]
    ticks = {float(row): cut(name, 38) for row, name in enumerate(names)}
    marks: list[Mark] = [
        Bars(values[part], part, legend, tone, [names[row] for row in part], horizontal=True)  # type: ignore[arg-type]
        for part, legend, tone in (
            (rows[:vital], "The first 80%", "neutral"),
            (rows[vital:], "The rest", "muted"),
        )
        if len(part)
    ]
    caption = f"{vital:,} of {count(len(ranked), 'cause')} make up {percent(shares[vital - 1])}."
    if len(ranked) > len(rows):
        caption += f" The {len(rows)} shown make up {percent(shares[len(rows) - 1])}."
    x = Axis(label, whole=measure == "count")
    y = Axis(ticks=ticks, limits=(len(rows) - 0.4, -0.6))
    return [Chart(f"Causes by {measure}", x, y, marks, caption, height=1.3 + 0.2 * len(rows))]


def _causes(result: FleetResult) -> Section:
    causes, cost = result.causes, money_column("Cost", result.currency).title
    blocks: list[Block] = [
        *word_sentence(result),
        *_pareto("count", "Failures", [(c.events, c.name) for c in causes]),
        *_pareto("delay", "Delay (min)", [(c.delay_minutes or 0, c.name) for c in causes]),
        *_pareto("cost", cost, [(c.cost or 0, c.name) for c in causes]),
    ]
    return Section("Causes of failure", [*blocks, cause_table(result, causes)] if causes else [])


def _units(result: FleetResult) -> Section:
    records, basis = result.units.records, result.units.basis
    if not records:
        return Section("Units", [])
    size, name = (result.measure(basis).size, result.measure(basis).name) if basis else (1, "")
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Unit", "label"), [unit.tally.name for unit in records]),
        (Column("Failures", "number"), [unit.tally.events for unit in records]),
        (
            Column(f"Service ({name})", "number"),
            [u.exposure and u.exposure / size for u in records],
        ),
        (Column("Expected", "number", 3), [unit.expected for unit in records]),
        (Column("p", "number", 2), [u.p_value and max(u.p_value, 1e-12) for u in records]),
        (Column("Delay (min)", "number"), [unit.tally.delay_minutes for unit in records]),
        (money_column("Cost", result.currency), [unit.tally.cost for unit in records]),
        (
            Column("Verdict"),
            [Marked("too many", "danger") if u.excessive else None for u in records],
        ),
    ]
    caption = (
        "Expected is the unit's share of the fleet's failures. p is the chance of so many on any "
        "one of the units, if all had the same rate."
    )
    blocks: list[Block] = [filled_table("Failures by unit", columns, caption)]
    if (sentence := unit_sentence(result)) and result.events:
        blocks = [Paragraph(sentence, lead=True), _unit_chart(result), *blocks]
    return Section("Units", blocks)


def _unit_chart(result: FleetResult) -> Chart:
    records = result.units.records
    shown = [(unit, unit.ratio) for unit in records[:_MOST_UNITS] if unit.ratio]
    rows = list(range(len(shown)))
    names = [cut(unit.tally.name, 24) for unit, _ in shown]
    marks: list[Mark] = [
        Rule(1.0, "The fleet", "muted", vertical=True),
        Intervals(rows, [r.low for _, r in shown], [r.high for _, r in shown], "", "muted", True),
    ]
    for excessive, label in ((False, "Within chance"), (True, "Too many")):
        if part := [row for row in rows if shown[row][0].excessive == excessive]:
            ratios, named = [shown[row][1].value for row in part], [names[row] for row in part]
            marks.append(Dots(ratios, part, label, "danger" if excessive else "neutral", named))
    level = percent(result.confidence)
    caption = f"Whiskers are {level} intervals. Among many units, some miss 1 by chance."
    if len(records) > _MOST_UNITS:
        caption += f" The worst {_MOST_UNITS} of {len(records):,} units are shown."
    y = Axis("Unit", ticks=dict(zip(rows, names, strict=True)), limits=(len(rows) - 0.4, -0.6))
    x = Axis("Failures as a multiple of the expected")
    return Chart("Units against the fleet", x, y, marks, caption, height=1.5 + 0.17 * len(rows))


def _trend(result: FleetResult) -> Section:
    blocks: list[Block] = []
    for history in result.histories:
        blocks += [Heading(f"By {history.by}")] if len(result.histories) > 1 else []
        blocks += [
            Paragraph(trend_sentence(history), lead=True),
            _growth_chart(history, result.confidence),
            Facts(_trend_facts(history, result.confidence)),
        ]
    return Section("Trend", blocks)


def _growth_chart(history: History, confidence: float) -> Chart:
    curve, law = history.mean_cumulative, history.power_law
    marks: list[Mark] = []
    if history.units > 1:
        marks.append(Band(curve.age, *curve.bounds(confidence), f"{percent(confidence)} bounds"))
    ages, means = np.append(history.start, curve.age), np.append(0, curve.mean)
    marks.append(Line(ages, means, "Observed", "neutral", steps=True))
    if law:
        ages = np.linspace(history.start, law.end, 100)
        expected = law.expected(ages) - law.expected(ages[:1])
        marks.append(Line(ages, expected, "Crow-AMSAA", "danger", dashed=True))
    return Chart(
        f"Mean cumulative failures by {history.by}",
        Axis(f"{history.unit.capitalize() or 'Age'} since {history.origin}"),
        Axis("Failures per unit" if history.units > 1 else "Failures"),
        marks,
        "A straight line is a constant rate; one that bends upwards is a rising rate.",
    )


def _trend_facts(history: History, confidence: float) -> list[tuple[str, str]]:
    law, unit = history.power_law, f" {history.unit}".rstrip()
    facts = [("Failures followed", f"{history.events:,}")]
    if history.trend:
        test = f"U = {history.trend.statistic:.2f}, {p_text(history.trend.p_value)}"
        facts.append(("Laplace test", test))
    if law:
        interval = f"{percent(confidence)}: {number(law.shape.low)} to {number(law.shape.high)}"
        facts += [
            ("Crow-AMSAA β", f"{number(law.shape.value)} ({interval})"),
            ("Crow-AMSAA λ", number(law.intensity)),
            ("Fitted mean between failures, so far", number(law.cumulative_mean) + unit),
            ("Fitted mean between failures, now", number(law.instantaneous_mean) + unit),
        ]
    if history.mean_gap is not None:
        facts.append(("Mean gap between a unit's records", number(history.mean_gap) + unit))
    return facts


def _method(result: FleetResult) -> Section:
    level, study = percent(result.confidence), result.study
    items = [
        "Every record is one failure, or as many as its count says. Those with no fault found "
        "count for the fleet, and for no mode unless their code is mapped."
    ]
    if result.service.exposures:
        items.append(
            f"A mean between failures is the exposure E over the count n. Its {level} interval is "
            "exact for a constant rate: 2E/χ² with 2n + 2 and 2n degrees of freedom."
        )
    if result.units.records:
        items.append(
            "A unit's count is tested as a binomial share of the fleet's, by its exposure. Holm's "
            "adjustment keeps the chance of wrongly naming any unit below 5%."
        )
    if result.histories:
        items.append(
            "The mean cumulative function is Nelson's, with the robust variance. Crow-AMSAA fits "
            "λ·t^β by maximum likelihood, without bias correction. The Laplace test is two-sided "
            "at 5%; it takes failures as independent, so repeat visits make a trend look surer."
        )
    if result.rerating and study and study.file and study.file.fleet:
        items += [
            "A rate λ₀ is the mean of a gamma prior with the weight a = "
            f"{study.file.fleet.prior_weight:g}. After n failures where it expects m, the rate is "
            "λ₀·(a + n)/(a + m). Only mapped modes are updated, also if they have not failed.",
            f"A prior is contradicted if the count lies outside its {level} predictive range, and "
            f"a typed occurrence if the count's {level} interval lies wholly outside its band.",
        ]
    return Section("Method of the fleet analysis", [Bullets(items)])
