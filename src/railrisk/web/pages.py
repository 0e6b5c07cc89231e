"""The pages, each as a piece of HTML."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from railrisk.model.errors import RailriskError
from railrisk.model.places import Place
from railrisk.model.scales import FACTORS
from railrisk.readers.scales import built_in_names, scheme_path
from railrisk.readers.scheme import read_matrix
from railrisk.readers.toml import parse_toml
from railrisk.readers.worksheet import FIELDS
from railrisk.report.analysis.actions import actions_section
from railrisk.report.analysis.ranking import conclusion_section, scores_chart
from railrisk.report.analysis.stability import stability_conclusion
from railrisk.report.analysis.summary import mode_label, sources
from railrisk.report.analysis.view import analysis_view
from railrisk.report.document import Section, Table
from railrisk.study.actions import action_text
from railrisk.study.analysis import Reason
from railrisk.study.editing.cells import scale_of
from railrisk.study.editing.settings import value_text
from railrisk.study.editing.snapshot import Opened
from railrisk.study.review import Review
from railrisk.study.study import STUDY_FILE
from railrisk.web import starting, topics
from railrisk.web.grid import ACTION_FIELDS, REVISED, grades
from railrisk.web.requests import Form
from railrisk.web.side import Listed, listed
from railrisk.web.templating import render
from railrisk.web.workbench import Workbench

_MOST_LISTED = 100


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
    if name in topics.TOPICS:
        return topics.page(snapshot, ask)
    if name == "settings":
        return _settings(opened)
    if not opened.tables:
        return render("empty", topic=topics.WORKSHEETS)
    if name == "worksheet":
        return render("worksheet")
    if name == "analysis":
        sections = _sections(opened.review)
        return render("analysis", sections=sections, shown=topics.chosen(sections, ask))
    return _actions(opened) if name == "actions" else _overview(opened)


@lru_cache(maxsize=1)
def _sections(review: Review) -> list[Section]:
    """Those of the report that have no page of their own."""
    own = ("Conclusion", "Actions", "Worksheet")
    return [section for section in analysis_view(review).sections() if section.title not in own]


def _lines(opened: Opened, positions: Sequence[int]) -> list[Line]:
    analysis, plan, lines = opened.analysis, opened.review.actions, []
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
    sureness = stability_conclusion(opened.review.stability)
    blocks = conclusion_section(opened.review, sureness, ()).blocks
    return render(
        "overview",
        conclusion=[block for block in blocks if not isinstance(block, Table)],
        lines=_lines(opened, positions),
        total=len(positions),
        index=analysis.ranking.index.title,
        chart=[scores_chart(analysis)] if analysis.rated else [],
        sources=sources(analysis),
    )


def _actions(opened: Opened) -> str:
    analysis = opened.analysis
    positions = [*analysis.to_act_on, *analysis.unrated_to_act_on]
    budget = opened.study.options.budget
    return render(
        "actions",
        blocks=actions_section(opened.review).blocks,
        lines=_lines(opened, positions),
        total=len(positions),
        index=analysis.ranking.index.title,
        budget="" if budget is None else f"{budget:.12g}",
        currency=opened.study.currency,
    )


def action_form(opened: Opened, ask: Form) -> str:
    position = opened.study.position(ask.fields.get("id", ""), Place(STUDY_FILE))
    (number, row), mode = opened.locate(position), opened.analysis.modes[position]
    table = opened.table(number)
    cells = opened.cells(table, row)
    typed = {name: cells[column - 1] for name, column in table.layout.columns.items()}
    factors = FACTORS[: len(opened.analysis.scales.tops)]
    return render(
        "action",
        id=mode.id,
        label=mode_label(mode),
        texts=[(name, FIELDS[name], typed.get(name, "")) for name in ACTION_FIELDS],
        ratings=[
            (name, factor, getattr(mode, factor), typed.get(name, ""), listing)
            for name, factor in zip(REVISED, factors, strict=False)
            if (scale := scale_of(opened, table, name))
            and (listing := grades(opened, table, name, scale))
        ],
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
        previews=[(t.name, starting.preview(t.layout.sheet, t.layout, 4)) for t in opened.tables],
        fields=FIELDS,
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
