"""Which columns hold the ratings, from their wording together with their values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, product

from railrisk.model.errors import AmbiguousInputError
from railrisk.model.findings import Finding, Level
from railrisk.model.places import Place
from railrisk.model.scales import FACTORS, Factor, Scale
from railrisk.readers.worksheet.samples import Column, agreement
from railrisk.readers.worksheet.vocabulary import RATED, lexicon
from railrisk.tables.headers import header_words

_NAMED, _SURE = 0.45, 0.8
_AGREES = 0.7  # real worksheets have some wrong products
_CLASS_OF = {"severity": "severity_class", "occurrence": "stated_probability_class"}


class RatingColumns:
    """Chooses the initial and revised ratings and their products. `chosen` is the user's word."""

    def __init__(
        self,
        place: Place,
        columns: Sequence[Column],
        chosen: Mapping[str, Column | None],
        scales: Mapping[Factor, Scale],
    ) -> None:
        self.place, self.chosen, self.scales = place, chosen, scales
        self.all = columns
        self.free = [column for column in columns if column not in chosen.values()]
        self.fields = {name: column for name, column in chosen.items() if column}
        self.findings: list[Finding] = []
        self.quantitative = any(
            column.heading.scores.get(name, 0) >= _SURE and column.marks
            for column in columns
            for name in ("failure_rate", "stated_cm")
        )
        self.claims: dict[str, dict[Column, float]] = {name: {} for name in RATED}

    def choose(self) -> None:
        for column in self.free:
            self._claim_by_wording(column)
        self._claim_by_letter()
        shortlists = {f: self._shortlist(f) for f in FACTORS if f not in self.chosen}
        self._settle({factor: columns for factor, columns in shortlists.items() if columns})
        self._complete_by_product()
        self._choose_product("stated_rpn", [self.fields[f] for f in FACTORS if f in self.fields])
        self._check_product()
        self._choose_revised()
        self._note_doubts()

    def _claim_by_wording(self, column: Column) -> None:
        scores = dict(column.heading.scores)
        for factor, name in _CLASS_OF.items():
            # Beside failure rates, a probability class is a result and no rating.
            if name in scores and (factor == "severity" or not self.quantitative):
                scores[factor] = min(scores[name], 0.85)
                del scores[name]
        name = max(RATED, key=lambda name: scores.get(name, 0))
        score = scores.get(name, 0)
        rivals = ("other", "stated_id", "alpha", "beta", "failure_rate", "stated_cm", "quantity")
        rivals += ("stated_probability_class", "stated_priority")
        if score < _NAMED or any(scores.get(rival, 0) > score for rival in rivals):
            return
        if name != "stated_rpn" and score < _SURE and self._is_product(column):
            name = "stated_rpn"  # "Severity x Occurrence"
        if column.heading.letter in ("s", "o", "d"):
            return
        if name == "stated_rpn" or self._fits(name, column, score, max(scores.values())):
            self.claims[name][column] = score

    def _fits(self, factor: str, column: Column, score: float, best: float) -> bool:
        """Whether the values can be ratings. "Detection" over prose is a detection method."""
        if column.small:
            return column.bare_numbers or score >= min(best, 0.75)
        if column.numeric:
            return score >= 0.6 and not (factor == "occurrence" and self.quantitative)
        if score < best - 0.01 and not (column.graded and score >= 0.7):
            return False
        if not column.marks:
            return score >= _SURE
        scale = next((scale for name, scale in self.scales.items() if name == factor), None)
        if scale and 2 * sum(bool(scale.rating_of(m.word)) for m in column.marks) > len(
            column.marks
        ):
            return True
        return column.graded or (factor != "detection" and score >= _SURE and column.few_words)

    def _claim_by_letter(self) -> None:
        """B is severity beside A and E, and nothing by itself."""
        claimed = {column for claims in self.claims.values() for column in claims}
        lettered = [
            column
            for column in self.free
            if column.heading.letter
            and column not in claimed
            and (column.numeric or column.graded or not column.marks or self.scales)
        ]
        ratings = [
            c for c in lettered if c.heading.letter in ("s", "o", "d") or not self._is_product(c)
        ]
        self.claims["stated_rpn"] |= {c: 0.7 for c in lettered if c not in ratings}
        present = {c.heading.letter for c in ratings if c.small or not c.numeric}
        present |= {c.heading.letter for c in ratings} & {"s", "o", "d"}
        worded = {f for f in FACTORS if f in self.fields or any(c.marks for c in self.claims[f])}
        readings = []
        for letters in lexicon().letters:
            found = {f: k for f, k in zip(FACTORS, letters, strict=True) if k in present}
            covered = worded | found.keys()
            usual = letters == ("s", "o", "d")
            if usual or len(covered) == 3 or ({*FACTORS[:2]} <= covered and len(present) < 3):
                readings.append(((len(covered), len(found), usual), found))
        merit, found = max(readings, key=lambda reading: reading[0])
        if any(other != found for rank, other in readings if rank == merit):
            found = {
                f: k
                for f, k in found.items()
                if all(o.get(f) == k for r, o in readings if r == merit)
            }
        for factor, letter in found.items():
            score = 0.95 if letter == factor[0] else 0.7 if factor in worded else 0.85
            self.claims[factor] |= {c: score for c in ratings if c.heading.letter == letter}

    def _is_product(self, column: Column) -> bool:
        others = [other for other in self._small() if other is not column][:9]
        return column.numeric and any(
            agreement(column, factors) >= 0.9
            and all(agreement(column, [f]) < 0.9 for f in factors)
            and (
                not column.small
                or sum(map(bool, column.numbers)) > 3
                or column.heading.letter in "cr"
            )
            for size in (2, 3)
            for factors in combinations(others, size)
        )

    def _small(self) -> list[Column]:
        return [column for column in self.all if column.small and column.bare_numbers]

    def _shortlist(self, factor: str) -> list[Column]:
        """The columns that may hold a factor's initial rating, the likeliest first."""
        claims = self.claims[factor]
        columns = [column for column in claims if stage(column) != "revised"]
        if not columns and self._has_two_stages():
            return []
        columns = columns or list(claims)
        if any(stage(column) == "initial" and column.marks for column in columns):
            columns = [column for column in columns if stage(column) == "initial"]
        filled = [column for column in columns if column.marks]
        # An unfilled initial rating must not give way to a revised one that is not marked so.
        if filled and not all(self._follows_action(c, min(columns, key=_position)) for c in filled):
            columns = filled
        columns = (
            [column for column in columns if column.numeric] or columns
            if columns == filled
            else columns
        )
        return sorted(
            columns, key=lambda c: (claims[c] < _SURE, c.numeric and not c.small, c.number)
        )

    def _has_two_stages(self) -> bool:
        stages = [{stage(column) == "revised" for column in self.claims[f]} for f in FACTORS]
        return any(len(both) == 2 for both in stages)

    def _follows_action(self, column: Column, earlier: Column) -> bool:
        return any(
            max(between.heading.scores.get(name, 0) for name in ("action", "action_taken")) >= 0.5
            for between in self.all[earlier.number : column.number - 1]
        )

    def _settle(self, shortlists: Mapping[Factor, list[Column]]) -> None:
        """Among rivals, the first stated product decides; failing that, wording and order."""
        given = [self.fields[factor] for factor in FACTORS if factor in self.fields]
        sets = list(product(*(columns[:5] for columns in shortlists.values())))
        proven = None
        for stated in self._products()[:1] if len(sets) > 1 else ():
            best = max(sets, key=lambda columns: agreement(stated, [*given, *columns]))
            later = any(
                self._follows_action(column, columns[0])
                for column, columns in zip(best, shortlists.values(), strict=True)
            )
            if agreement(stated, [*given, *best]) >= _AGREES and not later:
                proven = best
        for index, (factor, columns) in enumerate(shortlists.items()):
            self.fields[factor] = proven[index] if proven else self._first(factor, columns)

    def _first(self, factor: str, columns: list[Column]) -> Column:
        first, claims = columns[0], self.claims[factor]
        others = [c for f in FACTORS if f != factor for c in self.claims[f]]
        for rival in columns[1:]:
            same = rival.numbers == first.numbers and (rival.numeric or rival.cells == first.cells)
            weaker = claims[rival] < _SURE <= claims[first] or first.small > rival.small
            next_set = any(first.number < other.number < rival.number for other in others)
            repeated = next_set and _stem(rival) == _stem(first)
            if not (same or weaker or repeated or self._follows_action(rival, first)):
                raise self._two_columns(factor, first, rival)
        return first

    def _two_columns(self, factor: str, one: Column, other: Column) -> AmbiguousInputError:
        return AmbiguousInputError(
            f"{self.place}: column {one} and column {other} could both be the {factor} rating. "
            f"Choose with {self.option(factor, one)} or {self.option(factor, other)}."
        )

    def option(self, name: str, column: Column) -> str:
        """The option that names a column; a letter that is also a header needs an "@"."""
        clash = any(
            other is not column and header_words(other.heading.text) == (column.letter.lower(),)
            for other in self.all
        )
        return f"--column {name}={'@' if clash else ''}{column.letter}"

    def _products(self) -> list[Column]:
        """The columns that may state the initial product, the likeliest first."""
        if stated := self.chosen.get("stated_rpn"):
            return [stated]
        claims = self.claims["stated_rpn"]
        columns = [c for c in claims if c.numeric and any(c.numbers) and stage(c) != "revised"]
        return sorted(columns, key=lambda column: (claims[column] < _SURE, column.number))

    def _unexplained(self) -> list[Column]:
        """Columns of small whole numbers that no field accounts for."""
        claimed = {column for factor in FACTORS for column in self.claims[factor]}
        claimed |= {column for column in self.claims["stated_rpn"] if self._is_product(column)}
        return [
            column
            for column in self._small()
            if column in self.free and column not in claimed and column not in self.fields.values()
        ]

    def _complete_by_product(self) -> None:
        """With two ratings known, a column that completes the stated product is the third."""
        known = [self.fields[factor] for factor in FACTORS if factor in self.fields]
        missing = [f for f in FACTORS if f not in self.fields and f not in self.chosen]
        stated = self._products() or [c for c in self.free if c.numeric and not c.small][:12]
        if len(missing) != 1 or any(
            agreement(column, known) >= _AGREES for column in self._products()[:1]
        ):
            return
        for third, total in product(self._unexplained(), stated):
            if third is not total and agreement(total, [*known, third]) >= _AGREES > agreement(
                total, known
            ):
                self.fields[missing[0]] = third
                self.claims["stated_rpn"].setdefault(total, 0.7)
                self._note(missing[0], f"since it completes the product in column {total}")
                return

    def _choose_product(self, name: str, factors: list[Column]) -> None:
        """A vague header such as "Risk" states the product only if its values bear that out."""
        if name in self.chosen or not factors:
            return
        claims = self.claims["stated_rpn"]
        columns = [
            column
            for column in sorted(claims, key=_position)
            if column not in self.fields.values()
            and (column.numeric or not column.marks)
            and (name == "stated_rpn" or column.number > min(map(_position, factors)))
        ]
        agreeing = [column for column in columns if agreement(column, factors) >= 0.5]
        wanted = name != "stated_rpn"
        last = max(map(_position, factors))
        named = [
            column
            for column in columns
            if claims[column] >= _SURE
            and (stage(column) == "revised") in (wanted, False)
            and (
                wanted or not self._follows_action(column, self.all[last - 1]) or len(columns) == 1
            )
            and (len(factors) < 3 or agreement(column, factors[:2]) < 0.9 or column in agreeing)
        ]
        both = [column for column in named if column in agreeing]
        if best := (named[:1] if named[:1] == both[:1] else []) or agreeing or named:
            self.fields[name] = best[0]

    def _check_product(self) -> None:
        """Refuse where the stated product shows that the sheet means other ratings than these."""
        stated = self.fields.get("stated_rpn")
        factors = {f: self.fields[f] for f in FACTORS if f in self.fields}
        if not stated or len(factors) < 2 or agreement(stated, list(factors.values())) >= 0.3:
            return
        if sum(map(bool, stated.numbers)) < 3 or not all(c.small for c in factors.values()):
            return
        for factor, column in factors.items():
            rest = [other for other in factors.values() if other is not column]
            for rival in self._unexplained() if factor not in self.chosen else ():
                if agreement(stated, [*rest, rival]) >= 0.9 > agreement(stated, rest):
                    raise self._two_columns(factor, column, rival)
            top = _reversed_top(stated, rest, column)
            if top and factor not in self.scales:
                key = factor[0].upper()
                raise AmbiguousInputError(
                    f"{self.place}: the products in column {stated} fall as the {factor} rating in "
                    f"column {column} rises, so 1 seems to be its worst. If so, give "
                    f"--scale {key}={top}..1; if {top} is the worst, give --scale {key}={top}."
                )

    def _choose_revised(self) -> None:
        for factor in FACTORS:
            name, initial = f"revised_{factor}", self.fields.get(factor)
            if name in self.chosen or not initial:
                continue
            columns = [
                column
                for column in self.claims[factor]
                if column not in self.fields.values()
                and (column.number > initial.number or stage(initial) == "initial")
                and (
                    stage(column) == "revised"
                    or self._follows_action(column, initial)
                    or (
                        _stem(column) == _stem(initial)
                        and not column.heading.groups
                        and column.number > initial.number + 1
                    )
                    or (stage(initial) == "initial" and stage(column) != "initial")
                )
                and (column.numeric == initial.numeric or not column.marks)
            ]
            if columns:
                self.fields[name] = min(columns, key=lambda c: (not c.marks, c.number))
        if any(f"revised_{factor}" in self.fields for factor in FACTORS):
            after = [self.fields.get(f"revised_{f}") or self.fields.get(f) for f in FACTORS]
            self._choose_product("stated_revised_rpn", [column for column in after if column])

    def _note_doubts(self) -> None:
        proven = (
            "stated_rpn" in self.fields
            and agreement(
                self.fields["stated_rpn"], [self.fields[f] for f in FACTORS if f in self.fields]
            )
            >= _AGREES
        )
        for factor in FACTORS:
            column = self.fields.get(factor)
            if column not in self.claims[factor] or not column:
                continue
            unused = [c for c in self.claims[factor] if c.small and c not in self.fields.values()]
            if unused := [c for c in unused if c.numbers != column.numbers]:
                level: Level = "info" if proven else "warning"
                self._note(factor, f"and column {unused[0]} was not", level)
            elif stage(column) == "revised":
                self._note(factor, "as there is no earlier one")
            elif self.claims[factor][column] < _SURE:
                self._note(factor, "by its header and values", "info" if proven else "warning")
        spare = [c for c in self._unexplained() if not c.counts_rows and _nameless(c)]
        missing = [f for f in FACTORS if f not in self.fields and f not in self.chosen]
        if spare and missing and not proven and (missing == ["detection"] or not self.quantitative):
            self._ask_for(missing, spare)

    def _ask_for(self, missing: list[Factor], spare: list[Column]) -> None:
        options = " ".join(self.option(*pair) for pair in zip(missing, spare, strict=False))
        held = f"Small whole numbers stand in column {', '.join(map(str, spare[:6]))}"
        if missing == ["detection"]:
            message = f"No detection rating was found. {held}."
            fix = f"If that is the detection rating, give {options}."
            self.findings.append(Finding("column-unused", "warning", message, fix, self.place))
        elif len(spare) >= len(set(missing) - {"detection"}):
            raise AmbiguousInputError(
                f"{self.place}: no header names the {' or '.join(missing)} rating. {held}. Say "
                f"which is which, for example {options}; or give --column {missing[0]}=none."
            )

    def _note(self, factor: str, reason: str, level: Level = "warning") -> None:
        column = self.fields[factor]
        message = f"Column {column} was read as the {factor} rating, {reason}."
        fix = f"If that is wrong, give --column {factor}=HEADER-or-LETTER."
        place = self.place._replace(column=column.number)
        self.findings.append(Finding("column-assumed", level, message, fix, place))


def stage(column: Column) -> str:
    """ "initial" or "revised" where the header or its group says so, else ""."""
    heading = column.heading
    own = " ".join(heading.lines)
    if re.search(r"\w['’′*]\s*$", own) and len(own) < 6:
        return "revised"
    for text in (own, *reversed(heading.groups)):
        # A long header explains the rating, and may use such words in passing.
        found = lexicon().stages.match(text, False) if len(text) < 60 else {}
        if found:
            return "initial" if "initial" in found else "revised"
    return ""


def _position(column: Column) -> int:
    return column.number


def _stem(column: Column) -> Iterable[str]:
    """The header without the digits that tell a second "Severity" from the first."""
    return column.heading.letter or header_words(re.sub(r"\d", "", column.heading.text))


def _nameless(column: Column) -> bool:
    scores = column.heading.scores
    return not any(
        scores.get(name, 0) >= 0.5 for name in ("stated_id", "quantity", "other", "item")
    )


def _reversed_top(stated: Column, rest: Sequence[Column], column: Column) -> int | None:
    """The top of the scale, if the stated product counts a rating from the other end."""
    for top in (10, 5, 4, 3):
        cells = ["" if n is None else top + 1 - n for n in column.numbers]
        if agreement(stated, [*rest, Column(0, column.heading, cells)]) >= 0.9:
            return top
    divided = Column(0, column.heading, [1 / n if n else "" for n in column.numbers])
    if agreement(stated, [*rest, divided]) >= 0.9 > agreement(stated, rest):
        return 5 if max(filter(None, column.numbers)) <= 5 else 10
    return None
