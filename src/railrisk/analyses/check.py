"""The audit on its own."""

from railrisk.analyses.fmeca.json import sources_data
from railrisk.analyses.fmeca.report_summary import sources
from railrisk.analyses.review import Review
from railrisk.model.findings import merged
from railrisk.report.document import Block, Paragraph, Section
from railrisk.report.findings import grouped, tally
from railrisk.report.render.numbers import count
from railrisk.report.view import View


def check_view(review: Review) -> View:
    analysis = review.analysis
    ignore = review.study.options.ignore
    findings = merged(review.findings, review.parts.all_findings(), ignore=ignore)
    lead = (
        f"{tally(findings).capitalize()} in {count(len(analysis.modes), 'failure mode')}, "
        f"of which {len(analysis.rated):,} rated."
    )
    opening: list[Block] = [Paragraph(lead, lead=True), *sources(analysis)]

    def sections() -> list[Section]:
        from railrisk.analyses.fmeca.report_worksheet import worksheet_section

        return [Section("Conclusion", opening), worksheet_section(review)]

    return View(
        title="Audit of an FMECA",
        summary=lambda: [*opening, *grouped(findings, review.study)],
        sections=lambda: [section for section in sections() if section.blocks],
        data=lambda: sources_data(analysis),
        findings=findings,
        study=review.study,
        told=lambda finding: True,
    )
