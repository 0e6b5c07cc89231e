"""The pages of prediction, system, fleet and maintenance: a report's sections beside a what-if."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from railrisk.model.errors import RailriskError
from railrisk.report.charts import Chart
from railrisk.report.document import Paragraph, Section
from railrisk.report.findings import findings_section
from railrisk.report.view import View
from railrisk.workbench import analyses
from railrisk.workbench.editing.entries import COLUMNS, Entry, entries
from railrisk.workbench.editing.inputs import Input, study_inputs, with_inputs
from railrisk.workbench.editing.snapshot import Opened, Snapshot
from railrisk.workbench.requests import Form
from railrisk.workbench.templating import render
from railrisk.workbench.wording import finding_on_page

_MOST_INPUTS = 1500


class Slot(NamedTuple):
    """A file that a page takes. `name` is one of the kinds that can be attached to a study."""

    name: str
    title: str
    hint: str


@dataclass(frozen=True)
class Topic:
    title: str
    question: str
    needs: str
    slots: Sequence[Slot]
    forms: Sequence[tuple[str, str]] = ()  # what each adds, and the words on its button
    keys: str = ""  # a pattern for those of study.toml that it depends on
    has_data: Callable[[Opened], bool] = bool
    view: Callable[[Opened, Mapping[str, str]], View] | None = None
    trials: Callable[[Opened], list[Input]] = lambda opened: []  # inputs outside study.toml


_ITEM = ("item", "Describe an item")
_ITEMS = Slot(
    "items",
    "Add a table of items",
    "Columns: ID, and any of Name, Parent, Quantity, Duty cycle, Failure rate, Repair time.",
)
WORKSHEETS = Topic(
    "Worksheets",
    "Which failure modes need action?",
    "This study has no FMECA worksheet yet. Add yours as it is.",
    [Slot("worksheet", "Add a worksheet", "xlsx, xlsm, xls, ods or csv.")],
)
TOPICS = {
    "prediction": Topic(
        "Prediction",
        "Which failure rates do the handbooks predict?",
        "No item has a handbook model yet. Add a parts list for MIL-HDBK-217F, or give an item "
        "an NSWC-11 model with its physical inputs.",
        [
            Slot(
                "parts",
                "Add an electronic parts list",
                "Columns: Part type and Quantity. It starts in the ground mobile environment (GM).",
            )
        ],
        [_ITEM],
        r"profile|prediction|items(?!.*\.(repair_time|life))",
        lambda opened: any(item.model for item in opened.study.declared_items),
        analyses.prediction,
    ),
    "system": Topic(
        "System",
        "How reliable is the whole?",
        "The study has no failure rates and no fault tree yet. With rates, its items count as in "
        "series until you describe the redundancy.",
        [_ITEMS, Slot("tree", "Add a fault tree", "An Open-PSA XML file.")],
        [_ITEM, ("diagram", "Add a block diagram")],
        r"profile|system|items(?!.*\.inputs)",
        analyses.has_system,
        analyses.system,
    ),
    "fleet": Topic(
        "Fleet",
        "What does service experience say?",
        "The study has no failure log yet. Add one as your maintenance system exports it. Then "
        "give the distance or time that the fleet has run, to get rates.",
        [
            Slot(
                "log",
                "Add a failure log",
                "Columns: Date, Unit, Cause; and Distance, Delay or Cost where you have them.",
            ),
            Slot("units", "Add a table of units", "Columns: Unit, In service from, To, Distance."),
        ],
        [("link", "Link records to modes")],
        r"profile|fleet",
        lambda opened: bool(opened.study.file and opened.study.file.fleet),
        analyses.fleet,
    ),
    "maintenance": Topic(
        "Maintenance",
        "Which maintenance is worth doing, and how often?",
        "The study has no maintenance programme yet. Add one, or several to compare. The modes "
        "that its tasks cover need failure rates.",
        [
            Slot(
                "programme",
                "Add a programme",
                "Columns: Task, Kind, Interval, Cost, Downtime, Modes covered.",
            ),
            Slot(
                "costs",
                "Add a table of failure costs",
                "Columns: Mode, Failure cost, Delay minutes, Delay time.",
            ),
        ],
        [],
        r"profile|maintenance",
        analyses.has_programmes,
        analyses.maintenance,
        analyses.maintenance_trials,
    ),
}


def empty(topic: Topic, opened: Opened) -> str:
    return render("empty", topic=topic, given=_given(topic, opened), with_columns=COLUMNS)


def _given(topic: Topic, opened: Opened) -> list[Entry]:
    kinds = [slot.name for slot in topic.slots] + [kind for kind, _ in topic.forms]
    return [entry for entry in entries(opened.files) if entry.kind in kinds]


def chosen(sections: Sequence[Section], ask: Form) -> Section | None:
    named = (section for section in sections if section.title == ask["section"])
    return next(named, sections[0] if sections else None)


def page(snapshot: Snapshot, ask: Form) -> str:
    name, opened = ask["page"], snapshot.settled()
    topic = TOPICS[name]
    if not topic.has_data(opened):
        return empty(topic, opened)
    kept = [entry for entry in study_inputs(snapshot.files) if re.match(topic.keys, entry.name)]
    inputs = sorted([*kept, *topic.trials(opened)], key=lambda e: e.name.startswith("profile"))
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
    make_view = TOPICS[name].view
    assert make_view
    try:
        if keys := {entry.name: text for entry, text in changes if entry.key}:
            snapshot = snapshot.following(with_inputs(snapshot.files, keys))
        view = make_view(snapshot.settled(), {e.name: text for e, text in changes if not e.key})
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
    return _Result([*sections, *findings], " ".join(block.text for block in answer))
