"""Service experience as a whole."""

from railrisk.analyses.fleet.compute import FleetResult
from railrisk.analyses.fleet.json import fleet_data
from railrisk.analyses.fleet.report_sections import sections
from railrisk.analyses.fleet.report_summary import summary
from railrisk.report.view import View

TOLD = ("records-unmapped", "occurrence-contradicted")  # rules whose findings the summary gives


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
