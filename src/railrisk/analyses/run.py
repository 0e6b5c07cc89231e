"""One run over a study. It owns the order of the work, and keeps every result.

The order is: prediction, design rates, the facts of the modes, the fleet's update, the modes in
service, and then the FMECA and the other analyses. Each step is done when it is first needed.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, TypeVar

from railrisk.analyses.registry import ANALYSES, Analysis
from railrisk.model.findings import Finding
from railrisk.model.places import Step
from railrisk.model.worksheets import Position
from railrisk.study.rates import Rates, design_rates, with_updates
from railrisk.study.service import Facts, ModeLife, ModesInService, mode_facts
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.report.view import View

T = TypeVar("T")


def once(work: Callable[["StudyRun"], T]) -> Callable[["StudyRun"], T]:
    """Mark a function of a run whose result that run keeps."""

    @wraps(work)
    def kept(run: "StudyRun") -> T:
        if kept not in run.results:
            run.results[kept] = work(run)
        result: T = run.results[kept]
        return result

    return kept


class StudyRun:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.results: dict[object, Any] = {}

    def provide(self, work: Callable[["StudyRun"], T], result: T) -> None:
        """Give the result of a function that is marked `once`, before anything has asked for it."""
        assert work not in self.results, "other results may rest on the earlier one"
        self.results[work] = result

    @cached_property
    def design_rates(self) -> Rates:
        """The rates before any update from the fleet."""
        return design_rates(self.study, self._fed(lambda analysis: analysis.predicted_rates))

    @cached_property
    def rates(self) -> Rates:
        """The rates in force, which feed every analysis."""
        design, updates = self.design_rates, self._fed(lambda analysis: analysis.updated_rates)
        return (
            with_updates(self.study, design, updates, self.facts.is_hidden) if updates else design
        )

    @cached_property
    def facts(self) -> Facts:
        """Which modes are hidden, and their own test intervals and repair times."""
        others = [one.function(one.mode_facts)(self) for one in self.analyses if one.mode_facts]
        return mode_facts(self.study, self.design_rates, others)

    def given_lives(self) -> dict[Position, ModeLife]:
        paths = [(one, one.mode_lives) for one in self.analyses if one.mode_lives]
        return {p: life for one, path in paths for p, life in one.function(path)(self).items()}

    @cached_property
    def in_service(self) -> ModesInService:
        """All that an analysis may take to be true of a mode."""
        return ModesInService(self.study, self.rates, self.facts, self.given_lives)

    @cached_property
    def single_points(self) -> Mapping[Position, tuple[str, ...]]:
        """By a mode's position, the study's diagrams and trees that it fails on its own."""
        return self._fed(lambda analysis: analysis.single_points)

    @cached_property
    def contradicted_modes(self) -> Mapping[Position, str]:
        """Those that fail more often than the FMECA says, with any reason for action by count."""
        return self._fed(lambda analysis: analysis.contradicted_modes)

    def _fed(self, path_of: Callable[[Analysis], str]) -> dict[Any, Any]:
        """One kind of input to the FMECA, from the analyses that give it."""
        found: dict[Any, Any] = {}
        for analysis in ANALYSES:
            if path_of(analysis) and analysis.feeds_fmeca(self.study):
                found |= analysis.function(path_of(analysis))(self)
        return found

    def fmeca_findings(self) -> Iterator[Finding]:
        """The findings of other analyses that bear on the FMECA's own numbers."""
        for analysis in ANALYSES:
            if analysis.fmeca_findings and analysis.feeds_fmeca(self.study):
                yield from analysis.function(analysis.fmeca_findings)(self)

    @cached_property
    def analyses(self) -> list[Analysis]:
        """Those for which the study has data."""
        return [analysis for analysis in ANALYSES if analysis.applies(self.study)]

    def view(self, analysis: Analysis) -> "View":
        view: View = analysis.function(analysis.view)(self)
        return view

    def chapters(self, analysis: Analysis) -> list["View"]:
        """There may be none, and then its findings say why."""
        if analysis.chapters:
            return list(analysis.function(analysis.chapters)(self))
        return [self.view(analysis)]

    def findings(self, analysis: Analysis) -> list[Finding]:
        if analysis.findings:
            return list(analysis.function(analysis.findings)(self))
        return list(self.view(analysis).findings)

    def mode_steps(self, position: Position) -> Iterator[Step]:
        for analysis in self.analyses:
            if analysis.mode_steps:
                yield from analysis.function(analysis.mode_steps)(self, position)

    def item_steps(self, item_id: str) -> Iterator[Step]:
        for analysis in self.analyses:
            if analysis.item_steps:
                yield from analysis.function(analysis.item_steps)(self, item_id)
