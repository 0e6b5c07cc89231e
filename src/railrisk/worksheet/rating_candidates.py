"""Which columns could be ratings or their product, from their wording and their values."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise

from railrisk.model.scales import FACTORS, Factor, Scale
from railrisk.tables.headers import header_words
from railrisk.worksheet.columns import Column, agreement
from railrisk.worksheet.fields import RATED, lexicon
from railrisk.worksheet.rating_cells import word_grade

SURE = 0.8
LETTER_ONLY = 0.46  # for a letter, where another column has the word
_NAMED = 0.45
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
        return any(c.heading.scores.get(name, 0) >= least and c.entries for c in self.columns)

    def _by_wording(self, column: Column) -> None:
        scores = dict(column.heading.scores)
        for factor, name in _CLASS_OF.items():
            # Beside failure rates, a probability class is a result and no rating.
            if name in scores and (factor == "severity" or not self.quantitative):
                scores[factor] = min(scores.pop(name), 0.85)
        name = max(RATED, key=lambda name: scores.get(name, 0))
        score = scores.get(name, 0)
        if name == "occurrence" and score < 0.95 and "detection" in scores:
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
            graded = any(
                word_grade(entry.word) is not None for entry in column.entries if entry.word
            )
            return column.bare_numbers or graded or score >= max(best - 0.01, SURE)
        if column.numeric:
            # Beside failure rates, "Probability" over 0.002 is a result.
            tiny = (
                sum(0 < (entry.number or 0) < 1 for entry in column.entries)
                > len(column.entries) / 2
            )
            return score >= 0.6 and not (factor == "occurrence" and self.quantitative and tiny)
        if score < best - 0.01 and not (column.graded and score >= 0.7):
            return False
        if not column.entries:
            return score >= SURE
        if {entry.word.casefold() for entry in column.entries} <= _YES_OR_NO:
            return False  # "Detectable?" in a decision tree
        scales = [scale for name, scale in self.scales.items() if name == factor]
        labelled = sum(bool(scale.rating_of(m.word)) for scale in scales for m in column.entries)
        if labelled > len(column.entries) / 2 or column.graded:
            return True
        return factor != "detection" and score >= SURE and column.few_words

    def _by_position(self) -> None:
        """A bare "Rating" rates what stands before it: the effect, the cause or the controls."""
        for before, column in pairwise(self.columns):
            words = header_words(column.heading.text)
            bare = (
                words and not lexicon().ratings.without_noise(words) and not column.heading.letter
            )
            if bare and column.small and column in self.free and not self.is_product(column):
                scores = before.heading.scores
                factor = _RATES.get(max(scores, key=scores.__getitem__, default=""))
                if factor and not before.numeric and not any(c.numeric for c in self[factor]):
                    self[factor][column] = 0.6

    def _by_letter(self, given: Collection[str]) -> None:
        claimed = {column for candidates in self._candidates.values() for column in candidates}
        known = lexicon().rating_letters
        lettered = [
            column
            for column in self.free
            if column.heading.letter
            and column not in claimed
            and (column.heading.letter in known or "stated_id" not in column.heading.scores)
            and (column.numeric or column.graded or not column.entries or self.scales)
        ]
        ratings = [c for c in lettered if c.heading.letter in _USUAL or not self.is_product(c)]
        self["stated_rpn"].update({c: 0.7 for c in lettered if c not in ratings})
        present = {
            column.heading.letter
            for column in ratings
            if column.small or not column.numeric or column.heading.letter in _USUAL
        }
        filled = {column.heading.letter for column in ratings if column.entries}
        worded = {f for f in FACTORS if f in given or any(column.entries for column in self[f])}
        for factor, letter in self._spell_out(present, filled, worded).items():
            score = 0.95 if letter == factor[0] else LETTER_ONLY if factor in worded else 0.85
            self[factor].update({c: score for c in ratings if c.heading.letter == letter})

    def _spell_out(
        self, present: set[str], filled: set[str], worded: set[Factor]
    ) -> dict[Factor, str]:
        """B is severity beside A and E in a worksheet, and nothing by itself."""
        described = any(self._names(name, 0.6) for name in ("failure_mode", "cause", "item"))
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
        """Small numbers in a few rows can multiply up by chance."""
        few = column.small and sum(map(bool, column.numbers)) < 4
        if not column.numeric or (few and column.heading.letter not in ("c", "r")):
            return False
        others = [other for other in self.small if other is not column][:9]
        return any(
            agreement(column, factors) >= 0.9 and all(agreement(column, [f]) < 0.9 for f in factors)
            for size in (2, 3)
            for factors in combinations(others, size)
        )

    def unclaimed(self) -> list[Column]:
        """Columns of small whole numbers that are named as no rating and are no product."""
        claimed = {column for factor in FACTORS for column in self[factor]}
        claimed |= {column for column in self["stated_rpn"] if self.is_product(column)}
        return [column for column in self.small if column in self.free and column not in claimed]

    def follows_action(self, column: Column, earlier: Column) -> bool:
        """Whether a column of actions stands between two others."""
        return any(
            between.heading.scores.get(name, 0) >= 0.5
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
        # A long header explains the rating, and may use such words in passing.
        if len(text) < 60 and (found := lexicon().stages.match(text, False)):
            return "initial" if "initial" in found else "revised"
    return ""
