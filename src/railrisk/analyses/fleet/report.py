"""Service experience as a whole."""

from railrisk.analyses.fleet.compute import FleetResult, analyze_fleet
from railrisk.analyses.fleet.json import fleet_data
from railrisk.analyses.fleet.report_sections import sections
from railrisk.analyses.fleet.report_summary import summary
from railrisk.analyses.run import StudyRun
from railrisk.report.view import View

TOLD = ("records-unmapped", "occurrence-contradicted")  # rules whose findings the summary gives


def view(run: StudyRun) -> View:
    return fleet_view(analyze_fleet(run))


def fleet_view(result: FleetResult) -> View:
    return View(
        title="Service experience",
        summary=lambda: summary(result),
        sections=lambda: sections(result),
        data=lambda: fleet_data(result),
        findings=result.findings,
        study=result.study,
        files=result.files,
        told=lambda finding: finding.rule in TOLD,
    )
