"""Beside the grid: the item tree, the index and threshold, the matrix and the findings."""

from collections.abc import Iterator
from typing import NamedTuple

from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import Ranking
from railrisk.analyses.fmeca.report_criticality import rating_matrix, risk_matrix
from railrisk.analyses.fmeca.report_summary import mode_name
from railrisk.analyses.fmeca.rollup import ItemTotal, item_totals
from railrisk.model.findings import Finding, group_findings
from railrisk.model.formatting import number
from railrisk.report.findings import tally
from railrisk.risk.indices import INDICES
from railrisk.study.options import INDEX_NAMES
from railrisk.workbench.editing.session import EditSession
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.requests import Side
from railrisk.workbench.templating import render
from railrisk.workbench.verdicts import crossings, headline

_MOST_ITEMS = 1500
_MOST_FINDINGS = 50  # of one rule
_MOST_CROSSED = 6


class Target(NamedTuple):
    """A cell of the grid. A row or column of 0 leaves it open."""

    table: int
    row: int
    column: int


class Listed(NamedTuple):
    id: str
    name: str
    target: Target


def listed(opened: Opened, position: int) -> Listed:
    mode, (table, row) = opened.analysis.modes[position], opened.locate(position)
    column = mode.source.columns.get("failure_mode", 0)
    return Listed(mode.id, mode_name(mode), Target(table, row, column))


def panel(desk: EditSession, opened: Opened) -> str:
    analysis, ranking, findings = opened.analysis, opened.analysis.ranking, audit(opened.run)
    matrix, crossed = opened.study.matrix, crossings(desk, opened)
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
            (words, len(found), [listed(opened, p) for p in sorted(found)[:_MOST_CROSSED]])
            for words, found in sides
            if found
        ],
        matrix=risk_matrix(analysis, matrix) if matrix else rating_matrix(analysis),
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
    if not (place := finding.place) or not (place.row or place.column):
        return None
    for number_, table in enumerate(opened.tables):
        here = place[:2] == (table.layout.sheet.file, table.layout.sheet.name)
        if here and (place.row or 0) < table.rows.stop:
            row = place.row if place.row in table.rows else 0
            return Target(number_, row or 0, place.column or 0)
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
            shown = side.expanded.get(item.id, len(items) <= 24 or (alone and not item.parent))
            unfolded.update([item.id] if shown else [])
            yield total, shown if items.children(item.id) else None
