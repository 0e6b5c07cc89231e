"""Service experience on one screen, and the chapters of its report."""

from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fleet.compute import FleetResult, Tally, analyze_fleet
from railrisk.analyses.fleet.feed import unusable_log
from railrisk.analyses.fleet.history import History
from railrisk.analyses.fleet.json import fleet_data
from railrisk.analyses.fleet.report_modes import Columns, contradiction, mode_blocks, update_summary
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, Hint, SetOption
from railrisk.model.formatting import count, listed, money, number, percent
from railrisk.model.places import column_letter
from railrisk.model.quantities import Basis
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
    filled_table,
    money_column,
)
from railrisk.report.render.text import cut
from railrisk.report.view import View

# The rules that the summary states.
_IN_SUMMARY = ("records-unmapped", "occurrence-contradicted", "count-needs-action")
_MEANS = {
    Basis.KM: "Mean distance between failures",
    Basis.HOUR: "Mean time between failures",
    Basis.YEAR: "Mean calendar time between failures",
    Basis.CYCLE: "Mean cycles between failures",
}
_TITLE = "Service experience"
_MOST_CAUSES = 8
_MOST_BARS = 15
_MOST_UNITS = 40
_PARETO_SHARE = 0.8
_NOISE = 1e-12  # of floating point


def view(run: StudyRun) -> View:
    return fleet_view(analyze_fleet(run))


def chapters(run: StudyRun) -> list[View]:
    """A mapped log that no rate rests on does not stop the report."""
    finding = unusable_log(run)
    if finding is None:
        return [view(run)]
    blocks: list[Block] = [Paragraph(f"{finding.message} See Findings.", "warning")]
    return [View(_TITLE, lambda: blocks, lambda: [Section(_TITLE, blocks)], dict, [finding])]


def fleet_view(result: FleetResult) -> View:
    return View(
        title=_TITLE,
        summary=lambda: _summary(result),
        sections=lambda: _sections(result),
        data=lambda: fleet_data(result),
        findings=result.findings,
        study=result.study,
        files=result.files,
        told=lambda finding: finding.rule in _IN_SUMMARY,
    )


def _summary(result: FleetResult) -> list[Block]:
    blocks: list[Block] = [*_answer(result)]
    if result.causes:
        blocks.append(_cause_table(result, result.causes[:_MOST_CAUSES], full=False))
    if (more := len(result.causes) - _MOST_CAUSES) > 0:
        hint = Hint(" See ", SetOption("report"), " or ", SetOption("json"), ".")
        blocks.append(Paragraph(Advice(f"And {more:,} more.", hint), "muted"))
    sentences = [_unit_sentence(result), *map(_trend_sentence, result.histories)]
    blocks += [Paragraph(sentence) for sentence in sentences if sentence]
    return [*blocks, *update_summary(result), *_word_sentence(result, 8), _what_was_read(result)]


def _answer(result: FleetResult) -> list[Paragraph]:
    size, events = result.service.units.size, result.events
    lead = count(events, "failure")
    if size:
        lead += f" on {count(size, 'unit')}, {number(result.events_per_unit)} for each"
    sentences = [_mean_sentence(result, basis) for basis in result.service.exposures]
    losses = []
    if result.no_fault_found:
        share = percent(result.no_fault_found / events)
        losses.append(f"No fault was found in {result.no_fault_found:,} ({share}).")
    if (minutes := result.service.delay_minutes) is not None:
        penalty = result.penalty(minutes)
        price = "" if penalty is None else f", a penalty of {money(penalty, result.currency)}"
        losses.append(f"Delay: {count(minutes, 'minute')}{price}.")
    if result.cost is not None:
        losses.append(f"Cost: {money(result.cost, result.currency)}.")
    sentences.append(" ".join(losses))
    details = [Paragraph(text) for text in sentences if text]
    return [Paragraph(f"{lead}.", lead=True), *contradiction(result), *details]


def _mean_sentence(result: FleetResult, basis: Basis) -> str:
    mean, unit = result.mean_between(basis), result.measure(basis).name
    assert mean
    if not result.events:
        level = percent((1 + result.confidence) / 2)
        return f"{_MEANS[basis]}: at least {number(mean.low)} {unit}, with {level} confidence."
    interval = f"{percent(result.confidence)}: {number(mean.low)} to {number(mean.high)}"
    return f"{_MEANS[basis]}: {number(mean.value)} {unit} ({interval})."


def _word_sentence(result: FleetResult, most: int | None = None) -> list[Paragraph]:
    words = ", ".join(f"{cut(word, 30)} ({events:,})" for word, events in result.words[:most])
    texts = "the free text" if result.unmapped is None else "the unmapped records"
    return [Paragraph(f"The commonest words in {texts}: {words}.")] if words else []


def _unit_sentence(result: FleetResult) -> str:
    units = result.units
    if not any(record.p_value is not None for record in units.records):
        return ""
    alike = "" if units.basis else ", if all had the same service"
    worst = units.excessive
    if not worst:
        named = "" if len(units.records) == result.service.units.size else "named "
        return f"No {named}unit fails more than chance explains{alike}."
    names = [
        f"{cut(unit.tally.name, 30)} ({unit.tally.events:,} against {number(unit.expected, 3)})"
        for unit in worst[:5]
    ]
    units_fail = count(len(worst), "unit fails", "units fail")
    return f"{units_fail} more than chance explains{alike}: {listed(names, 5, len(worst))}."


def _trend_sentence(history: History) -> str:
    if history.trend is None:
        return f"By {history.by}, there are too few failures to test for a trend."
    verdict = {
        "worsening": "failures are becoming more frequent",
        "improving": "failures are becoming less frequent",
    }.get(history.direction or "", "the failure rate shows no trend")
    figures = f"Laplace test, {_p_text(history.trend.p_value)}"
    if history.power_law:
        figures += f"; Crow-AMSAA β = {number(history.power_law.shape.value, 3)}"
    return f"By {history.by}, {verdict} ({figures})."


def _p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{2 if p_value > 0.1 else 3}f}"


def _what_was_read(result: FleetResult) -> Paragraph:
    log = result.service.log
    ordered = sorted(log.columns.items(), key=lambda pair: pair[1])
    columns = ", ".join(f"{name} {column_letter(column)}" for name, column in ordered)
    text = f"Read {log.place()}; columns: {columns}."
    if log.unreadable:
        text += f" Left out as unreadable: {count(log.unreadable, 'row')}."
    if log.damaged:
        text += f" Counted despite an unreadable cell: {count(log.damaged, 'row')}."
    if log.repeated:
        text += f" Counted though identical to another: {count(log.repeated, 'row')}."
    return Paragraph(text, "muted")


def _cause_table(
    result: FleetResult, causes: Sequence[Tally], title: str = "Causes", *, full: bool = True
) -> Table:
    events = result.events or 1
    columns: Columns = [
        (Column("Cause"), [cause.name if full else cut(cause.name, 60) for cause in causes]),
        (Column("Failures", "number"), [cause.events for cause in causes]),
        (Column("Share", "percent", 3), [cause.events / events for cause in causes]),
        (Column("Delay (min)", "number"), [cause.delay_minutes for cause in causes]),
        (money_column("Cost", result.currency), [cause.cost for cause in causes]),
    ]
    if full:
        penalties = [result.penalty(cause.delay_minutes) for cause in causes]
        columns.insert(4, (money_column("Penalty", result.currency), penalties))
        for basis in list(result.service.exposures)[:1]:
            means = [result.mean_between(basis, cause.events) for cause in causes]
            level, unit = percent(result.confidence), result.measure(basis).name
            titles = (f"{unit.capitalize()} between failures", f"{level} lower", f"{level} upper")
            columns += [
                (Column(name, "number"), [mean[at] if mean else None for mean in means])
                for at, name in enumerate(titles)
            ]
        columns.append((Column("First row", "label"), [cause.first_row for cause in causes]))
    return filled_table(title, columns)


def _sections(result: FleetResult) -> list[Section]:
    chapters = (_overview, _modes, _causes, _units, _trend, _method)
    return [section for section in (chapter(result) for chapter in chapters) if section.blocks]


def _modes(result: FleetResult) -> Section:
    blocks = [] if result.unmapped is None else mode_blocks(result)
    if result.unmapped:
        blocks.append(_cause_table(result, result.unmapped, "Records mapped to no mode"))
    return Section("The FMECA against the fleet", blocks)


def _overview(result: FleetResult) -> Section:
    rows = [
        (f"{number(result.exposure(basis))} {result.measure(basis).name}", str(e.place or "given"))
        for basis, e in result.service.exposures.items()
    ]
    blocks: list[Block] = [*_answer(result)]
    if rows:
        blocks.append(Table("Exposure", [Column("All units together"), Column("From")], rows))
    else:
        blocks.append(Paragraph("No exposure is given, so there are no failure rates.", "warning"))
    return Section("Service experience", [*blocks, _what_was_read(result)])


def _pareto(measure: str, label: str, pairs: Sequence[tuple[float, str]]) -> list[Chart]:
    ranked = sorted((pair for pair in pairs if pair[0] > 0), key=lambda pair: -pair[0])
    if not ranked:
        return []
    values, total = np.array([value for value, _ in ranked]), sum(value for value, _ in ranked)
    shares = np.cumsum(values) / total
    leading = int(np.searchsorted(shares, _PARETO_SHARE - _NOISE)) + 1
    rows = np.arange(min(len(ranked), _MOST_BARS))
    names = [name for _, name in ranked[:_MOST_BARS]]
    ticks = {float(row): cut(name, 38) for row, name in enumerate(names)}
    marks: list[Mark] = [
        Bars(values[part], part, legend, tone, [names[row] for row in part], horizontal=True)  # type: ignore[arg-type]
        for part, legend, tone in (
            (rows[:leading], "The first 80%", "neutral"),
            (rows[leading:], "The rest", "muted"),
        )
        if len(part)
    ]
    caption = (
        f"{leading:,} of {count(len(ranked), 'cause')} make up {percent(shares[leading - 1])}."
    )
    if len(ranked) > len(rows):
        caption += f" The {len(rows)} shown make up {percent(shares[len(rows) - 1])}."
    x = Axis(label, whole=measure == "count")
    y = Axis(ticks=ticks, limits=(len(rows) - 0.4, -0.6))
    return [Chart(f"Causes by {measure}", x, y, marks, caption, height=1.3 + 0.2 * len(rows))]


def _causes(result: FleetResult) -> Section:
    causes, cost = result.causes, money_column("Cost", result.currency).title
    blocks: list[Block] = [
        *_word_sentence(result),
        *_pareto("count", "Failures", [(c.events, c.name) for c in causes]),
        *_pareto("delay", "Delay (min)", [(c.delay_minutes or 0, c.name) for c in causes]),
        *_pareto("cost", cost, [(c.cost or 0, c.name) for c in causes]),
    ]
    return Section("Causes of failure", [*blocks, _cause_table(result, causes)] if causes else [])


def _units(result: FleetResult) -> Section:
    records, basis = result.units.records, result.units.basis
    if not records:
        return Section("Units", [])
    size, name = (result.measure(basis).size, result.measure(basis).name) if basis else (1, "")
    service = [unit.exposure and unit.exposure / size for unit in records]
    verdicts = [Marked("too many", "danger") if unit.excessive else None for unit in records]
    columns: Columns = [
        (Column("Unit", "label"), [unit.tally.name for unit in records]),
        (Column("Failures", "number"), [unit.tally.events for unit in records]),
        (Column(f"Service ({name})", "number"), service),
        (Column("Expected", "number", 3), [unit.expected for unit in records]),
        (Column("p", "number", 2), [u.p_value and max(u.p_value, _NOISE) for u in records]),
        (Column("Delay (min)", "number"), [unit.tally.delay_minutes for unit in records]),
        (money_column("Cost", result.currency), [unit.tally.cost for unit in records]),
        (Column("Verdict"), verdicts),
    ]
    caption = (
        "Expected is the unit's share of the fleet's failures. p is the chance of so many on any "
        "one of the units, if all had the same rate."
    )
    blocks: list[Block] = [filled_table("Failures by unit", columns, caption)]
    sentence = _unit_sentence(result)
    if sentence and result.events:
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
    caption = f"Whiskers are {level} intervals. Among many units, some exclude 1 by chance."
    if len(records) > _MOST_UNITS:
        caption += f" The worst {_MOST_UNITS} of {len(records):,} units are shown."
    y = Axis("Unit", ticks=dict(zip(rows, names, strict=True)), limits=(len(rows) - 0.4, -0.6))
    x = Axis("Failures as a multiple of the expected")
    return Chart("Units against the fleet", x, y, marks, caption, height=1.5 + 0.17 * len(rows))


def _trend(result: FleetResult) -> Section:
    blocks: list[Block] = []
    for history in result.histories:
        if len(result.histories) > 1:
            blocks.append(Heading(f"By {history.by}"))
        blocks += [
            Paragraph(_trend_sentence(history), lead=True),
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
        test = f"U = {history.trend.statistic:.2f}, {_p_text(history.trend.p_value)}"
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
            "at 5%; it takes failures as independent, so repeat visits exaggerate a trend."
        )
    if result.rerating and study and study.file and study.file.fleet:
        items += [
            "A rate λ₀ is the mean of a gamma prior with the weight a = "
            f"{study.file.fleet.prior_weight:g}. After n failures where it expects m, the rate is "
            "λ₀·(a + n)/(a + m). Only mapped modes are updated, also if they have not failed. "
            "The rate of a hidden mode is never lowered.",
            f"A prior is contradicted if the count lies outside its {level} predictive range, and "
            f"an occurrence rating if the count's {level} interval lies wholly outside its band.",
        ]
    return Section("Method of the fleet analysis", [Bullets(items)])
