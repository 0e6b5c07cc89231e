"""The FMECA as a whole."""

from collections.abc import Sequence

from railrisk.analyses.fmeca import report_stability as stability
from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.fmeca.json import fmeca_data
from railrisk.analyses.fmeca.report_summary import summary
from railrisk.analyses.fmeca.stability import stability_of
from railrisk.analyses.run import StudyRun
from railrisk.report.document import Block, Section
from railrisk.report.view import View


def fmeca_view(run: StudyRun) -> View:
    def stability_blocks() -> Sequence[Block]:
        return stability.stability_summary(stability_of(run)) if run.study.options.stability else []

    return View(
        title="Failure-mode, effects and criticality analysis",
        summary=lambda: summary(run, stability_blocks()),
        sections=lambda: fmeca_sections(run),
        data=lambda: fmeca_data(run),
        findings=audit(run),
        study=run.study,
    )


def fmeca_sections(
    run: StudyRun, verdicts: Sequence[Block] = (), others: Sequence[Section] = ()
) -> list[Section]:
    """Other analyses' `verdicts` join the conclusion, and their sections precede the worksheet."""
    from railrisk.analyses.fmeca import report_actions as actions
    from railrisk.analyses.fmeca import report_appendix as appendix
    from railrisk.analyses.fmeca import report_criticality as criticality
    from railrisk.analyses.fmeca import report_indices as indices
    from railrisk.analyses.fmeca import report_ranking as ranking

    fmeca = fmeca_of(run)
    sections = [
        ranking.conclusion_section(run, verdicts),
        ranking.threshold_section(run),
        stability.stability_section(stability_of(run)),
        ranking.distribution_section(fmeca),
        indices.indices_section(fmeca),
        indices.fuzzy_section(fmeca),
        criticality.criticality_section(run),
        criticality.items_section(run),
        actions.causes_section(run),
        actions.actions_section(run),
        *others,
        appendix.worksheet_section(run),
        appendix.method_section(run),
    ]
    return [section for section in sections if section.blocks]
