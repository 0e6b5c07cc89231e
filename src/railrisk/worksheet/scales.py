"""The scale of each rating: as the user types it, as the worksheet states it, or as assumed."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import combinations, compress
from pathlib import Path
from string import ascii_uppercase

from railrisk.model.advice import Advice, SetColumns, SetOption, Text
from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding, Level
from railrisk.model.formatting import joined
from railrisk.model.places import Place
from railrisk.model.scales import FACTORS, MAX_TOP, Factor, Scale
from railrisk.tables.sheets import Cell, Sheet
from railrisk.tables.values import cell_text
from railrisk.worksheet.grids import Grid
from railrisk.worksheet.headings import SURE, row_texts, title_value
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.rating_cells import (
    CODE,
    Entry,
    has_roman_labels,
    is_spoilt,
    rating_by_label,
    read_entry,
    word_grade,
)
from railrisk.worksheet.rating_columns import direction_advice, scale_option

SCHEMES = Path(__file__).parent / "schemes"
_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"]
_FACTORS: dict[str, Factor] = {key: f for f in FACTORS for key in (f, f[0])}
_FORMS = (
    "Give the top rating (5), one scale for each factor (S=10,O=10,D=3), a run or a list from the "
    "least to the worst (O=A..E, S=Low/Medium/High), a built-in name or a .toml file."
)

# Turns the name of a user's file into its path. Without one, only built-in names are allowed.
Locate = Callable[[str], Path]
# A column is on another kind of scale if so many ratings are not from 1 to 10:
_ALL_OFF = 3  # where that is all of them
_MOST_OFF, _MOST_OFF_SHARE = 8, 0.6  # where it is at least this share
_STANDARDS = ("mil-1629a", "iec-60812", "en-50126")
_ANOTHER = Advice("If the worksheet uses another scale, give ", SetOption("scale"), ".")
_STATED_TOP = re.compile(r"(?<![\d.])1\s*(?:[-–—~〜～…]|\.\.+|to|bis|à|a|до)\s*(10|[3-9])(?!\d)")
_ONE_IS = re.compile(r"(?<![\d.])1\s*(?:[=:]|is )\s*([^\d,;)/]+)")
_HIGH = 8  # from "high" up, among the words for a size
_WORST = re.compile("(?i)worst|highest|most")
_HARD = re.compile("(?i)worst|hard|difficult|impossible|undetect|never|cannot")
_CATASTROPHIC = "(?:[ck]atastr[oó]|катастроф|灾难|災難)"
_ONE_IS_CATASTROPHIC = re.compile(
    rf"(?i)(?<![\d.,-])1[ =:.)(–-]+{_CATASTROPHIC}"
    rf"|^{_CATASTROPHIC}\w*[ =:(–-]+1\b(?![.,]?\d| in| or)"
)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in SCHEMES.glob("*.toml"))


def scheme_path(name: str, locate: Locate | None) -> Path:
    if name.casefold().endswith(".toml") and locate:
        return locate(name)
    if name.casefold() not in built_in_names():
        raise InputError(f"'{name}' is not built in. {suggest(name, built_in_names())}")
    return SCHEMES / f"{name.casefold()}.toml"


def parse_scales(text: str, locate: Locate | None = None) -> dict[Factor, Scale]:
    """The scales that a text gives, by factor. Later parts override earlier ones.

    >>> {factor: scale.name for factor, scale in parse_scales("5,S=IV..I").items()}
    {'severity': 'IV < III < II < I', 'occurrence': '1-5', 'detection': '1-5'}
    """
    return {f: parse_scale(typed, f, locate) for f, typed in scale_texts(text, locate).items()}


def scale_texts(text: str, locate: Locate | None = None) -> dict[Factor, str]:
    """The part of the text that holds for each factor."""
    texts: dict[Factor, str] = {}
    for part in text.split(","):
        key, equals, typed = (piece.strip() for piece in part.partition("="))
        if not equals:
            texts |= dict.fromkeys(_scales(key, locate), key)
        elif factor := _FACTORS.get(key.casefold()):
            texts[factor] = typed
        else:
            raise InputError(f"'{key}' in the scale '{text}' is not S, O or D. {_FORMS}")
    return texts


def parse_scale(text: str, factor: Factor, locate: Locate | None = None) -> Scale:
    scales = _scales(text, locate)
    if factor not in scales:
        raise InputError(f"'{text}' has no {factor} scale, only {joined(scales)}.")
    return scales[factor]


def _scales(text: str, locate: Locate | None) -> dict[Factor, Scale]:
    if match := re.fullmatch(r"(?:1\s*(?:-|–|\.\.)\s*)?([0-9]{1,9})", text):
        if not 2 <= int(match[1]) <= MAX_TOP:
            raise InputError(f"A scale has from 2 to {MAX_TOP} ratings, not {match[1]}.")
        return dict.fromkeys(FACTORS, Scale.numeric(int(match[1])))
    labels = [] if text.casefold().endswith(".toml") else _labels(text)
    if labels:
        return dict.fromkeys(FACTORS, checked_labels(labels))
    try:
        path = scheme_path(text, locate)
    except InputError as error:
        raise InputError(error.text, f" {_FORMS}") from None
    from railrisk.worksheet.scheme import read_scales  # loads pydantic

    return read_scales(path)


def checked_labels(labels: list[str]) -> Scale:
    distinct = {label.casefold() for label in labels if label}
    if len(distinct) != len(labels) or not 2 <= len(labels) <= MAX_TOP:
        raise InputError(f"'{'/'.join(labels)}' needs from 2 to {MAX_TOP} labels, all different.")
    return Scale.of_labels(labels)


def _labels(text: str) -> list[str]:
    if "/" in text:
        return [label.strip() for label in text.split("/")]
    ends = [end.strip() for end in re.split(r"\.\.|-|–", text.upper())]
    # Numbers run only down to 1: "0..9" would shift every rating, and every product, by one.
    numbers = [str(n) for n in range(1, MAX_TOP + 1)] if ends[-1] == "1" else []
    for run in (_ROMAN, list(ascii_uppercase), numbers):
        if len(ends) == 2 and all(end in run for end in ends):
            first, last = run.index(ends[0]), run.index(ends[1])
            return run[first : last + 1] if first <= last else run[last : first + 1][::-1]
    return []


class Scaling:
    """Settles the scales of one table. `others` are the sheets that may hold its legend."""

    def __init__(self, grid: Grid, given: Mapping[Factor, Scale], others: Sequence[Sheet]) -> None:
        self.others = others
        self.grid, self.layout, self.sheet = grid, grid.layout, grid.layout.sheet
        self.findings: list[Finding] = []
        self.stated = self._title_block_scales()
        self.scales = {**self.stated, **given}
        self.entries = {f: self._tally(f) for f in FACTORS if f in grid.cells}

    def _tally(self, name: str) -> Counter[Entry]:
        cells: Sequence[Cell] = self.grid.cells.get(name, ())
        if self.grid.shifted:
            cells = list(compress(cells, (row not in self.grid.shifted for row in self.grid.rows)))
        entries: Counter[Entry] = Counter()
        for cell, count in Counter(cells).items():
            if not is_spoilt(cell):
                entries[read_entry(cell)] += count
        del entries[Entry()]
        return entries

    def _title_block_scales(self) -> dict[Factor, Scale]:
        row, text = title_value(self.sheet, "Rating scales:") or (0, "")
        try:
            return parse_scales(text) if re.match("[SOD]=", text) else {}
        except InputError as error:
            raise InputError(f"{self.sheet.place(row)}: ", error.text) from None

    @property
    def highest(self) -> float:
        """The highest number among the ratings whose scale nobody has given."""
        open_factors = [factor for factor in self.entries if factor not in self.scales]
        tallies = [t for f in open_factors for t in (self.entries[f], self._tally(f"revised_{f}"))]
        return max((max([m.number or 0, *m.spread]) for t in tallies for m in t), default=0)

    def settle(self, highest: float) -> dict[Factor, Scale]:
        """`highest` is the top number in all the tables read, so that they share one scale.

        A factor is left out of the result where its words have no scale and need none.
        """
        worded = [f for f in self.entries if f not in self.scales and self._is_worded(f)]
        unread = self._settle_words(worded)
        assumed = []
        for factor in self.entries:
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
        if assumed := [factor for factor in assumed if self.entries[factor]]:
            self._note_assumed(assumed)
        return self.scales

    def _is_worded(self, factor: Factor) -> bool:
        entries = self.entries[factor]
        words = sum(n for entry, n in entries.items() if entry.number is None and not entry.spread)
        return words > entries.total() / 2 and not self.layout.fields[factor].numeric

    def _settle_words(self, worded: list[Factor]) -> list[Factor]:
        for name in _STANDARDS if worded else ():
            scales = parse_scales(name)
            if all(f in scales and self._explains_itself(f, scales[f]) for f in worded):
                self.scales |= {factor: scales[factor] for factor in worded}
                message = f"The {joined(worded)} words were read on the scale {name}."
                self._add("warning", message, _ANOTHER, worded[0])
                return []
        if not worded:
            return []
        usual = scale_option({factor: self._run(factor)[0] for factor in worded})
        if not all(self.entries.get(factor) for factor in FACTORS[:2]):
            # Nothing can be ranked either way, so there is nothing to stop for.
            message = f"Column {self.layout.fields[worded[0]]} holds classes on no known scale."
            fix = Advice("List them from the least to the worst. For example, give ", usual, ".")
            self._add("warning", message, fix, worded[0], "scale-unknown")
            return worded
        raise self._question(worded, usual)

    def _explains_itself(self, factor: Factor, scale: Scale) -> bool:
        """Whether every entry names a class of a standard in words, and not by a code alone."""
        words = [entry.word for entry in self.entries[factor]]
        codes = zip(map(CODE.fullmatch, words), words, strict=True)
        names = [(code[2] or "") if code else word for code, word in codes]
        return all(
            scale.rating_of(name.rstrip(")")) and rating_by_label(word, scale)
            for name, word in zip(names, words, strict=True)
        )

    def _question(self, worded: list[Factor], usual: SetOption) -> AmbiguousInputError:
        held = " and ".join(
            f"column {self.layout.fields[f]} rates {f} as "
            + ", ".join(sorted({m.word[:24] for m in self.entries[f] if m.word})[:10])
            for f in worded
        )
        turned = scale_option({factor: self._run(factor)[1] for factor in worded})
        return AmbiguousInputError(
            f"{self.sheet.place()}: {held}. Which end is the worst? List each whole scale from "
            "the least to the worst. ",
            Advice("Give ", usual, ", or ", turned, " for the opposite order. "),
            Advice("You can also give a built-in one, such as ", SetOption("scale", "mil-1629a")),
            ".",
        )

    def _run(self, factor: Factor) -> tuple[str, str]:
        """The scale that the words suggest, as it is typed, and its reverse."""
        words = {
            m.word.casefold(): m.word for m in self.entries[factor] if m.number is None and m.word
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
        scale, entries = self.scales[factor], self.entries[factor]
        bare = any(entry.number and not rating_by_label(entry.word, scale) for entry in entries)
        if has_roman_labels(scale) and bare and factor not in self.stated:
            self._ask_direction(
                factor, "holds numbers, but class I is the worst on its scale", scale.top
            )

    def _check_direction(self, factor: Factor) -> None:
        entries = self.entries[factor]
        top = int(max((entry.number or 0 for entry in entries), default=0))
        sign = _reversal(self.layout, factor, entries, self.others) if entries else ""
        if sign:
            top = self._stated_top(factor) or (10 if top > 5 else max(top, 4))
            self._ask_direction(factor, sign, top)

    def _ask_direction(self, factor: Factor, sign: str, top: int) -> None:
        seen = f"{self.sheet.place()}: column {self.layout.fields[factor]} {sign}. "
        raise AmbiguousInputError(seen, direction_advice(factor, top))

    def _check_range(self, factor: Factor) -> None:
        """A few bad ratings are each reported. A whole column of them is another kind of scale."""
        numbers = {m.number: n for m, n in self.entries[factor].items() if m.number and not m.word}
        off = sum(count for number, count in numbers.items() if number not in range(1, 11))
        filled = self.entries[factor].total()
        all_off = off >= _ALL_OFF and off == filled
        if not (all_off or off >= max(_MOST_OFF, _MOST_OFF_SHARE * filled)):
            return
        top = max(numbers)
        fix: Text = "Type such ratings. "
        if all(number.is_integer() for number in numbers) and 10 < top <= MAX_TOP:
            fix = Advice("If that is the scale, give ", scale_option({factor: f"{top:g}"}), ". ")
        raise AmbiguousInputError(
            f"{self.sheet.place()}: the {factor} ratings in column {self.layout.fields[factor]} "
            f"are off the scale. They run from {min(numbers):g} to {top:g}, but ratings are whole "
            "numbers from 1 to 10, and a higher one is worse. ",
            fix,
            Advice("If the column is wrong, give ", SetColumns({factor: ""})),
            Advice(", or ", SetColumns({factor: "none"}), "."),
        )

    def _stated_top(self, factor: Factor) -> int | None:
        """The top that the header gives, as in "Severity (1-5)", unless the values exceed it."""
        heading = self.layout.fields[factor].heading
        match = _STATED_TOP.search(" ".join((*heading.lines, *heading.groups[-1:])))
        entries = self.entries[factor]
        above = sum(
            n for m, n in entries.items() if match and int(match[1]) < (m.number or 0) <= 10
        )
        return int(match[1]) if match and above <= max(entries.total() / 5, 1) else None

    def _note_assumed(self, factors: list[Factor]) -> None:
        names = "The ratings were" if len(factors) > 1 else f"The {factors[0]} rating was"
        if self.scales[factors[0]].top == 5:
            message = f"{names} read on a scale of 1-5, since none is above 5."
            fix = Advice("If the scale is 1-10, give ", SetOption("scale", "10"), ".")
            self._add("warning", message, fix)
        else:
            message = f"{names} read on a scale of 1-10."
            self._add("info", message, _ANOTHER)

    def _add(
        self, level: Level, message: str, fix: Text, factor: str = "", rule: str = "scale-assumed"
    ) -> None:
        place = self.sheet.place(None, self.layout.columns.get(factor))
        self.findings.append(Finding(rule, level, message, fix, place))


def _reversal(
    layout: Layout, factor: str, entries: Collection[Entry], others: Sequence[Sheet]
) -> str:
    """What suggests that 1 is the worst, as the end of a sentence about the column; else ""."""
    column = layout.fields[factor]
    one = _ONE_IS.search(column.heading.whole)
    if factor == "detection":
        # "High" beside it can be the rating or the chance of detection.
        return "says that 1 is the worst" if one and _HARD.search(one[1]) else ""
    if one and ((word_grade(one[1]) or 0) >= _HIGH or _WORST.search(one[1])):
        return "says that 1 is the worst"
    pairs = [(entry.number, entry.word) for entry in entries]
    for twin in layout.extras:
        if abs(twin.number - column.number) == 1 and twin.heading.text == column.heading.text:
            pairs += zip(column.numbers, map(cell_text, twin.cells), strict=True)
    slope = _slope(pairs)
    if slope:
        return "has its worst words beside its lowest numbers" if slope < 0 else ""
    if factor != "severity" or max(entry.number or 0 for entry in entries) > 5:
        return ""
    if place := _legend(layout, others):
        return f"holds numbers, and the legend ({place}) has 1 as catastrophic"
    classed = column.score("severity_class") >= SURE
    unproven = "stated_rpn" not in layout.fields and all((m.number or 0) <= 4 for m in entries)
    return (
        "holds classes, and standards number those in either direction"
        if classed and unproven
        else ""
    )


def _slope(pairs: Iterable[tuple[float | None, str]]) -> int:
    """Above zero where the words grow with the numbers."""
    ranked = {(number, word_grade(word)) for number, word in pairs}
    graded = [(number, grade) for number, grade in ranked if number and grade]
    steps = [(a[0] - b[0]) * (a[1] - b[1]) for a, b in combinations(graded, 2)]
    return sum(step > 0 for step in steps) - sum(step < 0 for step in steps)


def _legend(layout: Layout, others: Sequence[Sheet]) -> Place | None:
    """A row outside the table that pairs 1 with "catastrophic". A risk matrix's row does not."""
    own, end = layout.sheet, len(layout.sheet.rows)
    places = [(own, n) for n in (*range(1, layout.band.first), *range(max(end - 40, 1), end + 1))]
    places += [(sheet, n) for sheet in others for n in range(1, min(len(sheet.rows), 200) + 1)]
    for sheet, number in places:
        texts = row_texts(sheet.rows[number - 1])
        if _ONE_IS_CATASTROPHIC.search(" ".join(texts)):
            entries = map(read_entry, texts)
            if sum(entry.number is not None and not entry.word for entry in entries) < 2:
                return sheet.place(number)
    return None
