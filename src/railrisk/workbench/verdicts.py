"""The answer in brief: what follows an edit at once."""

from functools import lru_cache
from typing import NamedTuple

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.arrays import Ints
from railrisk.model.formatting import count, number
from railrisk.risk.ratings import ranks
from railrisk.workbench.editing.session import EditSession
from railrisk.workbench.editing.snapshot import Opened


class Crossings(NamedTuple):
    """The positions of the modes that changed sides with the last change."""

    entered: frozenset[int] = frozenset()
    left: frozenset[int] = frozenset()


@lru_cache(maxsize=2)
def flagged(analysis: FmecaResult) -> frozenset[int]:
    return frozenset((*analysis.to_act_on, *analysis.unrated_to_act_on))


@lru_cache(maxsize=1)
def slot_ranks(analysis: FmecaResult) -> Ints:
    return ranks(analysis.ranking.score)


def crossings(desk: EditSession, opened: Opened) -> Crossings:
    """Where rows were added or removed, only the modes with an ID of their own can be followed."""
    if not (before := desk.before):
        return Crossings()
    was, now = flagged(before.analysis), flagged(opened.analysis)
    old, new = before.study.modes, opened.study.modes
    if len(old) == len(new):
        return Crossings(now - was, was - now)
    positions = opened.study.names.positions
    kept = {p: positions[m.id] for p, m in enumerate(old) if m.stated_id and m.id in positions}
    was = frozenset(kept[position] for position in was if position in kept)
    return Crossings((now - was).intersection(kept.values()), was - now)


def headline(opened: Opened) -> dict[str, str]:
    analysis, threshold = opened.analysis, opened.analysis.ranking.threshold
    acting, index = len(analysis.to_act_on), analysis.ranking.index.title
    how = "as set" if threshold.method == "fixed" else threshold.method
    line = f"{threshold.critical or 0:,} above {index} {number(threshold.value, 6)} ({how})"
    if others := acting - (threshold.critical or 0):
        line += f", and {others:,} more by severity{' or the matrix' * bool(analysis.placements)}"
    return {
        "count": f"{acting:,}",
        "of": f"of {count(len(analysis.rated), 'rated mode')} need{'s' * (acting == 1)} action",
        "threshold": f"{line}." if analysis.rated else "Nothing is rated yet.",
    }
