"""Service experience as a whole."""

from railrisk.report.fleet.data import fleet_data
from railrisk.report.fleet.sections import sections
from railrisk.report.fleet.summary import summary
from railrisk.report.view import View
from railrisk.study.fleet.result import FleetResult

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
