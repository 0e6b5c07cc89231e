"""The scores, ranks and thresholds of the rated modes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NewType

import numpy as np

from railrisk.model.advice import SetOption
from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.errors import InputError
from railrisk.risk.indices import Index, action_priorities, high_priority, so_classes
from railrisk.risk.ratings import Ratings, rank_correlations, ranks, sod_ranks
from railrisk.risk.thresholds import AUTO_ORDER, TOP_TIE, Threshold, automatic, find_thresholds

Slot = NewType("Slot", int)  # counts the rated modes, as the arrays of a `Ranking` do


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each array has one value for each rated mode. Nothing is worked out until it is asked for."""

    ratings: Ratings
    index: Index
    indices: Mapping[str, Index]
    asked: str | float  # "auto", a threshold method or a number

    @cached_property
    def score(self) -> Floats:
        """By the index in force."""
        return self.index.score(self.ratings)

    @cached_property
    def scores(self) -> dict[str, Floats]:
        """By every index that the scales allow."""
        return {
            name: self.score if index is self.index else index.score(self.ratings)
            for name, index in self.indices.items()
            if not index.left_out(self.ratings.scales)
        }

    @cached_property
    def ranks(self) -> dict[str, Ints]:
        return {name: ranks(scores) for name, scores in self.scores.items()}

    @cached_property
    def sod_ranks(self) -> Ints:
        return sod_ranks(self.ratings)

    @cached_property
    def order(self) -> Ints:
        """From the highest score down; ties by severity, occurrence and detection, then by row."""
        return np.lexsort((self.sod_ranks, -self.score))

    @property
    def slots(self) -> list[Slot]:
        """`order` as a list."""
        return list(self.order.tolist())

    @cached_property
    def relative_rpn(self) -> Floats | None:
        rpn = self.scores.get("rpn")
        return None if rpn is None else rpn / rpn.max(initial=1)

    @cached_property
    def so_classes(self) -> list[str] | None:
        if self.ratings.scales.tops[:2] != (10, 10):
            return None
        return so_classes(self.ratings.severity * self.ratings.occurrence)

    @cached_property
    def priorities(self) -> list[str] | None:
        return action_priorities(self.ratings) if self.ratings.scales.tops == (10, 10, 10) else None

    @cached_property
    def high_priority(self) -> Bools:
        return high_priority(self.ratings)

    @cached_property
    def correlations(self) -> dict[str, dict[str, float | None]]:
        """Spearman's rank correlation between each two indices."""
        names = list(self.scores)
        table = rank_correlations(list(self.scores.values()))
        return {a: dict(zip(names, row, strict=True)) for a, row in zip(names, table, strict=True)}

    @property
    def top(self) -> int:
        """How many places count as the top when indices are compared: as many as are critical."""
        return max(self.threshold.critical or 0, 1)

    @cached_property
    def agreed(self) -> list[Slot]:
        """The modes that every index ranks in the top, from the highest score down."""
        worst = np.max(list(self.ranks.values()), axis=0)
        return list(self.order[worst[self.order] <= self.top].tolist())

    @property
    def left_out(self) -> dict[str, str]:
        """What was not worked out, by its JSON key, with the reason."""
        scales = self.ratings.scales
        reasons = {name: index.left_out(scales) for name, index in self.indices.items()}
        if scales.tops[:2] != (10, 10):
            reasons["so_class"] = "the classes are defined for ten-point scales only"
        if scales.tops != (10, 10, 10):
            reasons["action_priority"] = "it is defined for three ten-point scales only"
        return {name: reason for name, reason in reasons.items() if reason}

    @cached_property
    def thresholds(self) -> dict[str, Threshold]:
        return find_thresholds(self.score, self.index)

    @cached_property
    def threshold(self) -> Threshold:
        """The one in force."""
        if isinstance(self.asked, float):
            return Threshold.at("fixed", (self.asked, "it was set by the user"), self.score)
        if self.asked == "auto" or not len(self.ratings):
            return automatic(self.score)
        chosen = self.thresholds[self.asked]
        if chosen.value is None:
            usable = [name for name, found in self.thresholds.items() if found.value is not None]
            raise InputError(
                f"The {self.asked} threshold does not apply here: {chosen.reason}. Give ",
                SetOption("threshold"),
                f", or one of these methods: auto, {', '.join(usable)}.",
            )
        return chosen

    @property
    def passed_over(self) -> list[Threshold]:
        """The methods that `auto` tried first, and that do not apply."""
        if self.asked != "auto" or self.threshold.method not in (*AUTO_ORDER, TOP_TIE):
            return []
        tried = (self.thresholds[method] for method in AUTO_ORDER)
        return list(takewhile(lambda found: found.value is None, tried))

    @cached_property
    def critical(self) -> Bools:
        value = self.threshold.value
        return self.score > (np.inf if value is None else value)
