"""The FMECA as a whole."""

from railrisk.report.analysis.data import analysis_data
from railrisk.report.analysis.summary import summary
from railrisk.report.document import Section
from railrisk.report.view import View
from railrisk.study.review import Review


def analysis_view(review: Review) -> View:
    return View(
        title="Failure-mode, effects and criticality analysis",
        summary=lambda: summary(review),
        sections=lambda: _sections(review),
        data=lambda: analysis_data(review),
        findings=review.findings,
        study=review.study,
    )


def _sections(review: Review) -> list[Section]:
    from railrisk.report.analysis import actions, criticality, method, ranking, worksheet

    sections = [
        ranking.conclusion_section(review),
        ranking.threshold_section(review.analysis),
        ranking.spread_section(review.analysis),
        ranking.indices_section(review.analysis),
        criticality.criticality_section(review),
        criticality.items_section(review),
        actions.causes_section(review),
        actions.actions_section(review),
        worksheet.worksheet_section(review),
        method.method_section(review),
    ]
    return [section for section in sections if section.blocks]
