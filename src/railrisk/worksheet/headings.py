"""What stands above a table: the title block, the header rows, and each column's heading."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from railrisk.model.scales import FACTORS
from railrisk.tables.headers import Words, header_words, tidy_header
from railrisk.tables.sheets import Cell, Sheet
from railrisk.tables.values import cell_text, parse_number
from railrisk.worksheet.fields import RATED, lexicon

_SEARCHED_ROWS = 250  # that hold anything; scale tables above the header can be long
# How well a header names a field, from 0 to 1. These are the levels that decide something.
EXACT = 0.95  # a term for the field, with at most a bracket beside it
STRONG = 0.9  # a whole line or part of the header is such a term
SURE = 0.8  # enough without support from the values
WEAK_TERM = 0.75  # the most that a term marked "~" in the vocabulary scores
LIKELY = 0.7  # a term that is most of a longer header
PLAUSIBLE = 0.6  # enough where the values agree
POSSIBLE = 0.5  # a term somewhere in the header

# The share of a score that counts when it comes from less than the column's own whole header.
_ONE_LINE, _WITH_PARENT, _PARENT_ALONE = 0.9, 0.97, 0.85
_BEFORE_COLON = 0.7  # "Item:" is a label in a title block more often than a header
# A row's merit is the sum of its cells' scores, with more weight on the core fields.
_LEAST_MERIT = 2.2  # of a header row
_CLEAR_MERIT = 3  # above this, the search may stop at the row
_USER_HEADER = 1.5  # the score of a header that the user has named
_CORE = {"failure_mode": 2.0, "cause": 1.5, "effect": 1.2, "stated_rpn": 1.5}
# A line under a header that gives a range, a unit or the column's number, and no name.
_HINT = re.compile(
    r"[(\[](?![\d ,;.]+[)\]])[^()]{1,24}[)\]]|%|h|hrs?|hours"
    r"|(?:[01]|A|I) ?(?:[-–…]|\.\.+| to ) ?(?:10{1,2}|[3-9]|[C-F]|IV|V)|\(\d\d?\)"
)
_SYMBOL = re.compile(r"(?<![A-Za-z])[(（]([SOD])[)）]")  # after a word that is not known
# What is joined on to a rating's name: "Severity2", "severityscore".
_SUFFIX = re.compile(r"(?<=\D)\d+|(?<=[a-z]{3})(?:rating|ranking|rank|score|level|value)$")
_TITLE_ROWS = 20


@dataclass(frozen=True)
class Heading:
    """What stands over one column: its own lines from the top, and the groups that it is in."""

    lines: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()  # the nearest last
    parent: str = ""  # a group so narrow that it may name the column itself

    @property
    def text(self) -> str:
        names = [line for line in self.lines if not _HINT.fullmatch(line)]
        hints = [line for line in self.lines if line not in names]
        return " ".join([*(names or [self.parent]), *hints]).strip()

    @property
    def whole(self) -> str:
        return " ".join((*self.groups, *self.lines))

    @cached_property
    def scores(self) -> Mapping[str, float]:
        """How well the wording names each field."""
        named = [line for line in self.lines if not _HINT.fullmatch(line)] or self.lines
        joined = "\n".join(named)
        readings = [(joined, 1.0), *((line, _ONE_LINE) for line in named if len(named) > 1)]
        # "Criticality" over G, F and D does not make G the criticality.
        parent = self.parent if not self.letter or _best(wording(self.parent), FACTORS) else ""
        if parent:
            readings.append((f"{parent} {joined}", _WITH_PARENT))
        scores: dict[str, float] = {}
        for text, trust in readings:
            for name, score in wording(text).items():
                scores[name] = max(scores.get(name, 0), score * trust)
        if parent and _best(scores) < SURE:
            for name, score in wording(self.parent).items():
                scores[name] = max(scores.get(name, 0), score * _PARENT_ALONE)
        if _best(wording(parent), FACTORS) >= SURE:
            scores.pop("stated_id", None)  # "#" or "No." under "Severity"
        return scores

    @cached_property
    def letter(self) -> str:
        """The header if it is a symbol of a letter or two, such as the D of "New D (1-10)"."""
        text = tidy_header("\n".join(self.lines))
        if both := re.fullmatch(r"\w{1,2}\s*[\n/]\s*([SOD])|([SOD])\s*[\n/]\s*\w{1,2}", text):
            return (both[1] or both[2]).lower()  # in two languages
        symbol = _SYMBOL.search(" ".join(self.lines))
        if symbol and not wording(text):
            return symbol[1].lower()
        words = header_words(re.sub(r"[\d'’]+", " ", text))
        bare = header_words(re.sub(r"[\d'’]+|\(.*\)", " ", text))
        for some in (words, bare):
            if len(some) == 1 and len(some[0]) <= 2:
                return some[0]
        letters = [word for word in words if len(word) == 1 and word.isascii()]
        rest = lexicon().ratings.without_noise(tuple(w for w in words if w not in letters))
        return letters[0] if len(letters) == 1 and not rest else ""


@dataclass(frozen=True)
class Band:
    """The header rows, from 1. `last` is 0 for a table with no header."""

    first: int
    last: int
    headings: Mapping[int, Heading]


def wording(text: str, respell: bool = True) -> Mapping[str, float]:
    """The fields that a header names; "New severity score" names severity as well as any."""
    words = lexicon()
    scores = words.headers.match(text, respell)
    if _best(scores) >= EXACT:
        return scores
    rated = words.ratings.match(_SUFFIX.sub(" ", text), respell)
    return {**scores, **{k: max(EXACT * v, scores.get(k, 0)) for k, v in rated.items()}}


def find_band(sheet: Sheet, named: Collection[str] = ()) -> Band | None:
    """The first sure header of a worksheet, else the likeliest. `named` are the user's headers."""
    typed = {header_words(header) for header in named}
    filled = (n for n, row in enumerate(sheet.rows, 1) if row.count("") < len(row))
    best: tuple[float, int] = (_LEAST_MERIT, 0)
    for number in islice(filled, _SEARCHED_ROWS):
        fields = _fields_in(sheet.rows[number - 1], typed)
        merit = sum(_CORE.get(name, 1.0) * score for name, score in fields.items())
        if merit > best[0] and (number < len(sheet.rows) or not best[1]):
            best = (merit, number)
        if merit > _CLEAR_MERIT:
            band = band_at(sheet, number)
            if _is_sure(band):
                return band
    return band_at(sheet, best[1]) if best[1] else None


def row_texts(row: Sequence[Cell]) -> list[str]:
    """The texts of the cells that are filled."""
    return list(filter(None, map(cell_text, row)))


def _fields_in(row: Sequence[Cell], typed: Collection[Words] = ()) -> dict[str, float]:
    texts = row_texts(row)
    words = [text for text in texts if parse_number(text) is None]
    if len(words) < 2 or len(texts) - len(words) > max(len(words) // 4 - 1, 0) + (len(words) > 3):
        return {}
    letters = lexicon().rating_letters
    fields: dict[str, float] = {}
    for text in words:
        scores = dict(wording(text, respell=False))
        if typed and header_words(text) in typed:
            scores = {text: _USER_HEADER}
        elif text.casefold() in letters:
            scores = {text: STRONG}
        if scores:
            name = max(scores, key=scores.__getitem__)
            trust = _BEFORE_COLON if text.endswith((":", "：")) else 1.0
            fields[name] = max(fields.get(name, 0), trust * scores[name] ** 2)
    return fields


def _is_sure(band: Band) -> bool:
    """A failure mode and two ratings: no title block or scale table has all three."""
    named = any(h.scores.get("failure_mode", 0) >= SURE for h in band.headings.values())
    return named and len(_rating_columns(band)) > 1


def _rating_columns(band: Band) -> list[int]:
    letters, headings = lexicon().rating_letters, band.headings.items()
    return [n for n, h in headings if h.letter in letters or _best(h.scores, FACTORS) >= SURE]


def _best(scores: Mapping[str, float], names: Collection[str] | None = None) -> float:
    return max((v for k, v in scores.items() if names is None or k in names), default=0)


def band_at(sheet: Sheet, main: int) -> Band:
    """The header that a row belongs to, with the rows above and below that are part of it."""
    first = last = main
    while last < min(main + 8, len(sheet.rows)) and _continues(sheet, first, last + 1):
        last += 1
    while first > max(main - 3, 1) and _precedes(sheet, first - 1, last):
        first -= 1
    return Band(first, last, _headings(sheet, first, last))


def _texts(sheet: Sheet, row: int) -> dict[int, str]:
    cells = enumerate(sheet.rows[row - 1], 1)
    return {column: text for column, cell in cells if (text := cell_text(cell))}


def _continues(sheet: Sheet, first: int, row: int) -> bool:
    texts = _texts(sheet, row)
    if _numbers_columns(list(texts.values())):
        return True
    if any(parse_number(text) is not None for text in texts.values()):
        return False
    if sum(first <= m.top < row <= m.bottom for m in sheet.merges) > 1:
        return True
    if any(m.top == row and m.left < 3 and m.right > max(sheet.width / 2, 7) for m in sheet.merges):
        return False  # the first section's heading
    if _subdivides(sheet, first, row):
        return True
    fitting = []
    for column, text in texts.items():
        above = [line for n in range(first, row) if (line := cell_text(sheet.cell(n, column)))]
        joined = wording("\n".join([*above, text]), respell=False) if len(text) < 25 else {}
        completes = bool(_HINT.fullmatch(text)) or (bool(above) and _best(joined) >= EXACT)
        fits = completes or (len(texts) > 1 and (_is_label(text) or len(text) == 1))
        if not fits and wording("\n".join(above), respell=False).get("failure_mode", 0) >= SURE:
            return False  # the first failure mode
        fitting.append(fits)
    return sum(fitting) > len(texts) / 2


def _subdivides(sheet: Sheet, first: int, row: int) -> bool:
    """Whether a row names no mode, and has words such as "Score" over the numbers of the next."""
    modes = [
        n
        for n, text in _texts(sheet, first).items()
        if wording(text).get("failure_mode", 0) > STRONG
    ]
    texts = _texts(sheet, row)
    if not modes or modes[0] in texts or any(len(text) > 25 for text in texts.values()):
        return False
    numbered = [text for n, text in texts.items() if parse_number(sheet.cell(row + 1, n))]
    return sum(map(_is_label, numbered)) > 1


def _numbers_columns(texts: list[str]) -> bool:
    """Whether a row only counts the columns: 1, 2, 3, … or (1), (2), (3), …"""
    numbers = [parse_number(text.strip("()[]-")) for text in texts]
    steps = [b - a if a and b else 0 for a, b in pairwise(numbers)]
    return len(steps) > 3 and all(step == 1 for step in steps)


def _is_label(text: str) -> bool:
    return (
        bool(_HINT.fullmatch(text))
        or _best(wording(text, respell=False)) >= SURE
        or (len(text) < 20 and lexicon().is_filler(text))
    )


def _precedes(sheet: Sheet, row: int, last: int) -> bool:
    texts = list(_texts(sheet, row).values())
    if sum(m.top == row and row < m.bottom <= last for m in sheet.merges) > 1:
        return True
    if any(text.endswith((":", "：")) for text in texts):
        return False
    # Staggered: the failure mode's header stands a row higher than those of the ratings.
    for column, text in _texts(sheet, row).items():
        if wording(text).get("failure_mode", 0) >= EXACT and sheet.cell(row + 1, column) == "":
            return len(texts) > 1
    labels = sum(_is_label(text) or len(text) == 1 for text in texts)
    return labels > max(len(texts) / 2, 1)


def _headings(sheet: Sheet, first: int, last: int) -> dict[int, Heading]:
    """The two rows above the band can hold groups, such as "Residual risk", but no names."""
    rows = {n: _texts(sheet, n) for n in range(max(first - 2, 1), last + 1)}
    rows = {n: texts for n, texts in rows.items() if not _numbers_columns(list(texts.values()))}
    if first - 1 in rows and not rows[first - 1]:
        rows = {n: texts for n, texts in rows.items() if n >= first}
    lines: dict[int, list[str]] = {column: [] for column in range(1, sheet.width + 1)}
    groups: dict[int, list[str]] = {column: [] for column in lines}
    parents: dict[int, str] = {}
    for row, texts in rows.items():
        below = {column for n in rows if n > row for column in rows[n]}
        for column, text in texts.items():
            span = _span(sheet, row, column, texts, below)
            if row >= first and not (len(span) > 1 and below.intersection(span)):
                for covered in span:
                    lines[covered].append(text)
            elif row >= first or not _is_title(texts, column, span):
                for covered in span:
                    groups[covered].append(text)
                    narrow = len(span) < 4 and row >= first - (len(span) > 1)
                    starts_here = covered == column and row >= first
                    parents[covered] = text if narrow or starts_here else ""
    for column in list(lines)[1:]:
        # In a csv file, a rating's header over a number and a word stands over the first alone.
        before = lines[column - 1]
        blank = not lines[column] and not parents.get(column)
        if blank and before and _best(wording(before[-1]), FACTORS) >= SURE:
            parents[column] = before[-1]
    return {n: Heading(tuple(lines[n]), tuple(groups[n]), parents.get(n, "")) for n in lines}


def _is_title(texts: Mapping[int, str], column: int, span: range) -> bool:
    """Whether a cell is a title, a title block's label such as "Rev", or the value after one."""
    before = max((n for n in texts if n < column), default=column)
    if column < 3 < len(span) or any(re.search("[:：]", texts[n]) for n in (before, column)):
        return True
    return len(span) == 1 and header_words(texts[column]) in (("rev",), ("revised",), ("original",))


def _span(
    sheet: Sheet, row: int, column: int, texts: Mapping[int, str], below: Collection[int]
) -> range:
    """The columns that a header cell covers: its merge, else the blanks over further headers."""
    for merge in sheet.merges:
        if (merge.top, merge.left) == (row, column):
            return range(column, min(merge.right, sheet.width) + 1)
    end = column + 1
    while column in below and end in below and end not in texts:
        end += 1
    return range(column, end)


def later_headers(sheet: Sheet, band: Band) -> Iterator[int]:
    """The rows further down that name two ratings and hold no number."""
    rated = _rating_columns(band)
    if len(rated) < 2:
        return
    anchor = rated[0] - 1
    # The header of a legend beside the table starts no new table.
    gaps = (n for n in range(rated[-1], sheet.width) if _is_gap(sheet, band, n))
    width = next(gaps, sheet.width)
    starts = lexicon().rating_starts | lexicon().rating_letters
    for number, row in enumerate(islice(sheet.rows, band.last, None), band.last + 1):
        cell = row[anchor]
        if type(cell) is float or (isinstance(cell, str) and cell.isdigit()):
            continue
        texts = [text for text in row[:width] if text and isinstance(text, str)]
        likely = [text for text in texts if text.lstrip()[:3].casefold() in starts]
        if len(likely) < 2 or any(type(cell) is float for cell in row):
            continue
        names = sum(len(t) == 1 or _best(wording(t, False), RATED) >= SURE for t in likely)
        if names > 1 and len(_fields_in(row)) > 2:
            yield number


def _is_gap(sheet: Sheet, band: Band, column: int) -> bool:
    rows = sheet.rows[band.first - 1 : band.last + 500]
    return all(row[column - 1] == "" for row in rows)


def band_over_numbers(sheet: Sheet) -> Band | None:
    """For headers in unknown words: the row above the first that holds two small whole numbers."""
    for number, row in enumerate(islice(sheet.rows, _SEARCHED_ROWS), 1):
        if sum(parse_number(cell) in range(1, 11) for cell in row) > 1:
            headed = number > 1 and len(_texts(sheet, number - 1)) > 1
            if headed:
                return Band(number - 1, number - 1, _headings(sheet, number - 1, number - 1))
            return Band(number, number - 1, dict.fromkeys(range(1, sheet.width + 1), Heading()))
    return None


def title_value(sheet: Sheet, label: str) -> tuple[int, str] | None:
    """The row of a label, and what follows it in the same cell or the next that is filled."""
    for number, row in enumerate(sheet.rows[:_TITLE_ROWS], 1):
        texts = row_texts(row)
        for text, following in zip(texts, [*texts[1:], ""], strict=False):
            if text.casefold().startswith(label.casefold()):
                return number, text[len(label) :].strip() or following
    return None


def is_export(sheet: Sheet) -> bool:
    """In railrisk's own exports every row is a mode, and a blank is a blank."""
    made = title_value(sheet, "Made with:")
    return bool(made and made[1].startswith("railrisk"))


def is_copy(sheet: Sheet) -> bool:
    """Whether a sheet of an export only shows another's modes in a different form."""
    return title_value(sheet, "Copy of sheet:") is not None
