"""The conclusion, the threshold and its working, and how the risk is spread."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fmeca.action_list import Group, action_list_of
from railrisk.analyses.fmeca.actions import actions_of
from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.report_criticality import rating_matrix
from railrisk.analyses.fmeca.report_summary import (
    budget_sentences,
    conclusion,
    group_title,
    mode_ids,
    mode_label,
    needs_log_axis,
    rating_columns,
    rating_values,
    threshold_sentence,
)
from railrisk.analyses.run import StudyRun
from railrisk.model.arrays import Ints
from railrisk.model.formatting import count, number, percent, sentences
from railrisk.report.charts import Axis, Bars, Chart, Dots, Line, Mark, Rule, Tone
from railrisk.report.document import (
    Block,
    Column,
    Facts,
    Heading,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
)
from railrisk.report.findings import tally
from railrisk.risk.thresholds import FiniteDifferences

_PARETO_BARS = 40
_MOST_TICKS = 18


def conclusion_section(run: StudyRun, verdicts: Sequence[Block]) -> Section:
    groups = action_list_of(run).groups
    tables = [_group_table(run, group) for group, positions in groups.items() if positions]
    return Section("Conclusion", [*conclusion_blocks(run), *tables, *verdicts])


def conclusion_blocks(run: StudyRun) -> list[Block]:
    """All that comes before the action list."""
    fmeca, ranking = fmeca_of(run), fmeca_of(run).ranking
    blocks = conclusion(run)
    if fmeca.rated:
        tiles = [
            ("Need action", number(len(action_list_of(run).to_act_on))),
            ("Above the threshold", number(ranking.threshold.critical)),
            (f"{ranking.index.title} threshold", number(ranking.threshold.value, 6)),
            ("Rated modes", number(len(fmeca.rated))),
            ("Unrated modes", number(len(fmeca.unrated))),
        ]
        blocks.insert(2 if fmeca.contradicted else 1, Facts(tiles, tiles=True))
    blocks += budget_sentences(run)
    if singles := list(run.single_points):
        text = f"Single points of failure: {mode_ids(fmeca, singles, 20)}."
        blocks.append(Paragraph(text, "warning"))
    if errors := [finding for finding in audit(run) if finding.level == "error"]:
        blocks.append(Paragraph(f"The input has {tally(errors)}: see Findings.", "danger"))
    return blocks


def _group_table(run: StudyRun, group: Group) -> Table:
    fmeca, ranking, listing = fmeca_of(run), fmeca_of(run).ranking, action_list_of(run)
    positions = listing.groups[group]
    modes = [fmeca.modes[position] for position in positions]
    texts = {
        "Item": [mode.item_name for mode in modes],
        "Failure mode": [mode.failure_mode for mode in modes],
        "Cause": [mode.cause for mode in modes],
    }
    texts = {title: values for title, values in texts.items() if any(values)}
    columns = [Column("Rank", "number"), Column("ID", "label"), *map(Column, texts)]
    columns += [*rating_columns(fmeca), Column(ranking.index.title, "number"), Column("Why")]
    rows: list[list[Value]] = [
        [
            fmeca.ranks.get(position),
            mode.id,
            *(values[at] for values in texts.values()),
            *rating_values(fmeca, mode),
            fmeca.score(position),
            "; ".join(reason.short for reason in listing.why(position)),
        ]
        for at, (position, mode) in enumerate(zip(positions, modes, strict=True))
    ]
    for title, values in _decision_columns(run, group).items():
        columns.append(Column(title))
        for row, value in zip(rows, values, strict=True):
            row.append(value)
    return Table(group_title(group, len(positions)), columns, rows)


def _decision_columns(run: StudyRun, group: Group) -> dict[str, list[Value]]:
    listing, plan = action_list_of(run), actions_of(run)
    positions = listing.groups[group]
    if group in ("accepted", "treated"):
        return {"Decision": [listing.decision(position) for position in positions]}
    if group == "borderline" or not plan.actions:
        return {}
    titles = ("; ".join(a.title for a in plan.by_mode.get(p, ()) if a.title) for p in positions)
    return {"Action": [title or Marked("none yet", "warning") for title in titles]}


def _labels(fmeca: FmecaResult, slots: Ints) -> list[str]:
    return [mode_label(fmeca.rated_mode(slot)) for slot in slots.tolist()]


def scores_chart(run: StudyRun) -> Chart:
    fmeca, ranking, listing = fmeca_of(run), fmeca_of(run).ranking, action_list_of(run)
    slots = ranking.order[::-1]
    place, scores = np.arange(1, len(slots) + 1), ranking.score[slots]
    positions = np.array(fmeca.rated)[slots]
    acting, critical = np.isin(positions, listing.to_act_on), ranking.critical[slots]
    closed = np.isin(positions, [*listing.accepted, *listing.treated])
    groups: list[tuple[str, Tone, Ints]] = [
        ("No action needed", "neutral", np.flatnonzero(~acting & ~closed)),
        ("Accepted or treated", "good", np.flatnonzero(closed)),
        ("Needs action for another reason", "warning", np.flatnonzero(acting & ~critical)),
        ("Above the threshold", "danger", np.flatnonzero(acting & critical)),
    ]
    marks: list[Mark] = [
        Dots(place[at], scores[at], label, tone, _labels(fmeca, slots[at]))
        for label, tone, at in groups
        if len(at)
    ]
    value = ranking.threshold.value or 0
    label = f"Threshold {number(value, 6)} ({ranking.threshold.method})"
    marks.append(Rule(value, label, "danger"))
    return Chart(
        "Scores in ascending order",
        Axis("Failure modes, from the lowest score", whole=True),
        Axis(ranking.index.title, log=needs_log_axis(scores)),
        marks,
        "Each dot is one rated mode. A mode on the line is not above it.",
    )


def threshold_section(run: StudyRun) -> Section:
    fmeca = fmeca_of(run)
    if not fmeca.rated:
        return Section("Threshold", [])
    ranking = fmeca.ranking
    in_force = ranking.threshold
    rows: list[Sequence[Value]] = [
        (
            Marked(f"{found.method} (in force)", "good") if found == in_force else found.method,
            found.value,
            found.critical,
            found.reason if found.value is not None else f"does not apply: {found.reason}",
        )
        for found in dict.fromkeys([*ranking.thresholds.values(), ranking.threshold])
    ]
    columns = [Column("Method", "label"), Column("Threshold", "number", 6)]
    columns += [Column("Modes above", "number"), Column("Reason")]
    median, quartile = np.quantile(ranking.score, [0.5, 0.75])
    caption = (
        f"The median score is {number(median)}, and the third quartile is {number(quartile)}. "
        "These methods show which modes stand out. None of them shows that a risk is acceptable."
    )
    skipped = [f"The {t.method} method does not apply: {t.reason}." for t in ranking.passed_over]
    blocks: list[Block] = [
        Paragraph(sentences(threshold_sentence(fmeca), *skipped)),
        scores_chart(run),
        Table("The threshold methods compared", columns, rows, caption),
        *_finite_differences(fmeca),
    ]
    return Section("Threshold", blocks)


def _finite_differences(fmeca: FmecaResult) -> list[Block]:
    working, title = FiniteDifferences.of(fmeca.ranking.score), fmeca.ranking.index.title
    if not len(working.differences):
        return []
    values, gaps, peaks = working.values, working.differences, working.peaks
    rises = dict(zip(peaks[3:].tolist(), working.rises.tolist(), strict=True))
    place = np.arange(len(values))
    names = [f"{title} {number(value)}" for value in values.tolist()]
    step = math.ceil(len(values) / _MOST_TICKS)
    ticks = {float(at): number(values[at]) for at in place[::step].tolist()}
    axis = Axis(f"Distinct values of {title}, in order", ticks=ticks)
    marks: list[Mark] = [Line(place[:-1], gaps, "Difference", "neutral")]
    if len(peaks):
        notes = [
            names[at] + (f": rise {percent(rises[at])}" if at in rises else "") for at in peaks
        ]
        marks.append(Dots(peaks, gaps[peaks], "Peak", "warning", notes))
    if (chosen := working.chosen) is not None:
        label = f"Largest rise, {percent(rises[chosen])}, at {names[chosen]}"
        marks.append(Dots([chosen], [gaps[chosen]], label, "danger", [label]))
    peak_notes: dict[int | None, Value] = dict.fromkeys(peaks.tolist(), "peak")
    peak_notes[chosen] = Marked("largest rise", "danger")
    rows: list[Sequence[Value]] = [
        (
            values[at],
            int(working.counts[at]),
            gaps[at] if at < len(gaps) else None,
            peak_notes.get(at, ""),
            rises.get(at),
        )
        for at in range(len(values))
    ]
    columns = [Column(title, "number", 6), Column("Modes", "number")]
    columns += [Column("Difference", "number"), Column("Peak", "label"), Column("Rise", "percent")]
    return [
        Heading("The finite-difference working"),
        Paragraph(
            "Each difference is the step to the next distinct score, over the number of modes "
            "that have that next score. A peak is higher than both its neighbours, and its rise is "
            "measured against the mean of the three peaks before it. The threshold is the score "
            "at the peak with the largest rise."
        ),
        Chart("Modes at each score", axis, Axis("Modes", whole=True),
              [Bars(place, working.counts, "", "neutral", names)], height=2.0),
        Chart("Differences and their peaks", axis, Axis("Difference"), marks, height=2.6),
        Table("Finite differences", columns, rows),
    ]  # fmt: skip


def distribution_section(fmeca: FmecaResult) -> Section:
    ranking = fmeca.ranking
    if not fmeca.rated:
        return Section("Where the risk lies", [])
    blocks: list[Block] = [pareto_chart(fmeca)] if ranking.score.sum() else []
    return Section("Where the risk lies", [*blocks, rating_matrix(fmeca)])


def pareto_chart(fmeca: FmecaResult) -> Chart:
    ranking = fmeca.ranking
    slots, scores = ranking.order, ranking.score[ranking.order]
    place, carried = np.arange(1, len(slots) + 1), np.cumsum(scores) / scores.sum()
    names, critical = _labels(fmeca, slots), ranking.threshold.critical or 0
    parts: list[tuple[slice, str, Tone]] = [
        (slice(0, critical), "Above the threshold", "danger"),
        (slice(critical, len(slots)), "Others", "neutral"),
    ]
    few = len(slots) <= _PARETO_BARS
    marks: list[Mark] = [
        Bars(place[part], scores[part], label, tone, names[part], width=0.8 if few else 1)
        for part, label, tone in parts
        if part.stop > part.start
    ]
    marks.append(Line(place, carried, "Share of the total so far", right_axis=True))
    ids = {float(n): fmeca.rated_mode(slot).id for n, slot in enumerate(slots[:_PARETO_BARS], 1)}
    caption = ""
    if most := ranking.thresholds["pareto"].critical:
        top, share = f"{count(most, 'mode')} of {len(slots):,}", percent(carried[most - 1])
        caption = f"The top {top} hold {share} of the total score."
    return Chart(
        "Pareto chart",
        Axis("Failure modes, from the highest score", whole=True, ticks=ids if few else None),
        Axis(ranking.index.title),
        marks,
        caption,
        right=Axis("Share of the total", percent=True, limits=(0, 1.02)),
    )
