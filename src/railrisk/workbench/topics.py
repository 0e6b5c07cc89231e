"""The page of each analysis in the registry: its report's sections beside a what-if."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from railrisk.analyses.registry import Analysis, InputTable, analysis_named
from railrisk.model.errors import RailriskError
from railrisk.report.charts import Chart
from railrisk.report.document import Paragraph, Section
from railrisk.report.findings import findings_section
from railrisk.workbench import analyses
from railrisk.workbench.editing.entries import COLUMNS, Entry, entries
from railrisk.workbench.editing.inputs import Input, study_inputs, with_inputs
from railrisk.workbench.editing.snapshot import Opened, Snapshot
from railrisk.workbench.requests import Form
from railrisk.workbench.templating import render
from railrisk.workbench.wording import finding_on_page

_MOST_INPUTS = 1500


def no_worksheet(opened: Opened) -> str:
    topic = {
        "title": "Worksheets",
        "question": "Which failure modes need action?",
        "needs": "This study has no FMECA worksheet yet. Add yours as it is.",
        "input_tables": [
            InputTable("worksheet", "Add a worksheet", "xlsx, xlsm, xls, ods or csv.")
        ],
        "forms": (),
    }
    given = [entry for entry in entries(opened.files) if entry.kind == "worksheet"]
    return render("empty", topic=topic, given=given, with_columns=COLUMNS)


def _given(topic: Analysis, opened: Opened) -> list[Entry]:
    kinds = [slot.name for slot in topic.input_tables] + [kind for kind, _ in topic.forms]
    return [entry for entry in entries(opened.files) if entry.kind in kinds]


def chosen(sections: Sequence[Section], ask: Form) -> Section | None:
    named = (section for section in sections if section.title == ask["section"])
    return next(named, sections[0] if sections else None)


def page(snapshot: Snapshot, ask: Form) -> str:
    name, opened = ask["page"], snapshot.settled()
    topic = analysis_named(name)
    if not topic.applies(opened.study):
        return render("empty", topic=topic, given=_given(topic, opened), with_columns=COLUMNS)
    kept = [
        entry for entry in study_inputs(snapshot.files) if re.match(topic.what_if_keys, entry.name)
    ]
    trials = analyses.maintenance_trials(opened) if name == "maintenance" else []
    inputs = sorted([*kept, *trials], key=lambda e: e.name.startswith("profile"))
    typed = ask.having("input:")
    changed = [entry for entry in inputs if entry.name in typed]
    result = _result(snapshot, name, tuple((entry, typed[entry.name]) for entry in changed))
    groups: dict[str, list[Input]] = {}
    for entry in inputs[:_MOST_INPUTS]:
        groups.setdefault(entry.group, []).append(entry)
    return render(
        "topic",
        name=name,
        topic=topic,
        sections=result.sections,
        shown=chosen(result.sections, ask),
        problem=result.problem,
        baseline=_result(snapshot, name, ()).answer if changed else "",
        changes=[(entry, typed[entry.name]) for entry in changed],
        can_keep=bool(changed) and not result.problem and all(map(analyses.can_keep, changed)),
        given=_given(topic, opened),
        with_columns=COLUMNS,
        typed=typed,
        groups=groups,
        more=max(len(inputs) - _MOST_INPUTS, 0),
    )


def problem(snapshot: Snapshot, name: str) -> str:
    """Why a page would have no answer, if it would have none."""
    return _result(snapshot, name, ()).problem


class _Result(NamedTuple):
    sections: Sequence[Section] = ()
    answer: str = ""
    problem: str = ""


@lru_cache(maxsize=4)
def _result(snapshot: Snapshot, name: str, changes: tuple[tuple[Input, str], ...]) -> _Result:
    try:
        if keys := {entry.name: text for entry, text in changes if entry.key}:
            snapshot = snapshot.following(with_inputs(snapshot.files, keys))
        if trials := {entry.name: text for entry, text in changes if not entry.key}:
            view = analyses.maintenance(snapshot.settled(), trials)
        else:
            view = snapshot.settled().run.view(analysis_named(name))
        sections = [section for section in view.sections() if section.blocks]
        said = [block for block in view.summary() if isinstance(block, Paragraph)]
    except RailriskError as error:
        return _Result(problem=str(error))
    # The page opens with the answer, and with a picture of it.
    charts = [b for section in sections for b in section.blocks if isinstance(b, Chart)]
    if charts and not any(block is charts[0] for block in sections[0].blocks):
        sections[0] = Section(sections[0].title, [*sections[0].blocks, charts[0]])
    found = list(map(finding_on_page, view.shown_findings))
    findings = [findings_section(found, view.study)] if found else []
    answer = [block for block in said if block.lead] or [b for b in said if not b.tone][:4]
    return _Result([*sections, *findings], " ".join(str(block.text) for block in answer))
