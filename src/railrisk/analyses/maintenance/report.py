"""Maintenance programmes as a whole."""

from collections.abc import Callable

from railrisk.analyses.maintenance import report_optimum as optimum
from railrisk.analyses.maintenance import report_programmes as programmes
from railrisk.analyses.maintenance.compute import MaintenanceResult
from railrisk.analyses.maintenance.json import maintenance_data
from railrisk.analyses.maintenance.report_method import method_section
from railrisk.analyses.maintenance.report_summary import summary
from railrisk.model.findings import Finding
from railrisk.report.document import Section
from railrisk.report.view import View


def maintenance_view(result: MaintenanceResult) -> View:
    return View(
        title="Maintenance programmes",
        summary=lambda: summary(result),
        sections=lambda: _sections(result),
        data=lambda: maintenance_data(result),
        findings=result.findings,
        study=result.study,
        files=result.files,
        told=told(result),
    )


def told(result: MaintenanceResult) -> Callable[[Finding], bool]:
    """The findings that the summary gives, and the notes on the log, which `fleet` prints."""
    rules = ("mode-not-counted", "task-covers-nothing", "records-unmapped", "failures-not-counted")
    of_log = {finding for finding in result.setting.evidence.findings if finding.level == "info"}
    return lambda finding: finding.rule in rules or finding in of_log


def _sections(result: MaintenanceResult) -> list[Section]:
    sections = [
        programmes.comparison_section(result),
        optimum.optimum_section(result),
        programmes.tasks_section(result),
        programmes.modes_section(result),
        optimum.sensitivity_section(result),
        method_section(result),
    ]
    return [section for section in sections if section.blocks]
