"""Rated rows that are read as failure modes, though they may be something else."""

import re
from collections.abc import Iterator

from railrisk.model.findings import Finding
from railrisk.tables.headers import header_words
from railrisk.tables.values import cell_text
from railrisk.worksheet.rows import DESCRIPTIONS, Body, list_rows
from railrisk.worksheet.vocabulary import lexicon

_EXAMPLE = re.compile(r"(?i)[(\[]?(?:e\. ?g\.|e?x[ae]mple ?:|ex ?:|z\. ?b\.|beispiel:|例[:：)）])")
_LOOKED_AT = 30  # rows: a habit shows in the first few


def doubtful_rows(body: Body, modes: list[int]) -> Iterator[Finding]:
    if body.layout.exported or "severity" not in body.columns:
        return
    examples = [
        row for row in modes[:3] if any(_EXAMPLE.match(body.text(n, row)) for n in DESCRIPTIONS)
    ]
    for rows, doubt in (
        (examples, "is worded as a template's example"),
        (_unnamed_last(body, modes), "names no mode or cause, and may be a total"),
        (_second_ratings(body, modes[:_LOOKED_AT]), "seems to rate the row above after an action"),
    ):
        if rows:
            message = f"{list_rows(rows)} read as a failure mode, though such a row {doubt}."
            fix = "Move it out of the table if it is none."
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
    words = lexicon()
    bare = len(text) < 30 and not words.ratings.without_noise(header_words(text))
    return bare and "revised" in words.stages.match(text, False)
