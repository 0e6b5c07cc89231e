"""What becomes of the threshold, the verdicts and the ranks when ratings move."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrisk.model.arrays import Floats, Ints
from railrisk.risk.indices import Index
from railrisk.risk.noise import Noise
from railrisk.risk.thresholds import AUTO_ORDER, methods_for

TAIL = 0.025  # the share of draws beyond each end of an interval
STABLE_FROM = 0.85  # the least mean overlap of a stable threshold
_MOST_TRIALS = 3000  # more than the RPN on ten-point scales can need

# From ascending scores to the threshold, or None where the method does not apply.
Finder = Callable[[Floats], float | None]


def finder(asked: str | float, index: Index) -> Finder:
    """`asked` is "auto", a method or a number."""
    if not isinstance(asked, str):
        return lambda scores: asked
    methods = [methods_for(index)[name] for name in (AUTO_ORDER if asked == "auto" else [asked])]
    return lambda scores: next((v for m in methods if (v := m(scores)[0]) is not None), None)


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
