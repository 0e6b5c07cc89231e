"""One report of a whole study, with every section for which it has data."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from railrisk.analyses.fmeca.report import analysis_view, fmeca_sections
from railrisk.analyses.review import Review
from railrisk.model.findings import Finding
from railrisk.report.document import Block, Heading, Paragraph, Section
from railrisk.report.view import View


def study_view(review: Review) -> View:
    """The summary and the JSON are the FMECA's; only the report runs the other analyses."""
    views = cache(lambda: list(_views(review)))

    def sections() -> list[Section]:
        verdicts = [block for view in views() for block in _verdict(view)]
        return fmeca_sections(review, verdicts, [_chapter(view) for view in views()])

    def more_findings() -> list[Finding]:
        left_out = [review.parts.system] if isinstance(review.parts.system, Finding) else []
        return [*left_out, *(finding for view in views() for finding in view.findings)]

    return replace(analysis_view(review), sections=sections, report_findings=more_findings)


def _views(review: Review) -> Iterator[View]:
    parts = review.parts
    if parts.prediction:
        from railrisk.analyses.prediction.report import prediction_view

        yield prediction_view(parts.prediction)
    if parts.system and not isinstance(parts.system, Finding):
        from railrisk.analyses.system.report import system_view

        yield system_view(parts.system)
    if parts.fleet:
        from railrisk.analyses.fleet.report import fleet_view

        yield fleet_view(parts.fleet)
    for position, life in parts.lives.items():
        if life.fit:
            from railrisk.analyses.lives.report import fit_view

            yield replace(fit_view(life.fit), title=f"Life of {review.study.modes[position].id}")
    if plan := parts.maintenance(in_full=True):
        from railrisk.analyses.maintenance.report import maintenance_view

        yield maintenance_view(plan)


def _verdict(view: View) -> list[Block]:
    """The answer of one analysis, with its verdicts and warnings. Only the gravest stand out."""
    paragraphs = [block for block in view.summary() if isinstance(block, Paragraph)]
    said = [p for p in paragraphs if p.lead or p.tone in ("good", "warning", "danger")]
    return [
        Heading(view.title),
        *(Paragraph(p.text, "danger" if p.tone == "danger" else None) for p in said),
    ]


def _chapter(view: View) -> Section:
    blocks: list[Block] = []
    for section in view.sections():
        if section.blocks:
            blocks += [Heading(section.title), *section.blocks] if blocks else section.blocks
    return Section(view.title, blocks)
