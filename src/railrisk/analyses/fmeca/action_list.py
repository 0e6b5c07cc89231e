"""The action list: which modes are open, and the group in which each listed mode is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from railrisk.analyses.fmeca.acceptance import Acceptances, judge_acceptances, worst_class
from railrisk.analyses.fmeca.actions import Residual, Treatment, treatments, worsened
from railrisk.analyses.fmeca.compute import FmecaResult, Reason, fmeca_of
from railrisk.analyses.fmeca.stability import quick_chances
from railrisk.analyses.run import StudyRun, once
from railrisk.model.arrays import Bools
from railrisk.model.findings import Finding
from railrisk.model.formatting import number
from railrisk.model.worksheets import Position

if TYPE_CHECKING:
    from railrisk.study.schema.root import AcceptedSpec

Group = Literal["stands_out", "severity_alone", "borderline", "accepted", "treated"]
OPEN_GROUPS: tuple[Group, ...] = ("stands_out", "severity_alone")
LIKELY_FROM = 0.25  # the share of draws above the threshold from which a mode is likely to cross


@dataclass(frozen=True, eq=False)
class ActionList:
    """Each list runs from the highest score down, and any unrated modes come last."""

    fmeca: FmecaResult

    @cached_property
    def worsened(self) -> Mapping[Position, Reason]:
        return worsened(self.fmeca)

    @cached_property
    def acceptances(self) -> Acceptances:
        return judge_acceptances(self.fmeca, self.worsened)

    @property
    def accepted(self) -> Mapping[Position, "AcceptedSpec"]:
        return self.acceptances.holding

    @cached_property
    def treated(self) -> Mapping[Position, Treatment]:
        found = treatments(self.fmeca, self.worsened)
        return {p: done for p, done in found.items() if p not in self.accepted}

    @cached_property
    def unconfirmed(self) -> dict[Position, str]:
        """What the worksheet still gives for a treated mode, where that is too grave to pass over.

        That is the worst class, or a class that calls for action and comes from a rate.
        """
        fmeca, found = self.fmeca, {}
        for position in self.treated:
            cell, rate = fmeca.placements[position], fmeca.rate(position)
            by_rate = cell.risk_class.needs_action and not cell.by_rating
            if by_rate or cell.risk_class == worst_class(fmeca):
                name = cell.risk_class.name
                found[position] = f"{name} at {rate}" if rate else name
        return found

    @property
    def findings(self) -> list[Finding]:
        """Of the acceptances that do not hold, and of treatments that rest on a rating alone."""
        findings = list(self.acceptances.void.values())
        fix = "Confirm that the action works, and enter the rate and ratings that hold after it."
        for position, still in self.unconfirmed.items():
            mode = self.fmeca.modes[position]
            message = (
                f"{mode.id} counts as treated only by its revised rating. The worksheet still "
                f"gives {still}."
            )
            findings.append(Finding("treated-unconfirmed", "warning", message, fix, mode.place()))
        return findings

    @cached_property
    def to_act_on(self) -> list[Position]:
        """The rated modes that need action: flagged or worsened, and not accepted or treated."""
        closed = {*self.accepted, *self.treated}
        return [p for p in self.fmeca.by_score(self._has_reason) if p not in closed]

    @cached_property
    def _has_reason(self) -> Bools:
        found = self.fmeca.is_flagged.copy()
        found[[self.fmeca.slots[position] for position in self.worsened]] = True
        return found

    @cached_property
    def unrated_to_act_on(self) -> list[Position]:
        return [p for p in self.fmeca.unrated_flagged if p not in self.accepted]

    @property
    def all_to_act_on(self) -> list[Position]:
        return [*self.to_act_on, *self.unrated_to_act_on]

    @cached_property
    def _above_consensus(self) -> Bools:
        ranking = self.fmeca.ranking
        line = ranking.thresholds["consensus"].value
        return ranking.score > (np.inf if line is None else line)

    @cached_property
    def borderline(self) -> list[Position]:
        """No rule flags them, but the fleet's count, the consensus line or a small change would."""
        fmeca = self.fmeca
        if len(fmeca.flagged) == len(fmeca.rated):
            return []
        near = self._above_consensus | (quick_chances(fmeca) >= LIKELY_FROM)
        near[[fmeca.slots[p] for p in fmeca.count_reasons if p in fmeca.slots]] = True
        by_score = fmeca.by_score(near & ~self._has_reason)
        positions = sorted(by_score, key=lambda position: position not in fmeca.count_reasons)
        return [position for position in positions if position not in self.accepted]

    def why_borderline(self, position: Position) -> Reason:
        ranking = self.fmeca.ranking
        if reason := self.fmeca.count_reasons.get(position):
            return Reason("borderline", "the fleet's count", reason)
        if self._above_consensus[self.fmeca.slots[position]]:
            line = f"{ranking.index.title} {number(ranking.thresholds['consensus'].value, 6)}"
            text = f"it is above the consensus line of {line}"
            return Reason("borderline", "above the consensus line", text)
        text = "it is likely to cross the threshold when a few ratings move"
        return Reason("borderline", "likely to cross", text)

    @cached_property
    def groups(self) -> dict[Group, list[Position]]:
        """In the order in which they are shown. A mode is in one group at most."""
        return self.decided_groups | {"borderline": self.borderline}

    @cached_property
    def decided_groups(self) -> dict[Group, list[Position]]:
        """With no borderline modes, since finding those takes a simulation."""
        fmeca = self.fmeca
        outstanding = {*fmeca.by_score(fmeca.stands_out), *fmeca.flagged_by_matrix, *fmeca.by_count}
        outstanding.update(self.worsened)
        return {
            "stands_out": [p for p in self.all_to_act_on if p in outstanding],
            "severity_alone": [p for p in self.all_to_act_on if p not in outstanding],
            "borderline": [],
            "accepted": sorted(self.accepted, key=lambda p: -(fmeca.score(p) or 0)),
            "treated": list(self.treated),
        }

    @cached_property
    def group_of(self) -> dict[Position, Group]:
        """Only the modes that are listed."""
        return {position: group for group, own in self.groups.items() for position in own}

    def why(self, position: Position) -> list[Reason]:
        """Why the mode is listed. An accepted or treated one keeps its reasons."""
        if self.group_of.get(position) == "borderline":
            return [self.why_borderline(position)]
        return self.reasons(position)

    def reasons(self, position: Position) -> list[Reason]:
        """Why it needs action, or would if it were not accepted or treated."""
        worse = [self.worsened[position]] if position in self.worsened else []
        return [*self.fmeca.reasons(position), *worse]

    def needs_action_after(self, position: Position, residual: Residual) -> bool:
        """With all its actions. A revised rating does not answer the fleet's count."""
        if position in self.treated:
            return False
        disputed = position in self.fmeca.contradicted and position in self._open
        still_worse = position in self.worsened and residual.score > (
            self.fmeca.score(position) or 0
        )
        return residual.needs_action or disputed or still_worse

    @cached_property
    def _open(self) -> set[Position]:
        return set(self.to_act_on)

    def decision(self, position: Position) -> str:
        """The sentence that says how the mode was accepted or treated; empty for any other."""
        if spec := self.accepted.get(position):
            return f"Accepted by {spec.who} on {spec.when}: {spec.why.rstrip('.')}."
        if done := self.treated.get(position):
            titles = "; ".join(action.title.rstrip(".") for action in done.actions)
            text = f"Treated, and now {done.risk_class.name} by its revised rating"
            if position in self.unconfirmed:
                text += f"; the worksheet still gives {self.unconfirmed[position]}"
            return f"{text}. Done: {titles}."
        return ""


@once
def action_list_of(run: StudyRun) -> ActionList:
    return ActionList(fmeca_of(run))
