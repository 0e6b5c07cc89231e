"""How reliable the whole is."""

from railrisk.analyses.run import StudyRun
from railrisk.analyses.system import report_tables as tables
from railrisk.analyses.system import report_wording as wording
from railrisk.analyses.system.compute import analyze_system, system_of
from railrisk.analyses.system.json import system_data
from railrisk.analyses.system.report_block_drawing import block_diagrams
from railrisk.analyses.system.report_overview import overview
from railrisk.analyses.system.report_tree_drawing import tree_diagrams
from railrisk.analyses.system.results import Outcome, SystemAnalysis
from railrisk.model.findings import Finding
from railrisk.model.formatting import count
from railrisk.model.quantities import Profile
from railrisk.report.charts import Axis, Chart, Dots, Line, Mark, Rule
from railrisk.report.document import Block, Facts, Heading, Paragraph, Section
from railrisk.report.render.text import list_lines
from railrisk.report.view import View

_MOST_IN_FULL = 2  # diagrams and trees; more would not fit a screen
_MOST_IN_OVERVIEW = 12
_TREE_METHOD = (
    "The probability is exact for independent events: it comes from binary decision diagrams, and "
    "no cut set is dropped or approximated. An event with a rate has occurred if any of its pieces "
    "has failed during the mission, starting as new and without repair."
)
_DIAGRAM_METHOD = (
    "Blocks fail independently, and a block in several places is one block. Reliability, mean life "
    "and B10 life start from new, and nothing is repaired."
)
_REPAIR_METHOD = (
    " Availability, and the service between failures with repair, hold in the long run if each "
    "failure is found at once and repaired on its own; an hour of repair costs an hour of service."
)
_TARGET_METHOD = (
    " Without repair times, a target rate is held against the mean life, or against the service "
    "between failures of the blocks in series, each renewed when it fails, if that is less."
)


def view(run: StudyRun) -> View:
    return system_view(analyze_system(run))


def chapters(run: StudyRun) -> list[View]:
    result = system_of(run)
    return [] if isinstance(result, Finding) else [system_view(result)]


def system_view(result: SystemAnalysis) -> View:
    return View(
        title="System reliability",
        summary=lambda: _summary(result),
        sections=lambda: _sections(result),
        data=lambda: system_data(result),
        findings=result.findings,
        study=result.study,
        files=[result.file] if result.file else [],
    )


def _answer(outcome: Outcome, profile: Profile, lead: bool) -> list[Block]:
    return [
        Paragraph(wording.headline(outcome, profile), lead=lead),
        *(wording.verdict(check, outcome, profile) for check in outcome.checks),
    ]


def _single_points(outcome: Outcome, most: int) -> list[Block]:
    singles = set(outcome.single_points)
    if not outcome.written:
        return []
    if not singles:
        never = outcome.structure.coherent and outcome.probability != 1
        return [Paragraph("No single failure causes it.", "good")] if never else []
    names = [wording.titled(outcome.leaves[at]) for at in tables.ranked(outcome) if at in singles]
    many = count(len(names), "single point of failure", "single points of failure")
    return [Paragraph(f"{many}: {'; '.join(list_lines(names, most))}.", "warning")]


def _cut_sets(outcome: Outcome, most: int | None) -> list[Block]:
    if outcome.cut_sets:
        return [tables.cut_set_table(outcome, most)]
    order = outcome.cut_set_order
    return [Paragraph(f"It has no minimal cut set up to order {order}.")] if order else []


def _summary(result: SystemAnalysis) -> list[Block]:
    if len(result.outcomes) > _MOST_IN_FULL:
        return _summary_of_many(result)
    blocks: list[Block] = []
    most = 10 if len(result.outcomes) == 1 else 5
    for outcome in result.outcomes:
        blocks += _answer(outcome, result.profile, lead=True)
        blocks += _single_points(outcome, 5)
        blocks.append(Facts(wording.facts(outcome, result.profile)))
        if outcome.importance:
            blocks.append(tables.importance_table(outcome, most))
        blocks += _cut_sets(outcome, most)
    return blocks


def _summary_of_many(result: SystemAnalysis) -> list[Block]:
    """Cut sets and a tree's importance are there only on request, so they are still shown."""
    blocks = overview(result, _MOST_IN_OVERVIEW)
    for outcome in result.outcomes:
        importance = outcome.is_tree and outcome.importance
        asked: list[Block] = [tables.importance_table(outcome, 5)] if importance else []
        if asked := asked + _cut_sets(outcome, 5):
            blocks += [Heading(outcome.name), *asked]
    return [*blocks, Paragraph("For one in full: --top NAME. For all: --report FILE.", "muted")]


def _sections(result: SystemAnalysis) -> list[Section]:
    sections = [_section(outcome, result.profile) for outcome in result.outcomes]
    if len(sections) > _MOST_IN_FULL:
        sections.insert(0, Section("System reliability", overview(result)))
    elif len(sections) > 1:
        answers = [b for one in result.outcomes for b in _answer(one, result.profile, lead=False)]
        sections.insert(0, Section("System reliability", answers))
    return sections


def _section(outcome: Outcome, profile: Profile) -> Section:
    blocks = [
        *_answer(outcome, profile, lead=True),
        *_single_points(outcome, 12),
        Facts(wording.facts(outcome, profile)),
        *(tree_diagrams(outcome) if outcome.is_tree else block_diagrams(outcome, profile)),
    ]
    if outcome.curve:
        blocks += [_curve_chart(outcome, profile), tables.curve_table(outcome, profile)]
    blocks += [tables.events_table(outcome, profile), *_cut_sets(outcome, None)]
    method = _TREE_METHOD
    if not outcome.is_tree:
        rate = any(check.measure == "mean_between_failures" for check in outcome.checks)
        method = _DIAGRAM_METHOD + (_REPAIR_METHOD if outcome.steady else _TARGET_METHOD * rate)
    kind = "Fault tree" if outcome.is_tree else "Block diagram"
    return Section(f"{kind}: {outcome.name}", [*blocks, Heading("Method"), Paragraph(method)])


def _curve_chart(outcome: Outcome, profile: Profile) -> Chart:
    assert outcome.curve
    name, size = wording.unit_of(outcome.basis, profile)
    ages = outcome.curve.ages
    marks: list[Mark] = [Line(ages / size, outcome.curve.working)]
    mission = outcome.mission.amount if outcome.mission else None
    if mission:
        marks.append(Rule(mission / size, "Mission", "muted", vertical=True))
    if outcome.b10 and outcome.b10 <= ages[-1]:
        marks.append(Dots([outcome.b10 / size], [0.9], "B10 life", "warning"))
    return Chart(
        f"Reliability of {outcome.name}",
        Axis(f"Service ({name})", limits=(0, ages[-1] / size)),
        Axis("Reliability", percent=True, limits=(0, 1.02)),
        marks,
        "The chance that it has not yet failed, from new and without repair.",
    )
