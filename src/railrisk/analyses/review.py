"""An analysis with all that is built on it. Each part is worked out when it is first asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from railrisk.analyses.fmeca.actions import ActionPlan, plan_actions
from railrisk.analyses.fmeca.causes import Cause, rank_causes
from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import Analysis, analyze_study
from railrisk.analyses.fmeca.rollup import ItemTotal, roll_up
from railrisk.analyses.fmeca.stability import Stability, assess_stability
from railrisk.analyses.parts import Parts
from railrisk.model.findings import Finding
from railrisk.study.study import Study


@dataclass(frozen=True, eq=False)
class Review:
    analysis: Analysis

    @classmethod
    def of(cls, study: Study) -> "Review":
        review = cls(analyze_study(study))
        # A mistake in the study must show at once, not only in the outputs that use that key.
        if study.file and study.file.causes:
            _ = review.causes
        return review

    @property
    def study(self) -> Study:
        return self.analysis.study

    @cached_property
    def findings(self) -> Sequence[Finding]:
        budgeted = self.study.options.budget is not None
        more = [*self.parts.fmeca_findings(), *(self.actions.findings if budgeted else ())]
        if self.study.options.stability and self.stability:
            more += self.stability.findings
        return audit(self.analysis, *more)

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.analysis)

    @cached_property
    def stability(self) -> Stability | None:
        return assess_stability(self.analysis)

    @cached_property
    def actions(self) -> ActionPlan:
        return plan_actions(self.analysis)

    @cached_property
    def causes(self) -> list[Cause]:
        return rank_causes(self.analysis)

    @cached_property
    def items(self) -> list[ItemTotal]:
        return roll_up(self.analysis)
