"""The grid's columns and rows. Only the rows on the screen go to the browser."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from railrisk.analyses.fmeca.checks import audit
from railrisk.model.findings import Finding
from railrisk.model.formatting import number
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS, Scale
from railrisk.report.render.text import cut, width_of
from railrisk.workbench.editing.cells import scale_of
from railrisk.workbench.editing.snapshot import Opened, Table
from railrisk.workbench.verdicts import Crossings, flagged, slot_ranks
from railrisk.workbench.wording import on_page
from railrisk.worksheet import FIELDS
from railrisk.worksheet.amounts import AMOUNTS

ACTION_FIELDS = ("action", "owner", "due", "status", "action_cost")
REVISED = tuple(f"revised_{factor}" for factor in FACTORS)
_NAMING = ("stated_id", "item", "part", "failure_mode")
_COLUMN_SETS = {
    "ratings": (*_NAMING, "cause", "end_effect", *FACTORS),
    "actions": (*_NAMING, *ACTION_FIELDS, "action_kind", "action_taken", *REVISED),
}


def describe_table(opened: Opened, table: Table) -> dict[str, object]:
    sheet = table.layout.sheet
    sample = [opened.cells(table, row) for row in table.rows[:: len(table.rows) // 200 + 1]]
    return {
        "name": table.name,
        "editable": table.path in opened.files.csvs,
        "end": table.rows.stop,
        "size": len(table.rows),
        "index": opened.analysis.ranking.index.title,
        "columns": [
            _column(opened, table, column, [cells[column - 1] for cells in sample])
            for column in range(1, sheet.width + 1)
        ],
        "absent": {k: title for k, title in FIELDS.items() if k not in table.layout.columns},
    }


def _column(opened: Opened, table: Table, column: int, sample: list[str]) -> dict[str, object]:
    name, header = table.fields.get(column, ""), table.layout.headers.get(column, "")
    scale = scale_of(opened, table, name)
    sizes = sorted(width_of(text[:80]) for text in sample if text) or [0 if scale else 10]
    # A rating's column is narrow, so that S, O and D fit on a laptop beside the texts.
    short = name.removeprefix("revised_")[:1].upper() + "′" * (name in REVISED) if scale else ""
    longest_word = max(map(width_of, (short or header).split() or [""]))
    usual = sizes[-1] + 1 if name == "stated_id" else sizes[len(sizes) * 9 // 10]
    outer = name == "item" and "part" in table.layout.columns
    return {
        "number": column,
        "letter": column_letter(column),
        "header": " ".join(header.split()),
        "short": short,
        "field": FIELDS.get(name, ""),
        "letters": max(min(usual, 40), min(longest_word + 1, 12), 3),
        "kind": "rating" if scale else "number" if name in AMOUNTS else "text",
        "sets": [key for key, names in _COLUMN_SETS.items() if name in names and not outer],
        "grades": grades(opened, table, name, scale) if scale else None,
    }


def grades(opened: Opened, table: Table, name: str, scale: Scale) -> list[dict[str, str]]:
    """From the worst down. A scale with no wording borrows the worksheet's own examples."""
    factor = name.removeprefix("revised_")
    column = table.layout.fields.get(factor)
    worded = scale.grades[0].label.isdigit() or bool(
        column and column.entries and not column.numeric
    )
    examples = {}
    for mode in reversed(opened.study.modes[:500]):
        texts = {"severity": mode.end_effect, "detection": mode.detection_method}
        if text := texts.get(factor, mode.cause) or mode.failure_mode:
            examples[getattr(mode, factor)] = text
    listed = []
    for rating, grade in reversed(list(enumerate(scale.grades, 1))):
        value = grade.label if worded and scale.rating_of(grade.label) else str(rating)
        bare = not (grade.label or grade.description) and rating in examples
        listed.append(
            {
                "value": value,
                "label": "" if grade.label == value else grade.label,
                "text": f"as for: {cut(examples[rating], 70)}" if bare else grade.description,
            }
        )
    return listed


def describe_rows(
    opened: Opened, table: Table, rows: Sequence[int], crossed: Crossings
) -> list[dict[str, object]]:
    """A provisional study has no findings yet, so its rows have no `marks`."""
    marks = None if opened.provisional else _marks(opened, table)
    described = []
    for row in (row for row in rows if row in table.rows):
        entry: dict[str, object] = {"row": row, "cells": opened.cells(table, row)}
        if marks is not None:
            entry["marks"] = {
                (finding.place and finding.place.column) or 0: (finding.level, _worded(finding))
                for finding in reversed(marks.get(row, ()))
            }
        if row in table.positions:
            entry |= _result(opened, table, table.positions[row], crossed)
        described.append(entry)
    return described


def _worded(finding: Finding) -> str:
    return on_page(f"{finding.message} {finding.fix}".strip())


def _result(opened: Opened, table: Table, position: int, crossed: Crossings) -> dict[str, object]:
    analysis = opened.analysis
    mode, slot = analysis.modes[position], analysis.slots.get(position)
    reasons = analysis.reasons(position) if position in flagged(analysis) else []
    # What a cell stands for where it is blank or a ditto mark, or where a rate overrules it
    implied = {
        column: str(getattr(mode, name) or "")
        for name, rows in mode.source.inherited.items()
        if mode.row in rows and (column := mode.source.columns.get(name))
    }
    if position in analysis.occurrences.used and "occurrence" in table.layout.columns:
        implied[table.layout.columns["occurrence"]] = str(mode.occurrence)
    return {
        "id": mode.id,
        "score": None if slot is None else number(analysis.score(position)),
        "rank": None if slot is None else int(slot_ranks(analysis)[slot]),
        "reasons": [reason.kind for reason in reasons],
        "why": "; ".join(reason.text for reason in reasons),
        "crossed": position in crossed.entered or position in crossed.left,
        "implied": implied,
    }


@lru_cache(maxsize=1)
def _marks(opened: Opened, table: Table) -> dict[int, list[Finding]]:
    sheet, marks = table.layout.sheet, defaultdict(list)
    for finding in audit(opened.run):
        if (place := finding.place) and place.row and place[:2] == (sheet.file, sheet.name):
            marks[place.row].append(finding)
    return marks
