"""What a column holds, judged from a sample of its rows."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railrisk.model.places import column_letter
from railrisk.tables.sheets import Cell, Sheet
from railrisk.worksheet.headings import Band, Heading
from railrisk.worksheet.marks import BLANK, Mark, is_spoilt, read_mark
from railrisk.worksheet.vocabulary import lexicon

_FIRST_ROWS, _SPREAD_ROWS = 80, 120
_LISTED = re.compile(r"\s*\(?\d\d?[.)、．）]\s*[^\W\d]")
# A letter, a Roman numeral or a code such as S3, alone or before its meaning.
CODE = re.compile(
    r"(?:(?i:cat(?:egory)?|class|level)\.? )?([IVX]{1,4}|[A-Za-z]\d?|[Ⅰ-Ⅹ])"
    r"(?:$| ?[-–:(.)] ?(.{3,}))"
)


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    heading: Heading
    cells: Sequence[Cell]

    def __str__(self) -> str:
        text = " ".join(self.heading.text.split())[:50]
        return f"{self.letter} ('{text}')" if text else self.letter

    @property
    def letter(self) -> str:
        return column_letter(self.number)

    @cached_property
    def _by_cell(self) -> dict[Cell, Mark]:
        dittos = lexicon().dittos
        return {
            cell: BLANK if cell in dittos or is_spoilt(cell) else read_mark(cell)
            for cell in set(self.cells)
        }

    @cached_property
    def marks(self) -> list[Mark]:
        """Of the cells that are filled."""
        return [mark for cell in self.cells if (mark := self._by_cell[cell]) != BLANK]

    @cached_property
    def numbers(self) -> list[float | None]:
        return [self._by_cell[cell].number for cell in self.cells]

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers. A numbered list of causes does not."""
        count = sum(bool(mark.spread) or mark.number is not None for mark in self.marks)
        worded = [mark for mark in self.marks if mark.number is not None and mark.word]
        listed = sum(bool(_LISTED.match(cell)) for cell in self.cells if isinstance(cell, str))
        ones = sum(mark.number == 1 for mark in worded)
        graded = any(word_grade(mark.word) is not None for mark in worded)
        if not graded and (listed > len(worded) / 2 or ones > max(len(worded) / 2, 2)):
            count -= len(worded)
        return count >= max(0.4 * len(self.marks), 1)

    @cached_property
    def bare_numbers(self) -> bool:
        return sum(not mark.word for mark in self.marks) > 0.8 * len(self.marks)

    @cached_property
    def small(self) -> bool:
        """Whether it holds mostly whole numbers from 1 to 10, as ratings are."""
        numbers = [mark for mark in self.marks if mark.spread or mark.number]
        fitting = sum(bool(mark.spread) or mark.number in range(1, 11) for mark in numbers)
        return self.numeric and fitting >= max(0.6 * len(numbers), 1)

    @cached_property
    def counts_rows(self) -> bool:
        numbers = [number for number in self.numbers if number is not None]
        return len(numbers) > 1 and numbers[:60] == list(range(1, len(numbers[:60]) + 1))

    @cached_property
    def graded(self) -> bool:
        """Whether it holds mostly letters, Roman numerals or words such as "high"."""
        words = Counter(mark.word for mark in self.marks if mark.number is None)
        fitting = sum(
            n for word, n in words.items() if CODE.match(word) or word_grade(word) is not None
        )
        return fitting > 0.5 * len(self.marks)

    @cached_property
    def few_words(self) -> bool:
        """Whether it repeats a few short labels, as a rating in unknown words would."""
        words = {mark.word for mark in self.marks}
        return 0 < len(words) <= 10 and all(len(word) < 25 for word in words)


def word_grade(word: str) -> int | None:
    """The rank of a word for a size, also at the head of a text: "High - stops the train"."""
    return lexicon().grade(re.split(r"\s[-–—]\s|[:(;]", word)[0])


def sample_columns(sheet: Sheet, band: Band, end: int) -> list[Column]:
    """The first rows, and others spread evenly to the end."""
    body = [row for row in sheet.rows[band.last : min(end, band.last + 2000)] if any(row)]
    rest = (
        body[_FIRST_ROWS:] if end - band.last <= 2000 else sheet.rows[band.last + _FIRST_ROWS : end]
    )
    rows = [*body[:_FIRST_ROWS], *rest[:: len(rest) // _SPREAD_ROWS + 1]]
    header = sheet.rows[band.first - 1 : band.last]
    # A guidance row or a repeated header would count as text in every column.
    rows = [
        row for n, row in enumerate(rows) if row not in header and not (n < 3 and is_guidance(row))
    ]
    return [
        Column(number, heading, [row[number - 1] for row in rows])
        for number, heading in band.headings.items()
    ]


def is_guidance(row: Sequence[Cell]) -> bool:
    """Whether a row asks questions or gives instructions, as a template's first row does."""
    texts = [cell.strip() for cell in row if isinstance(cell, str) and len(cell.strip()) > 7]
    marked = [text.endswith(("?", "？")) or text[0] + text[-1] in ("<>", "[]") for text in texts]
    asking = sum(m or bool(lexicon().guidance.match(t)) for m, t in zip(marked, texts, strict=True))
    return (asking > 2 or sum(marked) > 1) and asking >= len(texts) / 2


def agreement(product: Column, factors: Sequence[Column]) -> float:
    """The share of complete rows in which one column is the product of some others.

    It is 0 where most of that column's rows are incomplete, as a chance match then proves nothing.
    """
    rows = zip(product.numbers, *(factor.numbers for factor in factors), strict=True)
    complete = [[n for n in row if n] for row in rows if all(row)]
    if not complete or 2 * len(complete) < sum(map(bool, product.numbers)):
        return 0.0
    return sum(abs(row[0] - math.prod(row[1:])) < 1e-6 for row in complete) / len(complete)
