"""The pages, each as a piece of HTML."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from railrisk.analyses.fmeca.actions import action_text, actions_of
from railrisk.analyses.fmeca.compute import Reason
from railrisk.analyses.fmeca.report import fmeca_view
from railrisk.analyses.fmeca.report_actions import actions_section
from railrisk.analyses.fmeca.report_ranking import conclusion_section, scores_chart
from railrisk.analyses.fmeca.report_stability import stability_conclusion
from railrisk.analyses.fmeca.report_summary import source_paragraphs
from railrisk.analyses.fmeca.stability import stability_of
from railrisk.analyses.registry import ANALYSES
from railrisk.analyses.run import StudyRun, once
from railrisk.model.errors import RailriskError
from railrisk.model.scales import FACTORS
from railrisk.report.document import Paragraph, Section, Table
from railrisk.study.study import STUDY_FILE
from railrisk.tables.toml import parse_toml
from railrisk.workbench import starting, topics
from railrisk.workbench.editing.entries import entries
from railrisk.workbench.editing.inputs import study_inputs
from railrisk.workbench.editing.settings import value_at, value_text
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.requests import Form
from railrisk.workbench.side import Listed, listed
from railrisk.workbench.templating import render
from railrisk.workbench.workbench import Workbench
from railrisk.worksheet import FIELDS
from railrisk.worksheet.scales import built_in_names, scheme_path
from railrisk.worksheet.scheme import read_matrix

_MOST_LISTED = 100
_LONG = 10_000  # modes; beyond it the answer does not wait for the simulation and the chart
_LEFT_OUT = Paragraph("How sure this is, and the chart of the scores, are under Analysis.", "muted")
DETAILS = {
    "title": ("title",),
    "currency": ("currency",),
    **{
        name: ("document", name)
        for name in ("number", "revision", "author", "checked_by", "approved_by")
    },
}


class Line(NamedTuple):
    """A mode that needs action."""

    mode: Listed
    ratings: Sequence[int | None]
    score: float | None
    reasons: Sequence[Reason]
    actions: str
    in_row: bool  # whether the worksheet holds an action for it
    after: float | None


def page(bench: Workbench, ask: Form) -> str:
    if not bench.desk:
        return starting.page(bench)
    snapshot, name = bench.desk.snapshot, ask["page"]
    try:
        opened = snapshot.settled()
    except RailriskError as error:
        return render("settings", problem=str(error), text=snapshot.files.text, opened=None)
    if any(name == analysis.name for analysis in ANALYSES):
        return topics.page(snapshot, ask)
    if name == "settings":
        return _settings(opened)
    if not opened.tables:
        return topics.no_worksheet(opened)
    if name == "worksheet":
        return render("worksheet")
    if name == "analysis":
        sections = _sections(opened.run)
        return render("analysis", sections=sections, shown=topics.chosen(sections, ask))
    return _actions(opened) if name == "actions" else _overview(opened)


@once
def _sections(run: StudyRun) -> list[Section]:
    """Those of the report that have no page of their own."""
    own = ("Conclusion", "Actions", "Worksheet")
    return [section for section in fmeca_view(run).sections() if section.title not in own]


def _lines(opened: Opened, positions: Sequence[int]) -> list[Line]:
    analysis, plan, lines = opened.analysis, actions_of(opened.run), []
    for position in positions[:_MOST_LISTED]:
        mode, residual = analysis.modes[position], plan.residuals.get(position)
        lines.append(
            Line(
                listed(opened, position),
                (mode.severity, mode.occurrence, mode.detection)[: len(analysis.scales.tops)],
                analysis.score(position),
                analysis.reasons(position),
                "; ".join(filter(None, (a.title for a in plan.by_mode.get(position, ())))),
                bool(action_text(mode)),
                residual.score if residual else None,
            )
        )
    return lines


def _overview(opened: Opened) -> str:
    analysis = opened.analysis
    positions = [*analysis.to_act_on, *analysis.unrated_to_act_on]
    long = len(analysis.rated) > _LONG
    sureness = [_LEFT_OUT] if long else stability_conclusion(stability_of(opened.run))
    blocks = conclusion_section(opened.run, sureness, ()).blocks
    return render(
        "overview",
        conclusion=[block for block in blocks if not isinstance(block, Table)],
        lines=_lines(opened, positions),
        total=len(positions),
        index=analysis.ranking.index.title,
        chart=[scores_chart(analysis)] if analysis.rated and not long else [],
        sources=source_paragraphs(analysis),
    )


def _actions(opened: Opened) -> str:
    analysis = opened.analysis
    positions = [*analysis.to_act_on, *analysis.unrated_to_act_on]
    budget = opened.study.options.budget
    return render(
        "actions",
        blocks=actions_section(opened.run).blocks,
        lines=_lines(opened, positions),
        total=len(positions),
        index=analysis.ranking.index.title,
        budget="" if budget is None else f"{budget:.12g}",
        currency=opened.study.currency,
    )


def _settings(opened: Opened) -> str:
    data = parse_toml(opened.files.text, STUDY_FILE)
    scales, matrix = data.get("scales", {}), data.get("matrix", {})
    matrices = []
    for name in built_in_names():
        with suppress(RailriskError):
            read_matrix(scheme_path(name, None))
            matrices.append(name)
    return render(
        "settings",
        problem="",
        opened=opened,
        text=opened.files.text,
        previews=[(t, starting.preview(t.layout.sheet, t.layout, 4)) for t in opened.tables],
        fields=FIELDS,
        details={name: value_at(data, key) or "" for name, key in DETAILS.items()},
        profile=[e for e in study_inputs(opened.files) if e.key[0] == "profile"],
        worksheets=[entry for entry in entries(opened.files) if entry.kind == "worksheet"],
        # A scale or matrix that is spelled out in study.toml is changed there.
        scales=[
            (factor, value_text(scales.get(factor)), scale.name if scale else "not rated")
            for factor, scale in zip(FACTORS, opened.study.scales, strict=True)
            if not isinstance(scales.get(factor), list)
        ],
        matrix=None if "cells" in matrix else matrix,
        matrices=list(dict.fromkeys([*matrices, *filter(None, [matrix.get("name")])])),
        built_in=built_in_names(),
    )
