"""The differences between two revisions."""

from collections.abc import Sequence

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.diff import Change, Diff, Standing
from railrisk.analyses.fmeca.json import diff_data
from railrisk.analyses.fmeca.report_summary import (
    mode_label,
    mode_name,
    more_rows,
    source_paragraphs,
)
from railrisk.model.formatting import count, number, percent
from railrisk.report.charts import Axis, Chart, Dots, Line
from railrisk.report.document import Block, Column, Marked, Paragraph, Section, Table, Value
from railrisk.report.view import View

_ON_SCREEN = 10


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
    title, crossed = diff.new.ranking.index.title, len(diff.crossed)
    if diff.same_scale:
        counts = f"{len(diff.added):,} added, {len(diff.removed):,} removed, "
        counts += f"{len(diff.rerated):,} re-rated"
        lead = f"{counts}; {crossed:,} crossed the threshold."
        if not (diff.added or diff.removed or diff.rerated or crossed):
            lead = "No rating changed, and no mode was added or removed."
    else:
        moved = sum(change.old.rank != change.new.rank for change in diff.matched)
        lead = (
            f"The scales differ, so ranks and relative {title} are compared: {moved:,} of "
            f"{count(len(diff.matched), 'matched mode')} changed rank."
        )
    old, new = (
        f"{number(a.ranking.threshold.value, 6)} ({a.ranking.threshold.method})"
        for a in (diff.old, diff.new)
    )
    change = f"stays at {new}" if old == new else f"moved from {old} to {new}"
    text = f"The {title} threshold {change}."
    text += f" Modes that need action: {len(diff.old.to_act_on):,} before, "
    text += f"{len(diff.new.to_act_on):,} now."
    if diff.reflagged:
        modes = count(len(diff.reflagged), "mode")
        lead += f" Severity or the matrix changes the verdict on {modes}."
    if not diff.same_scale:
        text += f" Scales: {diff.old.scales} before; {diff.new.scales} now."
        text += f" Rank correlation (Spearman): {number(diff.rank_correlation, 3)}."
    return [Paragraph(lead, lead=True), Paragraph(text)]


def _ratings(standing: Standing, fmeca: FmecaResult) -> str:
    return "·".join(str(rating or "?") for rating in standing.ratings[: len(fmeca.scales.tops)])


def _tables(diff: Diff, most: int | None = None) -> list[Table]:
    title = diff.new.ranking.index.title
    who = [Column("ID", "label"), Column("Failure mode")]
    letters = "·".join("SOD"[: len(diff.new.scales.tops)])

    def table(name: str, columns: list[Column], rows: Sequence[Sequence[Value]]) -> Table:
        shown = rows[:most]
        return Table(name, [*who, *columns], shown, more_rows(len(rows) - len(shown)))

    def named(standing: Standing) -> tuple[str, str]:
        return standing.mode.id, mode_name(standing.mode)

    def rows_of(standings: Sequence[Standing], fmeca: FmecaResult) -> list[Sequence[Value]]:
        ordered = sorted(standings, key=lambda s: -(s.score or 0))
        return [(*named(s), _ratings(s, fmeca), s.score, _needs_action(s)) for s in ordered]

    scores = [Column(f"Old {title}", "number"), Column(f"New {title}", "number")]
    alone = [Column(letters, "label"), Column(title, "number"), Column("Needs action", "label")]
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
    tables = [
        table("Crossed the threshold", [*scores, Column("Now")], crossed),
        table(
            "Need action, or no longer, by severity or the matrix",
            [Column("Needs action now", "label")],
            [(*named(n), _needs_action(n)) for _, n in diff.reflagged],
        ),
        changes,
        table("Added", alone, rows_of(diff.added, diff.new)),
        table("Removed", alone, rows_of(diff.removed, diff.old)),
        table("Reworded", [Column("Cause"), Column("Old mode"), Column("Old cause")], reworded),
    ]
    return [one for one in tables if one.rows]


def _needs_action(standing: Standing) -> Value:
    return Marked("yes", "danger") if standing.needs_action else "no"


def _crossing(change: Change) -> Marked:
    if change.new.score is None:
        return Marked("unrated", "warning")
    why = " (the threshold moved)" if change.old.score == change.new.score else ""
    return Marked(f"above{why}", "danger") if change.new.critical else Marked(f"below{why}", "good")


def _sources(diff: Diff) -> list[Block]:
    return [*source_paragraphs(diff.old), *source_paragraphs(diff.new)]


def _sections(diff: Diff) -> list[Section]:
    conclusion = Section("Conclusion", [*_answer(diff), *_sources(diff), *_chart(diff)])
    return [conclusion, *(Section(table.title, [table]) for table in _tables(diff))]


def _chart(diff: Diff) -> list[Chart]:
    both = [change for change in diff.matched if change.old.rank and change.new.rank]
    if not both:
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
