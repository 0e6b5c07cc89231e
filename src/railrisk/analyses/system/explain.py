"""How the reliability of an item's block is calculated, step by step."""

import math
from collections.abc import Iterator

from railrisk.analyses.run import StudyRun
from railrisk.analyses.system.basic_events import BasicEvent
from railrisk.analyses.system.compute import node_names, single_subjects, system_of
from railrisk.analyses.system.read import LogicReader
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Step
from railrisk.model.quantities import Span
from railrisk.model.rates import USUAL_UNITS
from railrisk.model.worksheets import Position
from railrisk.study.names import Subject
from railrisk.study.study import Study, at_key

_MOST_SHOWN = 30


def mode_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    if names := run.single_points.get(position):
        yield Step("Single point of failure of", ", ".join(names))


def item_steps(run: StudyRun, item_id: str) -> Iterator[Step]:
    """The chance that no piece of the item fails in a mission, if it has a rate."""
    if isinstance(system_of(run), Finding):
        return
    study, names = run.study, node_names(run)
    mission = names.section.mission or study.profile.mission_time
    if mission is None or item_id not in study.items:
        return
    events = LogicReader(names).series([Subject(item_id)], "").events
    lives = [event.life for event in events if event.life]
    if not lives or not all(study.profile.converts(mission.basis, life.basis) for life in lives):
        return
    hazards = sorted((_hazard(study, x, mission) for x in events if x.life), key=lambda h: -h[0])
    steps = [step for _, step in hazards[:_MOST_SHOWN]]
    if rest := hazards[_MOST_SHOWN:]:
        steps.append(Step(f"H of {len(rest):,} more blocks", math.fsum(value for value, _ in rest)))
    inside = {event.subject for event in events}
    alone = [f"'{name}'" for name, subjects in single_subjects(run) if subjects & inside]
    notes = [f"One failure in it is enough to fail {joined(alone)}."] if alone else []
    if unrated := len(events) - len(lives):
        notes.append(f"It omits the parts that have no rate ({unrated}).")
    if any(event.too_low for event in events):
        notes.append("It is too high, since a rate lacks some of its parts or modes.")
    place = at_key("system.mission" if names.section.mission else "profile.mission_time")
    yield Step(
        "Reliability of all its pieces over the mission",
        math.exp(-math.fsum(value for value, _ in hazards)),
        formula="exp(−ΣH)",
        inputs=(Step("Mission t", mission.amount, mission.basis.plural, place=place), *steps),
        note=" ".join(notes),
    )


def _hazard(study: Study, event: BasicEvent, mission: Span) -> tuple[float, Step]:
    life = event.life
    assert life
    age = mission.to(life.basis, study.profile)
    inputs = [Step("Pieces n", event.pieces)]
    if life.basis is not mission.basis:
        inputs.append(Step("t", age, life.basis.plural, note="by the operating profile"))
    if event.source == "life":
        weibull = life.distribution == "weibull"
        formula = "n·(t/scale)^shape" if weibull else "−n·ln Φ(−ln(t/scale)/shape)"
        if event.share != 1:
            formula = formula.replace("n·", "n·α·", 1)
            inputs.append(Step("Share α of the item's life", event.share, place=event.place))
        inputs.append(Step("Shape", life.shape, place=event.place))
        inputs.append(Step("Scale in service", life.scale, life.basis.plural, place=event.place))
    else:
        formula, (size, unit) = "n·λ·t", USUAL_UNITS[life.basis]
        inputs.append(Step("λ in service", size / life.scale, unit, note=event.source))
    value = event.pieces * event.share * float(life.cumulative_hazard(age))
    return value, Step(f"H of {event.name}", value, formula=formula, inputs=tuple(inputs))
