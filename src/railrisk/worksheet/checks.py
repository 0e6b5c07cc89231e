"""Rows that may be misread: cells under the wrong header, or a row that may be no failure mode."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress

from railrisk.model.findings import Finding
from railrisk.model.scales import FACTORS
from railrisk.tables.values import cell_text, parse_number
from railrisk.worksheet.fields import lexicon
from railrisk.worksheet.rating_cells import read_entry
from railrisk.worksheet.rows import DESCRIPTIONS, Body, list_rows

_EXAMPLE = re.compile(r"(?i)[(\[]?(?:e\. ?g\.|e?x[ae]mple ?:|ex ?:|z\. ?b\.|beispiel:|例[:：)）])")
_LOOKED_AT = 30  # rows: a habit shows in the first few
_SMALL = frozenset([*map(float, range(1, 101)), *map(str, range(1, 1001))])
_MOVE = "Move its cells under their headers. In a csv file, quote text that holds the separator."


def doubtful_rows(body: Body, modes: list[int]) -> Iterator[Finding]:
    if body.layout.exported or "severity" not in body.columns:
        return
    examples = [
        row for row in modes[:3] if any(_EXAMPLE.match(body.text(n, row)) for n in DESCRIPTIONS)
    ]
    for rows, reason in (
        (examples, "is worded as a template's example"),
        (_unnamed_last(body, modes), "names no mode or cause, and may be a total"),
        (_second_ratings(body, modes[:_LOOKED_AT]), "seems to rate the row above after an action"),
    ):
        if rows:
            message = f"{list_rows(rows)} read as a failure mode, but such a row {reason}."
            fix = "Move it out of the table if it is not a failure mode."
            yield Finding("row-assumed", "warning", message, fix, body.sheet.place(rows[0]))


def _unnamed_last(body: Body, modes: list[int]) -> list[int]:
    """The last row, if it alone has a severity with neither a mode nor a cause."""
    unnamed = [
        row
        for row in modes[-_LOOKED_AT:]
        if body.text("severity", row)
        and not any(body.text(n, row) or body.is_merged(n, row) for n in ("failure_mode", "cause"))
    ]
    return unnamed if len(modes) > 1 and unnamed == modes[-1:] else []


def _second_ratings(body: Body, modes: list[int]) -> list[int]:
    """Every other row, where each has no new mode and says "Residual" or the like."""
    rows = modes[1::2]
    marked = all(
        body.text("failure_mode", row) in ("", body.text("failure_mode", row - 1))
        and any(_says_revised(cell_text(cell)) for cell in body.sheet.rows[row - 1])
        for row in rows
    )
    return rows if marked and len(rows) > 1 else []


def _says_revised(text: str) -> bool:
    bare = len(text) < 30 and lexicon().is_filler(text)
    return bare and "revised" in lexicon().stages.match(text, False)


def shifted_rows(body: Body, rows: list[int]) -> tuple[set[int], list[Finding]]:
    """The rows that may not be rated, and a finding for each row that does not line up."""
    check = _Alignment(body)
    suspects = check.suspects()
    unsafe, findings = set(), []
    for row in sorted(suspects.intersection(rows)) if suspects else ():
        problem = check.problem(row)
        if not problem:
            continue
        place = body.sheet.place(row)
        if check.is_proven(row) or not check.ratings:
            message = f"Row {row} {problem}, so some of its text may be under the wrong header."
            findings.append(Finding("row-shifted", "warning", message, _MOVE, place))
        else:
            unsafe.add(row)
            message = f"Row {row} {problem}, so its ratings cannot be trusted. It is not ranked."
            place = place._replace(column=check.ratings[0])
            findings.append(Finding("row-shifted", "error", message, _MOVE, place))
    return unsafe, findings


class _Alignment:
    def __init__(self, body: Body) -> None:
        self.body, self.sheet = body, body.sheet
        layout = body.layout
        self.ratings = sorted(body.columns[name] for name in FACTORS if name in body.columns)
        self.product = body.columns.get("stated_rpn")
        beside = {column + step for column in self.ratings for step in (-1, 1)} - {*self.ratings}
        # A number in a column of text, next to a rating, has most likely slipped there.
        self.texts = [
            column.number
            for name, column in layout.fields.items()
            if column.number in beside
            and column.entries
            and not column.numeric
            and name not in ("stated_id", "stated_rpn", "severity_class")
        ]
        self.counts = self.sheet.field_counts or []
        self.headed = max(layout.headers, default=0)
        tally = Counter(n for n in self.counts[body.first - 1 : layout.end] if n > 2)
        self.usual = tally.most_common(1)[0][0] if tally else 0
        self.expected = (
            self.counts[layout.band.last - 1] if self.counts and self.headed else self.usual
        )

    def suspects(self) -> set[int]:
        body = self.body
        counts = self.counts[body.first - 1 : body.layout.end]
        rows = set(compress(body.rows, map(self.expected.__ne__, counts)))
        for column in self.texts:
            rows.update(compress(body.rows, map(_SMALL.__contains__, body.cells(column))))
        return rows

    def _numbers(self, row: int, step: int = 0) -> list[float | None]:
        return [read_entry(self.sheet.cell(row, column + step)).number for column in self.ratings]

    def is_proven(self, row: int, step: int = 0) -> bool:
        """Whether the stated product bears out the ratings, read `step` columns to the right."""
        numbers = self._numbers(row, step)
        stated = parse_number(self.sheet.cell(row, self.product + step)) if self.product else None
        return all(numbers) and stated == math.prod(filter(None, numbers))

    def problem(self, row: int) -> str:
        count = self.counts[row - 1] if self.counts else self.expected
        miscounted = f"has {count} fields where the header has {self.expected}"
        if count > self.expected and any(self.sheet.rows[row - 1][self.expected :]):
            return miscounted
        if self.is_proven(row):
            return ""
        slipped = any(self.sheet.cell(row, column) in _SMALL for column in self.texts)
        if count not in (self.expected, self.usual) and (slipped or self._is_doubtful(row, count)):
            return miscounted
        # A stated product that is merely wrong is for the audit to report.
        whole = all(n in range(1, 11) for n in self._numbers(row))
        stated = self.product and parse_number(self.sheet.cell(row, self.product))
        if slipped and not (whole and (stated or not self.product)):
            return "has a number where text belongs, as if its cells had moved sideways"
        return ""

    def _is_doubtful(self, row: int, count: int) -> bool:
        """Empty fields at the end of a row are often left off, or added; that alone is harmless."""
        entries = [read_entry(self.sheet.cell(row, column)) for column in self.ratings]
        fields = self.body.layout.fields
        numeric = any(fields[name].numeric for name in FACTORS if name in fields)
        if numeric and any(entry.word and entry.number is None for entry in entries):
            return True
        if not self.ratings:
            return False
        if count < self.ratings[-1]:
            return any(parse_number(cell) for cell in self.sheet.rows[row - 1][1:count])
        return bool(self.product) and any(self.is_proven(row, step) for step in (-2, -1, 1, 2))
