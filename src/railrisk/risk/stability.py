"""How ratings might have come out otherwise, and how the threshold and the ranks then move."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrisk.model.arrays import Floats, Ints
from railrisk.risk.indices import Index
from railrisk.risk.ratings import Ratings
from railrisk.risk.thresholds import automatic_cut, methods_for

TAIL = 0.025  # the share of draws beyond each end of an interval
STABLE_FROM = 0.85  # the least mean overlap of a stable threshold
_MOST_TRIALS = 3000  # more than the RPN on ten-point scales can need
STEP_CHANCE = 0.05
_BATCH = 200_000  # scores drawn at once: this bounds the memory

# The ratings that one rating might be, ascending, each with its chance.
Chances = tuple[tuple[int, float], ...]

# From ascending scores to the threshold, or None where the method does not apply.
Finder = Callable[[Floats], float | None]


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
        unknown = np.isnan(scores)
        if unknown.any():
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


def finder(asked: str | float, index: Index) -> Finder:
    """`asked` is "auto", a method or a number."""
    if not isinstance(asked, str):
        return lambda scores: asked
    if asked == "auto":
        return lambda scores: automatic_cut(scores)[1][0]
    method = methods_for(index)[asked]
    return lambda scores: method(scores)[0]


def overlaps(scores: Floats, threshold: float, others: Floats) -> Floats:
    """|A ∩ B| / |A ∪ B| of the modes above one threshold and those above each of the others.

    One set holds the other, so this is the smaller count over the larger; 1 if both are empty.

    >>> overlaps(np.array([1.0, 2, 3, 4, 5]), 3, np.array([3.5, 1, 4, 5])).tolist()
    [1.0, 0.5, 0.5, 0.0]
    """
    own, other = int((scores > threshold).sum()), count_above(np.sort(scores), others)
    larger = np.maximum(own, other)
    return np.asarray(np.where(larger, np.minimum(own, other) / np.maximum(larger, 1), 1.0))


def count_above(ascending: Floats, thresholds: Floats) -> Ints:
    return np.asarray(len(ascending) - np.searchsorted(ascending, thresholds, side="right"))


class Swing(NamedTuple):
    """How one method's threshold moves. The counts are of the unmoved scores above it."""

    overlap: float
    low: float
    high: float
    fewest: int
    most: int
    unanswered: float  # the share of draws in which the method did not apply

    @classmethod
    def of(cls, scores: Floats, threshold: float, found: Floats) -> "Swing":
        """`found` has a threshold for each draw. NaN, for no answer, has an overlap of 0."""
        answers = np.sort(found[~np.isnan(found)])
        if not len(answers):
            own = int((scores > threshold).sum())
            return cls(0.0, threshold, threshold, own, own, 1.0)
        beyond = int(TAIL * len(answers))
        low, high = float(answers[beyond]), float(answers[-1 - beyond])
        overlap = float(overlaps(scores, threshold, answers).sum() / len(found))
        fewest, most = (int((scores > end).sum()) for end in (high, low))
        return cls(overlap, low, high, fewest, most, 1 - len(answers) / len(found))

    @property
    def stable(self) -> bool:
        return self.overlap >= STABLE_FROM


def thresholds_of(ascending: Iterable[Floats], find: Finder) -> Floats:
    """The threshold of each draw; NaN where there is none."""
    return np.array([find(scores) for scores in ascending], dtype=float)


def swing(noise: Noise, find: Finder, draws: int, seed: int) -> Swing | None:
    """None where the method does not apply to the unmoved scores."""
    if (threshold := find(np.sort(noise.scores))) is None:
        return None
    found = [thresholds_of(np.sort(batch), find) for batch in noise.draws(draws, seed)]
    return Swing.of(noise.scores, threshold, np.concatenate(found))


@dataclass(frozen=True, eq=False)
class Simulation:
    """`chance` and the ranks have one value for each mode."""

    thresholds: Floats  # of each draw; NaN where the method did not apply
    chance: Floats  # that its moved score is above that draw's threshold
    best_rank: Ints
    worst_rank: Ints


def simulate(noise: Noise, find: Finder, threshold: float, draws: int, seed: int) -> Simulation:
    """In a draw where the method has no answer, the present `threshold` gives the verdicts."""
    found: list[Floats] = []
    firsts = np.cumsum(noise.sizes) - noise.sizes
    critical = np.zeros(len(noise.scores), dtype=np.int64)
    kept = int(TAIL * draws) + 1
    ranks = np.zeros((0, len(firsts)), dtype=np.int32)
    for batch in noise.draws(draws, seed):
        ascending = np.sort(batch)
        found.append(thresholds_of(ascending, find))
        lines = np.nan_to_num(found[-1], nan=threshold)
        critical += (batch > lines[:, None]).sum(axis=0)
        above = [count_above(*draw) for draw in zip(ascending, batch[:, firsts], strict=True)]
        ranks = np.concatenate([ranks, np.array(above, dtype=np.int32) + 1])
        if len(ranks) > 4 * kept:  # only the two tails are needed
            ranks.sort(axis=0)
            ranks = np.concatenate([ranks[:kept], ranks[-kept:]])
    ranks.sort(axis=0)
    chance = np.add.reduceat(critical, firsts) / (noise.sizes * draws)
    return Simulation(
        np.concatenate(found),
        chance[noise.kinds],
        ranks[kept - 1].astype(np.int64)[noise.kinds],
        ranks[-kept].astype(np.int64)[noise.kinds],
    )


class DecidingStep(NamedTuple):
    """One rating moved one step, with all others as they are and the threshold found again."""

    factor: int
    rating: int  # the new one
    score: float
    threshold: float
    flips_own: bool  # whether the mode itself changes sides
    changed: int  # how many modes do, with the mode itself


def deciding_steps(noise: Noise, find: Finder, threshold: float) -> dict[int, list[DecidingStep]]:
    """For each kind of mode, the single steps that change any verdict; the weightiest first."""
    values, tops = noise.ratings.values[:, noise.examples], noise.ratings.scales.tops
    kind, factor, up = np.indices((values.shape[1], len(tops), 2)).reshape(3, -1)
    rating = values[factor, kind] + 2 * up - 1
    possible = (rating >= 1) & (rating <= np.array(tops)[factor])
    kind, factor, rating = kind[possible], factor[possible], rating[possible]
    moved = values[:, kind]
    moved[factor, np.arange(len(kind))] = rating
    old = noise.scores[noise.examples[kind]]
    new = noise.rescored(noise.examples[kind], noise.codes(moved))

    ascending = np.sort(noise.scores)
    lines = _found_again(ascending, old, new, find, threshold)
    flips_own = (new > lines) != (old > threshold)
    passed = np.abs(count_above(ascending, lines) - int((ascending > threshold).sum()))
    changed = passed - ((old > lines) != (old > threshold)) + flips_own

    steps: dict[int, list[DecidingStep]] = {}
    order = np.lexsort((-new, ~flips_own, -changed))[: np.count_nonzero(changed)]
    columns = (kind, factor, rating, new, lines, flips_own, changed)
    for own, *step in zip(*(column[order].tolist() for column in columns), strict=True):
        steps.setdefault(own, []).append(DecidingStep(*step))
    return steps


def _found_again(
    ascending: Floats, old: Floats, new: Floats, find: Finder, threshold: float
) -> Floats:
    """The threshold after each change of one score. Equal changes are tried once.

    Past `_MOST_TRIALS`, the lowest scores are judged against the present threshold.
    """
    changes, which = np.unique(old + 1j * new, return_inverse=True)
    lines = np.full(len(changes), threshold)
    for trial in np.argsort(-np.maximum(changes.real, changes.imag), kind="stable")[:_MOST_TRIALS]:
        before, after = changes[trial].real, changes[trial].imag
        leaves, enters = np.searchsorted(ascending, [before, after])
        scores = ascending.copy()
        if enters > leaves:
            scores[leaves : enters - 1], scores[enters - 1] = ascending[leaves + 1 : enters], after
        else:
            scores[enters + 1 : leaves + 1], scores[enters] = ascending[enters:leaves], after
        if (line := find(scores)) is not None:
            lines[trial] = line
    return np.asarray(lines[which])
