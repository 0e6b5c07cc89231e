"""The differences between two revisions."""

from collections.abc import Sequence

from railrisk.analyses.fmeca.action_list import ActionList
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.diff import Change, Diff, Standing
from railrisk.analyses.fmeca.json import diff_data
from railrisk.analyses.fmeca.report_criticality import matrix_class
from railrisk.analyses.fmeca.report_diff_figures import (
    difference_values,
    edit_sentences,
    figure_sentences,
    modes_sentence,
    trend_value,
    verdict_sentences,
)
from railrisk.analyses.fmeca.report_summary import (
    mode_label,
    mode_name,
    more_rows,
    source_paragraphs,
)
from railrisk.model.formatting import count, number, percent, sentences
from railrisk.report.charts import Axis, Chart, Dots, Line
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
)
from railrisk.report.view import View

_ON_SCREEN = 10
_NO_CHANGE = (
    "No rating changed, and no mode was added or removed.",
    "Each mode has the same calculated rate, Cm, matrix class and need for action, and the same "
    "actions in study.toml. The acceptances that hold are the same.",
    "The texts and stated classes are the same in the recognised columns that both revisions have.",
    "Other columns, a stated RPN or Cm, and the rest of a study, such as fault trees and "
    "maintenance tasks, were not compared.",
)


def diff_view(diff: Diff) -> View:
    return View(
        title="Comparison of two FMECAs",
        summary=lambda: [*_answer(diff), *_tables(diff, _ON_SCREEN), *_sources(diff)],
        sections=lambda: _sections(diff),
        data=lambda: diff_data(diff),
        findings=diff.findings,
        files=(*diff.old.study.inputs, *diff.new.study.inputs),
    )


def _answer(diff: Diff) -> list[Block]:
    lead, *rest = _changes(diff) or _NO_CHANGE
    old, new = (
        f"{number(a.ranking.threshold.value, 6)} ({a.ranking.threshold.method})"
        for a in (diff.old, diff.new)
    )
    change = f"stays at {new}" if old == new else f"moved from {old} to {new}"
    text = f"The {diff.new.ranking.index.title} threshold {change}."
    text += f" Modes that need action: {len(ActionList(diff.old).all_to_act_on):,} before, "
    text += f"{len(ActionList(diff.new).all_to_act_on):,} now."
    if not diff.same_scale:
        text += f" Scales: {diff.old.scales} before; {diff.new.scales} now."
        text += f" Rank correlation (Spearman): {number(diff.rank_correlation, 3)}."
    return [Paragraph(lead, lead=True), *([Bullets(rest)] if rest else []), Paragraph(text)]


def _changes(diff: Diff) -> list[str]:
    """A sentence for each kind of change, the gravest first."""
    worse, others = figure_sentences(diff, worse=True), figure_sentences(diff, worse=False)
    reworded = [change.new for change in diff.reworded]
    every = [
        worse.pop("matrix_class", ""),
        modes_sentence("Action is now needed for", diff.newly_flagged),
        *worse.values(),
        _rating_sentence(diff),
        modes_sentence("Action is no longer needed for", diff.no_longer_flagged),
        *verdict_sentences(diff),
        *others.values(),
        *edit_sentences(diff),
        modes_sentence(
            "The wording of the item, the failure mode or the cause changed for", reworded
        ),
    ]
    return list(filter(None, every))


def _rating_sentence(diff: Diff) -> str:
    added, removed, rerated, crossed = map(
        len, (diff.added, diff.removed, diff.rerated, diff.crossed)
    )
    counts = f"{added:,} added, {removed:,} removed"
    if not diff.same_scale:
        moved = sum(change.old.rank != change.new.rank for change in diff.matched)
        return sentences(
            f"The scales differ, so ranks and relative {diff.new.ranking.index.title} are "
            f"compared: {moved:,} of {count(len(diff.matched), 'matched mode')} changed rank.",
            f"{counts}." if added or removed else None,
        )
    if added or removed or rerated or crossed:
        return f"{counts}, {rerated:,} re-rated; {crossed:,} crossed the threshold."
    return ""


def _ratings(standing: Standing, fmeca: FmecaResult) -> str:
    return "·".join(str(rating or "?") for rating in standing.ratings[: len(fmeca.scales.tops)])


def _tables(diff: Diff, most: int | None = None) -> list[Table]:
    title = diff.new.ranking.index.title
    matrix = diff.old.study.matrix or diff.new.study.matrix
    who = [Column("ID", "label"), Column("Failure mode")]
    letters = "·".join("SOD"[: len(diff.new.scales.tops)])

    def table(name: str, columns: list[Column], rows: Sequence[Sequence[Value]]) -> Table:
        shown = rows[:most]
        return Table(name, [*who, *columns], shown, more_rows(len(rows) - len(shown)))

    def named(standing: Standing) -> tuple[str, str]:
        return standing.mode.id, mode_name(standing.mode)

    def rows_of(standings: Sequence[Standing], fmeca: FmecaResult) -> list[Sequence[Value]]:
        ordered = sorted(standings, key=lambda s: -(s.score or 0))
        classes = matrix_class(fmeca, (s.position for s in ordered))
        return [
            (*named(s), _ratings(s, fmeca), s.score, _needs_action(s), *([own] if matrix else []))
            for s, own in zip(ordered, classes, strict=True)
        ]

    scores = [Column(f"Old {title}", "number"), Column(f"New {title}", "number")]
    alone = [Column(letters, "label"), Column(title, "number"), Column("Needs action", "label")]
    alone += [Column("Matrix", "label")] if matrix else []
    if diff.same_scale:
        changes = table(
            "Re-rated",
            [Column(f"Old {letters}", "label"), Column(f"New {letters}", "label"), *scores],
            [
                (*named(n), _ratings(o, diff.old), _ratings(n, diff.new), o.score, n.score)
                for o, n in diff.rerated
            ],
        )
    else:
        changes = table(
            f"Ranks and relative {title}",
            [Column(f"{side} rank", "number") for side in ("Old", "New")]
            + [Column(f"{side} relative", "percent") for side in ("Old", "New")],
            [(*named(n), o.rank, n.rank, o.relative, n.relative) for o, n in diff.matched],
        )
    crossed = [(*named(c.new), c.old.score, c.new.score, _crossing(c)) for c in diff.crossed]
    reworded = [
        (*named(n), n.mode.cause, mode_name(o.mode), o.mode.cause) for o, n in diff.reworded
    ]
    before_and_after = [Column("Old"), Column("New")]
    lists = ActionList(diff.old), ActionList(diff.new)
    moved = [(c.new, one) for c in diff.refigured for one in c.differences]
    tables = [
        table(
            "Matrix classes",
            [*before_and_after, Column("Change", "label")],
            [
                (*named(n), *difference_values(one)[1:], trend_value(one))
                for n, one in moved
                if one.name == "matrix_class"
            ],
        ),
        table("Crossed the threshold", [*scores, Column("Now")], crossed),
        table(
            "Need action, or no longer, apart from the threshold",
            [Column("Needs action now", "label"), Column("Reason")],
            [(*named(c.new), _needs_action(c.new), _reason(*lists, c)) for c in diff.reflagged],
        ),
        table(
            "Rates and other figures",
            [Column("Figure"), *before_and_after, Column("Change", "label")],
            [
                (*named(n), *difference_values(one), trend_value(one))
                for n, one in moved
                if one.name != "matrix_class"
            ],
        ),
        changes,
        table("Added", alone, rows_of(diff.added, diff.new)),
        table("Removed", alone, rows_of(diff.removed, diff.old)),
        table("Reworded", [Column("Cause"), Column("Old mode"), Column("Old cause")], reworded),
        table(
            "Other entries",
            [Column("Entry"), *before_and_after],
            [(*named(c.new), *difference_values(one)) for c in diff.edited for one in c.edits],
        ),
    ]
    return [one for one in tables if one.rows]


def _needs_action(standing: Standing) -> Value:
    if standing.closed_as:
        return f"no: {standing.closed_as}"
    return Marked("yes", "danger") if standing.needs_action else "no"


def _reason(old: ActionList, new: ActionList, change: Change) -> str:
    if change.new.needs_action:
        return "; ".join(reason.short for reason in new.reasons(change.new.position))
    return "was " + "; ".join(reason.short for reason in old.reasons(change.old.position))


def _crossing(change: Change) -> Marked:
    if change.new.score is None:
        return Marked("unrated", "warning")
    why = " (the threshold moved)" if change.old.score == change.new.score else ""
    if change.new.critical:
        return Marked(f"above{why}", "danger")
    return Marked(f"not above{why}", "good")


def _sources(diff: Diff) -> list[Block]:
    return [*source_paragraphs(diff.old), *source_paragraphs(diff.new)]


def _sections(diff: Diff) -> list[Section]:
    conclusion = Section("Conclusion", [*_answer(diff), *_sources(diff), *_chart(diff)])
    return [conclusion, *(Section(table.title, [table]) for table in _tables(diff))]


def _chart(diff: Diff) -> list[Chart]:
    both = [change for change in diff.matched if change.old.rank and change.new.rank]
    if all(old.score == new.score for old, new in both):
        return []
    relative = not diff.same_scale
    index = diff.new.ranking.index.title
    title = f"relative {index}" if relative else index

    def value(standing: Standing) -> float:
        return (standing.relative if relative else standing.score) or 0

    def dots(changes: list[Change], crossed: bool) -> Dots:
        shown = percent if relative else number
        return Dots(
            [value(old) for old, _ in changes],
            [value(new) for _, new in changes],
            "Crossed the threshold" if crossed else "Stayed on its side",
            "danger" if crossed else "neutral",
            [f"{mode_label(n.mode)} ({shown(value(o))} to {shown(value(n))})" for o, n in changes],
        )

    top = max(value(standing) for change in both for standing in change)
    groups = {crossed: [c for c in both if c.crossed == crossed] for crossed in (False, True)}
    marks = [Line([0, top], [0, top], "No change", "muted", dashed=True)]
    return [
        Chart(
            f"Old against new {title}",
            Axis(f"Old {title}", percent=relative),
            Axis(f"New {title}", percent=relative),
            [*marks, *(dots(changes, crossed) for crossed, changes in groups.items() if changes)],
            height=3.8,
        )
    ]
