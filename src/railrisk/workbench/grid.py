"""The grid's columns and rows, filtered and sorted. Only the rows in sight go to the browser."""

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

from railrisk.analyses.fmeca.action_list import OPEN_GROUPS, Group, action_list_of
from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.report_summary import GROUP_TITLES
from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import Advice
from railrisk.model.findings import Finding
from railrisk.model.formatting import number
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import Position
from railrisk.report.render.text import cut, width_of
from railrisk.tables.values import cell_text, parse_number
from railrisk.workbench.editing.cells import scale_of
from railrisk.workbench.editing.snapshot import Opened, Table
from railrisk.workbench.requests import Query
from railrisk.workbench.results import Crossings, needing_action, slot_ranks
from railrisk.workbench.wording import on_page
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import AMOUNTS, FLAGS, written

ACTION_FIELDS = ("action", "owner", "due", "status", "action_cost")
REVISED = tuple(f"revised_{factor}" for factor in FACTORS)
_NAMING = ("stated_id", "item", "part", "failure_mode")
_COLUMN_SETS = {
    "ratings": (*_NAMING, "cause", "end_effect", *FACTORS),
    "actions": (*_NAMING, *ACTION_FIELDS, "action_kind", "action_taken", *REVISED),
}
_SAMPLE_ROWS = 200  # from which a column's width is taken
_EXAMPLE_MODES = 500  # in which an example of each rating is looked for
_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_COMPARISONS |= {"=": operator.eq, "": operator.eq}


def describe_table(opened: Opened, table: Table) -> dict[str, object]:
    sheet = table.layout.sheet
    step = len(table.rows) // _SAMPLE_ROWS + 1
    sample = [opened.cells(table, row) for row in table.rows[::step]]
    return {
        "name": table.name,
        "editable": table.path in opened.files.csvs,
        "end": table.rows.stop,
        "size": len(table.rows),
        "index": opened.fmeca.ranking.index.title,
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
    short = name.removeprefix("revised_")[:1].upper() if scale else ""
    if short and name in REVISED:
        short += "′"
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
    in_words = bool(column and column.entries and not column.numeric)
    worded = in_words or scale.grades[0].label.isdigit()
    examples = {}
    for mode in reversed(opened.study.modes[:_EXAMPLE_MODES]):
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
    sheet = table.layout.sheet
    findings = None if opened.provisional else _findings_by_row(opened.run)
    described = []
    for row in (row for row in rows if row in table.rows):
        entry: dict[str, object] = {"row": row, "cells": opened.cells(table, row)}
        if findings is not None:
            entry["marks"] = {
                (finding.place and finding.place.column) or 0: (finding.level, _worded(finding))
                for finding in reversed(findings.get((sheet.file, sheet.name, row), ()))
            }
        if row in table.positions:
            entry |= _result(opened, table, table.positions[row], crossed)
        described.append(entry)
    return described


def _worded(finding: Finding) -> str:
    return on_page(Advice(finding.message, " ", finding.fix))


@once
def _decided_group_of(run: StudyRun) -> dict[Position, Group]:
    groups = action_list_of(run).decided_groups
    return {position: group for group, own in groups.items() for position in own}


def _result(
    opened: Opened, table: Table, position: Position, crossed: Crossings
) -> dict[str, object]:
    fmeca = opened.fmeca
    mode, slot = fmeca.modes[position], fmeca.slots.get(position)
    listing = action_list_of(opened.run)
    if opened.provisional:
        # An edit shows at once. The borderline marks follow with the findings.
        group, reasons = _decided_group_of(opened.run).get(position), listing.reasons(position)
    else:
        group, reasons = listing.group_of.get(position), listing.why(position)
    # What a cell stands for where it is blank or a ditto mark, or where a rate overrules it
    implied = {
        mode.source.columns[name]: _implied(name, getattr(mode, name))
        for name, rows in mode.source.inherited.items()
        if mode.row in rows and name in mode.source.columns
    }
    if position in fmeca.occurrences.used and "occurrence" in table.layout.columns:
        implied[table.layout.columns["occurrence"]] = str(mode.occurrence)
    return {
        "id": mode.id,
        "score": None if slot is None else number(fmeca.score(position)),
        "rank": None if slot is None else int(slot_ranks(opened.run)[slot]),
        "reasons": [reason.kind for reason in reasons] if group in OPEN_GROUPS else [],
        "group": group,
        "why": listing.decision(position) or "; ".join(reason.text for reason in reasons),
        "crossed": position in crossed.entered or position in crossed.left,
        "implied": implied,
    }


def _implied(name: str, value: object) -> str:
    return written(name, value) if value or (name in FLAGS and value is not None) else ""


@once
def _findings_by_row(run: StudyRun) -> dict[tuple[str, str | None, int], list[Finding]]:
    findings = defaultdict(list)
    for finding in audit(run):
        place = finding.place
        if place and place.row:
            findings[place.file, place.sheet, place.row].append(finding)
    return findings


def matching_rows(opened: Opened, query: Query, crossed: Crossings) -> list[list[int]]:
    """For each table. The filters of columns and the order are those of the one that is shown."""
    wanted = list(_wanted_positions(opened, query, crossed))
    words, found = query.search.casefold().split(), []
    for at, table in enumerate(opened.tables):
        rows = list(table.rows)
        for positions in wanted:
            rows = [row for row in rows if table.positions.get(row) in positions]
        if words:
            texts = ((row, _searched(opened, table, row)) for row in rows)
            rows = [row for row, text in texts if all(word in text for word in words)]
        found.append(_arranged(opened, table, rows, query) if at == query.table else rows)
    return found


def _searched(opened: Opened, table: Table, row: int) -> str:
    texts = opened.cells(table, row)
    if row in table.positions:
        mode = opened.study.modes[table.positions[row]]
        texts += [mode.id, *mode.item_path, mode.failure_mode, mode.end_effect]
    return "\n".join(texts).casefold()


def _wanted_positions(
    opened: Opened, query: Query, crossed: Crossings
) -> Iterator[Collection[Position]]:
    fmeca, study = opened.fmeca, opened.study
    if query.verdict == "action":
        yield needing_action(opened.run)
    elif query.verdict in GROUP_TITLES:
        yield {
            p for p, group in action_list_of(opened.run).group_of.items() if group == query.verdict
        }
    elif query.verdict == "unrated":
        yield set(fmeca.unrated)
    elif query.verdict == "crossed":
        yield crossed.entered | crossed.left
    if query.item is not None:
        under = study.items.under(query.item) if query.item in study.items else []
        yield {position for item in under for position in study.links.modes_of.get(item.id, ())}
    if query.matrix_cell and study.matrix:
        yield {p for p, placed in fmeca.placements.items() if placed[:2] == query.matrix_cell}
    elif query.matrix_cell:
        rated = ((position, fmeca.modes[position]) for position in fmeca.rated)
        yield {p for p, mode in rated if (mode.occurrence, mode.severity) == query.matrix_cell}


def _arranged(opened: Opened, table: Table, rows: list[int], query: Query) -> list[int]:
    for column, typed in query.filters.items():
        if typed.strip():
            value, passes = _values(opened, table, column), text_filter(typed)
            rows = [row for row in rows if passes(value(row))]
    if not query.sort:
        return rows
    value = _values(opened, table, query.sort, as_ratings=True)
    texts = {row: value(row) for row in rows}
    keys = {text: _sort_key(text) for text in set(texts.values())}
    filled = [row for row in rows if texts[row]]
    filled.sort(key=lambda row: keys[texts[row]], reverse=query.descending)
    return filled + [row for row in rows if not texts[row]]


def _values(
    opened: Opened, table: Table, column: str, as_ratings: bool = False
) -> Callable[[int], str]:
    """A cell that means "as above" counts as what it stands for."""
    fmeca, number = opened.fmeca, int(column) if column.isdecimal() else 0
    name = table.fields.get(number, "")
    inherited = table.reading.worksheet.source.inherited.get(name, {})

    def result(row: int) -> str:
        slot = fmeca.slots.get(table.positions[row]) if row in table.positions else None
        values = slot_ranks(opened.run) if column == "rank" else fmeca.ranking.score
        return "" if slot is None else f"{values[slot]:.15g}"

    def rating(row: int) -> str:
        position = table.positions.get(row)
        return "" if position is None else str(getattr(fmeca.modes[position], name) or "")

    def typed(row: int) -> str:
        return cell_text(table.layout.sheet.cell(inherited.get(row, row), number))

    if not number:
        return result
    return rating if as_ratings and name in FACTORS else typed


def text_filter(typed: str) -> Callable[[str], bool]:
    """A number, with or without a comparison; else text that the cell holds. "=" finds blanks.

    >>> [text_filter(typed)("10") for typed in ("1", ">=7", "=", "10")]
    [False, True, False, True]
    """
    sign, rest = re.split(r"^([<>]?=?)", typed.strip(), maxsplit=1)[1:]
    limit, words = parse_number(rest), rest.strip().casefold()

    def passes(text: str) -> bool:
        value = None if limit is None else parse_number(text)
        if limit is not None and value is not None:
            return bool(_COMPARISONS[sign](value, limit))
        return words == text.casefold() if sign == "=" else sign + words in text.casefold()

    return passes


def _sort_key(text: str) -> tuple[bool, float, list[str]]:
    """Numbers by value, and then text with the numbers in it by value: FM2 before FM10."""
    number = parse_number(text)
    parts = re.split(r"(\d+)", text.casefold())
    return number is None, number or 0, [p.zfill(12) if p.isdigit() else p for p in parts]
