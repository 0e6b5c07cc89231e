"""The summary and the chapters on system reliability."""

import math
from collections.abc import Sequence

from railrisk.analyses.run import StudyRun
from railrisk.analyses.system import report_tables as tables
from railrisk.analyses.system.compute import analyze_system, system_of
from railrisk.analyses.system.json import system_data
from railrisk.analyses.system.report_drawings import block_diagrams, tree_diagrams
from railrisk.analyses.system.report_tables import event_title, in_every_unit, service
from railrisk.analyses.system.solving import (
    StructureResult,
    SystemResult,
    TargetCheck,
    mean_over_mission,
)
from railrisk.model.advice import Advice, Hint, SetOption
from railrisk.model.findings import Finding
from railrisk.model.formatting import count, number, sentences
from railrisk.model.quantities import Basis, Profile
from railrisk.report.charts import Axis, Chart, Dots, Line, Mark, Rule, Tone
from railrisk.report.document import (
    Block,
    Column,
    Facts,
    Heading,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.report.render.text import list_lines
from railrisk.report.view import View

_MOST_IN_FULL = 2  # diagrams and trees; more would not fit a screen
_MOST_IN_OVERVIEW = 12
_MOST_NAMED, _MOST_NAMED_IN_REPORT = 5, 12
_ROWS_FOR_ONE, _ROWS_FOR_SEVERAL = 10, 5  # of a table in the summary
_NEAR_TARGET = 1e-3  # so close to its target, a figure is shown with more digits
_TARGET_TONES: dict[str, Tone] = {"missed": "danger", "not shown": "warning"}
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
    "Availability, and the service between failures with repair, hold in the long run if each "
    "failure is repaired on its own; an hour of repair costs an hour of service."
)
_HIDDEN_METHOD = (
    "In the availability, a hidden failure lasts until its next test, and tests that fall due "
    "together are taken together. The service between failures takes it to be found at once."
)
_TARGET_METHOD = (
    "Without repair times, a target rate is compared with the least of the mean life, the service "
    "between failures of the blocks in series, each renewed when it fails, and the mean over one "
    "mission."
)


def view(run: StudyRun) -> View:
    return system_view(analyze_system(run))


def chapters(run: StudyRun) -> list[View]:
    system = system_of(run)
    return [] if isinstance(system, Finding) else [system_view(system)]


def system_view(system: SystemResult) -> View:
    return View(
        title="System reliability",
        summary=lambda: _summary(system),
        sections=lambda: _sections(system),
        data=lambda: system_data(system),
        findings=system.findings,
        study=system.study,
        files=[system.file] if system.file else [],
    )


def _answer(result: StructureResult, profile: Profile, lead: bool) -> list[Block]:
    return [
        Paragraph(_headline(result, profile), lead=lead),
        *(_target_sentence(check, result, profile) for check in result.targets),
    ]


def _single_points(result: StructureResult, most: int) -> list[Block]:
    singles = set(result.single_points)
    if result.user_defined and result.tolerates_any_single_failure:
        return [Paragraph("No single failure causes it.", "good")]
    if not (result.user_defined and singles):
        return []
    names = [event_title(result.events[at]) for at in tables.ranked(result) if at in singles]
    many = count(len(names), "single point of failure", "single points of failure")
    return [Paragraph(f"{many}: {'; '.join(list_lines(names, most))}.", "warning")]


def _cut_sets(result: StructureResult, most: int | None) -> list[Block]:
    if result.cut_sets:
        return [tables.cut_set_table(result, most)]
    order = result.cut_set_order
    return [Paragraph(f"It has no minimal cut set up to order {order}.")] if order else []


def _summary(system: SystemResult) -> list[Block]:
    if len(system.structures) > _MOST_IN_FULL:
        return _summary_of_many(system)
    blocks: list[Block] = []
    most = _ROWS_FOR_ONE if len(system.structures) == 1 else _ROWS_FOR_SEVERAL
    for result in system.structures:
        blocks += _answer(result, system.profile, lead=True)
        blocks += _single_points(result, _MOST_NAMED)
        blocks.append(Facts(_facts(result, system.profile)))
        if result.importance:
            blocks.append(tables.importance_table(result, most))
        blocks += _cut_sets(result, most)
    return blocks


def _summary_of_many(system: SystemResult) -> list[Block]:
    """Cut sets and a tree's importance are there only on request, so they are still shown."""
    blocks = _overview(system, _MOST_IN_OVERVIEW)
    for result in system.structures:
        requested = _cut_sets(result, _ROWS_FOR_SEVERAL)
        if result.is_tree and result.importance:
            requested.insert(0, tables.importance_table(result, _ROWS_FOR_SEVERAL))
        if requested:
            blocks += [Heading(result.name), *requested]
    one = Hint("For one in full, give ", SetOption("top"), ". ")
    every = Hint("For all, use ", SetOption("report"), ".")
    return [*blocks, Paragraph(Advice(one, every), "muted")]


def _sections(system: SystemResult) -> list[Section]:
    sections = [_section(result, system.profile) for result in system.structures]
    if len(sections) > _MOST_IN_FULL:
        sections.insert(0, Section("System reliability", _overview(system)))
    elif len(sections) > 1:
        answers = [b for one in system.structures for b in _answer(one, system.profile, lead=False)]
        sections.insert(0, Section("System reliability", answers))
    return sections


def _section(result: StructureResult, profile: Profile) -> Section:
    blocks = [
        *_answer(result, profile, lead=True),
        *_single_points(result, _MOST_NAMED_IN_REPORT),
        Facts(_facts(result, profile)),
        *(tree_diagrams(result) if result.is_tree else block_diagrams(result, profile)),
    ]
    if result.curve:
        blocks += [_curve_chart(result, profile), tables.curve_table(result, profile)]
    blocks += [tables.events_table(result, profile), *_cut_sets(result, None)]
    blocks += [Heading("Method"), Paragraph(_method(result))]
    return Section(f"{'Fault tree' if result.is_tree else 'Block diagram'}: {result.name}", blocks)


def _method(result: StructureResult) -> str:
    method = _TREE_METHOD if result.is_tree else _DIAGRAM_METHOD
    if result.steady:
        return sentences(
            method, _REPAIR_METHOD, _HIDDEN_METHOD if result.has_hidden_modes else None
        )
    has_rate = any(check.measure == "mean_between_failures" for check in result.targets)
    return sentences(method, _TARGET_METHOD if has_rate and result.mean_life else None)


def _curve_chart(result: StructureResult, profile: Profile) -> Chart:
    assert result.curve
    unit = tables.unit_of(result.basis, profile)
    ages, size = result.curve.ages, unit.size
    marks: list[Mark] = [Line(ages / size, result.curve.working)]
    if result.mission:
        marks.append(Rule(result.mission.amount / size, "Mission", "muted", vertical=True))
    if result.b10 and result.b10 <= ages[-1]:
        marks.append(Dots([result.b10 / size], [0.9], "B10 life", "warning"))
    return Chart(
        f"Reliability of {result.name}",
        Axis(f"Service ({unit.symbol})", limits=(0, ages[-1] / size)),
        Axis("Reliability", percent=True, limits=(0, 1.02)),
        marks,
        "The chance that it has not yet failed, from new and without repair.",
    )


def _headline(result: StructureResult, profile: Profile) -> str:
    within = f" within {_mission(result, profile)}" if result.mission else ""
    if result.is_tree:
        text = f"the top event has a probability of {number(result.probability, 6)}{within}"
    elif result.reliability is not None:
        text = f"reliability is {number(result.reliability)}{within.replace('within', 'over')}"
    else:
        text = f"the mean life is {in_every_unit(result.mean_life or 0, result, profile)}"
    if unrated := result.unrated:
        text += f", leaving out {count(len(unrated), 'block')} without a rate"
    if too_low := result.too_low:
        text += f", with too low a rate for {count(len(too_low), 'block')}"
    return f"{result.name}: {text}."


def _target_sentence(check: TargetCheck, result: StructureResult, profile: Profile) -> Paragraph:
    def shown(value: float) -> str:
        # Two figures on either side of the line must not look the same.
        near = check.value and 0 < abs(check.value - check.required) < _NEAR_TARGET * check.required
        if check.basis:
            return service(value, check.basis, profile, 7 if near else 4)
        return number(value, 9 if near else 4)

    name = {"b10": "B10 life", "mean_life": "mean life"}.get(check.measure, check.measure)
    if check.measure == "mean_between_failures":
        name = {Basis.KM: "MDBF", Basis.CYCLE: "MCBF"}.get(check.basis or Basis.HOUR, "MTBF")
    bound = f"at {'most' if check.measure == 'probability' else 'least'} {shown(check.required)}"
    if check.value is None:
        return Paragraph(f"Target not checked: {name} of {bound}.", "warning")
    how = ""
    redundant = len(result.single_points) < len(result.events)
    if check.measure == "mean_between_failures" and redundant:
        how = " with repair" if result.steady else " without repair of redundant blocks"
    figures = f"{name} {shown(check.value)}{how}, against {bound}"
    if check.met is None:
        why = "rates are missing"
        if check.hidden:
            why = "a hidden failure can last longer than is assumed"
        elif check.wearing:
            why = "parts that wear are taken as new"
        return Paragraph(f"Target not shown to be met, as {why}: {figures}.", "warning")
    text = f"Target {'met' if check.met else 'missed'}: {figures}."
    return Paragraph(text, "good" if check.met else "danger")


def _between_title(result: StructureResult) -> str:
    from_new = result.mean_between_failures == mean_over_mission(result)
    return f"Between failures, {'over one mission' if from_new else 'with renewal'}"


def _facts(result: StructureResult, profile: Profile) -> list[tuple[str, str]]:
    pairs = []
    if not result.is_tree and result.probability is not None:
        pairs.append(("Probability of failure", number(result.probability)))
    lengths = [("Mean life", result.mean_life), ("B10 life", result.b10)]
    if result.steady:
        how = "if found at once" if result.has_hidden_modes else "with repair"
        lengths.append((f"Between failures, {how}", result.steady.mean_up))
    between = result.mean_between_failures
    if (
        result.mean_life
        and between
        and not any(x and math.isclose(x, between, rel_tol=1e-6) for _, x in lengths)
    ):
        lengths.append((_between_title(result), between))
    pairs += [(name, in_every_unit(x, result, profile)) for name, x in lengths if x is not None]
    if mean := result.availability:
        pairs.append(("Availability", f"{number(mean.up)} (unavailability {number(mean.down, 3)})"))
    elif result.unmodelled:
        pairs.append(("Availability", "not calculated, because of a hidden mode"))
    if result.is_tree:
        events, gates = len(result.structure.events), len(result.structure.gates)
        pairs.append(("Size", f"{count(events, 'basic event')}, {count(gates, 'gate')}"))
    return pairs


def _overview(system: SystemResult, most: int | None = None) -> list[Block]:
    """Those that miss a target come first, then the likeliest to fail."""
    by_urgency = sorted(system.structures, key=_urgency)
    blocks: list[Block] = [Paragraph(_overview_headline(system), lead=True)]
    if missed := [one for one in by_urgency if one.target_status == "missed"]:
        blocks.append(Paragraph(f"Target missed: {_names(missed)}.", "danger"))
    if unsure := [one for one in by_urgency if any(check.met is None for check in one.targets)]:
        blocks.append(Paragraph(f"Target not shown to be met: {_names(unsure)}.", "warning"))
    if {one.target_status for one in by_urgency} - {None} == {"met"}:
        blocks.append(Paragraph("Every target is met.", "good"))
    if optimistic := [one for one in by_urgency if one.unrated or one.too_low]:
        blocks.append(Paragraph(f"Optimistic, lacking rates: {_names(optimistic)}.", "warning"))
    if fragile := [one for one in by_urgency if one.user_defined and one.single_points]:
        blocks.append(Paragraph(f"With single points of failure: {_names(fragile)}.", "warning"))
    return [*blocks, _overview_table(system, by_urgency[:most])]


def _urgency(result: StructureResult) -> tuple[bool, float, float]:
    return result.target_status != "missed", -(result.probability or 0), result.mean_life or 0


def _names(structures: Sequence[StructureResult]) -> str:
    return "; ".join(list_lines([one.name for one in structures], _MOST_NAMED))


def _mission(result: StructureResult, profile: Profile) -> str:
    mission = result.mission
    return service(mission.amount, mission.basis, profile) if mission else ""


def _overview_headline(system: SystemResult) -> str:
    kinds = [(system.diagrams, "block diagram"), (system.trees, "fault tree")]
    text = " and ".join(count(len(some), noun) for some, noun in kinds if some)
    worst = max(system.structures, key=lambda one: one.probability or 0)
    if not worst.probability:
        return f"{text}."
    within = f" within {_mission(worst, system.profile)}" if worst.mission else ""
    return f"{text}. The likeliest to fail is '{worst.name}': {number(worst.probability)}{within}."


def _target(result: StructureResult) -> Value:
    status = result.target_status or ""
    return Marked(status, _TARGET_TONES[status]) if status in _TARGET_TONES else status


def _overview_table(system: SystemResult, shown: Sequence[StructureResult]) -> Table:
    profile, total = system.profile, len(system.structures)
    missions = [_mission(one, profile) for one in shown]
    lives = [one.mean_life and service(one.mean_life, one.basis, profile) for one in shown]
    singles = [len(one.single_points) if one.user_defined else None for one in shown]
    return filled_table(
        "Diagrams and trees" + (f" ({len(shown)} of {total:,})" if len(shown) < total else ""),
        [
            (Column("Name"), [one.name for one in shown]),
            (Column("Mission", "label"), missions),
            (Column("Probability of failure", "number"), [one.probability for one in shown]),
            (Column("Mean life", "label"), lives),
            (
                Column("Availability", "number"),
                [x.availability and x.availability.up for x in shown],
            ),
            (Column("Single points", "number"), singles),
            (Column("Target", "label"), [_target(one) for one in shown]),
        ],
    )
