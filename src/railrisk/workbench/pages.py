"""The pages, each as a piece of HTML: the start, the FMECA and its actions, and the settings."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from railrisk.analyses.fmeca.acceptance import why_unacceptable
from railrisk.analyses.fmeca.action_list import Group, action_list_of
from railrisk.analyses.fmeca.actions import action_text, actions_of
from railrisk.analyses.fmeca.compute import Reason
from railrisk.analyses.fmeca.report import fmeca_view
from railrisk.analyses.fmeca.report_actions import actions_section
from railrisk.analyses.fmeca.report_ranking import conclusion_blocks, scores_chart
from railrisk.analyses.fmeca.report_summary import group_title, source_paragraphs
from railrisk.analyses.registry import ANALYSES
from railrisk.analyses.run import StudyRun, once
from railrisk.analyses.start import EXAMPLES
from railrisk.model.errors import RailriskError
from railrisk.model.scales import FACTORS
from railrisk.model.worksheets import Position
from railrisk.report.document import Block, Paragraph, Section
from railrisk.report.findings import brief
from railrisk.study.study import STUDY_FILE
from railrisk.tables.sheets import Sheet
from railrisk.tables.toml import parse_toml
from railrisk.tables.values import cell_texts
from railrisk.workbench import analysis_pages
from railrisk.workbench.editing.entries import WORKSHEET, entries
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.editing.study_text import value_at, value_text
from railrisk.workbench.editing.what_ifs import study_what_ifs
from railrisk.workbench.requests import Form
from railrisk.workbench.results import ModeLink, mode_link
from railrisk.workbench.templating import render
from railrisk.workbench.workbench import Workbench
from railrisk.worksheet import FIELDS
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.scales import built_in_names, scheme_path
from railrisk.worksheet.scheme import read_matrix

_MOST_LISTED = 100
_LONG = 10_000  # modes; beyond it the answer does not wait for the chart
_LEFT_OUT = Paragraph("The chart of the scores is under Analysis.", "muted")
DETAILS = {
    "title": ("title",),
    "currency": ("currency",),
    **{
        name: ("document", name)
        for name in ("number", "revision", "author", "checked_by", "approved_by")
    },
}


class ListedMode(NamedTuple):
    """A line of the action list."""

    mode: ModeLink
    ratings: Sequence[int | None]
    score: float | None
    reasons: Sequence[Reason]
    actions: str
    in_row: bool  # whether the worksheet holds an action for it
    after: float | None
    decision: str  # how it was accepted or treated
    void: str  # why its recorded acceptance does not hold
    acceptable: bool


class ListedGroup(NamedTuple):
    name: Group
    title: str
    lines: Sequence[ListedMode]
    total: int


def page(workbench: Workbench, ask: Form) -> str:
    if not workbench.session:
        return _start(workbench)
    snapshot, name = workbench.session.snapshot, ask["page"]
    try:
        opened = snapshot.settled()
    except RailriskError as error:
        return render("settings", problem=error.text, text=snapshot.files.text, opened=None)
    if any(name == analysis.name for analysis in ANALYSES):
        return analysis_pages.page(snapshot, ask)
    if name == "settings":
        return _settings(opened)
    if not opened.tables:
        return analysis_pages.no_worksheet(opened)
    if name == "worksheet":
        return render("worksheet")
    if name == "analysis":
        sections = _sections(opened.run)
        return render("analysis", sections=sections, shown=analysis_pages.chosen(sections, ask))
    return _actions(opened) if name == "actions" else _overview(opened)


@once
def _sections(run: StudyRun) -> list[Section]:
    """Those of the report that have no page of their own."""
    own = ("Conclusion", "Actions", "Worksheet")
    return [section for section in fmeca_view(run).sections() if section.title not in own]


def _lines(opened: Opened, positions: Sequence[Position]) -> list[ListedMode]:
    fmeca, plan, lines = opened.fmeca, actions_of(opened.run), []
    listing = action_list_of(opened.run)
    for position in positions[:_MOST_LISTED]:
        void = listing.acceptances.void.get(position)
        mode, residual = fmeca.modes[position], plan.residuals.get(position)
        lines.append(
            ListedMode(
                mode_link(opened, position),
                (mode.severity, mode.occurrence, mode.detection)[: len(fmeca.scales.tops)],
                fmeca.score(position),
                listing.why(position),
                "; ".join(filter(None, (a.title for a in plan.by_mode.get(position, ())))),
                bool(action_text(mode)),
                residual.score if residual else None,
                listing.decision(position),
                void.message if void else "",
                not why_unacceptable(fmeca, position, listing.worsened),
            )
        )
    return lines


def _groups(opened: Opened) -> list[ListedGroup]:
    return [
        ListedGroup(group, group_title(group, len(own)), _lines(opened, own), len(own))
        for group, own in action_list_of(opened.run).groups.items()
        if own
    ]


def _overview(opened: Opened) -> str:
    fmeca, chart = opened.fmeca, list[Block]()
    if fmeca.rated:
        chart.append(_LEFT_OUT if len(fmeca.rated) > _LONG else scores_chart(opened.run))
    return render(
        "overview",
        conclusion=conclusion_blocks(opened.run),
        groups=_groups(opened),
        index=fmeca.ranking.index.title,
        chart=chart,
        sources=source_paragraphs(fmeca),
    )


def _actions(opened: Opened) -> str:
    fmeca = opened.fmeca
    budget = opened.study.options.budget
    return render(
        "actions",
        blocks=actions_section(opened.run).blocks,
        groups=_groups(opened),
        total=len(action_list_of(opened.run).all_to_act_on),
        index=fmeca.ranking.index.title,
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
        previews=[(t, _preview(t.layout.sheet, t.layout, 4)) for t in opened.tables],
        fields=FIELDS,
        details={name: value_at(data, key) or "" for name, key in DETAILS.items()},
        profile=[e for e in study_what_ifs(opened.files) if e.key[0] == "profile"],
        worksheets=[entry for entry in entries(opened.files) if entry.kind is WORKSHEET],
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


class Preview(NamedTuple):
    """The top of a sheet, with the field that each column was taken for."""

    fields: list[str]
    headers: list[str]
    rows: list[tuple[int, list[str]]]


def _preview(sheet: Sheet, layout: Layout | None, size: int) -> Preview:
    columns, first = range(1, sheet.width + 1), layout.band.last if layout else 0
    fields = {column: name for name, column in layout.columns.items()} if layout else {}
    headers = layout.headers if layout else {}
    rows = enumerate(sheet.rows[first : first + size], first + 1)
    return Preview(
        [fields.get(column, "") for column in columns],
        [headers.get(column, "") for column in columns],
        [(row, cell_texts(cells)) for row, cells in rows if any(cell_texts(cells))],
    )


def _start(workbench: Workbench) -> str:
    draft = workbench.draft
    if not draft:
        return render(
            "start", examples=EXAMPLES, home=workbench.home, earlier=workbench.earlier_studies()
        )
    (sheet, layout), sheets = draft.shown, [reading.worksheet for reading in draft.readings]
    modes = [mode for worksheet in sheets for mode in worksheet.modes]
    return render(
        "draft",
        draft=draft,
        sheet=sheet.name,
        preview=_preview(sheet, layout, 40),
        fields=FIELDS,
        modes=len(modes),
        rated=sum(bool(mode.severity and mode.occurrence) for mode in modes),
        scales=str(sheets[0].scales) if sheets else "",
        findings=brief([finding for worksheet in sheets for finding in worksheet.findings]),
        built_in=built_in_names(),
        earlier=workbench.earlier_studies(),
    )
