"""The audit on its own."""

from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.fmeca.json import sources_data
from railrisk.analyses.fmeca.report_summary import source_paragraphs
from railrisk.analyses.run import StudyRun
from railrisk.model.findings import merged
from railrisk.model.formatting import count
from railrisk.report.document import Block, Paragraph, Section
from railrisk.report.findings import grouped, tally
from railrisk.report.view import View


def check_view(run: StudyRun) -> View:
    fmeca = fmeca_of(run)
    ignore = run.study.options.ignore
    findings = merged(audit(run), *map(run.findings, run.analyses), ignore=ignore)
    lead = (
        f"{tally(findings).capitalize()} in {count(len(fmeca.modes), 'failure mode')}, "
        f"of which {len(fmeca.rated):,} rated."
    )
    opening: list[Block] = [Paragraph(lead, lead=True), *source_paragraphs(fmeca)]

    def sections() -> list[Section]:
        from railrisk.analyses.fmeca.report_appendix import worksheet_section

        return [Section("Conclusion", opening), worksheet_section(run)]

    return View(
        title="Audit of an FMECA",
        summary=lambda: [*opening, *grouped(findings, run.study)],
        sections=lambda: [section for section in sections() if section.blocks],
        data=lambda: sources_data(fmeca),
        findings=findings,
        study=run.study,
        told=lambda finding: True,
    )
