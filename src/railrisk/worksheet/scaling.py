"""The scale of each rating: as given, as the worksheet states it, assumed aloud, or asked for."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import compress

from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.findings import Finding, Level
from railrisk.model.places import Place
from railrisk.model.scales import FACTORS, MAX_TOP, Factor, Scale
from railrisk.tables.sheets import Cell, Sheet
from railrisk.worksheet.directions import reversal
from railrisk.worksheet.grids import Grid
from railrisk.worksheet.marks import Mark, is_spoilt, read_mark
from railrisk.worksheet.ratings import has_roman_labels, rating_by_label
from railrisk.worksheet.samples import CODE, word_grade
from railrisk.worksheet.scales import parse_scales
from railrisk.worksheet.title_block import title_value

_STANDARDS = ("mil-1629a", "iec-60812", "en-50126")
_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"]
_STATED_TOP = re.compile(r"(?<![\d.])1\s*(?:[-–—~〜～…]|\.\.+|to|bis|à|a|до)\s*(10|[3-9])(?!\d)")


class Scaling:
    """Settles the scales of one table. `others` are the sheets that may hold its legend."""

    def __init__(self, grid: Grid, given: Mapping[Factor, Scale], others: Sequence[Sheet]) -> None:
        self.others = others
        self.grid, self.layout, self.sheet = grid, grid.layout, grid.layout.sheet
        self.findings: list[Finding] = []
        self.stated = self._title_block_scales()
        self.scales = {**self.stated, **given}
        self.marks = {f: self._tally(f) for f in FACTORS if f in grid.cells}

    def _tally(self, name: str) -> Counter[Mark]:
        cells: Sequence[Cell] = self.grid.cells.get(name, ())
        if self.grid.shifted:
            cells = list(compress(cells, (row not in self.grid.shifted for row in self.grid.rows)))
        marks: Counter[Mark] = Counter()
        for cell, count in Counter(cells).items():
            if not is_spoilt(cell):
                marks[read_mark(cell)] += count
        del marks[Mark()]
        return marks

    def _title_block_scales(self) -> dict[Factor, Scale]:
        row, text = title_value(self.sheet, "Rating scales:") or (0, "")
        try:
            return parse_scales(text) if re.match("[SOD]=", text) else {}
        except InputError as error:
            raise InputError(f"{self.sheet.place(row)}: {error}") from None

    @property
    def highest(self) -> float:
        """The highest number among the ratings whose scale nobody has given."""
        open_factors = [factor for factor in self.marks if factor not in self.scales]
        tallies = [t for f in open_factors for t in (self.marks[f], self._tally(f"revised_{f}"))]
        return max((max([m.number or 0, *m.spread]) for t in tallies for m in t), default=0)

    def settle(self, highest: float) -> dict[Factor, Scale]:
        """`highest` is the top number in all the tables read, so that they share one scale.

        A factor is left out of the result where its words have no scale and need none.
        """
        worded = [f for f in self.marks if f not in self.scales and self._is_worded(f)]
        unread = self._settle_words(worded)
        assumed = []
        for factor in self.marks:
            if factor in self.scales:
                self._check_roman(factor)
            elif factor not in unread:
                self._check_direction(factor)
                self._check_range(factor)
                if top := self._stated_top(factor):
                    self.scales[factor] = Scale.numeric(top)
                else:
                    self.scales[factor] = Scale.numeric(5 if 0 < highest <= 5 else 10)
                    assumed.append(factor)
        if assumed := [factor for factor in assumed if self.marks[factor]]:
            self._note_assumed(assumed)
        return self.scales

    def _is_worded(self, factor: Factor) -> bool:
        marks = self.marks[factor]
        words = sum(n for mark, n in marks.items() if mark.number is None and not mark.spread)
        return words > marks.total() / 2 and not self.layout.fields[factor].numeric

    def _settle_words(self, worded: list[Factor]) -> list[Factor]:
        for name in _STANDARDS if worded else ():
            scales = parse_scales(name)
            if all(f in scales and self._explains_itself(f, scales[f]) for f in worded):
                self.scales |= {factor: scales[factor] for factor in worded}
                message = f"The {' and '.join(worded)} words were read on the scale {name}."
                self._add("warning", message, "Give --scale if they mean another.", worded[0])
                return []
        if not worded:
            return []
        options = ",".join(f"{f[0].upper()}={self._run(f)[0]}" for f in worded)
        if not all(self.marks.get(factor) for factor in FACTORS[:2]):
            # Nothing can be ranked either way, so there is nothing to stop for.
            message = f"Column {self.layout.fields[worded[0]]} holds classes on no known scale."
            fix = f"List them from the least to the worst, as in --scale {_quoted(options)}."
            self._add("warning", message, fix, worded[0], "scale-unknown")
            return worded
        raise AmbiguousInputError(self._question(worded, options))

    def _explains_itself(self, factor: Factor, scale: Scale) -> bool:
        """Whether every entry names a class of a standard in words, and not by a code alone."""
        words = [mark.word for mark in self.marks[factor]]
        names = [(code[2] or "") if (code := CODE.fullmatch(word)) else word for word in words]
        return all(
            scale.rating_of(name.rstrip(")")) and rating_by_label(word, scale)
            for name, word in zip(names, words, strict=True)
        )

    def _question(self, worded: list[Factor], options: str) -> str:
        held = " and ".join(
            f"column {self.layout.fields[f]} rates {f} as "
            + ", ".join(sorted({m.word[:24] for m in self.marks[f] if m.word})[:10])
            for f in worded
        )
        turned = ",".join(f"{f[0].upper()}={self._run(f)[1]}" for f in worded)
        return (
            f"{self.sheet.place()}: {held}. Which end is the worst? Give each scale whole, from "
            f"the least to the worst: --scale {_quoted(options)}, or the other way round, "
            f"--scale {_quoted(turned)}; or name a built-in one, such as --scale mil-1629a."
        )

    def _run(self, factor: Factor) -> tuple[str, str]:
        """The scale that the words suggest, in the syntax of --scale, and its reverse."""
        words = {
            m.word.casefold(): m.word for m in self.marks[factor] if m.number is None and m.word
        }
        codes = {code[1].upper() for word in words.values() if (code := CODE.fullmatch(word))}
        if codes and codes <= {*_ROMAN}:
            last = max(*codes, "IV", key=_ROMAN.index)
            return f"{last}..I", f"I..{last}"
        if codes and codes <= {*"ABCDEFG"}:
            last = max(*codes, "E")
            return f"A..{last}", f"{last}..A"
        if len({code[0] for code in codes}) == 1 and all(code[1:].isdigit() for code in codes):
            steps = range(min(int(min(codes)[1]), 1), int(max(codes)[1]) + 1)
            run = [f"{min(codes)[0]}{step}" for step in steps]
            return "/".join(run), "/".join(reversed(run))
        for usual in (["L", "M", "H"], ["Low", "Medium", "High"]):
            if words.keys() <= set(map(str.casefold, usual)):
                words = {word: word for word in usual}
        labels = sorted(words.values(), key=lambda word: (word_grade(word) or 0, word))[:12]
        if factor == "detection" and word_grade(labels[0]) is not None:
            labels.reverse()  # a high chance of detection is good
        return "/".join(labels), "/".join(reversed(labels))

    def _check_roman(self, factor: Factor) -> None:
        """On a scale that runs from IV to I, a typed 1 could be class I or the lowest rating."""
        scale, marks = self.scales[factor], self.marks[factor]
        bare = any(mark.number and not rating_by_label(mark.word, scale) for mark in marks)
        if has_roman_labels(scale) and bare and factor not in self.stated:
            self._ask_direction(factor, "holds numbers, but its scale has class I worst", scale.top)

    def _check_direction(self, factor: Factor) -> None:
        marks = self.marks[factor]
        top = int(max((mark.number or 0 for mark in marks), default=0))
        if marks and (doubt := reversal(self.layout, factor, marks, self.others)):
            top = self._stated_top(factor) or (10 if top > 5 else max(top, 4))
            self._ask_direction(factor, doubt, top)

    def _ask_direction(self, factor: Factor, doubt: str, top: int) -> None:
        key = factor[0].upper()
        raise AmbiguousInputError(
            f"{self.sheet.place()}: column {self.layout.fields[factor]} {doubt}. If 1 is the worst "
            f"{factor}, give --scale {key}={top}..1; if {top} is, give --scale {key}={top}."
        )

    def _check_range(self, factor: Factor) -> None:
        """A few bad ratings are each reported. A whole column of them is another kind of scale."""
        numbers = {m.number: n for m, n in self.marks[factor].items() if m.number and not m.word}
        off = sum(count for number, count in numbers.items() if number not in range(1, 11))
        filled = self.marks[factor].total()
        if (off >= 3 and off == filled) or (off >= 8 and off >= 0.6 * filled):
            top = max(numbers)
            own = f"Give the worksheet's own scale (--scale {factor[0].upper()}={top:g})"
            whole = all(number.is_integer() for number in numbers) and 10 < top <= MAX_TOP
            raise AmbiguousInputError(
                f"{self.sheet.place()}: the {factor} ratings in column "
                f"{self.layout.fields[factor]} are off the scale. They run from {min(numbers):g} "
                f"to {top:g}; ratings are whole numbers from 1 to 10, the higher the worse. "
                f"{own if whole else 'Type such ratings'}, name another column "
                f"(--column {factor}=HEADER) or leave it out (--column {factor}=none)."
            )

    def _stated_top(self, factor: Factor) -> int | None:
        """The top that the header gives, as in "Severity (1-5)", unless the values belie it."""
        heading = self.layout.fields[factor].heading
        match = _STATED_TOP.search(" ".join((*heading.lines, *heading.groups[-1:])))
        marks = self.marks[factor]
        above = sum(n for m, n in marks.items() if match and int(match[1]) < (m.number or 0) <= 10)
        return int(match[1]) if match and above <= max(marks.total() / 5, 1) else None

    def _note_assumed(self, factors: list[Factor]) -> None:
        names = "The ratings were" if len(factors) > 1 else f"The {factors[0]} rating was"
        if self.scales[factors[0]].top == 5:
            message = f"{names} read on a scale of 1-5, since none is above 5."
            self._add("warning", message, "If the scale is 1-10, give --scale 10.")
        else:
            message = f"{names} read on a scale of 1-10."
            self._add("info", message, "Give --scale if the worksheet uses another.")

    def _add(
        self, level: Level, message: str, fix: str, factor: str = "", rule: str = "scale-assumed"
    ) -> None:
        place: Place = self.sheet.place(None, self.layout.columns.get(factor))
        self.findings.append(Finding(rule, level, message, fix, place))


def _quoted(option: str) -> str:
    return option if re.fullmatch(r"[\w=.,/-]+", option) else f'"{option}"'
