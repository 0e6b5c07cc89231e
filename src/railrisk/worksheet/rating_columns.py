"""Choosing the rating columns among those that could be, or asking the user to choose."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from operator import attrgetter

from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.errors import AmbiguousInputError
from railrisk.model.findings import Finding, Level
from railrisk.model.formatting import joined, listed
from railrisk.model.places import Place
from railrisk.model.scales import FACTORS, Factor, Scale
from railrisk.tables.headers import header_words
from railrisk.tables.values import cell_text
from railrisk.worksheet.columns import Column, agreement
from railrisk.worksheet.headings import LIKELY, POSSIBLE, SURE
from railrisk.worksheet.rating_candidates import LETTER_ONLY, PROVEN, RatingCandidates, stage

# Shares of the rows in which a column is the product of some ratings; see also `PROVEN`.
_AGREES = 0.7  # confirms the ratings, since real worksheets have some wrong products
_PARTLY_AGREES = 0.5  # confirms a column whose header suggests the product
_DISAGREES = 0.3  # below this, the product may come from other ratings
_MOST_RIVALS, _MOST_PRODUCTS = 5, 12  # columns that are tried for one rating, and for the product
_FIGURES = re.compile(r"(?:10|[1-9])(?:\W+\d\d?\)?)*")
_position = attrgetter("number")


class RatingColumns:
    """Chooses the initial and revised ratings and their products. `chosen` is by the user."""

    def __init__(
        self,
        place: Place,
        columns: Sequence[Column],
        chosen: Mapping[str, Column | None],
        scales: Mapping[Factor, Scale],
    ) -> None:
        self.place, self.chosen, self.scales = place, chosen, scales
        self.candidates = RatingCandidates(columns, chosen, scales)
        self.fields = {name: column for name, column in chosen.items() if column}
        self.findings: list[Finding] = []

    def choose(self) -> None:
        shortlists = {f: self._shortlist(f) for f in FACTORS if f not in self.chosen}
        self._settle({factor: columns for factor, columns in shortlists.items() if columns})
        self._complete_by_product()
        self._choose_product("stated_rpn", self._factors)
        self._check_product()
        self._choose_revised()
        self._note_assumptions()
        self._check_detection()

    @property
    def _factors(self) -> list[Column]:
        return [self.fields[factor] for factor in FACTORS if factor in self.fields]

    @property
    def _missing(self) -> list[Factor]:
        return [f for f in FACTORS if f not in self.fields and f not in self.chosen]

    def _unused(self, columns: Iterable[Column]) -> list[Column]:
        return [column for column in columns if column not in self.fields.values()]

    def _shortlist(self, factor: str) -> list[Column]:
        """The columns that may hold a factor's initial rating, the likeliest first."""
        candidates = self.candidates[factor]
        columns = self._initial(sorted(candidates, key=_position))
        if any(stage(column) == "initial" and column.entries for column in columns):
            columns = [column for column in columns if stage(column) == "initial"]
        filled = [column for column in columns if column.entries]
        # An unfilled initial rating must not give way to a revised one that is not marked so.
        if not all(self.candidates.follows_action(column, columns[0]) for column in filled):
            columns = [column for column in filled if column.numeric] or filled
        return sorted(columns, key=lambda c: (-_tier(candidates[c]), c.numeric and not c.small))

    def _initial(self, columns: list[Column]) -> list[Column]:
        """Those not marked as revised. "Expected frequency" before any action is not revised."""
        plain = [column for column in columns if stage(column) != "revised"]
        # A group's word can be a stray title; a header's own word is believed.
        marked = plain and (stage(plain[0]) or stage(columns[0], by_group=False))
        if plain and (marked or not self.candidates.follows_action(plain[0], columns[0])):
            return plain
        others = [c for f in FACTORS for c in self.candidates[f] if stage(c) != "revised"]
        start = min(others, key=_position, default=None)
        return [c for c in columns if not (start and self.candidates.follows_action(c, start))]

    def _settle(self, shortlists: Mapping[Factor, list[Column]]) -> None:
        """Among rivals, the first stated product decides; failing that, wording and order."""
        given = self._factors
        rivals = [
            [c for c in columns[:_MOST_RIVALS] if not self.candidates.follows_action(c, columns[0])]
            for columns in shortlists.values()
        ]
        proven = None
        for stated in self._products()[:1]:
            best = max(product(*rivals), key=lambda columns: agreement(stated, [*given, *columns]))
            proven = best if agreement(stated, [*given, *best]) >= _AGREES else None
        for index, (factor, columns) in enumerate(shortlists.items()):
            self.fields[factor] = proven[index] if proven else self._first(factor, columns)

    def _first(self, factor: str, columns: list[Column]) -> Column:
        first, candidates = columns[0], self.candidates[factor]
        others = [c for f in FACTORS if f != factor for c in self.candidates[f]]
        for rival in columns[1:]:
            same = rival.numbers == first.numbers and (rival.numeric or rival.cells == first.cells)
            weaker = (
                _tier(candidates[rival]) < _tier(candidates[first]) or first.small > rival.small
            )
            next_set = any(first.number < other.number < rival.number for other in others)
            repeated = next_set and _stem(rival) == _stem(first) and not _peers(rival, first)
            if not (same or weaker or repeated or self.candidates.follows_action(rival, first)):
                raise self._two_columns(factor, first, rival)
        return first

    def _two_columns(self, factor: str, one: Column, other: Column) -> AmbiguousInputError:
        return AmbiguousInputError(
            f"{self.place}: column {one} and column {other} could both be the {factor} rating. "
            "Give ",
            self._choice({factor: one}),
            " or ",
            self._choice({factor: other}),
            ".",
        )

    def _choice(self, columns: Mapping[str, Column]) -> SetColumns:
        """The setting that names columns. A letter that is also another's header needs an "@"."""
        letters = {}
        for name, column in columns.items():
            headers = (header_words(c.heading.text) for c in self.candidates.columns if c != column)
            clashes = (column.letter.lower(),) in headers
            letters[name] = f"@{column.letter}" if clashes else column.letter
        return SetColumns(letters)

    def _products(self) -> list[Column]:
        """The columns that may state the initial product, the likeliest first."""
        if stated := self.chosen.get("stated_rpn"):
            return [stated]
        candidates = self.candidates["stated_rpn"]
        columns = [c for c in candidates if c.numeric and any(c.numbers) and stage(c) != "revised"]
        return sorted(columns, key=lambda column: (candidates[column] < SURE, column.number))

    def _complete_by_product(self) -> None:
        """With two ratings known, a column that completes the stated product is the third."""
        known, stated = self._factors, self._products()
        # With one known, the product can only be severity times occurrence.
        lacking = self._missing in (["severity", "detection"], ["occurrence", "detection"])
        if not (len(self._missing) == 1 or lacking):
            return
        if stated and len(known) > 1 and agreement(stated[0], known) >= _AGREES:
            return
        large = [column for column in self.candidates.free if column.numeric and not column.small]
        stated = stated or large[:_MOST_PRODUCTS]
        for third, total in product(self._unused(self.candidates.unnamed()), stated):
            completes = agreement(total, [*known, third]) >= _AGREES > agreement(total, known)
            if third is not total and completes:
                factor = self._missing[0]
                self.fields[factor] = third
                self.candidates["stated_rpn"].setdefault(total, LIKELY)
                self._note(factor, f"since it completes the product in column {total}")
                return

    def _choose_product(self, name: str, factors: list[Column]) -> None:
        """A vague header such as "Risk" states the product only if its values bear that out."""
        if name in self.chosen or len(factors) < 2:
            return
        candidates, last = self.candidates["stated_rpn"], max(factors, key=_position)
        columns = [
            c for c in self._unused(sorted(candidates, key=_position)) if c.numeric or not c.entries
        ]
        if name != "stated_rpn":
            columns = [c for c in columns if c.number > last.number or stage(c) == "revised"]
        elif len(columns) > 1:
            columns = [c for c in columns if not self.candidates.follows_action(c, last)] or columns
            columns.sort(key=lambda column: stage(column) == "revised")
        agreeing = [column for column in columns if agreement(column, factors) >= _PARTLY_AGREES]
        named = [
            column
            for column in columns
            if candidates[column] >= SURE
            and (name != "stated_rpn" or stage(column) != "revised")
            and (column in agreeing or agreement(column, factors[:2]) < PROVEN)
        ]
        if best := [column for column in named if column in agreeing] or agreeing or named:
            self.fields[name] = best[0]
            return
        for column in self._unused(c for c in self.candidates.free if c.number > last.number):
            if sum(map(bool, column.numbers)) > 1 and agreement(column, factors) >= PROVEN:
                self.fields[name] = column
                return

    def _check_product(self) -> None:
        """Refuse where the stated product shows that the sheet means other ratings than these."""
        stated, factors = self.fields.get("stated_rpn"), self._factors
        if not stated or len(factors) < 2 or agreement(stated, factors) >= _DISAGREES:
            return
        if sum(map(bool, stated.numbers)) < 3 or not all(column.small for column in factors):
            return
        for factor in filter(self.fields.__contains__, FACTORS):
            column = self.fields[factor]
            rest = [other for other in factors if other is not column]
            rivals = [] if factor in self.chosen else self._unused(self.candidates.unnamed())
            for rival in rivals:
                if agreement(stated, [*rest, rival]) >= PROVEN > agreement(stated, rest):
                    raise self._two_columns(factor, column, rival)
            top = None if factor in self.scales else _reversed_top(stated, rest, column)
            if top:
                raise AmbiguousInputError(
                    f"{self.place}: the products in column {stated} fall as the {factor} rating in "
                    f"column {column} rises, so 1 seems to be the worst rating. ",
                    direction_advice(factor, top),
                )

    def _choose_revised(self) -> None:
        for factor in FACTORS:
            name, initial = f"revised_{factor}", self.fields.get(factor)
            if initial and name not in self.chosen:
                unused = self._unused(self.candidates[factor])
                if columns := [column for column in unused if self._revises(column, initial)]:
                    self.fields[name] = min(columns, key=lambda c: (not c.entries, c.number))
        if any(f"revised_{factor}" in self.fields for factor in FACTORS):
            after = [self.fields.get(f"revised_{f}") or self.fields.get(f) for f in FACTORS]
            self._choose_product("stated_revised_rpn", [column for column in after if column])

    def _revises(self, column: Column, initial: Column) -> bool:
        if column.entries and initial.entries and column.numeric != initial.numeric:
            return False
        if stage(initial) == "initial":
            return stage(column) != "initial"
        in_set = sum(any(stage(c) == "revised" for c in self.candidates[f]) for f in FACTORS) > 1
        if in_set and stage(column) == "revised":
            return True
        # Under groups, a second set may be another expert's.
        repeated = _stem(column) == _stem(initial) and not column.heading.groups
        return column.number > initial.number and (
            stage(column) == "revised"
            or self.candidates.follows_action(column, initial)
            or (repeated and column.number > initial.number + 1)
        )

    def _note_assumptions(self) -> None:
        stated = self.fields.get("stated_rpn")
        proven = bool(stated and agreement(stated, self._factors) >= _AGREES)
        level: Level = "info" if proven else "warning"
        for factor in FACTORS:
            column, candidates = self.fields.get(factor), self.candidates[factor]
            if not column or column not in candidates:
                continue
            rivals = [c for c in self._unused(candidates) if c.small]
            if unused := [rival for rival in rivals if rival.numbers != column.numbers]:
                self._note(factor, f"and column {unused[0]} was not", level)
            elif stage(column) == "revised" and f"revised_{factor}" not in self.fields:
                self._note(factor, "as there is no earlier one")
            elif candidates[column] < SURE:
                self._note(factor, "by its header and values", level)
        spare = [c for c in self._unused(self.candidates.small) if self._is_spare(c)]
        if spare and self._missing and not proven:
            self._ask_for(self._missing, spare)

    def _check_detection(self) -> None:
        """Ranking without detection would be wrong where its column is only untidily filled."""
        for column in self._unused(self.candidates.free) if self._missing == ["detection"] else ():
            figures = [cell for cell in column.cells if _FIGURES.fullmatch(cell_text(cell))]
            named = column.score("detection") >= SURE
            if named and len(figures) >= max(2, len(column.entries) / 5):
                raise AmbiguousInputError(
                    f"{self.place}: column {column} has entries such as '{cell_text(figures[0])}', "
                    "but is not a plain column of detection ratings. Type one rating in each "
                    "cell. To rank without detection, give ",
                    SetColumns({"detection": "none"}),
                    ".",
                )

    def _is_spare(self, column: Column) -> bool:
        known = ["stated_id", "item", "quantity", "failure_rate", "alpha", "beta", "other"]
        # A bare "T" is a time only beside failure rates.
        if self.candidates.quantitative or not column.heading.letter:
            known.append("time")
        named = any(column.score(name) >= POSSIBLE for name in known)
        return not (named or column.counts_rows)

    def _ask_for(self, missing: list[Factor], spare: list[Column]) -> None:
        choice = self._choice(dict(zip(missing, spare, strict=False)))
        held = f"There are small whole numbers in column {listed(spare, 6)}"
        if missing == ["detection"]:
            message = f"No detection rating was found. {held}."
            fix = Advice("If that is the detection rating, give ", choice, ".")
            self.findings.append(Finding("column-unused", "warning", message, fix, self.place))
        elif len(spare) >= len(set(missing) - {"detection"}) and not self.candidates.quantitative:
            raise AmbiguousInputError(
                f"{self.place}: no header names the {joined(missing, 'or')} rating. {held}. "
                "Say which is which: for example, give ",
                choice,
                f". If there is no {missing[0]} rating, give ",
                SetColumns({missing[0]: "none"}),
                ".",
            )

    def _note(self, factor: str, reason: str, level: Level = "warning") -> None:
        column = self.fields[factor]
        message = f"Column {column} was read as the {factor} rating, {reason}."
        fix = Advice("If that is wrong, give ", SetColumns({factor: ""}), ".")
        place = self.place._replace(column=column.number)
        self.findings.append(Finding("column-assumed", level, message, fix, place))


def scale_option(scales: Mapping[Factor, str]) -> SetOption:
    """The setting that gives each of some factors its scale."""
    return SetOption("scale", ",".join(f"{f[0].upper()}={text}" for f, text in scales.items()))


def direction_advice(factor: Factor, top: int) -> Advice:
    falling, rising = scale_option({factor: f"{top}..1"}), scale_option({factor: str(top)})
    first = Advice(f"If 1 is the worst {factor}, give ", falling, ". ")
    return Advice(first, f"If {top} is the worst, give ", rising, ".")


def _tier(score: float) -> int:
    """Wording that is sure, likely or merely possible. Finer differences decide nothing."""
    return (score >= SURE) + (score > LETTER_ONLY)


def _peers(one: Column, other: Column) -> bool:
    """Whether two columns stand under groups such as "Expert 1" and "Expert 2"."""
    groups = [" ".join(column.heading.groups[-1:]) for column in (one, other)]
    return groups[0] != groups[1] and len({re.sub(r"\d+$| \w$", "", g) for g in groups}) == 1


def _stem(column: Column) -> Iterable[str]:
    """The header without the digits that tell a second "Severity" from the first."""
    return column.heading.letter or header_words(re.sub(r"\d", "", column.heading.text))


def _reversed_top(stated: Column, rest: Sequence[Column], column: Column) -> int | None:
    """The top of the scale, if the stated product counts a rating from the other end."""
    for top in (10, 5, 4, 3):
        turned = Column(0, column.heading, [top + 1 - n if n else "" for n in column.numbers])
        if agreement(stated, [*rest, turned]) >= PROVEN:
            return top
    divided = Column(0, column.heading, [1 / n if n else "" for n in column.numbers])
    if agreement(stated, [*rest, divided]) >= PROVEN > agreement(stated, rest):
        return 5 if max(filter(None, column.numbers)) <= 5 else 10
    return None
