"""The errors for sheets that cannot be read. Each names the form that the sheet has."""

import re
from collections.abc import Sequence

from railrisk.model.advice import SetColumns
from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.places import Place, column_letter
from railrisk.model.scales import FACTORS
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text, parse_number
from railrisk.worksheet.columns import Column
from railrisk.worksheet.headings import STRONG, wording

_JOINED = re.compile(
    r"(?:[A-Z]\W{0,2})?\d\d?(?:\s*[/x×*,;\s]\s*(?:[A-Z]\W{0,2})?\d\d?){2}(?: ?= ?\d+)?"
)


def no_worksheet(place: Place, sheets: Sequence[Sheet]) -> InputError:
    if error := next(filter(None, map(transposed, sheets)), None):
        return error
    rows = (row for sheet in sheets for row in sheet.rows[:30])
    fullest = max(
        rows, key=lambda row: sum(isinstance(c, str) and c != "" for c in row), default=()
    )
    seen = ", ".join([" ".join(cell_text(c).split())[:30] for c in fullest if c != ""][:12])
    return InputError(
        f"{place} holds no FMECA table: no row has headers such as Failure mode, Severity, "
        f"Occurrence and Detection. {f'Its fullest row reads: {seen}. ' if seen else ''}Name the "
        "columns. For example, give ",
        SetColumns({"failure_mode": "B", "severity": "E", "occurrence": "F"}),
        ".",
    )


def transposed(sheet: Sheet) -> AmbiguousInputError | None:
    """The error, if the headers run down a column and each mode has a column of its own."""
    for column in range(min(sheet.width - 1, 3)):
        names = {
            name
            for row in sheet.rows[:60]
            for name, score in wording(cell_text(row[column]), respell=False).items()
            if score > STRONG and (name not in FACTORS or parse_number(row[column + 1]))
        }
        if {"failure_mode", *FACTORS[:2]} <= names:
            return AmbiguousInputError(
                f"{sheet.place()} has its headers down column {column_letter(column + 1)} and a "
                "column for each failure mode. Turn it, so that each mode has a row: copy it, "
                "and paste it into a new sheet with Paste Special, Transpose."
            )
    return None


def joined_ratings(sheet: Sheet, columns: Sequence[Column]) -> AmbiguousInputError | None:
    """The error, if a column holds three ratings in each cell, as in "8/3/5"."""
    for column in columns:
        joined = [entry.word for entry in column.entries if _JOINED.fullmatch(entry.word)]
        dated = "due" in column.heading.scores or "date" in column.heading.text.casefold()
        if len(joined) > len(column.entries) / 2 and not dated:
            return AmbiguousInputError(
                f"{sheet.place()}: column {column} holds three ratings in one cell, such as "
                f"'{joined[0]}'. Split it with Data, Text to Columns, and head the new columns "
                "Severity, Occurrence and Detection."
            )
    return None
