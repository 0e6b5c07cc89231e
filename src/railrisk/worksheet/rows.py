"""Which rows of a table are failure modes, and which only head, continue or sign it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import compress
from operator import not_

from railrisk.model.findings import Finding, Level
from railrisk.model.formatting import agree, listed
from railrisk.model.scales import FACTORS
from railrisk.tables.headers import header_words
from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_text, cell_texts, is_error, is_missing
from railrisk.worksheet.columns import is_guidance
from railrisk.worksheet.fields import lexicon
from railrisk.worksheet.headings import row_texts
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.rating_cells import CODE, Entry, read_entry, word_grade

LEVELS = ("system", "subsystem", "item", "part")
EFFECTS = ("local_effect", "next_effect", "end_effect")
DESCRIPTIONS = (*LEVELS, "function", "failure_mode", "cause", *EFFECTS)
_TOTALLED = re.compile(r"(?i) (?:rating|score|value|rpn)s?\W*$")
_NO_CONTENT = ("stated_id", "stated_rpn", "stated_revised_rpn", "stated_priority", "stated_class")


@dataclass
class Rows:
    """Rows are counted from 1, as the spreadsheet shows them."""

    modes: list[int] = field(default_factory=list)
    continuing: dict[int, int] = field(default_factory=dict)  # row -> the mode that it adds to
    sections: dict[int, str] = field(default_factory=dict)  # row -> its heading
    findings: list[Finding] = field(default_factory=list)


class Body:
    """The cells under a header, by column."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.sheet = layout, layout.sheet
        self.first = layout.band.last + 1
        rows = self.sheet.rows[self.first - 1 : layout.end]
        self.rows = range(self.first, self.first + len(rows))
        self.columns = layout.columns
        self.last_column = max(self.columns.values(), default=self.sheet.width)
        self._cells: list[Sequence[Cell]] = list(zip(*rows, strict=True)) or [()] * self.sheet.width
        # column -> row -> the first row of the merge that covers it
        self.merged: dict[int, dict[int, int]] = {}
        self.spanned: set[int] = set()  # rows with a cell merged across several fields
        used = set(self.columns.values())
        for top, left, bottom, right in self.sheet.merges:
            if top in self.rows and left <= self.sheet.width:
                if bottom > top and self.sheet.cell(top, left) != "":
                    covered = range(top + 1, min(bottom + 1, self.rows.stop))
                    self.merged.setdefault(left, {}).update(dict.fromkeys(covered, top))
                if right > left + 1 and sum(left <= column <= right for column in used) > 2:
                    self.spanned.add(top)

    def cells(self, column: int) -> Sequence[Cell]:
        return self._cells[column - 1]

    def text(self, name: str, row: int) -> str:
        column = self.columns.get(name)
        return cell_text(self.sheet.rows[row - 1][column - 1]) if column else ""

    def is_merged(self, name: str, row: int) -> bool:
        return row in self.merged.get(self.columns.get(name, 0), ())


def sort_rows(body: Body) -> Rows:
    if body.layout.exported:
        return Rows([row for row in body.rows if any(body.sheet.rows[row - 1])])
    return _Sorter(body).run()


class _Sorter:
    """Most rows are rated and named, and need no more than that look. The rest go one by one."""

    def __init__(self, body: Body) -> None:
        self.body, self.sheet, self.result = body, body.sheet, Rows()
        fields = body.layout.fields
        self.factors = [factor for factor in FACTORS if factor in fields and fields[factor].entries]
        self.content = [name for name in body.columns if name not in _NO_CONTENT]
        self.described = [name for name in DESCRIPTIONS if name in body.columns]
        band = body.layout.band
        above = self.sheet.rows[max(band.first - 12, 0) : band.last]
        self.titles = {tuple(row) for row in above if any(row)}
        self.skipped: dict[str, list[int]] = {}

    def run(self) -> Rows:
        body = self.body
        odd = self._odd_rows()
        ordinary = [row for row in body.rows if row not in odd] if odd else list(body.rows)
        self.last_rated = max(ordinary, default=0)
        self.last_rated = max([self.last_rated, *(row for row in odd if self._is_rated_mode(row))])
        self.signed = self.after_gap = False
        kinds = {row: self._kind(row) for row in sorted(odd)}
        self.result.modes = sorted([*ordinary, *(row for row in kinds if kinds[row] == "mode")])
        for row, kind in kinds.items():
            if kind == "continuing":
                self._continue(row, kinds)
            elif kind not in ("mode", "blank"):
                self.skipped.setdefault(kind, []).append(row)
        self.result.modes.sort()
        self._report()
        return self.result

    def _odd_rows(self) -> set[int]:
        body = self.body
        odd = {*body.layout.repeated, *body.rows[:3], *body.rows[-3:]}
        for factor in self.factors if len(self.factors) > 1 else ():
            cells = body.cells(body.columns[factor])
            if unusual := {cell for cell in set(cells) if not _is_rating(cell)}:
                odd.update(compress(body.rows, map(unusual.__contains__, cells)))
        names: list[str] = [name for name in ("failure_mode", "cause") if name in body.columns]
        if len(self.factors) < 2:
            # With no ratings to go by, a plain row has a mode and something said about it.
            names += [name for name in EFFECTS if name in body.columns]
            if len(names) < 2:
                return set(body.rows)
        blanks = []
        for name in names[:2]:
            texts = cell_texts(body.cells(body.columns[name]))
            blanks.append(set() if all(texts) else set(compress(body.rows, map(not_, texts))))
            header = body.layout.fields[name].heading.lines
            if labels := _total_forms().union(header).intersection(texts):
                odd.update(compress(body.rows, map(labels.__contains__, texts)))
        if len(self.factors) < 2:
            return odd.union(*blanks)
        if blanks:
            return odd | set.intersection(*blanks)
        return odd.union(body.rows) if self.described else odd

    def _is_rated_mode(self, row: int) -> bool:
        body = self.body
        rated = all(
            body.is_merged(factor, row) or _is_rating(body.text(factor, row))
            for factor in self.factors
        )
        named = sum(
            bool(body.text(name, row)) or body.is_merged(name, row) for name in self.described
        )
        return rated and named > (len(self.factors) < 2) and not self._is_total(row)

    def _kind(self, row: int) -> str:
        cells = self.sheet.rows[row - 1]
        if not any(cells):
            self.after_gap = self.after_gap or row > self.last_rated
            return "blank"
        if row in self.body.layout.repeated or tuple(cells) in self.titles:
            return "header"
        own = {name: text for name in self.content if (text := self.body.text(name, row))}
        if self._is_guidance(row, own):
            return "guidance"
        if self._is_total(row):
            return "total"
        if row > self.last_rated and self._is_footer(row, own):
            return "footer"
        rated = [name for name in self.factors if _says_something(own.get(name, ""))]
        if own.keys() & {*self.described} or not rated:
            return self._described_kind(row, own, bool(rated))
        # Ratings with no words: a template's defaults, unless they rate the mode above once more.
        attached = any(self.body.is_merged(name, row) for name in self.described)
        alike = len({own[name] for name in rated}) == 1 < len(rated) or self.after_gap
        if not self.described or attached:
            return "mode"
        outside = (row > self.last_rated and alike) or row == self.body.first < self.last_rated
        return "template" if outside else "mode"

    def _described_kind(self, row: int, own: dict[str, str], rated: bool) -> str:
        body = self.body
        own = {k: v for k, v in own.items() if k in self.described or not (v == "0" or is_error(v))}
        if rated:
            return "mode"
        if all(map(is_missing, own.values())):
            own = {}  # a template's dashes, or its drop-down lists
        if heading := self._heading(row, own):
            self.result.sections[row] = heading
            return "section"
        if not own:
            return "blank" if self._is_empty(row) else "note"
        if "failure_mode" in own or own.keys() & {*LEVELS, "alpha", "failure_rate"}:
            return "mode"
        in_merge = bool(self.factors) and all(body.is_merged(f, row) for f in self.factors)
        numbered = bool(body.text("stated_id", row))
        if "cause" in own and (numbered or not in_merge):
            return "mode"
        return "mode" if own.keys() & {*self.factors, "function"} and not in_merge else "continuing"

    def _is_empty(self, row: int) -> bool:
        """A template row may keep its number and formulas; a table beside it does not count."""
        last = self.body.last_column
        extras = [c.number for c in self.body.layout.extras if c.number < last]
        return not any(len(cell_text(self.sheet.cell(row, column))) > 12 for column in extras)

    def _heading(self, row: int, own: dict[str, str]) -> str:
        """The text of a row that holds nothing else, unless it is a mode with no details yet."""
        last = self.body.last_column
        cells = self.sheet.rows[row - 1][:last]
        texts = [text for text in row_texts(cells) if text != "0"]
        if not 0 < len(texts) < 3 or len(own) > 1:
            return ""
        if row in self.body.spanned:
            return " ".join(texts)
        if own:
            name, text = next(iter(own.items()))
            counts = self.sheet.field_counts
            alone = bool(counts) and (counts or [])[row - 1] == 1 and self.sheet.width > 3
            return text if name in (*LEVELS, "function") or alone else ""
        letters = sum(map(str.isalpha, texts[-1]))
        worded = letters > max(4, len(texts[-1]) / 2) or not texts[-1].isascii()
        return " ".join(texts) if worded and (len(texts) == 1 and any(cells[:2])) else ""

    def _is_guidance(self, row: int, own: dict[str, str]) -> bool:
        body, rows = self.body, self.sheet.rows
        if row >= body.first + 3 or row > self.last_rated > 0:
            return False
        numbers = [read_entry(own.get(factor, "")).number for factor in self.factors]
        if all(numbers) and len(set(numbers)) > 1:
            return False  # a template shows 1, 1, 1 or 10, 10, 10
        if is_guidance(rows[row - 1]):
            # Some teams word every row as a question.
            return sum(map(is_guidance, rows[body.first - 1 : body.first + 4])) < 3
        numeric = [factor for factor in self.factors if body.layout.fields[factor].numeric]
        if row > body.first or len(numeric) < 2 or re.search(r"\d", body.text("stated_id", row)):
            return False
        entries = [read_entry(own.get(factor, "")) for factor in numeric]
        prose = all(len(entry.word) > 12 and entry.number is None for entry in entries)
        return prose or all(entry.spread in ((1, 5), (1, 10)) for entry in entries)

    def _is_total(self, row: int) -> bool:
        """Whether the one text before the ratings is a word such as "Average"."""
        body = self.body
        last = max((body.columns[name] for name in self.factors), default=body.last_column)
        cells = self.sheet.rows[row - 1][:last]
        texts = [c for c in cells if isinstance(c, str) and len(c) > 1 and not c[0].isdigit()]
        label = _TOTALLED.sub("", texts[0]) if len(texts) == 1 else ""
        return header_words(label) in lexicon().totals

    def _is_footer(self, row: int, own: dict[str, str]) -> bool:
        """Below the last rated row: a signature or a legend, and all that follows it."""
        texts = row_texts(self.sheet.rows[row - 1])
        named = own.keys() & {*self.described}
        if texts and not self.signed and len(named) < 3 and self.last_rated:
            label = re.split("[:：]", texts[0])[0]
            self.signed = header_words(label) in lexicon().footers or (
                texts[0].endswith((":", "：")) and len(texts[0]) < 30
            )
        unrated = len(own.keys() & {*self.factors}) < 2
        sparse = "failure_mode" not in own or len(own) < 2
        detached = self.after_gap and unrated and bool(named) and sparse
        return self.signed or (detached and bool(self.last_rated))

    def _continue(self, row: int, kinds: dict[int, str]) -> None:
        above = row - 1
        if above in self.result.continuing:
            self.result.continuing[row] = self.result.continuing[above]
        elif above in self.body.rows and kinds.get(above, "mode") == "mode":
            self.result.continuing[row] = above
        else:
            self.skipped.setdefault("note", []).append(row)

    def _report(self) -> None:
        what: dict[str, tuple[Level, str]] = {
            "header": ("info", "a repeated header"),
            "section": ("info", "a section heading"),
            "guidance": ("warning", "a template's guidance"),
            "total": ("info", "a total"),
            "footer": ("info", "notes or signatures below the table"),
            "template": ("warning", "a template's ratings with no failure mode"),
            "note": ("info", "a note with no failure mode or rating"),
        }
        for kind, rows in self.skipped.items():
            level, reason = what[kind]
            if kind == "footer" and any(self.body.text("failure_mode", row) for row in rows):
                level = "warning"
            message = f"{list_rows(rows)} left out as {reason}."
            fix = "If that is a failure mode, type its text and ratings inside the table."
            self._add("row-skipped", level, message, fix, rows[0])
        if rows := sorted(self.result.continuing):
            message = f"{list_rows(rows)} joined to the mode above, as such a row has no ratings."
            self._add("row-continued", "info", message, "Rate a row to rank it by itself.", rows[0])

    def _add(self, rule: str, level: Level, message: str, fix: str, row: int) -> None:
        self.result.findings.append(Finding(rule, level, message, fix, self.sheet.place(row)))


def list_rows(rows: Sequence[int]) -> str:
    """
    >>> list_rows([6]), list_rows([6, 13])
    ('Row 6 was', 'Rows 6, 13 were')
    """
    return f"{agree(len(rows), 'Row', 'Rows')} {listed(rows, 8)} {agree(len(rows), 'was', 'were')}"


@cache
def _total_forms() -> frozenset[str]:
    words = [" ".join(words) for words in lexicon().totals]
    forms = [case(word) for word in words for case in (str.capitalize, str.title, str.upper)]
    return frozenset(form + end for form in (*words, *forms) for end in ("", ":"))


def _is_rating(cell: Cell) -> bool:
    entry = read_entry(cell)
    if entry.number is not None or entry.spread:
        return bool(entry.number) or (bool(entry.spread) and entry.spread[0] > 1)
    return bool(entry.word) and (bool(CODE.match(entry.word)) or word_grade(entry.word) is not None)


def _says_something(text: str) -> bool:
    """An empty template row shows zeros and errors where its formulas have nothing to work on."""
    return read_entry(text) not in (Entry(), Entry(0.0)) and not is_error(text)
