"""How ratings might have come out otherwise, and random draws of the scores that follow."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railrisk.model.arrays import Floats, Ints
from railrisk.risk.indices import Index
from railrisk.risk.ratings import Ratings

STEP_CHANCE = 0.05
_BATCH = 200_000  # scores drawn at once: this bounds the memory

# The ratings that one rating might be, ascending, each with its chance.
Chances = tuple[tuple[int, float], ...]


def step_chances(rating: int, top: int, chance: float = STEP_CHANCE) -> Chances:
    """One step down or up with `chance` each. A step off the scale is not taken.

    >>> step_chances(10, 10)
    ((9, 0.05), (10, 0.95))
    """
    steps = {other: chance for other in (rating - 1, rating + 1) if 1 <= other <= top}
    return tuple(sorted({**steps, rating: 1 - chance * len(steps)}.items()))


def spread_chances(spread: Sequence[float]) -> Chances:
    """A range gives each rating in it the same chance.

    A triangle or a trapezoid is taken as a density, and rounded to the nearest rating.

    >>> spread_chances((4, 5)), spread_chances((4, 5, 6))
    (((4, 0.5), (5, 0.5)), ((4, 0.125), (5, 0.75), (6, 0.125)))
    """
    low, high = spread[0], spread[-1]
    if len(spread) == 2 or low == high:
        ratings = range(math.floor(low + 0.5), math.floor(high + 0.5) + 1)
        return tuple((rating, 1 / len(ratings)) for rating in ratings)
    left, right = spread[1], spread[-2]

    def area_below(x: float) -> float:
        rise, flat, fall = (
            min(max(x, start), end) - start
            for start, end in ((low, left), (left, right), (right, high))
        )
        rising = rise**2 / (2 * (left - low)) if rise else 0
        return rising + flat + (fall - fall**2 / (2 * (high - right)) if fall else 0)

    areas = (
        (rating, area_below(rating + 0.5) - area_below(rating - 0.5))
        for rating in range(math.floor(low), math.ceil(high) + 1)
    )
    return tuple((rating, area / area_below(high)) for rating, area in areas if area > 0)


@dataclass(frozen=True, eq=False)
class Noise:
    """Modes with the same ratings, score and chances are one *kind*, and share their results.

    Draws go through the kinds in sorted order, so the order of the rows cannot matter.
    """

    ratings: Ratings
    index: Index
    scores: Floats
    step_chance: float = STEP_CHANCE
    # (factor, mode) -> its chances, for the ratings that do not just move by a step
    given: Mapping[tuple[int, int], Chances] | None = None

    @cached_property
    def _chances(self) -> tuple[list[Chances], Ints]:
        """The distinct chances, and the position among them of each rating's."""
        given, tops = self.given or {}, self.ratings.scales.tops
        distinct: list[Chances] = []
        which = np.empty_like(self.ratings.values)
        for factor, top in enumerate(tops):
            which[factor] = self.ratings.values[factor] - 1 + len(distinct)
            distinct += [step_chances(r, top, self.step_chance) for r in range(1, top + 1)]
        others = {
            chances: at for at, chances in enumerate(sorted({*given.values()}), len(distinct))
        }
        for place, chances in given.items():
            which[place] = others[chances]
        return [*distinct, *others], which

    def chances(self, mode: int) -> list[Chances]:
        """Of each of one mode's ratings."""
        distinct, which = self._chances
        return [distinct[at] for at in which[:, mode]]

    @cached_property
    def _grouping(self) -> tuple[Ints, Ints]:
        keys = [self.codes(self.ratings.values), self.scores]
        keys += list(self._chances[1]) if self.given else []
        order = np.lexsort(keys)
        starts = np.zeros(len(order), dtype=bool)
        starts[0] = True
        for key in keys:
            starts[1:] |= key[order[1:]] != key[order[:-1]]
        kinds = np.empty_like(order)
        kinds[order] = np.cumsum(starts) - 1
        return kinds, order[starts]

    @property
    def kinds(self) -> Ints:
        """The kind of each mode."""
        return self._grouping[0]

    @property
    def examples(self) -> Ints:
        """One mode of each kind."""
        return self._grouping[1]

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.kinds)

    def codes(self, values: Ints) -> Ints:
        """One number for each combination of ratings."""
        return np.asarray(np.ravel_multi_index(tuple(values - 1), self.ratings.scales.tops))

    @cached_property
    def _table(self) -> Floats:
        return np.full(math.prod(self.ratings.scales.tops), np.nan)

    def _bare(self, codes: Ints) -> Floats:
        """The scores of bare combinations. Each is worked out once, when it first comes up."""
        scores, scales = self._table[codes], self.ratings.scales
        if (unknown := np.isnan(scores)).any():
            new = np.unique(codes[unknown])
            values = np.array(np.unravel_index(new, scales.tops), dtype=np.int64) + 1
            self._table[new] = self.index.score(Ratings(values, scales))
            scores[unknown] = self._table[codes[unknown]]
        return scores

    @cached_property
    def _own(self) -> tuple[Ints, Floats]:
        """Each mode's combination, and what its own cost or spread adds to a fuzzy score."""
        codes = self.codes(self.ratings.values)
        return codes, self.scores - self._bare(codes)

    def rescored(self, modes: Ints, codes: Ints) -> Floats:
        """The scores of some modes, had they other combinations of ratings."""
        own, added = self._own
        if not added.any():
            return self._bare(codes)
        moved = np.maximum(self._bare(codes) + added[modes], 0)
        return np.where(codes == own[modes], self.scores[modes], moved)

    def draws(self, count: int, seed: int) -> Iterator[Floats]:
        """Batches of scores: a row for each draw, and the modes in the order of their kinds."""
        (distinct, which), tops = self._chances, self.ratings.scales.tops
        modes = np.repeat(self.examples, self.sizes)
        lowest, limits = _cumulative(distinct)
        least = self.codes(lowest[which[:, modes]])
        # Ratings rise from their lowest by one for each limit that a uniform number reaches.
        steps = [[row for row in limits[:, own[modes]] if row.min() < 1] for own in which]
        random, batch = np.random.default_rng(seed), max(_BATCH // len(modes), 1)
        for start in range(0, count, batch):
            rises = np.zeros((min(batch, count - start), len(modes)), dtype=np.int32)
            for top, rows in zip(tops, steps, strict=True):
                uniform = random.random(rises.shape, dtype=np.float32)
                rises *= top
                for row in rows:
                    rises += uniform >= row
            yield self.rescored(modes, rises + least)


def _cumulative(distinct: Sequence[Chances]) -> tuple[Ints, NDArray[np.float32]]:
    """The lowest rating of each; and in row k, the chance of at most k steps above it."""
    lowest = np.array([chances[0][0] for chances in distinct])
    spans = np.array([chances[-1][0] for chances in distinct]) - lowest
    table = np.zeros((spans.max() + 1, len(distinct)))
    for column, chances in enumerate(distinct):
        for rating, chance in chances:
            table[rating - chances[0][0], column] = chance
    limits = np.cumsum(table, axis=0) / table.sum(axis=0)
    limits[np.arange(len(table))[:, None] >= spans] = 1
    return lowest, limits.astype(np.float32)
