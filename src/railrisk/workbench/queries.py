"""Sorting, filtering and searching the grid."""

import operator
import re
from collections.abc import Callable, Collection, Iterator

from railrisk.model.scales import FACTORS
from railrisk.tables.values import cell_text, parse_number
from railrisk.workbench.editing.snapshot import Opened, Table
from railrisk.workbench.requests import Query
from railrisk.workbench.verdicts import Crossings, flagged, slot_ranks

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_COMPARISONS |= {"=": operator.eq, "": operator.eq}


def matching_rows(opened: Opened, query: Query, crossed: Crossings) -> list[list[int]]:
    """For each table. The filters of columns and the order are those of the one that is shown."""
    wanted = list(_wanted_positions(opened, query, crossed))
    words, found = query.search.casefold().split(), []
    for number, table in enumerate(opened.tables):
        rows = list(table.rows)
        for positions in wanted:
            rows = [row for row in rows if table.positions.get(row) in positions]
        if words:
            texts = ((row, _searched(opened, table, row)) for row in rows)
            rows = [row for row, text in texts if all(word in text for word in words)]
        found.append(_arranged(opened, table, rows, query) if number == query.table else rows)
    return found


def _searched(opened: Opened, table: Table, row: int) -> str:
    texts = opened.cells(table, row)
    if row in table.positions:
        mode = opened.study.modes[table.positions[row]]
        texts += [mode.id, *mode.item_path, mode.failure_mode, mode.end_effect]
    return "\n".join(texts).casefold()


def _wanted_positions(
    opened: Opened, query: Query, crossed: Crossings
) -> Iterator[Collection[int]]:
    analysis, study = opened.analysis, opened.study
    if query.verdict == "action":
        yield flagged(analysis)
    elif query.verdict == "unrated":
        yield set(analysis.unrated)
    elif query.verdict == "crossed":
        yield crossed.entered | crossed.left
    if query.item is not None:
        below = {query.item}
        for item in study.items.values():
            if item.parent in below:
                below.add(item.id)
        yield {position for item in below for position in study.links.modes_of.get(item, ())}
    if query.matrix_cell and study.matrix:
        yield {p for p, placed in analysis.placements.items() if placed[:2] == query.matrix_cell}
    elif query.matrix_cell:
        rated = ((position, analysis.modes[position]) for position in analysis.rated)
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
    analysis, number = opened.analysis, int(column) if column.isdecimal() else 0
    name = table.fields.get(number, "")
    inherited = table.reading.worksheet.source.inherited.get(name, {})

    def result(row: int) -> str:
        slot = analysis.slots.get(table.positions.get(row, -1))
        values = slot_ranks(analysis) if column == "rank" else analysis.ranking.score
        return "" if slot is None else f"{values[slot]:.15g}"

    def rating(row: int) -> str:
        position = table.positions.get(row)
        return "" if position is None else str(getattr(analysis.modes[position], name) or "")

    def typed(row: int) -> str:
        return cell_text(table.layout.sheet.cell(inherited.get(row, row), number))

    return result if not number else rating if as_ratings and name in FACTORS else typed


def text_filter(typed: str) -> Callable[[str], bool]:
    """A number, with or without a comparison; else text that the cell holds. "=" finds blanks.

    >>> [text_filter(typed)("10") for typed in ("1", ">=7", "=", "10")]
    [False, True, False, True]
    """
    sign, rest = re.split(r"^([<>]?=?)", typed.strip(), maxsplit=1)[1:]
    limit, words = parse_number(rest), rest.strip().casefold()

    def passes(text: str) -> bool:
        if limit is not None and (number := parse_number(text)) is not None:
            return bool(_COMPARISONS[sign](number, limit))
        return words == text.casefold() if sign == "=" else sign + words in text.casefold()

    return passes


def _sort_key(text: str) -> tuple[bool, float, list[str]]:
    """Numbers by value, and then text with the numbers in it by value: FM2 before FM10."""
    number = parse_number(text)
    parts = re.split(r"(\d+)", text.casefold())
    return number is None, number or 0, [p.zfill(12) if p.isdigit() else p for p in parts]
