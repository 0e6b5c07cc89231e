"""The joint effect of periodic checks that all count their intervals from the same day.

A level y climbs as dy/dt = speed·(1 − y), and a check that succeeds with chance r multiplies it by
1 − r. Its mean over time answers two questions:

- With speed 1/μ it is the share of defects that fail before they are found, where defects arrive
  evenly and fail after an exponential delay of mean μ (Christer's delay-time model).
- With speed λ it is the share of the time for which a hidden failure is present.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from railrisk.model.arrays import Floats, Ints
from railrisk.model.errors import LimitError

MOST_CHECKS = 50_000  # a timetable that takes longer to repeat is averaged over about this many
WIDEST_RATIO = 1_000_000
_TICKS = 720_720_000  # in the shortest interval: simple fractions of it are whole numbers
_REMEMBERED = 1500  # the most cells of a result that is kept
_CELLS = 1 << 17  # of one array, to stay within the processor's cache


@dataclass(frozen=True)
class _Timetable:
    """One round of checks, as a tree in which a stretch that recurs is held only once."""

    gaps: Floats  # of each kind of step: the wait before it
    due: NDArray[np.bool_]  # of each kind of step: which intervals end there; last, never
    joins: tuple[tuple[Ints, Ints], ...]  # level by level: each stretch's first and second half
    length: float


def mean_level(speeds: Floats, checks: Sequence[tuple[Floats, float]]) -> Floats:
    """The long-run mean of y, for each speed and each combination of intervals.

    A check is its intervals and its chance r. The intervals of the checks broadcast against each
    other, and an infinite one is a check that is not done. For one check, with q = exp(−speed·T),
    the result is 1 − r·(1 − q)/(speed·T·(1 − (1 − r)·q)).

    >>> caught = 1 - mean_level(np.array([1 / 20_000]), [(np.array(16_000.0), 0.8)])
    >>> down = mean_level(np.array([0.04]), [(np.array(1.0), 1.0)])
    >>> round(float(caught[0]), 6), round(float(down[0]), 6)
    (0.605044, 0.019736)
    """
    if len(speeds) * math.prod(each.size for each, _ in checks) > _REMEMBERED:
        return _mean_level(speeds, checks)
    key = tuple((tuple(each.ravel().tolist()), each.shape, chance) for each, chance in checks)
    return _remembered(tuple(speeds.tolist()), key)


@lru_cache(maxsize=8192)
def _remembered(
    speeds: tuple[float, ...], checks: tuple[tuple[tuple[float, ...], tuple[int, ...], float], ...]
) -> Floats:
    """Other rates and costs leave the checks' effect as it is, so most questions come again."""
    arrays = [(np.array(each).reshape(shape), chance) for each, shape, chance in checks]
    levels = _mean_level(np.array(speeds), arrays)
    levels.flags.writeable = False
    return levels


def _mean_level(speeds: Floats, checks: Sequence[tuple[Floats, float]]) -> Floats:
    shape = np.broadcast_shapes(*(intervals.shape for intervals, _ in checks))
    distinct = sorted({t for each, _ in checks for t in each.ravel().tolist() if t < math.inf})
    if not distinct:
        return np.ones((len(speeds), *shape))
    table, known = _timetable(tuple(distinct)), np.array(distinct)
    columns = [np.broadcast_to(known.searchsorted(each), shape).ravel() for each, _ in checks]
    speeds, back = np.unique(speeds, return_inverse=True)
    levels = np.empty((len(speeds), math.prod(shape)))
    widest = max([len(table.gaps), *(len(first) for first, _ in table.joins)])
    step = max(_CELLS // (widest * len(speeds)), 1)
    for start in range(0, levels.shape[1], step):
        part = slice(start, start + step)
        left = np.ones(1)
        for column, (_, chance) in zip(columns, checks, strict=True):
            left = left * (1 - chance * table.due[:, column[part]])
        levels[:, part] = _level(table, speeds, left)
    return levels[back].reshape(len(back), *shape)


def _level(table: _Timetable, speeds: Floats, left: Floats) -> Floats:
    """A stretch takes y to carry·y + gain, and the area under y is weight·y + area."""
    gaps = table.gaps[:, None, None]
    x = np.clip(gaps * speeds[:, None], 1e-200, 1e200)
    climb, small = -np.expm1(-x), np.minimum(x, 1e-3)
    series = small / 2 * (1 - small / 3 * (1 - small / 4 * (1 - small / 5)))
    carry, gain = np.exp(-x) * left[:, None, :], climb * left[:, None, :]
    weight, area = gaps * climb / x, gaps * np.where(x < 1e-3, series, 1 - climb / x)
    for first, second in table.joins:
        # An odd stretch at the end is joined to nothing, which is marked -1.
        alone = second[0] < 0
        carry1, gain1, carry2, gain2 = carry[first], gain[first], carry[second], gain[second]
        weight2, area2 = weight[second], area[second]
        if alone:
            carry2[0], gain2[0], weight2[0], area2[0] = 1, 0, 0, 0
        weight, area = weight[first] + weight2 * carry1, area[first] + area2 + weight2 * gain1
        carry, gain = carry1 * carry2, gain1 * carry2 + gain2
    never = (left == 1).all(axis=0)
    start = gain[0] / np.maximum(1 - carry[0], 1e-16)
    return np.where(never, 1.0, np.minimum((weight[0] * start + area[0]) / table.length, 1.0))


@lru_cache(maxsize=4096)
def _timetable(intervals: tuple[float, ...]) -> _Timetable:
    ratios = [interval / intervals[0] for interval in intervals]
    if ratios[-1] > WIDEST_RATIO:
        raise LimitError(
            f"One interval is over {WIDEST_RATIO:,} times another that covers the same mode. "
            "Give continuous monitoring the time in which its alarm is acted on, such as 1 day."
        )
    end = round(_round_length(ratios) * _TICKS)
    each = [
        np.rint(np.arange(1, int(end / _TICKS / ratio + 1e-6) + 1) * ratio * _TICKS).clip(max=end)
        for ratio in ratios
    ]
    times = np.unique(np.concatenate([*each, [end]]))
    gaps = np.diff(times, prepend=0)
    due = np.zeros((len(times), len(intervals) + 1), dtype=bool)
    kinds = np.unique(gaps, return_inverse=True)[1]
    for column, own in enumerate(each):
        due[times.searchsorted(own), column] = True
        _, examples, kinds = np.unique(
            kinds * 2 + due[:, column], return_index=True, return_inverse=True
        )
    joins = []
    while len(kinds) > 1:
        base = kinds.max() + 1
        seconds = np.append(kinds, -1)[1::2].astype(np.int64)
        pairs, kinds = np.unique(seconds * base + kinds[::2], return_inverse=True)
        joins.append((pairs % base, pairs // base))
    tick = intervals[0] / _TICKS
    return _Timetable(gaps[examples] * tick, due[examples], tuple(joins), end * tick)


def _round_length(ratios: list[float]) -> float:
    """After how many shortest intervals all fall due together; failing that, as many as can."""
    most = MOST_CHECKS / sum(1 / ratio for ratio in ratios)
    length, repeats = ratios[-1], True
    for ratio in ratios[-2::-1]:
        times = length / ratio
        near = Fraction(times).limit_denominator(max(int(most / length), 1))
        if abs(float(near) - times) < 1e-12 * times:
            length *= near.denominator
        else:
            repeats = False
    return length if repeats else length * max(int(most / length), 1)
