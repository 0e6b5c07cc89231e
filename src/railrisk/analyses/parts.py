"""The analyses beyond the FMECA. Each is None, and is not even imported, without its data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from railrisk.analyses.fmeca.compute import Analysis
from railrisk.model.errors import InputError, LimitError
from railrisk.model.findings import Finding, Level
from railrisk.model.steps import Step

if TYPE_CHECKING:
    from railrisk.analyses.fleet.compute import FleetResult
    from railrisk.analyses.lives.compute import ModeLife
    from railrisk.analyses.maintenance.compute import MaintenanceResult
    from railrisk.analyses.prediction.compute import Prediction
    from railrisk.analyses.system.results import SystemAnalysis


@dataclass(frozen=True, eq=False)
class Parts:
    analysis: Analysis

    def _has(self, table: str) -> bool:
        return bool(getattr(self.analysis.study.file, table, None))

    @cached_property
    def prediction(self) -> "Prediction | None":
        if not any(item.model for item in self.analysis.study.declared_items):
            return None
        from railrisk.analyses.prediction.compute import predict

        return predict(self.analysis.study)

    @cached_property
    def single_points(self) -> Mapping[int, tuple[str, ...]]:
        """By a mode's position, the study's diagrams and trees that it fails on its own."""
        if not self._has("system"):
            return {}
        from railrisk.analyses.system.compute import single_points

        return single_points(self.analysis.study, self.analysis.rates)

    @cached_property
    def system(self) -> "SystemAnalysis | Finding | None":
        """A finding where it is too hard, or where a study without [system] lacks what it needs."""
        study, rates = self.analysis.study, self.analysis.rates
        if study.file is None:
            return None
        from railrisk.analyses.system.compute import analyze_system, has_system

        message = "The reliability of the system was not worked out."
        try:
            result = analyze_system(study, rates=rates) if has_system(study, rates) else None
        except InputError as error:
            if self._has("system") and not isinstance(error, LimitError):
                raise
            level: Level = "warning" if self._has("system") else "info"
            return Finding("system-left-out", level, message, str(error))
        # Nobody asked for this figure, and with items left out it would flatter the design.
        if (
            result
            and not self._has("system")
            and any(f.rule == "block-unrated" for f in result.findings)
        ):
            return Finding("system-left-out", "info", message, "Give every item a rate.")
        return result

    @cached_property
    def fleet(self) -> "FleetResult | None":
        if not self._has("fleet"):
            return None
        from railrisk.analyses.fleet.compute import analyze_fleet

        return analyze_fleet(self.analysis.study)

    @cached_property
    def lives(self) -> Mapping[int, "ModeLife"]:
        if not self._has("lives"):
            return {}
        from railrisk.analyses.lives.compute import life_origins

        return life_origins(self.analysis.study)

    def maintenance(self, in_full: bool) -> "MaintenanceResult | None":
        """In full, the inputs are varied, and the best programme is sought if there is a grid."""
        study = self.analysis.study
        if not (study.file and study.file.maintenance):
            return None
        from railrisk.analyses.maintenance.compute import plan_maintenance

        optimize = in_full and bool(study.file.maintenance.grid)
        return plan_maintenance(study, optimize, analysis=self.analysis, vary=in_full)

    def fmeca_findings(self) -> Iterator[Finding]:
        """Those that bear on the FMECA's own numbers."""
        study = self.analysis.study
        if any(item.model for item in study.declared_items):
            from railrisk.analyses.prediction.assembly import prediction_findings

            yield from prediction_findings(study)
        if study.file and study.file.fleet and study.file.fleet.update:
            from railrisk.analyses.fleet.update import update_findings

            yield from update_findings(study)
        for position, names in self.single_points.items():
            mode = study.modes[position]
            yield Finding(
                "single-point-of-failure",
                "warning",
                f"{mode.id} is a single point of failure of {', '.join(map(repr, names))}.",
                "Add redundancy, or record why one failure may have this effect.",
                mode.place("failure_mode"),
            )

    def all_findings(self) -> Iterator[Finding]:
        """Runs every analysis, so that a mistake anywhere in the study shows."""
        if self.lives:
            from railrisk.analyses.lives.compute import life_findings

            yield from life_findings(self.analysis.study)
        for result in (self.prediction, self.system, self.fleet, self.maintenance(in_full=False)):
            yield from (
                [result] if isinstance(result, Finding) else result.findings if result else ()
            )

    def mode_steps(self, position: int) -> Iterator[Step | None]:
        study = self.analysis.study
        if names := self.single_points.get(position):
            yield Step("Single point of failure of", ", ".join(names))
        if self._has("fleet"):
            from railrisk.analyses.fleet.update import explain_mode as explain_update

            yield explain_update(study, position)
        if self._has("maintenance"):
            from railrisk.analyses.maintenance.explain import explain_mode

            yield explain_mode(study, position, self.analysis)

    def item_steps(self, item_id: str) -> Iterator[Step | None]:
        study, rates = self.analysis.study, self.analysis.rates
        # The rate in force already carries its working, if it is the predicted one.
        if self.prediction and (
            item_id not in rates.items or rates.items[item_id].source != "predicted"
        ):
            from railrisk.analyses.prediction.assembly import explain_item as explain_prediction

            yield explain_prediction(study, item_id)
        if self.system and not isinstance(self.system, Finding):
            from railrisk.analyses.system.explain import explain_item

            yield explain_item(study, item_id, rates)
