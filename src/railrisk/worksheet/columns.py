"""What a column holds, judged from a sample of its rows, and its field if it is no rating."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from railrisk.model.advice import Advice, SetColumns
from railrisk.model.findings import Finding, Level
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS
from railrisk.tables.sheets import Cell, Sheet
from railrisk.tables.values import cell_text
from railrisk.worksheet.fields import AMOUNTS, FLAGS, RATED, lexicon
from railrisk.worksheet.flags import Flags, is_blank
from railrisk.worksheet.headings import EXACT, PLAUSIBLE, STRONG, SURE, WEAK_TERM, Band, Heading
from railrisk.worksheet.rating_cells import BLANK, CODE, Entry, is_spoilt, read_entry, word_grade

_FIRST_ROWS, _SPREAD_ROWS = 80, 120  # the sample: the first rows, and others spread to the end
_SHORT_TABLE = 2000  # rows; only so far are blank rows kept out of the sample
# Shares of a column's filled cells.
_NUMERIC_SHARE = 0.4  # with a number, in a column of numbers
_BARE_SHARE = 0.8  # with no word, in a column of bare numbers
_SMALL_SHARE = 0.6  # of its numbers from 1 to 10, in a column of small numbers
_ID_SHARE = 0.8  # IDs with no header must fill this share of the fullest column
# Header scores; see also the levels in headings.py.
_LEAST_SCORE = 0.4  # below this, a header does not suggest a field
_NEAR_BEST = 0.12  # a field that scores within this of the header's best is also considered
_AMOUNT_SCORE = 0.55  # enough for an amount, where the cells hold numbers
_SYMBOLS = {"α": "alpha", "β": "beta", "λ": "failure_rate"}
_LISTED = re.compile(r"\s*\(?\d\d?[.)、．）]\s*[^\W\d]")

_MAY_BE_NUMBERS = (
    "stated_id",
    "same_as",
    "due",
    "expert",
    "severity_class",
    "stated_probability_class",
)
# General wording waits until the particular has had its choice.
_HANDICAPS = {"effect": 0.3, "severity": 0.3, "controls": 0.15, "function": 0.005, "cause": 0.005}
# Where a column goes when its wording leaves the field open, or a better one has taken it.
_HOMES: Mapping[str, tuple[str, ...]] = {
    "effect": ("end_effect", "local_effect"),
    "controls": ("detection_method", "prevention"),
    "severity": ("severity_class",),
    "occurrence": (),
    "detection": (),
    "stated_rpn": (),
    "other": (),
}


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

    def score(self, name: str) -> float:
        """How well its header names a field."""
        return self.heading.scores.get(name, 0)

    @cached_property
    def _by_cell(self) -> dict[Cell, Entry]:
        dittos = lexicon().dittos
        return {
            cell: BLANK if cell in dittos or is_spoilt(cell) else read_entry(cell)
            for cell in set(self.cells)
        }

    @cached_property
    def entries(self) -> list[Entry]:
        """Of the cells that are filled."""
        return [entry for entry in map(self._by_cell.__getitem__, self.cells) if entry != BLANK]

    @cached_property
    def numbers(self) -> list[float | None]:
        return [self._by_cell[cell].number for cell in self.cells]

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers. A numbered list of causes does not."""
        count = sum(bool(entry.spread) or entry.number is not None for entry in self.entries)
        worded = [entry for entry in self.entries if entry.number is not None and entry.word]
        listed = sum(bool(_LISTED.match(cell)) for cell in self.cells if isinstance(cell, str))
        ones = sum(entry.number == 1 for entry in worded)
        graded = any(word_grade(entry.word) is not None for entry in worded)
        if not graded and (listed > len(worded) / 2 or ones > max(len(worded) / 2, 2)):
            count -= len(worded)
        return count >= max(_NUMERIC_SHARE * len(self.entries), 1)

    @cached_property
    def bare_numbers(self) -> bool:
        return sum(not entry.word for entry in self.entries) > _BARE_SHARE * len(self.entries)

    @cached_property
    def small(self) -> bool:
        """Whether it holds mostly whole numbers from 1 to 10, as ratings are."""
        numbers = [entry for entry in self.entries if entry.spread or entry.number]
        fitting = sum(bool(entry.spread) or entry.number in range(1, 11) for entry in numbers)
        return self.numeric and fitting >= max(_SMALL_SHARE * len(numbers), 1)

    @cached_property
    def counts_rows(self) -> bool:
        numbers = [number for number in self.numbers if number is not None]
        return len(numbers) > 1 and numbers[:60] == list(range(1, len(numbers[:60]) + 1))

    @cached_property
    def graded(self) -> bool:
        """Whether it holds mostly letters, Roman numerals or words such as "high"."""
        words = Counter(entry.word for entry in self.entries if entry.number is None)
        fitting = sum(
            n for word, n in words.items() if CODE.match(word) or word_grade(word) is not None
        )
        return fitting > len(self.entries) / 2

    @cached_property
    def few_words(self) -> bool:
        """Whether it repeats a few short labels, as a rating in unknown words would."""
        words = {entry.word for entry in self.entries}
        return 0 < len(words) <= 10 and all(len(word) < 25 for word in words)


def sample_columns(sheet: Sheet, band: Band, end: int) -> list[Column]:
    """The first rows, and others spread evenly to the end."""
    body = [row for row in sheet.rows[band.last : min(end, band.last + _SHORT_TABLE)] if any(row)]
    short = end - band.last <= _SHORT_TABLE
    rest = body[_FIRST_ROWS:] if short else sheet.rows[band.last + _FIRST_ROWS : end]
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


def assign_others(
    columns: Sequence[Column], fields: dict[str, Column], chosen: Mapping[str, Column | None]
) -> None:
    """The best-worded candidates first; of equal ones, a filled column and then the leftmost."""
    candidates = sorted(
        (_HANDICAPS.get(name, 0) - round(score, 2), not column.entries, column.number, name)
        for column in columns
        for name, score in _suitable(column).items()
        if _in_place(column, name, score, fields)
    )
    for *_, number, name in candidates:
        column = next(column for column in columns if column.number == number)
        homes, taken = _HOMES.get(name, (name,)), fields.get(name)
        if name == "item" and taken:
            if _suitable(column).keys() != {name} or column.score(name) < STRONG:
                continue
            homes = ("part",) if number > taken.number else ("subsystem",)
        if name == "severity" and taken and taken.heading.text == column.heading.text:
            continue  # the word for the number beside it
        home = next((home for home in homes if home not in fields and home not in chosen), None)
        if home and column not in fields.values():
            fields[home] = column


def _in_place(column: Column, name: str, score: float, ratings: Mapping[str, Column]) -> bool:
    """What fails is named before it is rated, and its effects are never named first."""
    if name == "next_effect" and "subsystem" in column.heading.scores:
        return column.number > 3  # "Next higher level" also heads the structure of AIAG-VDA
    last = max((ratings[factor].number for factor in FACTORS if factor in ratings), default=None)
    is_level = name in ("system", "subsystem", "item")
    return score >= SURE or not is_level or column.number < (last or 9)


def _suitable(column: Column) -> dict[str, float]:
    """The fields that a column's wording suggests and its values allow."""
    scores = dict(column.heading.scores)
    if column.bare_numbers and column.score("item") >= WEAK_TERM and column.number <= 2:
        return {"stated_id": PLAUSIBLE}  # "Item" over 1, 2, 3
    if scores.get("other", 0) >= max(scores.values(), default=0):
        return {}
    if column.heading.letter in _SYMBOLS:
        scores[_SYMBOLS[column.heading.letter]] = STRONG
    allowed = {
        name: score
        for name, score in scores.items()
        if _allows(column, name, score) and (name not in RATED or name == "severity")
    }
    best = max(allowed.values(), default=0)
    return {name: s for name, s in allowed.items() if s >= max(_LEAST_SCORE, best - _NEAR_BEST)}


def _allows(column: Column, name: str, score: float) -> bool:
    if name in FLAGS:
        return _holds_flags(column, score)
    words = [entry.word for entry in column.entries]
    if not words:
        weak_method = name == "detection_method" and score <= WEAK_TERM
        return score >= PLAUSIBLE and name != "severity" and not weak_method
    if name in AMOUNTS:
        digits = sum(not word or bool(re.match(r"\W*(M..F )?\d", word)) for word in words)
        return score >= _AMOUNT_SCORE and (digits > len(words) / 2 or score >= STRONG)
    if name == "severity":
        return score >= SURE and not column.numeric and column.graded
    if name == "stated_id":
        return score >= PLAUSIBLE and sum(map(len, words)) < 40 * len(words)
    if name == "failure_mode" and score < SURE and column.graded:
        return False  # "Risk" over High and Low
    return name in _MAY_BE_NUMBERS or not column.bare_numbers


def _holds_flags(column: Column, score: float) -> bool:
    """Under a plain "Hidden", unknown labels are taken too, so that each gets its warning."""
    flags = Flags.under(column.heading.text)
    cells = [cell for cell in column.cells if not is_blank(cell)]
    fitting = sum(map(flags.recognises, cells))
    if flags.named and score >= EXACT and (not cells or (column.few_words and not column.numeric)):
        return True
    return fitting > len(cells) / 2 or (flags.named and fitting > 0 and not column.numeric)


def assume_id(columns: Sequence[Column], fields: dict[str, Column]) -> None:
    """A first column with no header, of short codes that never repeat, holds the IDs."""
    first = next((column for column in columns if column.entries), None)
    if first and not first.heading.lines and first not in fields.values() and len(fields) > 2:
        codes = [cell_text(cell) for cell in first.cells if cell != ""]
        fullest = max(len(column.entries) for column in fields.values())
        distinct = len(set(codes)) == len(codes) >= _ID_SHARE * fullest
        if distinct and all(re.fullmatch(r"[A-Z_ -]{0,6}\d[\w.-]{0,8}", code) for code in codes):
            fields.setdefault("stated_id", first)


def assume_mode(
    sheet: Sheet, columns: Sequence[Column], fields: dict[str, Column]
) -> list[Finding]:
    """Where no header says "failure mode", the first spare column of varied text is taken."""
    if "failure_mode" not in fields and {*FACTORS[:2]} <= fields.keys():
        second_effect = fields.get("local_effect")
        if second_effect and "local_effect" in second_effect.heading.scores:
            second_effect = None
        for column in columns[: max(fields[factor].number for factor in FACTORS[:2])]:
            varied = len({entry.word for entry in column.entries}) > len(column.entries) / 3
            spare = column not in fields.values() and "other" not in column.heading.scores
            worded = not (column.numeric or column.graded)
            if (spare or column is second_effect) and varied and worded:
                if not spare:
                    del fields["local_effect"]
                fields["failure_mode"] = column
                break
    mode = fields.get("failure_mode")
    if not mode or mode.score("failure_mode") >= SURE:
        return []
    message = f"Column {mode} was read as the failure mode."
    fix = Advice("If that is wrong, give ", SetColumns({"failure_mode": ""}), ".")
    level: Level = "info" if mode.score("failure_mode") else "warning"
    return [Finding("column-assumed", level, message, fix, sheet.place(None, mode.number))]
