"""Maintenance programmes as a whole."""

from collections.abc import Callable

from railrisk.analyses.maintenance import report_optimum as optimum
from railrisk.analyses.maintenance import report_programmes as programmes
from railrisk.analyses.maintenance.compute import MaintenanceResult, plan_maintenance
from railrisk.analyses.maintenance.json import maintenance_data
from railrisk.analyses.maintenance.report_method import method_section
from railrisk.analyses.maintenance.report_summary import summary
from railrisk.analyses.run import StudyRun
from railrisk.model.findings import Finding
from railrisk.report.document import Section
from railrisk.report.view import View


def view(run: StudyRun) -> View:
    return maintenance_view(plan_maintenance(run))


def chapters(run: StudyRun) -> list[View]:
    """A report also seeks the best programme, if the study gives intervals to choose from."""
    section = run.study.file.maintenance if run.study.file else None
    return [maintenance_view(plan_maintenance(run, optimize=bool(section and section.grid)))]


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
