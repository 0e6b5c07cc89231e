"""The results beside the grid: the answer in brief, the matrix, the findings and the item tree."""

from collections.abc import Iterator
from typing import NamedTuple

from railrisk.analyses.fmeca.action_list import action_list_of
from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.fmeca.ranking import Ranking
from railrisk.analyses.fmeca.report_criticality import rating_matrix, risk_matrix
from railrisk.analyses.fmeca.report_summary import below_the_line, closed_sentence, mode_name
from railrisk.analyses.fmeca.rollup import ItemTotal, item_totals
from railrisk.analyses.run import StudyRun, once
from railrisk.model.arrays import Ints
from railrisk.model.findings import Finding, group_findings
from railrisk.model.formatting import agree, count, joined, number, sentences
from railrisk.model.worksheets import Position, with_positions
from railrisk.report.findings import tally
from railrisk.risk.indices import INDICES
from railrisk.risk.ratings import ranks
from railrisk.study.options import INDEX_NAMES
from railrisk.workbench.editing.session import EditSession
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.requests import Side
from railrisk.workbench.templating import render

_MOST_ITEMS = 1500
_MOST_UNFOLDED = 24  # items; a larger tree starts folded
_MOST_FINDINGS = 50  # of one rule
_MOST_CROSSED = 6


class Crossings(NamedTuple):
    """The positions of the modes that changed sides with the last change."""

    entered: frozenset[Position] = frozenset()
    left: frozenset[Position] = frozenset()


@once
def needing_action(run: StudyRun) -> frozenset[Position]:
    return frozenset(action_list_of(run).all_to_act_on)


@once
def slot_ranks(run: StudyRun) -> Ints:
    return ranks(fmeca_of(run).ranking.score)


def crossings(session: EditSession, opened: Opened) -> Crossings:
    """Where rows were added or removed, only the modes with an ID of their own can be followed."""
    before = session.before
    if not before:
        return Crossings()
    was, now = needing_action(before.run), needing_action(opened.run)
    old, new = before.study.modes, opened.study.modes
    if len(old) == len(new):
        return Crossings(now - was, was - now)
    positions = opened.study.names.positions
    kept = {p: positions[m.id] for p, m in with_positions(old) if m.stated_id and m.id in positions}
    was = frozenset(kept[position] for position in was if position in kept)
    return Crossings((now - was).intersection(kept.values()), was - now)


def headline(opened: Opened) -> dict[str, str]:
    fmeca, threshold = opened.fmeca, opened.fmeca.ranking.threshold
    listing = action_list_of(opened.run)
    acting, index = len(listing.to_act_on), fmeca.ranking.index.title
    how = "as set" if threshold.method == "fixed" else threshold.method
    line = f"{threshold.critical or 0:,} above {index} {number(threshold.value, 6)} ({how})"
    others = [f"{n:,} for {reason}" for reason, n in below_the_line(listing).items() if n]
    if others:
        line += f"; of the others, {joined(others)}"
    return {
        "count": f"{acting:,}",
        "of": f"of {count(len(fmeca.rated), 'rated mode')} {agree(acting, 'needs', 'need')} action",
        "threshold": sentences(f"{line}.", closed_sentence(listing))
        if fmeca.rated
        else "Nothing is rated yet.",
    }


class Target(NamedTuple):
    """A cell of the grid. A row or column of 0 leaves it open."""

    table: int
    row: int
    column: int


class ModeLink(NamedTuple):
    id: str
    name: str
    target: Target


def mode_link(opened: Opened, position: Position) -> ModeLink:
    mode, (table, row) = opened.fmeca.modes[position], opened.locate(position)
    column = mode.source.columns.get("failure_mode", 0)
    return ModeLink(mode.id, mode_name(mode), Target(table, row, column))


def panel(session: EditSession, opened: Opened) -> str:
    fmeca, ranking, findings = opened.fmeca, opened.fmeca.ranking, audit(opened.run)
    matrix, crossed = opened.study.matrix, crossings(session, opened)
    index = opened.study.options.index or ranking.index.name
    usable = [name for name in INDEX_NAMES if name not in ranking.left_out]
    sides = [("now need action", crossed.entered), ("no longer", crossed.left)]
    return render(
        "panel",
        headline=headline(opened),
        index=index,
        indices={name: _index_title(ranking, name) for name in (*usable, index)},
        asked=ranking.asked if isinstance(ranking.asked, str) else "",
        line=f"{ranking.threshold.value or 0:.10g}",
        thresholds=[
            (name, found.value is not None and f"{number(found.value)} ({found.critical:,} above)")
            for name, found in ranking.thresholds.items()
        ],
        sides=[
            (words, len(found), [mode_link(opened, p) for p in sorted(found)[:_MOST_CROSSED]])
            for words, found in sides
            if found
        ],
        matrix=risk_matrix(fmeca, matrix) if matrix else rating_matrix(fmeca),
        tally=tally(findings),
        groups=[
            (len(group), [(f, _target(opened, f)) for f in group[:_MOST_FINDINGS]])
            for group in group_findings(findings)
        ],
    )


def _index_title(ranking: Ranking, name: str) -> str:
    index = ranking.indices.get(name) if name in INDICES else None
    return f"{name}: {index.formula}" if index else name


def _target(opened: Opened, finding: Finding) -> Target | None:
    place = finding.place
    if not place or not (place.row or place.column):
        return None
    for at, table in enumerate(opened.tables):
        here = place[:2] == (table.layout.sheet.file, table.layout.sheet.name)
        if here and (place.row or 0) < table.rows.stop:
            row = place.row if place.row in table.rows else 0
            return Target(at, row or 0, place.column or 0)
    return None


def tree(opened: Opened, side: Side) -> str:
    branches = list(_branches(opened, side))
    return render(
        "tree",
        branches=branches[:_MOST_ITEMS],
        more=max(len(branches) - _MOST_ITEMS, 0),
        chosen=side.item,
        modes=len(opened.study.modes),
    )


def _branches(opened: Opened, side: Side) -> Iterator[tuple[ItemTotal, bool | None]]:
    """Each item that is in sight, and whether it is unfolded; None where it has no parts."""
    items, unfolded = opened.study.items, set[str | None]([None])
    alone = len(items.children(None)) == 1
    for total in item_totals(opened.run):
        item = total.item
        if item.parent in unfolded:
            at_first = len(items) <= _MOST_UNFOLDED or (alone and not item.parent)
            shown = side.expanded.get(item.id, at_first)
            if shown:
                unfolded.add(item.id)
            yield total, shown if items.children(item.id) else None
