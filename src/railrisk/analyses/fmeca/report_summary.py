"""The answer in one screen, and the sentences that the report opens with."""

from collections.abc import Sequence
from pathlib import PurePath

from railrisk.analyses.fmeca.action_list import ActionList, Group, action_list_of
from railrisk.analyses.fmeca.actions import actions_of
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, Hint, SetOption, Text
from railrisk.model.arrays import Floats
from railrisk.model.formatting import (
    agree,
    and_more,
    count,
    joined,
    listed,
    money,
    number,
    sentences,
)
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import FailureMode, Position, Source
from railrisk.report.document import Block, Column, Paragraph, Table, Value
from railrisk.report.render.text import cut

GROUP_TITLES: dict[Group, str] = {
    "stands_out": "Stand out by score, priority or matrix",
    "severity_alone": "Listed for severity alone: each needs a recorded decision",
    "borderline": "Borderline: no rule flags them, but check their ratings",
    "accepted": "Accepted risks",
    "treated": "Treated by an action that is done",
}
_SUMMARY_ROWS: dict[Group, int] = {"stands_out": 10, "severity_alone": 5}
_OTHER_ROWS = 3  # of a group that needs no action
_MOST_ACTIONS, _MOST_SOURCES, _MOST_NAMED = 12, 3, 20  # that a summary names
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


def group_title(group: Group, size: int) -> str:
    return f"{GROUP_TITLES[group]} ({size:,})"


def conclusion(run: StudyRun) -> list[Block]:
    fmeca, listing = fmeca_of(run), action_list_of(run)
    rated, acting = len(fmeca.rated), len(listing.to_act_on)
    if not rated:
        lead = f"Nothing is ranked: {count(len(fmeca.modes), 'failure mode')} read, none rated."
    else:
        verb = agree(acting, "needs", "need")
        lead = f"{acting:,} of {count(rated, 'rated failure mode')} {verb} action."
    blocks: list[Block] = [Paragraph(sentences(lead, closed_sentence(listing)), lead=True)]
    if fmeca.contradicted:
        blocks.append(Paragraph(_fleet_sentences(fmeca), "danger"))
    if rated:
        blocks.append(Paragraph(sentences(threshold_sentence(fmeca), _other_reasons(listing))))
    if remark := _severity_remark(listing):
        blocks.append(Paragraph(remark))
    if fmeca.ranking.index.caution:
        blocks.append(Paragraph(fmeca.ranking.index.caution, "warning"))
    if fmeca.unrated and (rated or listing.unrated_to_act_on):
        unrated = mode_ids(fmeca, fmeca.unrated)
        text = f"Not ranked, because a rating is missing or cannot be used: {unrated}."
        if severe := mode_ids(fmeca, listing.unrated_to_act_on):
            text += f" By severity or the matrix, these still need action: {severe}."
        blocks.append(Paragraph(text, "warning"))
    if void := mode_ids(fmeca, list(listing.acceptances.void)):
        blocks.append(Paragraph(f"The recorded acceptance does not hold for: {void}.", "warning"))
    if listing.unconfirmed:
        names = (f"{fmeca.modes[p].id} ({still})" for p, still in listing.unconfirmed.items())
        text = "Treated only by a revised rating, while the worksheet still gives a worse class"
        blocks.append(Paragraph(f"{text}: {listed(names, _MOST_NAMED)}.", "warning"))
    return blocks


def _fleet_sentences(fmeca: FmecaResult) -> str:
    names, size = mode_ids(fmeca, list(fmeca.contradicted)), len(fmeca.contradicted)
    text = (
        f"The fleet's records contradict the FMECA: {names} {agree(size, 'fails', 'fail')} more "
        "often than it expects."
    )
    counted = list(fmeca.count_reasons)
    names, verb = mode_ids(fmeca, counted), agree(len(counted), "needs", "need")
    if fmeca.by_count:
        text += f" By that count, {names} also {verb} action."
    elif counted:
        text += (
            f" By that count, {names} would need action. The count is not used as a reason, "
            "because the study has update = false."
        )
    return text


def closed_sentence(listing: ActionList) -> str:
    sizes = {"accepted": len(listing.accepted), "treated": len(listing.treated)}
    parts = [f"{n:,} {agree(n, 'is', 'are')} {state}" for state, n in sizes.items() if n]
    return f"Besides, {joined(parts)}." if parts else ""


def _severity_remark(listing: ActionList) -> str:
    """Where severity alone fills most of the list, its length says little about the design."""
    alone, acting = len(listing.groups["severity_alone"]), len(listing.all_to_act_on)
    if alone < 2 or 2 * alone <= acting:
        return ""
    share = "All" if alone == acting else "Most"
    return (
        f"{share} of the modes that need action are listed for severity alone. For each, record "
        "an action or that its risk is accepted."
    )


def threshold_sentence(fmeca: FmecaResult) -> str:
    threshold, above = fmeca.ranking.threshold, fmeca.ranking.threshold.critical or 0
    how = "set by the user" if threshold.method == "fixed" else f"{threshold.method} method"
    return (
        f"The threshold is {fmeca.ranking.index.title} {number(threshold.value, 6)} ({how}). "
        f"{count(above, 'mode')} {agree(above, 'is', 'are')} above it."
    )


def severe_band(scale: Scale) -> str:
    return f"{scale.severe_from} or more" if scale.severe_from < scale.top else str(scale.top)


def below_the_line(listing: ActionList) -> dict[str, int]:
    """How many modes need action without being critical, each by the first of these rules."""
    fmeca, ranking = listing.fmeca, listing.fmeca.ranking
    below = set(listing.to_act_on).difference(fmeca.by_score(ranking.critical))
    high = below.intersection(fmeca.by_score(ranking.high_priority))
    placed = (below - high).intersection(fmeca.flagged_by_matrix)
    counted = (below - high - placed).intersection(fmeca.by_count)
    worse = (below - high - placed - counted).intersection(listing.worsened)
    severe = below - high - placed - counted - worse
    return {
        "action priority H": len(high),
        "the risk matrix": len(placed),
        "the fleet's count": len(counted),
        "worse ratings after a done action": len(worse),
        f"a severity of {severe_band(fmeca.scales.severity)}": len(severe),
    }


def _other_reasons(listing: ActionList) -> str:
    parts = [
        f"{modes:,} {agree(modes, 'needs', 'need')} action because of {reason}"
        for reason, modes in below_the_line(listing).items()
        if modes
    ]
    return f"Of the others, {joined(parts)}." if parts else ""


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
        text = f"Not lowered, and still need action: {mode_ids(fmeca, plan.untreated, 20)}."
        blocks.append(Paragraph(text, "warning"))
    if plan.still_need_action:
        text = f"Lowered, but still need action: {mode_ids(fmeca, plan.still_need_action, 20)}."
        blocks.append(Paragraph(text, "warning"))
    if plan.made_worse:
        text = f"Made worse by the chosen actions: {mode_ids(fmeca, plan.made_worse, 20)}."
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


def _why(listing: ActionList, position: Position) -> str:
    if listing.group_of.get(position) == "borderline":
        return listing.why_borderline(position).short
    kinds = ", ".join(reason.kind for reason in listing.why(position))
    return cut(listing.decision(position), 120) or kinds


def _summary_table(
    listing: ActionList, title: str, positions: Sequence[Position], most: int
) -> Table:
    fmeca = listing.fmeca
    rows: list[Sequence[Value]] = [
        (
            fmeca.modes[position].id,
            cut(mode_name(fmeca.modes[position]), 72),
            *rating_values(fmeca, fmeca.modes[position]),
            fmeca.score(position),
            _why(listing, position),
        )
        for position in positions[:most]
    ]
    why = Column("Decision") if listing.decision(positions[0]) else Column("Why", "label")
    columns = [Column("ID", "label"), Column("Failure mode"), *rating_columns(fmeca)]
    columns += [Column(fmeca.ranking.index.title, "number"), why]
    return Table(title, columns, rows, more_rows(len(positions) - most))


def summary(run: StudyRun, extra: Sequence[Block] = ()) -> list[Block]:
    fmeca, listing = fmeca_of(run), action_list_of(run)
    tables = []
    for group, positions in listing.groups.items():
        most = _SUMMARY_ROWS.get(group, _OTHER_ROWS)
        if positions:
            title = group_title(group, len(positions))
            tables.append(_summary_table(listing, title, positions, most))
    if fmeca.rated and not tables:
        highest = [fmeca.rated[slot] for slot in fmeca.ranking.slots[:3]]
        tables.append(_summary_table(listing, "The highest scores", highest, len(highest)))
    budget = budget_sentences(run) if run.study.options.budget is not None else []
    return [*conclusion(run), *tables, *extra, *budget, *source_paragraphs(fmeca)]
