"""Why a task has no benefit on a mode, or none that can be worked out."""

from typing import NamedTuple

from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.maintenance.evaluation import Job
from railrisk.model.tasks import TaskKind
from railrisk.model.worksheets import Position


class NoBenefit(NamedTuple):
    """Why a task has no benefit on a mode. It is `unknown` where only an input is missing."""

    reason: str
    fix: str
    unknown: bool = False


NO_RATE = NoBenefit("no failure rate", "Give the mode a rate.", True)
NO_DELAY_TIME = NoBenefit("no delay time", 'Give a delay_time, or delay_time = "sudden".', True)
NO_COST = NoBenefit("no failure cost", "Give a failure_cost, or a limit.", True)
NO_DEMANDS = NoBenefit("no demand rate", "Give a demand_rate, or an unavailability_limit.", True)
SUDDEN = NoBenefit("no warning before the failure", "Consider a design change or redundancy.")
EVIDENT = NoBenefit(
    "an evident failure, which no test is needed to find",
    "Mark the mode hidden; or, if the test finds degradation, make it an inspection.",
)
NO_WEAR = NoBenefit(
    "a hazard that does not rise with age", "If the part wears, give its shape or its life."
)
# For a safety mode, an input that is left out is no evidence that a task is of no use.
NOT_HIDDEN = NoBenefit("not marked as hidden", EVIDENT.fix, True)
NO_LIFE = NoBenefit("no life", "Give its shape or its life; shape = 1 if it does not wear.", True)
NO_DETECTION = NoBenefit("no chance of detection", "Give the task a detection above 0.")


def why_no_benefit(model: MaintenanceModel, job: Job, position: Position) -> NoBenefit | None:
    if position not in model.members:
        return NO_RATE
    mode, own = model.modes[model.members[position]], model.inputs(position)
    if not job.kind.renews and not job.detection:
        return NO_DETECTION
    if not mode.hidden:
        if job.kind is TaskKind.TEST:
            return NOT_HIDDEN if position in model.safety else EVIDENT
        if job.kind.renews:
            life = mode.wear.life if mode.wear else None
            if life is None or (life.distribution == "weibull" and life.shape <= 1):
                stated = life is not None or own.shape is not None
                return NO_WEAR if stated or position not in model.safety else NO_LIFE
        elif not mode.delay_time:
            return NO_DELAY_TIME if own.delay_time is None else SUDDEN
    if mode.has_limit:
        return None
    if mode.hidden and own.demand_rate is None:
        return NO_DEMANDS
    return NO_COST if model.failure_cost(position) is None else None
