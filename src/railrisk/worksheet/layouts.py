"""The layout of a worksheet: where its table stands, and which column holds which field."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from railrisk.model.advice import SetColumns
from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.findings import Finding
from railrisk.model.places import column_number
from railrisk.model.scales import FACTORS
from railrisk.tables.headers import chosen_column, header_words
from railrisk.tables.sheets import Cell, Sheet
from railrisk.tables.values import cell_text, parse_number
from railrisk.worksheet.columns import Column, assign_others, assume_id, assume_mode, sample_columns
from railrisk.worksheet.errors import joined_ratings
from railrisk.worksheet.fields import FIELDS, RATED, ReadOptions, field_name, lexicon
from railrisk.worksheet.headings import (
    LIKELY,
    PLAUSIBLE,
    STRONG,
    SURE,
    Band,
    band_at,
    band_over_numbers,
    find_band,
    is_export,
    later_headers,
    row_texts,
)
from railrisk.worksheet.rating_candidates import stage
from railrisk.worksheet.rating_cells import word_grade
from railrisk.worksheet.rating_columns import RatingColumns

_KEPT_GROUP = "Other columns"  # in an export, over the columns that were no field
_APPENDIX_ROWS = 300  # at a table's end, searched for a matrix, a scale or totals
_WORDED = ("cause", "effect", "end_effect", "controls", "detection_method", "action")


@dataclass(frozen=True, eq=False)
class Layout:
    """One table of a sheet. Its rows lie below `band` and end with row `end`."""

    sheet: Sheet
    band: Band
    end: int
    repeated: frozenset[int]  # rows that repeat the header
    fields: Mapping[str, Column]
    extras: tuple[Column, ...]
    findings: tuple[Finding, ...]
    question: AmbiguousInputError | None  # to be raised if this table is the one to read
    exported: bool

    @property
    def columns(self) -> dict[str, int]:
        ordered = sorted(self.fields.items(), key=lambda pair: pair[1].number)
        return {name: column.number for name, column in ordered}

    @property
    def headers(self) -> dict[int, str]:
        return _headers(self.band)

    @property
    def names_modes(self) -> bool:
        column = self.fields.get("failure_mode")
        return bool(column and column.score("failure_mode") >= PLAUSIBLE)


def find_layouts(sheet: Sheet, options: ReadOptions) -> list[Layout]:
    """The FMECA tables of a sheet, from the top; none if it is a cover, a legend or a list."""
    band = find_band(sheet, list(options.columns.values())) or band_over_numbers(sheet)
    if not band:
        return []
    if is_export(sheet):
        return [_layout(sheet, band, len(sheet.rows), frozenset(), options)]
    layouts = []
    for number, (table, end, repeated) in enumerate(_tables(sheet, band)):
        try:
            layout = _layout(sheet, table, end, repeated, options)
        except InputError:
            if number == 0:
                raise
            # The user's choice of columns is for the first table.
            layout = _layout(sheet, table, end, repeated, ReadOptions(scales=options.scales))
        layouts.append(layout)
    return [layout for layout in layouts if _is_worksheet(layout, options)]


def _tables(sheet: Sheet, band: Band) -> Iterator[tuple[Band, int, frozenset[int]]]:
    repeated: set[int] = set()
    reached = band.last
    for row in later_headers(sheet, band):
        if row <= reached:
            continue
        title = _revision_title(sheet, reached, row)
        if not title and sheet.rows[row - 1] in sheet.rows[band.first - 1 : band.last]:
            repeated.add(row)
            continue
        other = band_at(sheet, row)
        if not title and _meanings(other) == _meanings(band):
            repeated.update(range(max(other.first, reached + 1), other.last + 1))
        else:
            yield band, max((title or other.first) - 1, band.last), frozenset(repeated)
            band, repeated = other, set()
        reached = other.last
    yield band, len(sheet.rows), frozenset(repeated)


def _revision_title(sheet: Sheet, after: int, header: int) -> int | None:
    """The row of a title such as "After the actions" just above a header."""
    for row in range(header - 1, max(header - 3, after), -1):
        texts = row_texts(sheet.rows[row - 1])
        if len(texts) == 1 and "revised" in lexicon().stages.match(texts[0], False):
            return row
    return None


def _meanings(band: Band) -> list[object]:
    return [
        (h.letter or max(h.scores, key=h.scores.__getitem__, default=""), stage(Column(n, h, ())))
        for n, h in band.headings.items()
    ]


def _headers(band: Band) -> dict[int, str]:
    return {number: heading.text for number, heading in band.headings.items() if heading.text}


def _layout(
    sheet: Sheet, band: Band, end: int, repeated: frozenset[int], options: ReadOptions
) -> Layout:
    exported = is_export(sheet)
    end, appendix = (end, []) if exported else without_appendix(sheet, band, end)
    every = sample_columns(sheet, band, end)
    chosen = _chosen(sheet, band, every, options)
    columns = _without_side_table(every)
    if exported:
        columns = [column for column in every if _KEPT_GROUP not in column.heading.groups]
        titled = _by_title([column for column in columns if column not in chosen.values()])
        chosen = titled | chosen
    ratings = RatingColumns(sheet.place(), columns, chosen, options.scales)
    question = None
    try:
        ratings.choose()
    except AmbiguousInputError as error:
        question = error
    fields, findings = ratings.fields, [*ratings.findings, *appendix]
    if not chosen and all(stage(fields[f]) == "revised" for f in FACTORS[:2] if f in fields):
        question = joined_ratings(sheet, columns) or question
    assign_others(columns, fields, chosen)
    if "stated_id" not in chosen:
        assume_id(columns, fields)
    if "failure_mode" not in chosen:
        findings += assume_mode(sheet, columns, fields)
    extras = tuple(
        column
        for column in every
        if column not in fields.values()
        and (column.heading.lines or _has_values(sheet, band, end, column))
    )
    return Layout(sheet, band, end, repeated, fields, extras, tuple(findings), question, exported)


def _without_side_table(columns: list[Column]) -> list[Column]:
    """A scale's legend often stands right of the worksheet, beyond an empty column."""
    for gap in columns:
        if gap.heading.lines or gap.entries:
            continue
        left, right = columns[: gap.number], columns[gap.number :]
        if sum(column.small for column in left) > 1 and _counts_off(right):
            return left
    return columns


def _by_title(columns: Sequence[Column]) -> dict[str, Column | None]:
    """The columns headed by a field's own title, perhaps with its symbol and unit."""
    names = {title: name for name, title in FIELDS.items()}
    return {
        name: column
        for column in reversed(columns)
        if (name := names.get(re.sub(r"( (λp?|[αβt]|Cm))?( \(.*\))?$", "", column.heading.text)))
    }


def _has_values(sheet: Sheet, band: Band, end: int, column: Column) -> bool:
    return any(row[column.number - 1] != "" for row in sheet.rows[band.last : end])


def _chosen(
    sheet: Sheet, band: Band, columns: Sequence[Column], options: ReadOptions
) -> dict[str, Column | None]:
    chosen: dict[str, Column | None] = {}
    for key, typed in options.columns.items():
        name = field_name(key)
        if typed.strip().casefold() == "none":
            chosen[name] = None
            continue
        column = columns[chosen_column(typed, _headers(band), sheet.width, sheet.place()) - 1]
        if re.fullmatch("[A-Za-z]{1,2}", typed) and column_number(typed) <= len(columns):
            lettered = columns[column_number(typed) - 1]
            column = _header_or_letter(sheet, columns, name, column, lettered)
        if twin := next((other for other in chosen if chosen[other] is column), None):
            raise InputError(
                f"{sheet.place()}: column {column} is given for both {twin} and {name}. "
                "Give each field its own column."
            )
        chosen[name] = column
    return chosen


def _header_or_letter(
    sheet: Sheet, columns: Sequence[Column], name: str, headed: Column, lettered: Column
) -> Column:
    """Ratings are headed by letters too, so "D" can mean two columns."""
    wants_numbers = name.removeprefix("revised_") in RATED
    fitting = [c for c in {headed, lettered} if (c.numeric or c.graded) == wants_numbers]
    if headed is lettered or len(fitting) == 1:
        return fitting[0] if fitting else headed
    unaided = RatingColumns(sheet.place(), columns, {}, {})
    with suppress(AmbiguousInputError):
        unaided.choose()
    found = unaided.fields.get(name)
    if found in (headed, lettered):
        return found
    raise AmbiguousInputError(
        f"{sheet.place()}: '{lettered.letter}' is the header of column {headed.letter} and the "
        f"letter of column {lettered}. Put @ before a letter: give ",
        SetColumns({name: f"@{headed.letter}"}),
        " or ",
        SetColumns({name: f"@{lettered.letter}"}),
        ".",
    )


def _is_worksheet(layout: Layout, options: ReadOptions) -> bool:
    fields = layout.fields
    ratings = [fields[factor] for factor in FACTORS if factor in fields]
    mode = fields.get("failure_mode")
    if mode and mode.score("failure_mode") >= SURE:
        return len(fields) > 1 or bool(layout.question)
    if any(typed.casefold() != "none" for typed in options.columns.values()):
        return True
    known = fields or any(
        h.letter in ("s", "o") or h.scores.get("stated_rpn", 0) > STRONG
        for h in layout.band.headings.values()
    )
    if (len(ratings) > 1 or (layout.question and known)) and not _is_legend(layout):
        return True
    return {"cause", "end_effect"} <= fields.keys() or bool(mode and "cause" in fields)


def _is_legend(layout: Layout) -> bool:
    every = (*layout.fields.values(), *layout.extras)
    if layout.fields.keys() & {"item", "cause", "stated_rpn"}:
        return False
    return sum(not column.small for column in every) > 1 and _counts_off(every)


def _counts_off(columns: Sequence[Column]) -> bool:
    """Whether the small numbers all count up or down, each once, as in the table of a scale."""
    runs = [[number for number in column.numbers if number] for column in columns if column.small]
    return bool(runs) and all(
        len(run) > 2 and run in (sorted(set(run)), sorted(set(run), reverse=True)) for run in runs
    )


def without_appendix(sheet: Sheet, band: Band, end: int) -> tuple[int, list[Finding]]:
    """The table's last row, before any closing blocks of figures that each follow a blank row."""
    worded = _columns_of_words(sheet, band, ("failure_mode", *_WORDED))
    naming = _columns_of_words(sheet, band, ["failure_mode"]) or worded[:1]
    cut = end
    block: list[Sequence[Cell]] = []
    for number in range(end, max(end - _APPENDIX_ROWS, band.last + 1), -1) if naming else ():
        row = sheet.rows[number - 1]
        if row.count("") < len(row):
            block.insert(0, row)
            continue
        if sum(_names_mode(line, naming[0]) for line in block) > len(block) / 3:
            break
        if _is_appendix(block, worded):
            cut = number
        elif any(sum(map(bool, map(parse_number, line))) > 1 for line in block):
            break  # further causes of the last mode
        block = []
    if cut == end or not any(map(any, sheet.rows[band.last : cut])):
        return end, []
    message = (
        f"Rows {cut + 1} to {end} were left out as a matrix, a scale or totals below the table."
    )
    fix = "If a failure mode stands there, move it up into the table."
    return cut, [Finding("row-skipped", "warning", message, fix, sheet.place(cut + 1))]


def _columns_of_words(sheet: Sheet, band: Band, names: Sequence[str]) -> list[int]:
    """From 0: those headed as one of some fields, whose first entry is no number."""
    rows = sheet.rows[band.last : band.last + 20]
    return [
        number - 1
        for number, heading in band.headings.items()
        if any(heading.scores.get(name, 0) >= LIKELY for name in names)
        and _is_words(next((row[number - 1] for row in rows if row[number - 1] != ""), ""))
    ]


def _is_appendix(block: Sequence[Sequence[Cell]], worded: Sequence[int]) -> bool:
    """Numbers stand where the table has words, or under a caption such as "Legend" or "Mean"."""
    if sum(any(parse_number(row[n]) for n in worded) for row in block) > 1:
        return True
    caption = next((cell for row in block[:1] for cell in row if _is_words(cell)), "")
    captioned = header_words(cell_text(caption)) in lexicon().footers | lexicon().totals
    return captioned and any(sum(map(bool, map(parse_number, row))) > 1 for row in block[1:])


def _names_mode(row: Sequence[Cell], column: int) -> bool:
    """A caption does not, nor does a matrix's "Minor"."""
    text = cell_text(row[column])
    return _is_words(text) and word_grade(text) is None and len(row) - row.count("") > 2


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))
