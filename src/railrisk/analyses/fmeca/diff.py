"""The modes of two revisions paired up, whatever their row order and layout, and what changed."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fmeca.action_list import ActionList
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.diff_decisions import Decisions, decision_differences, decisions_of
from railrisk.analyses.fmeca.diff_figures import (
    Difference,
    Figures,
    figure_differences,
    figures_of,
    other_differences,
)
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.findings import Finding
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, with_positions
from railrisk.risk.ratings import rank_correlation
from railrisk.study.service import Facts
from railrisk.study.study import Study

Key = Callable[[FailureMode], Hashable]


def wording(mode: FailureMode) -> tuple[str, ...]:
    return (*map(plain, mode.item_path), plain(mode.failure_mode), plain(mode.cause))


def _ratings(mode: FailureMode) -> tuple[int, ...]:
    return (mode.severity or 0, mode.occurrence or 0, mode.detection or 0)


def _typed_id(mode: FailureMode) -> str:
    """With its worksheet's prefix, but without the row that sets a repeated ID apart."""
    return mode.id.partition(" (row ")[0]


def _details(mode: FailureMode) -> tuple[str, ...]:
    return tuple(map(plain, (mode.end_effect, mode.function, mode.phase)))


# From the closest likeness to the loosest, so that rows which share a key pair up sensibly.
_BY_ID: list[Key] = [
    lambda m: (_typed_id(m), wording(m), _details(m), _ratings(m)),
    lambda m: (_typed_id(m), wording(m), _details(m)),
    lambda m: (_typed_id(m), wording(m)),
    lambda m: m.id,
    _typed_id,
    lambda m: (PurePath(m.source.file).name, m.source.sheet, m.stated_id),
]
_BY_WORDING: list[Key] = [
    lambda m: (wording(m), _details(m), _ratings(m)),
    lambda m: (wording(m), _details(m)),
    lambda m: (wording(m), _ratings(m)),
    wording,
    lambda m: (wording(m)[-3:], _ratings(m)),
    lambda m: wording(m)[-3:],  # one layout may name fewer levels of the item
]


def match_modes(old: Sequence[FailureMode], new: Sequence[FailureMode]) -> dict[Position, Position]:
    """The position in `new` of each mode of `old` that is there.

    By ID where both have one, else by item, mode and cause.
    """
    pairs: dict[Position, Position] = {}
    taken: set[Position] = set()

    def pair_up(key: Key, old_has_id: bool, new_has_id: bool) -> None:
        ours = [
            i for i, m in with_positions(old) if i not in pairs and bool(m.stated_id) == old_has_id
        ]
        theirs = [
            j for j, m in with_positions(new) if j not in taken and bool(m.stated_id) == new_has_id
        ]
        if not (ours and theirs):
            return
        waiting: dict[Hashable, list[Position]] = {}
        for j in sorted(theirs, key=lambda j: (_ratings(new[j]), j), reverse=True):
            waiting.setdefault(key(new[j]), []).append(j)
        for i in sorted(ours, key=lambda i: _ratings(old[i])):
            if alike := waiting.get(key(old[i])):
                pairs[i] = alike.pop()
                taken.add(pairs[i])

    for key in _BY_ID:
        pair_up(key, True, True)
    for key in _BY_WORDING:
        for has_ids in [(False, False), (True, False), (False, True)]:
            pair_up(key, *has_ids)
    return dict(sorted(pairs.items()))


class Standing(NamedTuple):
    """A mode in one revision. An unrated one has no score, rank or relative score."""

    mode: FailureMode
    score: float | None
    rank: int | None
    relative: float | None  # over the revision's highest score
    critical: bool
    needs_action: bool
    position: Position
    figures: Figures
    decisions: Decisions

    @property
    def closed_as(self) -> str:
        return self.decisions.closed_as

    @property
    def ratings(self) -> tuple[int | None, ...]:
        return (self.mode.severity, self.mode.occurrence, self.mode.detection)


@dataclass(frozen=True)
class Change:
    old: Standing
    new: Standing
    differences: tuple[Difference, ...]  # of its figures, with the matrix class first
    edits: tuple[Difference, ...]  # of its other cells, and of the study's decisions on it

    def __iter__(self) -> Iterator[Standing]:
        return iter((self.old, self.new))

    @property
    def class_difference(self) -> Difference | None:
        return next((one for one in self.differences if one.name == "matrix_class"), None)

    @property
    def rerated(self) -> bool:
        factors = 3 if all("detection" in side.mode.source.columns for side in self) else 2
        return self.old.ratings[:factors] != self.new.ratings[:factors]

    @property
    def reworded(self) -> bool:
        return wording(self.old.mode)[-3:] != wording(self.new.mode)[-3:]

    @property
    def crossed(self) -> bool:
        return self.old.critical != self.new.critical


@dataclass(frozen=True)
class Diff:
    old: FmecaResult
    new: FmecaResult
    added: tuple[Standing, ...]
    removed: tuple[Standing, ...]
    matched: tuple[Change, ...]  # from the highest new score down
    findings: tuple[Finding, ...]

    @property
    def same_scale(self) -> bool:
        pairs = zip(self.old.scales.tops, self.new.scales.tops, strict=False)
        return all(old == new for old, new in pairs)

    @property
    def rerated(self) -> list[Change]:
        return [change for change in self.matched if change.rerated]

    @cached_property
    def refigured(self) -> list[Change]:
        """Those with another class, rate or other figure, from the gravest change down."""
        changed = (change for change in self.matched if change.differences)
        return sorted(changed, key=self._gravity, reverse=True)

    def _gravity(self, change: Change) -> tuple[bool, bool, int]:
        worse = {one.name for one in change.differences if one.trend == "worse"}
        return "matrix_class" in worse, bool(worse), self._class_rank(change.new)

    def _class_rank(self, standing: Standing) -> int:
        matrix, risk_class = self.new.study.matrix, standing.figures.matrix_class
        return matrix.classes.index(risk_class) if matrix and risk_class else -1

    @property
    def reclassed(self) -> list[Change]:
        return [change for change in self.refigured if change.class_difference]

    @property
    def edited(self) -> list[Change]:
        return [change for change in self.matched if change.edits]

    @property
    def newly_flagged(self) -> list[Standing]:
        """The modes that need action now, and did not or were not there, the worst class first."""
        kept = [new for old, new in self.matched if not old.needs_action]
        flagged = (standing for standing in (*kept, *self.added) if standing.needs_action)
        return sorted(flagged, key=self._class_rank, reverse=True)

    @property
    def no_longer_flagged(self) -> list[Standing]:
        return [new for old, new in self.matched if old.needs_action and not new.needs_action]

    @property
    def reworded(self) -> list[Change]:
        return [change for change in self.matched if change.reworded]

    @property
    def crossed(self) -> list[Change]:
        return [change for change in self.matched if change.crossed]

    @property
    def reflagged(self) -> list[Change]:
        """Those that start or cease to need action for another reason than the threshold."""
        changed = (c for c in self.matched if c.old.needs_action != c.new.needs_action)
        return [
            change
            for change in changed
            if not (change.crossed and change.new.critical == change.new.needs_action)
        ]

    @property
    def rank_correlation(self) -> float | None:
        both = [(old.score, new.score) for old, new in self.matched if old.rank and new.rank]
        return rank_correlation(*np.array(both).T) if both else None


def diff_studies(old_study: Study, new_study: Study) -> Diff:
    """Each is judged against its own threshold, and both by one index."""
    pairs = match_modes(old_study.modes, new_study.modes)
    old_study, new_study, findings = _on_one_scale(old_study, new_study, pairs)
    old_run, new_run = StudyRun(old_study), StudyRun(new_study)
    old, new = fmeca_of(old_run), fmeca_of(new_run)
    findings += [f for side in (old, new) for f in side.findings if f.level != "info"]
    if old.ranking.index.formula != new.ranking.index.formula:
        both = old.scales.detection and new.scales.detection
        index = (new_study.options.index or "rpn") if both else "so"
        old, new = _ranked_by(old, index), _ranked_by(new, index)
        message = f"The two use different indices, so both are ranked by {new.ranking.index.title}."
        fix = Advice("To rank by another, give ", SetOption("index"), ".")
        findings.append(Finding("index-assumed", "warning", message, fix))
    findings += ActionList(new).findings
    before, after = _standings(old, old_run.facts), _standings(new, new_run.facts)
    kept = set(pairs.values())
    changes = [_change(before[i], after[j], old, new) for i, j in pairs.items()]
    return Diff(
        old,
        new,
        added=tuple(standing for j, standing in enumerate(after) if j not in kept),
        removed=tuple(standing for i, standing in enumerate(before) if i not in pairs),
        matched=tuple(sorted(changes, key=lambda change: -(change.new.score or 0))),
        findings=(*findings, *_renumbered(changes, old)),
    )


def _change(before: Standing, after: Standing, old: FmecaResult, new: FmecaResult) -> Change:
    differences = figure_differences(before.figures, after.figures, old, new)
    edits = [
        *other_differences(before.mode, after.mode),
        *decision_differences(before.decisions, after.decisions),
    ]
    return Change(before, after, tuple(differences), tuple(edits))


def _ranked_by(fmeca: FmecaResult, index: str) -> FmecaResult:
    options = replace(fmeca.study.options, index=index)
    return fmeca.for_study(replace(fmeca.study, options=options))


def _on_one_scale(
    old: Study, new: Study, pairs: Mapping[Position, Position]
) -> tuple[Study, Study, list[Finding]]:
    """One rating above 5 changes the scale that is assumed, but does not make a second scale."""
    short, long = sorted((old, new), key=lambda study: study.scales.tops)
    same = sum(
        (old.modes[i].severity, old.modes[i].occurrence)
        == (new.modes[j].severity, new.modes[j].occurrence)
        for i, j in pairs.items()
    )
    assumed = any(finding.rule == "scale-assumed" for finding in short.findings)
    most_unchanged = 2 * same >= max(len(pairs), 1)
    if short.scales.tops[:2] == long.scales.tops[:2] or not (assumed and most_unchanged):
        return old, new, []
    detection = short.scales.detection and (long.scales.detection or short.scales.detection)
    kept = tuple(finding for finding in short.findings if finding.rule != "scale-assumed")
    longer = replace(short, scales=long.scales._replace(detection=detection), findings=kept)
    message = f"Most ratings are unchanged, so both are read on the scales {long.scales}."
    fix = Advice("If that is wrong, give ", SetOption("scale"), ".")
    finding = Finding("scale-assumed", "warning", message, fix)
    return (longer, new, [finding]) if short is old else (old, longer, [finding])


def _standings(fmeca: FmecaResult, facts: Facts) -> list[Standing]:
    ranking, listing = fmeca.ranking, ActionList(fmeca)
    acting = set(listing.all_to_act_on)
    decisions = decisions_of(listing)
    highest = float(ranking.score.max(initial=0)) or 1.0
    critical = dict(zip(fmeca.rated, ranking.critical.tolist(), strict=True))
    standings = []
    for position, mode in with_positions(fmeca.modes):
        score, rank = fmeca.score(position), fmeca.ranks.get(position)
        relative = None if score is None else score / highest
        above = critical.get(position, False)
        needs_action, figures = position in acting, figures_of(fmeca, facts, position)
        decided = decisions[position]
        standings.append(
            Standing(mode, score, rank, relative, above, needs_action, position, figures, decided)
        )
    return standings


def _renumbered(changes: list[Change], old: FmecaResult) -> list[Finding]:
    """IDs that only count the rows shift when one is inserted, and would pair different modes."""
    earlier = {wording(mode): mode for mode in old.modes}
    return [
        Finding(
            "id-reused",
            "warning",
            f"{new.mode.id} now has the text that {was.id} had. If the rows were renumbered, the "
            "modes are paired wrongly.",
            Advice("To pair them by their text, give ", SetColumns({"id": "none"}), "."),
            new.mode.place("stated_id"),
        )
        for new in (change.new for change in changes if change.reworded)
        if (was := earlier.get(wording(new.mode)))
    ]
