"""The page of each analysis in the registry: its report's sections beside a what-if."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railrisk.analyses.registry import Analysis, WhatIf, analysis_named
from railrisk.model.advice import Text
from railrisk.model.errors import RailriskError
from railrisk.report.charts import Chart
from railrisk.report.document import Paragraph, Section
from railrisk.report.findings import findings_section
from railrisk.report.view import View
from railrisk.workbench.editing.entries import WORKSHEET, attach, entries
from railrisk.workbench.editing.session import Author, EditSession
from railrisk.workbench.editing.snapshot import Opened, Snapshot
from railrisk.workbench.editing.what_ifs import study_what_ifs, with_what_ifs
from railrisk.workbench.requests import Form
from railrisk.workbench.templating import render
from railrisk.workbench.wording import on_page, page_control

_MOST_WHAT_IFS = 1500
_ANSWER_PARAGRAPHS = 4  # of a summary that marks none as its answer

Changes = Mapping[WhatIf, str]


class _Answer(NamedTuple):
    sections: Sequence[Section] = ()
    brief: str = ""
    problem: Text = ""


def no_worksheet(opened: Opened) -> str:
    analysis = {
        "question": "Which failure modes need action?",
        "needs": "This study has no FMECA worksheet yet. Add yours as it is.",
        "input_tables": [WORKSHEET],
        "forms": (),
    }
    given = [entry for entry in entries(opened.files) if entry.kind is WORKSHEET]
    return render("empty", analysis=analysis, given=given)


def chosen(sections: Sequence[Section], ask: Form) -> Section | None:
    named = (section for section in sections if section.title == ask["section"])
    return next(named, sections[0] if sections else None)


def page(snapshot: Snapshot, ask: Form) -> str:
    analysis, opened = analysis_named(ask["page"]), snapshot.settled()
    kinds = [table.name for table in analysis.input_tables] + [kind for kind, _ in analysis.forms]
    given = [entry for entry in entries(opened.files) if entry.kind.name in kinds]
    if not analysis.applies(opened.study):
        return render("empty", analysis=analysis, given=given)
    what_ifs, typed = _what_ifs(analysis, opened), ask.having("input:")
    changes = {what_if: typed[what_if.name] for what_if in what_ifs if what_if.name in typed}
    answer = _answer(snapshot, analysis, changes)
    groups: dict[str, list[WhatIf]] = {}
    for what_if in what_ifs[:_MOST_WHAT_IFS]:
        groups.setdefault(what_if.group, []).append(what_if)
    return render(
        "what_if",
        analysis=analysis,
        sections=answer.sections,
        shown=chosen(answer.sections, ask),
        problem=answer.problem,
        baseline=_answer(snapshot, analysis, {}).brief if changes else "",
        changes=changes.items(),
        can_keep=changes and not answer.problem and all(each.can_keep for each in changes),
        given=given,
        typed=typed,
        groups=groups,
        more=max(len(what_ifs) - _MOST_WHAT_IFS, 0),
    )


def _what_ifs(analysis: Analysis, opened: Opened) -> list[WhatIf]:
    """The operating profile comes last."""
    keys = [w for w in study_what_ifs(opened.files) if re.match(analysis.what_if_keys, w.name)]
    others = analysis.function(analysis.what_ifs)(opened.run) if analysis.what_ifs else ()
    return sorted([*keys, *others], key=lambda what_if: what_if.name.startswith("profile"))


def problem(snapshot: Snapshot, name: str) -> Text:
    """Why a page would have no answer, if it would have none."""
    return _answer(snapshot, analysis_named(name), {}).problem


def _answer(snapshot: Snapshot, analysis: Analysis, changes: Changes) -> _Answer:
    """The snapshot keeps each analysis's saved answer, and its last what-if."""
    key = analysis.name, bool(changes)
    kept: tuple[Changes, _Answer] | None = snapshot.answers.get(key)
    if not kept or kept[0] != changes:
        try:
            kept = changes, _arranged(_view(snapshot, analysis, changes))
        except RailriskError as error:
            kept = changes, _Answer(problem=error.text)
        snapshot.answers[key] = kept
    return kept[1]


def _view(snapshot: Snapshot, analysis: Analysis, changes: Changes) -> View:
    keys = {what_if.name: text for what_if, text in changes.items() if what_if.key}
    others = {what_if.name: text for what_if, text in changes.items() if not what_if.key}
    if keys:
        snapshot = snapshot.following(with_what_ifs(snapshot.files, keys))
    run = snapshot.settled().run
    return analysis.function(analysis.what_if_view)(run, others) if others else run.view(analysis)


def _arranged(view: View) -> _Answer:
    """The page opens with the answer, and with a picture of it."""
    sections = [section for section in view.sections() if section.blocks]
    charts = [b for section in sections for b in section.blocks if isinstance(b, Chart)]
    if charts and not any(block is charts[0] for block in sections[0].blocks):
        sections[0] = Section(sections[0].title, [*sections[0].blocks, charts[0]])
    if findings := view.shown_findings:
        sections.append(findings_section(findings, view.study, wording=page_control))
    summary = [block for block in view.summary() if isinstance(block, Paragraph)]
    leading = [block for block in summary if block.lead]
    brief = leading or [block for block in summary if not block.tone][:_ANSWER_PARAGRAPHS]
    return _Answer(sections, " ".join(on_page(block.text) for block in brief))


def keep(session: EditSession, author: Author, typed: Mapping[str, str]) -> None:
    """Keys are written into study.toml. An analysis keeps its other what-ifs as a file."""
    snapshot, keys = session.snapshot, dict(typed)
    others = []
    for analysis in snapshot.settled().run.analyses:
        if analysis.what_if_file:
            offered = analysis.function(analysis.what_ifs)(snapshot.settled().run)
            own = {w.name: keys.pop(w.name) for w in offered if w.can_keep and w.name in keys}
            if own:
                others.append((analysis.function(analysis.what_if_file), own))
    tried = snapshot.following(with_what_ifs(snapshot.files, keys))
    files = [file_of(tried.settled().run, own) for file_of, own in others]
    session.change(author, "keeping the what-if", lambda s: with_what_ifs(s.files, keys))
    for file in filter(None, files):
        attach(session, author, *file)
