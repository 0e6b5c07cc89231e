"""One report of a whole study, with every section for which it has data."""

from dataclasses import replace

from railrisk.analyses.fmeca.report import fmeca_sections, fmeca_view
from railrisk.analyses.registry import Analysis
from railrisk.analyses.run import StudyRun, once
from railrisk.model.findings import Finding
from railrisk.report.document import Block, Heading, Paragraph, Section
from railrisk.report.view import View


def study_view(run: StudyRun) -> View:
    """The summary and the JSON are the FMECA's; only the report runs the other analyses."""

    def sections() -> list[Section]:
        views = [view for _, own in _chapters(run) for view in own]
        verdicts = [block for view in views for block in _verdict(view)]
        return fmeca_sections(run, verdicts, [_chapter(view) for view in views])

    def more_findings() -> list[Finding]:
        found: list[Finding] = []
        for analysis, views in _chapters(run):
            if views:
                found += [finding for view in views for finding in view.findings]
            else:
                found += run.findings(analysis)
        return found

    return replace(fmeca_view(run), sections=sections, report_findings=more_findings)


@once
def _chapters(run: StudyRun) -> list[tuple[Analysis, list[View]]]:
    return [(analysis, run.chapters(analysis)) for analysis in run.analyses]


def _verdict(view: View) -> list[Block]:
    """The answer of one analysis, with its verdicts and warnings. Only the gravest stand out."""
    paragraphs = [block for block in view.summary() if isinstance(block, Paragraph)]
    shown = [p for p in paragraphs if p.lead or p.tone in ("good", "warning", "danger")]
    return [
        Heading(view.title),
        *(Paragraph(p.text, "danger" if p.tone == "danger" else None) for p in shown),
    ]


def _chapter(view: View) -> Section:
    blocks: list[Block] = []
    for section in view.sections():
        if section.blocks:
            blocks += [Heading(section.title), *section.blocks] if blocks else section.blocks
    return Section(view.title, blocks)
