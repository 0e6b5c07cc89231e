"""The answer in one screen, and the sentences that the report opens with."""

from collections.abc import Sequence
from pathlib import PurePath

from railrisk.analyses.fmeca.actions import actions_of
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, Hint, SetOption, Text
from railrisk.model.arrays import Floats
from railrisk.model.formatting import agree, and_more, count, listed, money, number, sentences
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import FailureMode, Position, Source
from railrisk.report.document import Block, Column, Paragraph, Table, Value
from railrisk.report.render.text import cut

TOP = 10
_MOST_ACTIONS, _MOST_SOURCES = 12, 3  # that a summary names
_LOG_RATIO = 2000  # of the highest score to the lowest


def mode_name(mode: FailureMode) -> str:
    return ": ".join(filter(None, [mode.item_name, mode.failure_mode or mode.cause]))


def mode_label(mode: FailureMode) -> str:
    return cut(f"{mode.id} {mode_name(mode)}", 90)


def mode_ids(fmeca: FmecaResult, positions: Sequence[Position], most: int = 8) -> str:
    """The IDs of some modes, for a sentence."""
    return listed((fmeca.modes[position].id for position in positions[:most]), most, len(positions))


def more_rows(rest: int) -> Text:
    """The caption of a table that was cut short for the screen."""
    where = Advice(Hint(": see ", SetOption("report")), Hint(" or ", SetOption("json")))
    return Advice(and_more(rest).capitalize(), where, ".") if rest > 0 else ""


def needs_log_axis(scores: Floats) -> bool:
    return bool(scores.min() > 0 and scores.max() / scores.min() > _LOG_RATIO)


def conclusion(fmeca: FmecaResult) -> list[Block]:
    rated, flagged = len(fmeca.rated), len(fmeca.to_act_on)
    if not rated:
        lead = f"Nothing is ranked: {count(len(fmeca.modes), 'failure mode')} read, none rated."
    else:
        verb = agree(flagged, "needs", "need")
        lead = f"{flagged:,} of {count(rated, 'rated failure mode')} {verb} action."
    blocks: list[Block] = [Paragraph(lead, lead=True)]
    if rated:
        blocks.append(Paragraph(sentences(threshold_sentence(fmeca), _other_reasons(fmeca))))
    if fmeca.unrated and (rated or fmeca.unrated_to_act_on):
        unrated = mode_ids(fmeca, fmeca.unrated)
        text = f"Not ranked, because a rating is missing or cannot be used: {unrated}."
        if severe := mode_ids(fmeca, fmeca.unrated_to_act_on):
            text += f" By severity or the matrix, these still need action: {severe}."
        blocks.append(Paragraph(text, "warning"))
    return blocks


def threshold_sentence(fmeca: FmecaResult) -> str:
    threshold, above = fmeca.ranking.threshold, fmeca.ranking.threshold.critical or 0
    how = "set by the user" if threshold.method == "fixed" else f"{threshold.method} method"
    return (
        f"The threshold is {fmeca.ranking.index.title} {number(threshold.value, 6)} ({how}). "
        f"{count(above, 'mode')} {agree(above, 'is', 'are')} above it."
    )


def severe_band(scale: Scale) -> str:
    return f"{scale.severe_from} or more" if scale.severe_from < scale.top else str(scale.top)


def _other_reasons(fmeca: FmecaResult) -> str:
    ranking, scale = fmeca.ranking, fmeca.scales.severity
    severe = int((~ranking.critical & (ranking.ratings.severity >= scale.severe_from)).sum())
    placed = len(fmeca.to_act_on) - int(ranking.critical.sum()) - severe
    reasons = {f"a severity of {severe_band(scale)}": severe, "the risk matrix": placed}
    parts = [
        f"{modes:,} {agree(modes, 'needs', 'need')} action because of {reason}"
        for reason, modes in reasons.items()
        if modes
    ]
    return f"Below it, {', and '.join(parts)}." if parts else ""


def budget_sentences(run: StudyRun) -> list[Block]:
    fmeca, plan, currency = fmeca_of(run), actions_of(run).budget, run.study.currency
    if plan is None:
        return []
    ids = listed((action.id for action in plan.chosen), _MOST_ACTIONS)
    bought = (
        f"{count(len(plan.chosen), 'action')} ({ids}) for {money(plan.cost, currency)}, lowering "
        f"the total {fmeca.ranking.index.title} by {number(plan.removed)}"
    )
    text = f"A budget of {money(plan.budget, currency)} buys "
    text += f"{bought}." if ids else "no action that lowers a score."
    blocks: list[Block] = [Paragraph(text)]
    if plan.untreated:
        text = f"Not treated, but need action: {mode_ids(fmeca, plan.untreated, 20)}."
        blocks.append(Paragraph(text, "warning"))
    if plan.still_need_action:
        text = f"Treated, but still need action: {mode_ids(fmeca, plan.still_need_action, 20)}."
        blocks.append(Paragraph(text, "warning"))
    return blocks


def rating_columns(fmeca: FmecaResult) -> list[Column]:
    return [Column(letter, "number") for letter in "SOD"[: len(fmeca.scales.tops)]]


def rating_values(fmeca: FmecaResult, mode: FailureMode) -> tuple[int | None, ...]:
    return (mode.severity, mode.occurrence, mode.detection)[: len(fmeca.scales.tops)]


def source_sentence(source: Source) -> str:
    sheet = f", sheet '{source.sheet}'" if source.sheet else ""
    columns = ", ".join(
        f"{name.replace('_', ' ')} {column_letter(source.columns[name])}"
        for name in ("failure_mode", *FACTORS)
        if name in source.columns
    )
    return f"Read {PurePath(source.file).name}{sheet}; columns: {columns}."


def source_paragraphs(fmeca: FmecaResult) -> list[Block]:
    sheets = fmeca.study.worksheets
    lines = [source_sentence(sheet.source) for sheet in sheets[:_MOST_SOURCES]]
    rest = len(sheets) - _MOST_SOURCES
    if rest > 0:
        lines.append(f"And {count(rest, 'more worksheet')}; the report names them.")
    return [Paragraph(line, "muted") for line in lines]


def summary(run: StudyRun, extra: Sequence[Block] = ()) -> list[Block]:
    fmeca, ranking = fmeca_of(run), fmeca_of(run).ranking
    shown = fmeca.to_act_on[:TOP] or [fmeca.rated[slot] for slot in ranking.slots[:3]]
    rows: list[Sequence[Value]] = [
        (
            fmeca.modes[position].id,
            cut(mode_name(fmeca.modes[position]), 72),
            *rating_values(fmeca, fmeca.modes[position]),
            fmeca.score(position),
            ", ".join(reason.kind for reason in fmeca.reasons(position)),
        )
        for position in shown
    ]
    columns = [Column("ID", "label"), Column("Failure mode"), *rating_columns(fmeca)]
    columns += [Column(ranking.index.title, "number"), Column("Why", "label")]
    title = "" if fmeca.to_act_on else "The highest scores"
    others = " · ".join(
        f"{name} {'n/a' if t.value is None else f'{number(t.value)} ({t.critical:,})'}"
        for name, t in ranking.thresholds.items()
    )
    budget = budget_sentences(run) if run.study.options.budget is not None else []
    return [
        *conclusion(fmeca),
        Table(title, columns, rows, more_rows(len(fmeca.to_act_on) - TOP)),
        *extra,
        *budget,
        *([Paragraph(f"Thresholds (modes above): {others}", "muted")] if shown else []),
        *source_paragraphs(fmeca),
    ]
