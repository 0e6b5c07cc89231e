"""Many diagrams and trees at a glance."""

from collections.abc import Sequence

from railrisk.analyses.system.report_wording import service
from railrisk.analyses.system.results import Outcome, SystemAnalysis
from railrisk.model.formatting import count, number
from railrisk.model.quantities import Profile
from railrisk.report.document import Block, Column, Marked, Paragraph, Table, Value, filled_table
from railrisk.report.render.text import list_lines

_MOST_NAMED = 5


def overview(result: SystemAnalysis, most: int | None = None) -> list[Block]:
    """Those that miss a target come first, then the likeliest to fail."""
    ranked = sorted(result.outcomes, key=_urgency)
    blocks: list[Block] = [Paragraph(_headline(result), lead=True)]
    if missed := [one for one in ranked if _missed(one)]:
        blocks.append(Paragraph(f"Target missed: {_names(missed)}.", "danger"))
    if unsure := [one for one in ranked if any(check.met is None for check in one.checks)]:
        blocks.append(Paragraph(f"Target not shown to be met: {_names(unsure)}.", "warning"))
    if any(one.checks for one in ranked) and not (missed or unsure):
        blocks.append(Paragraph("Every target is met.", "good"))
    if too_good := [one for one in ranked if one.unrated or one.too_low]:
        blocks.append(Paragraph(f"Too good, as rates are missing: {_names(too_good)}.", "warning"))
    if fragile := [one for one in ranked if one.written and one.single_points]:
        blocks.append(Paragraph(f"With single points of failure: {_names(fragile)}.", "warning"))
    return [*blocks, _table(result, ranked[:most])]


def _missed(outcome: Outcome) -> bool:
    return any(check.met is False for check in outcome.checks)


def _urgency(outcome: Outcome) -> tuple[bool, float, float]:
    return not _missed(outcome), -(outcome.probability or 0), outcome.mean_life or 0


def _names(outcomes: Sequence[Outcome]) -> str:
    return "; ".join(list_lines([one.name for one in outcomes], _MOST_NAMED))


def _mission(outcome: Outcome, profile: Profile) -> str:
    mission = outcome.mission
    return service(mission.amount, mission.basis, profile) if mission else ""


def _headline(result: SystemAnalysis) -> str:
    kinds = [(result.diagrams, "block diagram"), (result.trees, "fault tree")]
    text = " and ".join(count(len(some), noun) for some, noun in kinds if some)
    worst = max(result.outcomes, key=lambda one: one.probability or 0)
    if not worst.probability:
        return f"{text}."
    within = f" within {_mission(worst, result.profile)}" if worst.mission else ""
    return f"{text}. The likeliest to fail is '{worst.name}': {number(worst.probability)}{within}."


def _target(outcome: Outcome) -> Value:
    if _missed(outcome):
        return Marked("missed", "danger")
    if all(check.met for check in outcome.checks):
        return "met" if outcome.checks else ""
    return Marked("not shown", "warning")


def _table(result: SystemAnalysis, shown: Sequence[Outcome]) -> Table:
    profile, total = result.profile, len(result.outcomes)
    missions = [_mission(one, profile) for one in shown]
    lives = [one.mean_life and service(one.mean_life, one.basis, profile) for one in shown]
    return filled_table(
        "Diagrams and trees" + (f" ({len(shown)} of {total:,})" if len(shown) < total else ""),
        [
            (Column("Name"), [one.name for one in shown]),
            (Column("Mission", "label"), missions),
            (Column("Probability of failure", "number"), [one.probability for one in shown]),
            (Column("Mean life", "label"), lives),
            (Column("Availability", "number"), [one.steady and one.steady.up for one in shown]),
            (
                Column("Single points", "number"),
                [len(one.single_points) if one.written else None for one in shown],
            ),
            (Column("Target", "label"), [_target(one) for one in shown]),
        ],
    )
