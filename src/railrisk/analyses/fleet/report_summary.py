"""Service experience on one screen, and the sentences that the report shares with it."""

from railrisk.analyses.fleet.compute import FleetResult
from railrisk.analyses.fleet.history import History
from railrisk.analyses.fleet.report_modes import loop_summary
from railrisk.analyses.fleet.report_tables import cause_table
from railrisk.model.formatting import count, money, number, percent
from railrisk.model.places import column_letter
from railrisk.model.quantities import Basis
from railrisk.report.document import Block, Paragraph
from railrisk.report.render.text import cut

MEANS = {
    Basis.KM: "Mean distance between failures",
    Basis.HOUR: "Mean time between failures",
    Basis.YEAR: "Mean calendar time between failures",
    Basis.CYCLE: "Mean cycles between failures",
}
_MOST_CAUSES = 8


def summary(result: FleetResult) -> list[Block]:
    blocks: list[Block] = [*answer(result)]
    if result.causes:
        blocks.append(cause_table(result, result.causes[:_MOST_CAUSES], full=False))
    if (more := len(result.causes) - _MOST_CAUSES) > 0:
        blocks.append(Paragraph(f"And {more:,} more: see --report FILE or --json.", "muted"))
    sentences = [unit_sentence(result), *map(trend_sentence, result.histories)]
    blocks += [Paragraph(sentence) for sentence in sentences if sentence]
    if result.unmapped is not None:
        blocks += loop_summary(result)
    return [*blocks, *word_sentence(result, 8), what_was_read(result)]


def answer(result: FleetResult) -> list[Paragraph]:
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
    return [Paragraph(f"{lead}.", lead=True), *(Paragraph(text) for text in sentences if text)]


def _mean_sentence(result: FleetResult, basis: Basis) -> str:
    mean, unit = result.mean_between(basis), result.measure(basis).name
    assert mean
    if not result.events:
        level = percent((1 + result.confidence) / 2)
        return f"{MEANS[basis]}: at least {number(mean.low)} {unit}, with {level} confidence."
    interval = f"{percent(result.confidence)}: {number(mean.low)} to {number(mean.high)}"
    return f"{MEANS[basis]}: {number(mean.value)} {unit} ({interval})."


def word_sentence(result: FleetResult, most: int | None = None) -> list[Paragraph]:
    listed = ", ".join(f"{cut(word, 30)} ({events:,})" for word, events in result.words[:most])
    texts = "the free text" if result.unmapped is None else "the unmapped records"
    return [Paragraph(f"The commonest words in {texts}: {listed}.")] if listed else []


def unit_sentence(result: FleetResult) -> str:
    units = result.units
    if not any(record.p_value is not None for record in units.records):
        return ""
    alike = "" if units.basis else ", if all saw the same service"
    if not (worst := units.excessive):
        named = "" if len(units.records) == result.service.units.size else "named "
        return f"No {named}unit fails more than chance explains{alike}."
    listed = ", ".join(
        f"{cut(unit.tally.name, 30)} ({unit.tally.events:,} against {number(unit.expected, 3)})"
        for unit in worst[:5]
    )
    more = f" and {len(worst) - 5:,} more" if len(worst) > 5 else ""
    verb = "fails" if len(worst) == 1 else "fail"
    return f"{count(len(worst), 'unit')} {verb} more than chance explains{alike}: {listed}{more}."


def trend_sentence(history: History) -> str:
    if history.trend is None:
        return f"By {history.by}, there are too few failures to test for a trend."
    verdict = {
        "worsening": "failures are becoming more frequent",
        "improving": "failures are becoming less frequent",
    }.get(history.direction or "", "the failure rate shows no trend")
    figures = f"Laplace test, {p_text(history.trend.p_value)}"
    if history.power_law:
        figures += f"; Crow-AMSAA β = {number(history.power_law.shape.value, 3)}"
    return f"By {history.by}, {verdict} ({figures})."


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{2 if p_value > 0.1 else 3}f}"


def what_was_read(result: FleetResult) -> Paragraph:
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
