"""The FMECA as a whole."""

from collections.abc import Sequence

from railrisk.analyses.fmeca import report_stability as stability
from railrisk.analyses.fmeca.json import analysis_data
from railrisk.analyses.fmeca.report_summary import summary
from railrisk.analyses.review import Review
from railrisk.report.document import Block, Section
from railrisk.report.view import View


def analysis_view(review: Review) -> View:
    def sureness() -> Sequence[Block]:
        if review.study.options.stability:
            return stability.stability_summary(review.stability)
        return stability.instability_warning(review.analysis)

    return View(
        title="Failure-mode, effects and criticality analysis",
        summary=lambda: summary(review, sureness()),
        sections=lambda: fmeca_sections(review),
        data=lambda: analysis_data(review),
        findings=review.findings,
        study=review.study,
    )


def fmeca_sections(
    review: Review, verdicts: Sequence[Block] = (), others: Sequence[Section] = ()
) -> list[Section]:
    """Other analyses' `verdicts` join the conclusion, and their sections precede the worksheet."""
    from railrisk.analyses.fmeca import report_actions as actions
    from railrisk.analyses.fmeca import report_comparison as comparison
    from railrisk.analyses.fmeca import report_criticality as criticality
    from railrisk.analyses.fmeca import report_fuzzy as fuzzy
    from railrisk.analyses.fmeca import report_method as method
    from railrisk.analyses.fmeca import report_ranking as ranking
    from railrisk.analyses.fmeca import report_worksheet as worksheet

    analysis = review.analysis
    sections = [
        ranking.conclusion_section(
            review, stability.stability_conclusion(review.stability), verdicts
        ),
        ranking.threshold_section(analysis),
        stability.stability_section(review.stability),
        ranking.spread_section(analysis),
        comparison.indices_section(analysis),
        fuzzy.fuzzy_section(analysis),
        criticality.criticality_section(review),
        criticality.items_section(review),
        actions.causes_section(review),
        actions.actions_section(review),
        *others,
        worksheet.worksheet_section(review),
        method.method_section(review),
    ]
    return [section for section in sections if section.blocks]
