"""The audit on its own."""

from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.fmeca.json import sources_data
from railrisk.analyses.fmeca.report_summary import sources
from railrisk.analyses.run import StudyRun
from railrisk.model.findings import merged
from railrisk.model.formatting import count
from railrisk.report.document import Block, Paragraph, Section
from railrisk.report.findings import grouped, tally
from railrisk.report.view import View


def check_view(run: StudyRun) -> View:
    analysis = fmeca_of(run)
    ignore = run.study.options.ignore
    findings = merged(audit(run), *map(run.findings, run.analyses), ignore=ignore)
    lead = (
        f"{tally(findings).capitalize()} in {count(len(analysis.modes), 'failure mode')}, "
        f"of which {len(analysis.rated):,} rated."
    )
    opening: list[Block] = [Paragraph(lead, lead=True), *sources(analysis)]

    def sections() -> list[Section]:
        from railrisk.analyses.fmeca.report_worksheet import worksheet_section

        return [Section("Conclusion", opening), worksheet_section(run)]

    return View(
        title="Audit of an FMECA",
        summary=lambda: [*opening, *grouped(findings, run.study)],
        sections=lambda: [section for section in sections() if section.blocks],
        data=lambda: sources_data(analysis),
        findings=findings,
        study=run.study,
        told=lambda finding: True,
    )
