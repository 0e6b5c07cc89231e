"""The action list: which modes are open, and the group in which each listed mode is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from railrisk.analyses.fmeca.acceptance import Acceptances, judge_acceptances
from railrisk.analyses.fmeca.actions import Treatment, treatments
from railrisk.analyses.fmeca.compute import FmecaResult, Reason, fmeca_of
from railrisk.analyses.fmeca.stability import quick_chances
from railrisk.analyses.run import StudyRun, once
from railrisk.model.arrays import Bools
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
    def acceptances(self) -> Acceptances:
        return judge_acceptances(self.fmeca)

    @property
    def accepted(self) -> Mapping[Position, "AcceptedSpec"]:
        return self.acceptances.holding

    @cached_property
    def treated(self) -> Mapping[Position, Treatment]:
        return {p: done for p, done in treatments(self.fmeca).items() if p not in self.accepted}

    @cached_property
    def to_act_on(self) -> list[Position]:
        """The rated modes that need action: flagged, and neither accepted nor treated."""
        closed = {*self.accepted, *self.treated}
        return [position for position in self.fmeca.flagged if position not in closed]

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
        """No rule flags them, but they are above the consensus line or likely to cross."""
        fmeca = self.fmeca
        if len(fmeca.flagged) == len(fmeca.rated):
            return []
        near = self._above_consensus | (quick_chances(fmeca) >= LIKELY_FROM)
        positions = fmeca.by_score(near & ~fmeca.is_flagged)
        return [position for position in positions if position not in self.accepted]

    def why_borderline(self, position: Position) -> Reason:
        ranking = self.fmeca.ranking
        if self._above_consensus[self.fmeca.slots[position]]:
            line = f"{ranking.index.title} {number(ranking.thresholds['consensus'].value, 6)}"
            text = f"it is above the consensus line of {line}"
            return Reason("borderline", "above the consensus line", text)
        text = "it is likely to cross the threshold when a few ratings move"
        return Reason("borderline", "likely to cross", text)

    @cached_property
    def groups(self) -> dict[Group, list[Position]]:
        """In the order in which they are shown. A mode is in one group at most."""
        fmeca = self.fmeca
        outstanding = {*fmeca.by_score(fmeca.stands_out), *fmeca.flagged_by_matrix, *fmeca.by_count}
        return {
            "stands_out": [p for p in self.all_to_act_on if p in outstanding],
            "severity_alone": [p for p in self.all_to_act_on if p not in outstanding],
            "borderline": self.borderline,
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
        return self.fmeca.reasons(position)

    def decision(self, position: Position) -> str:
        """The sentence that says how the mode was accepted or treated; empty for any other."""
        if spec := self.accepted.get(position):
            return f"Accepted by {spec.who} on {spec.when}: {spec.why.rstrip('.')}."
        if done := self.treated.get(position):
            titles = "; ".join(action.title.rstrip(".") for action in done.actions)
            return f"Treated, and now {done.risk_class.name}. Done: {titles}."
        return ""


@once
def action_list_of(run: StudyRun) -> ActionList:
    return ActionList(fmeca_of(run))
