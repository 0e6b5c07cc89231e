"""Which rows of an item share one rate. A row is not always a mode.

A row for a further cause or effect adds no failures. A row for a further phase makes the mode's
rate a mean over its phases.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railrisk.model.errors import StudyError
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, is_whole
from railrisk.study.study import Study

_EVERY_PHASE = re.compile(
    r"(all|any|every)( operating| mission)?( phases?| modes?| times)?|always|alle( phasen)?"
    r"|toutes?|tous|tod[ao]s|tutt[ei]|wszystkie|все|全部|所有|全て|すべて|전체"
)
_YEAR_TOLERANCE = 0.01
_ALL_THE_TIME: Mapping[str, float] = {"": 1.0}


def phase_of(mode: FailureMode) -> str:
    """Blank where the row is not for one phase."""
    phase = plain(mode.phase) if mode.phase else ""
    return "" if phase and _EVERY_PHASE.fullmatch(phase) else phase


class Share(NamedTuple):
    """What one row says of its mode in one phase."""

    position: Position
    rate: Rate | None  # λ, if the row has one
    alpha: float


@dataclass
class RowGroup:
    """The rows that share one rate: those of a mode, or of a cause that has its own α."""

    phases: dict[str, Share]
    further: dict[Position, str] = field(default_factory=dict)  # each other row, with its phase
    # The share of the time that each phase takes. It is empty where the times are not given.
    weights: Mapping[str, float] = field(default_factory=dict)
    absent: bool = False  # its item has a phase in which it does not occur

    @property
    def first(self) -> Share:
        return next(iter(self.phases.values()))

    @property
    def phased(self) -> bool:
        return len(self.phases) > 1 or self.absent


class Whole(NamedTuple):
    """The groups whose shares α add up to one λ: those of an item, or in Kim's form of a mode."""

    rows: Sequence[Position]
    groups: list[RowGroup]
    without_share: list[Position]
    repeats: list[tuple[Position, Position]]  # a row that repeats an earlier row's rate, and that


def wholes(study: Study, positions: Sequence[Position], typed: bool) -> list[Whole]:
    """`positions` are an item's rows. `typed` says that its rate is the one in those rows."""
    parts: dict[str | None, list[Position]] = {}
    for position in positions:
        mode = study.modes[position]
        by_mode = study.rate_meanings[mode.source] == "mode"
        parts.setdefault(plain(mode.failure_mode) if by_mode else None, []).append(position)
    return [_whole(study, own, typed) for own in parts.values()]


def _whole(study: Study, positions: Sequence[Position], typed: bool) -> Whole:
    rows = {position: study.modes[position] for position in positions}
    if all(map(_stands_alone, rows.values())):
        own = (
            Share(position, mode.failure_rate, mode.alpha or 0) for position, mode in rows.items()
        )
        return Whole(positions, [RowGroup({"": share}, {}, _ALL_THE_TIME) for share in own], [], [])
    shares = dict(_own_shares(rows, typed))
    sums: dict[str, float] = {}
    for position, _, alpha in shares.values():
        if "alpha" in rows[position].source.columns:
            phase = phase_of(rows[position])
            sums[phase] = sums.get(phase, 0) + alpha
    # Where all the rows together make 100 %, a phase only says when its share arises.
    phases_share_time = not is_whole(math.fsum(sums.values()))
    whole, by_name = Whole(positions, [], [], []), dict[str, list[RowGroup]]()
    group_of: dict[Position | None, RowGroup] = {}
    for position, named in _links_last(rows).items():
        mode = rows[position]
        earlier = by_name.setdefault(plain(mode.failure_mode), [])
        share, phase = shares.get(position), phase_of(mode)
        if same := group_of.get(named):
            group_of[position] = same
            if share and phase and not same.phases.keys() & {phase, ""}:
                same.phases[phase] = share
            else:
                _add_further(same, position, mode)
        elif share and mode.time_share == 1:
            earlier.append(group_of.setdefault(position, RowGroup({phase: share})))
            whole.groups.append(earlier[-1])
        elif earlier and _repeats_rate(mode, rows[earlier[-1].first.position], earlier[-1]):
            _add_further(earlier[-1], position, mode)
            whole.repeats.append((position, earlier[-1].first.position))
        elif share and phases_share_time and (group := _other_phase(earlier, mode, rows)):
            group.phases[phase], group_of[position] = share, group
        elif share:
            earlier.append(group_of.setdefault(position, RowGroup({phase: share})))
            whole.groups.append(earlier[-1])
        elif earlier and _may_be_further(mode, typed):
            in_phase = [group for group in earlier if phase in group.phases]
            _add_further((in_phase or earlier)[-1], position, mode)
        else:
            whole.without_share.append(position)
    each_phase_whole = len(sums) > 1 and "" not in sums and all(map(is_whole, sums.values()))
    _weigh(study, whole.groups, rows, each_phase_whole)
    return whole


def _links_last(rows: Mapping[Position, FailureMode]) -> dict[Position, Position | None]:
    """Each row with the one that it names as the same failure, and after it however they stand."""
    if not any(mode.same_as for mode in rows.values()):
        return dict.fromkeys(rows)
    by_id = {(mode.source, mode.stated_id): row for row, mode in rows.items()}
    ordered: dict[Position, Position | None] = {r: None for r in rows if not rows[r].same_as}
    waiting = [row for row in rows if row not in ordered]
    while waiting:
        for row in waiting:
            if (named := by_id.get((rows[row].source, rows[row].same_as))) in ordered:
                ordered[row] = named
        if not any(row in ordered for row in waiting):
            mode = rows[waiting[0]]
            raise StudyError(
                f"{mode.place('same_as')}: '{mode.same_as}' is not the ID of a row of this item "
                "that has the failure's rate. Correct it, or clear the cell."
            )
        waiting = [row for row in waiting if row not in ordered]
    return ordered


def _stands_alone(mode: FailureMode) -> bool:
    """The usual row, which needs no comparison with the others: it has an α, and no phase."""
    return mode.alpha is not None and not (mode.phase or mode.same_as) and mode.time_share is None


def _own_shares(
    rows: Mapping[Position, FailureMode], typed: bool
) -> Iterator[tuple[Position, Share]]:
    """Those of the rows that state a share of the failures, or that stand for all of them."""
    in_cell: dict[object, list[Position]] = {}
    for position, mode in rows.items():
        if "alpha" in mode.source.columns:
            if mode.alpha is not None:
                yield position, Share(position, mode.failure_rate, mode.alpha)
        elif not typed:
            in_cell.setdefault(None, []).append(position)
        elif mode.failure_rate:
            in_cell.setdefault(mode.place("failure_rate"), []).append(position)
    # With no α, a rate belongs to a mode only if no other mode has a part in it.
    for first, *others in in_cell.values():
        name = plain(rows[first].failure_mode)
        alone = all(name and plain(rows[other].failure_mode) == name for other in others)
        if alone and not (typed and _merged_beyond(rows[first], len(others))):
            yield first, Share(first, rows[first].failure_rate, 1.0)


def _merged_beyond(mode: FailureMode, others: int) -> bool:
    """Whether the row's rate is in a cell that rows of another item use too."""
    merged = mode.source.inherited.get("failure_rate", {})
    return mode.row in merged or merged.get(mode.row + others + 1) == mode.row


def _repeats_rate(mode: FailureMode, first: FailureMode, group: RowGroup) -> bool:
    """Whether a row with no α column gives one cause's rate again, for a further effect."""
    if "alpha" in mode.source.columns or not mode.failure_mode or mode.source is not first.source:
        return False
    share = group.phases.get(phase_of(mode))
    return (
        share is not None
        and share.rate is not None
        and mode.failure_rate in (share.rate, None)
        and plain(mode.cause) in (plain(first.cause), "")
        and plain(mode.end_effect) not in (plain(first.end_effect), "")
        and mode.row not in mode.source.inherited.get("failure_rate", {})
    )


def _may_be_further(mode: FailureMode, typed: bool) -> bool:
    """With no α column, a cause whose rate is blank may have a rate of its own that is missing."""
    return "alpha" in mode.source.columns or not typed or mode.failure_rate is not None


def _other_phase(
    earlier: Sequence[RowGroup], mode: FailureMode, rows: Mapping[Position, FailureMode]
) -> RowGroup | None:
    """The group that this row gives again for another phase; of several, that of its cause."""
    phase = phase_of(mode)
    if not (phase and mode.failure_mode):
        return None
    fitting = [group for group in earlier if not group.phases.keys() & {phase, ""}]
    alike = [g for g in fitting if plain(rows[g.first.position].cause) == plain(mode.cause)]
    return next(iter(alike or fitting), None)


def _add_further(group: RowGroup, position: Position, mode: FailureMode) -> None:
    phase = phase_of(mode)
    if phase in group.phases:
        group.further[position] = phase
    elif phase and "" not in group.phases:
        group.phases[phase] = Share(position, mode.failure_rate, group.first.alpha)
    else:
        group.further[position] = next(iter(group.phases))


def _weigh(
    study: Study,
    groups: Sequence[RowGroup],
    rows: Mapping[Position, FailureMode],
    each_phase_whole: bool,
) -> None:
    """Where each phase lists all the item's failures, a mode that one lacks is absent in it."""
    of_item: dict[str, Span | None] = {}
    for mode in rows.values() if each_phase_whole else ():
        of_item[phase_of(mode)] = of_item.get(phase_of(mode)) or mode.time
    of_item.pop("", None)
    for group in groups:
        typed = {name: rows[share.position].time_share for name, share in group.phases.items()}
        given = {name: share for name, share in typed.items() if share is not None}
        if len(given) == len(typed):
            total = math.fsum(given.values())
            if total > 1 and not is_whole(total):
                place = rows[group.first.position].place("time_share")
                raise StudyError(
                    f"{place}: the mode's phases take over 100 % of the time. Correct them."
                )
            group.weights, group.absent = given, total < 1 and not math.isclose(total, 1)
            continue
        own = {name: rows[s.position].time or of_item.get(name) for name, s in group.phases.items()}
        group.absent = bool(of_item.keys() - own.keys())
        group.weights = _weights(study, of_item | own) if group.phased else dict.fromkeys(own, 1.0)


def _weights(study: Study, times: Mapping[str, Span | None]) -> dict[str, float]:
    """By the profile's shares if it has them all, else by the rows' times."""
    profile, spans = study.profile, [span for span in times.values() if span]
    if times.keys() <= profile.phases.keys():
        amounts = [profile.phases[name] for name in times]
    elif len(spans) == len(times) and all(profile.converts(s.basis, spans[0].basis) for s in spans):
        amounts = [span.to(spans[0].basis, profile) for span in spans]
        if spans[0].basis is Basis.HOUR and _cover_idle_time(study, math.fsum(amounts)):
            return {}
    else:
        return {}
    total = math.fsum(amounts)
    return {name: amount / total for name, amount in zip(times, amounts, strict=True) if total}


def _cover_idle_time(study: Study, hours: float) -> bool:
    """Phases that fill a calendar year give a mean per calendar hour, which would be too low."""
    operating = study.profile.hours_per_year or HOURS_PER_YEAR
    whole_year = math.isclose(hours, HOURS_PER_YEAR, rel_tol=_YEAR_TOLERANCE)
    return whole_year and operating < hours * (1 - _YEAR_TOLERANCE)
