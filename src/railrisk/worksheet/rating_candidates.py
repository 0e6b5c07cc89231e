"""Which columns could be ratings or their product, from their wording and their values."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise

from railrisk.model.scales import FACTORS, Factor, Scale
from railrisk.tables.headers import header_words
from railrisk.worksheet.columns import Column, agreement
from railrisk.worksheet.fields import RATED, lexicon
from railrisk.worksheet.headings import EXACT, LIKELY, PLAUSIBLE, POSSIBLE, SURE
from railrisk.worksheet.rating_cells import word_grade

# A candidate's score is that of its header (see the levels in headings.py), or one of these.
_NAMED = 0.45  # below this, a header does not name a rating
LETTER_ONLY = 0.46  # a letter other than S, O or D, where another column has the word
_OTHER_LETTER = 0.85  # such a letter, where no column has the word
_CLASS_AS_RATING = 0.85  # the most for "Severity class", so that "Severity" comes first
_TIE = 0.01  # scores that differ by no more are equal
PROVEN = 0.9  # the share of rows that must multiply up, to prove a product from values alone
_CHANCE_ROWS = 4  # in fewer rows, small numbers can multiply up by chance
_MOST_FACTORS = 9  # columns that are tried as the factors of a product
_LONG_HEADER = 60  # characters; it explains the rating, and may say "new" or "initial" in passing
_USUAL = ("s", "o", "d")
_YES_OR_NO = {"y", "n", "yes", "no", "x", "true", "false"}
_CLASS_OF = {"severity": "severity_class", "occurrence": "stated_probability_class"}
_RATES = {
    **dict.fromkeys(("severity", "effect", "end_effect"), "severity"),
    **dict.fromkeys(("occurrence", "cause"), "occurrence"),
    **dict.fromkeys(("detection", "detection_method", "controls"), "detection"),
}
_OTHER_NUMBERS = (
    *("other", "stated_id", "quantity", "failure_rate", "alpha", "beta"),
    *("stated_cm", "stated_probability_class", "stated_priority"),
)


class RatingCandidates:
    """For each rating and for the product, the columns that may hold it and how likely each is."""

    def __init__(
        self,
        columns: Sequence[Column],
        chosen: Mapping[str, Column | None],
        scales: Mapping[Factor, Scale],
    ) -> None:
        self.columns, self.scales = columns, scales
        self.free = [column for column in columns if column not in chosen.values()]
        self.small = [column for column in columns if column.small and column.bare_numbers]
        self.quantitative = any(map(self._names, ("failure_rate", "stated_cm")))
        self._candidates: dict[str, dict[Column, float]] = {name: {} for name in RATED}
        for column in self.free:
            if column.heading.letter not in _USUAL:
                self._by_wording(column)
        self._by_position()
        self._by_letter([name for name in chosen if chosen[name]])

    def __getitem__(self, name: str) -> dict[Column, float]:
        return self._candidates[name]

    def _names(self, name: str, least: float = SURE) -> bool:
        return any(c.score(name) >= least and c.entries for c in self.columns)

    def _by_wording(self, column: Column) -> None:
        scores = dict(column.heading.scores)
        for factor, name in _CLASS_OF.items():
            # Beside failure rates, a probability class is a result and no rating.
            if name in scores and (factor == "severity" or not self.quantitative):
                scores[factor] = min(scores.pop(name), _CLASS_AS_RATING)
        name = max(RATED, key=lambda name: scores.get(name, 0))
        score = scores.get(name, 0)
        if name == "occurrence" and score < EXACT and "detection" in scores:
            name = "detection"  # "Likelihood that the failure is detected"
        if score < _NAMED or any(scores.get(other, 0) > score for other in _OTHER_NUMBERS):
            return
        if not column.heading.lines and column.number > 1:
            before = self.columns[column.number - 2]
            if before.numeric and before.heading.text == column.heading.text:
                return  # only borrows the header of the rating beside it
        if score < SURE and self.is_product(column):
            name = "stated_rpn"  # as under "Severity x Occurrence"
        if name == "stated_rpn" or self._fits(name, column, score, max(scores.values())):
            self[name][column] = score

    def _fits(self, factor: str, column: Column, score: float, best: float) -> bool:
        """Whether the values can be ratings. "Detection" over prose is a detection method."""
        if column.small:
            graded = any(word_grade(e.word) is not None for e in column.entries if e.word)
            return column.bare_numbers or graded or score >= max(best - _TIE, SURE)
        if column.numeric:
            # Beside failure rates, "Probability" over 0.002 is a result.
            fractions = sum(0 < (entry.number or 0) < 1 for entry in column.entries)
            tiny = fractions > len(column.entries) / 2
            return score >= PLAUSIBLE and not (
                factor == "occurrence" and self.quantitative and tiny
            )
        if score < best - _TIE and not (column.graded and score >= LIKELY):
            return False
        if not column.entries:
            return score >= SURE
        if {entry.word.casefold() for entry in column.entries} <= _YES_OR_NO:
            return False  # "Detectable?" in a decision tree
        scales = [scale for name, scale in self.scales.items() if name == factor]
        labelled = sum(bool(scale.rating_of(e.word)) for scale in scales for e in column.entries)
        if labelled > len(column.entries) / 2 or column.graded:
            return True
        return factor != "detection" and score >= SURE and column.few_words

    def _by_position(self) -> None:
        """A bare "Rating" rates what stands before it: the effect, the cause or the controls."""
        for before, column in pairwise(self.columns):
            heading = column.heading
            filler = header_words(heading.text) and lexicon().is_filler(heading.text)
            bare = filler and not heading.letter
            if bare and column.small and column in self.free and not self.is_product(column):
                scores = before.heading.scores
                factor = _RATES.get(max(scores, key=scores.__getitem__, default=""))
                if factor and not before.numeric and not any(c.numeric for c in self[factor]):
                    self[factor][column] = PLAUSIBLE

    def _by_letter(self, given: Collection[str]) -> None:
        named = {column for candidates in self._candidates.values() for column in candidates}
        known = lexicon().rating_letters
        lettered = [
            column
            for column in self.free
            if column.heading.letter
            and column not in named
            and (column.heading.letter in known or "stated_id" not in column.heading.scores)
            and (column.numeric or column.graded or not column.entries or self.scales)
        ]
        ratings = [c for c in lettered if c.heading.letter in _USUAL or not self.is_product(c)]
        self["stated_rpn"].update({c: LIKELY for c in lettered if c not in ratings})
        present = {
            column.heading.letter
            for column in ratings
            if column.small or not column.numeric or column.heading.letter in _USUAL
        }
        filled = {column.heading.letter for column in ratings if column.entries}
        worded = {f for f in FACTORS if f in given or any(column.entries for column in self[f])}
        for factor, letter in self._spell_out(present, filled, worded).items():
            other_letter = LETTER_ONLY if factor in worded else _OTHER_LETTER
            score = EXACT if letter == factor[0] else other_letter
            self[factor].update({c: score for c in ratings if c.heading.letter == letter})

    def _spell_out(
        self, present: set[str], filled: set[str], worded: set[Factor]
    ) -> dict[Factor, str]:
        """B is severity beside A and E in a worksheet, and nothing by itself."""
        described = any(self._names(name, PLAUSIBLE) for name in ("failure_mode", "cause", "item"))
        readings = []
        for letters in lexicon().letters if described or worded or self["stated_rpn"] else [_USUAL]:
            found = {f: k for f, k in zip(FACTORS, letters, strict=True) if k in present}
            covered = worded | found.keys()
            pair = {*FACTORS[:2]} <= covered and len(present) < 3
            if letters == _USUAL or len(covered) == 3 or pair:
                used = len(filled.intersection(found.values()))
                readings.append(((len(covered), len(found), letters == _USUAL, used), found))
        top = max(merit for merit, _ in readings)
        first, *others = (found for merit, found in readings if merit == top)
        return {f: k for f, k in first.items() if all(other.get(f) == k for other in others)}

    def is_product(self, column: Column) -> bool:
        """Whether a column's values are the product of two or three others."""
        few = column.small and sum(map(bool, column.numbers)) < _CHANCE_ROWS
        if not column.numeric or (few and column.heading.letter not in ("c", "r")):
            return False
        others = [other for other in self.small if other is not column][:_MOST_FACTORS]
        return any(
            agreement(column, factors) >= PROVEN > max(agreement(column, [f]) for f in factors)
            for size in (2, 3)
            for factors in combinations(others, size)
        )

    def unnamed(self) -> list[Column]:
        """Columns of small whole numbers that are named as no rating and are no product."""
        named = {column for factor in FACTORS for column in self[factor]}
        named |= {column for column in self["stated_rpn"] if self.is_product(column)}
        return [column for column in self.small if column in self.free and column not in named]

    def follows_action(self, column: Column, earlier: Column) -> bool:
        """Whether a column of actions stands between two others."""
        return any(
            between.score(name) >= POSSIBLE
            for between in self.columns
            if earlier.number < between.number < column.number
            for name in ("action", "action_taken")
        )


def stage(column: Column, *, by_group: bool = True) -> str:
    """Either "initial" or "revised" where the header or its group says so, else ""."""
    heading = column.heading
    own = " ".join(heading.lines)
    if re.search(r"\w['’′]\s*$", own) and len(own) < 6:
        return "revised"
    for text in (own, *reversed(heading.groups if by_group else ())):
        found = lexicon().stages.match(text, False) if len(text) < _LONG_HEADER else {}
        if found:
            return "initial" if "initial" in found else "revised"
    return ""
