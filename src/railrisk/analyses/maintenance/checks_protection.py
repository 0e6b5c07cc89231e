"""The findings on what a programme makes worse than the current one."""

from collections.abc import Iterator

from railrisk.analyses.maintenance.compute import MaintenanceResult
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.protection import Breach
from railrisk.model.advice import Advice, SetKey
from railrisk.model.findings import Finding
from railrisk.study.study import at_key

_KEY = "maintenance.may_get_worse"


def protection_findings(result: MaintenanceResult) -> Iterator[Finding]:
    for each in result.programmes:
        yield from (_finding(each, breach) for breach in each.breaches)
    if result.optimum:
        yield from _carried(result)
    yield from _classes_differ(result)


def _finding(programme: ProgrammeResult, breach: Breach) -> Finding:
    mode, message = programme.model.study.modes[breach.mode], f"Under '{programme.name}', "
    message += f"{breach.text}."
    if breach.waiver == "opt-out":
        fix = "The study allows this. To protect the mode again, take it off this list."
        return Finding("protection-waived", "warning", message, fix, at_key(_KEY))
    if breach.waiver == "limit":
        fix = "The limit that the study sets for this mode allows it. Check that limit."
        return Finding("class-left-to-limit", "warning", message, fix, mode.place())
    allow = Advice(" To allow it, name the mode in ", SetKey(_KEY, f'["{mode.id}"]'), ".")
    if breach.ground == "task":
        advice = Advice("Keep the task under its name, or give the inputs that judge it.", allow)
        return Finding("safety-task-reduced", "warning", message, advice, mode.place())
    advice = Advice("Keep its tasks, or give it a limit.", allow)
    if breach.ground == "matrix":
        return Finding("class-worse", "warning", message, advice, mode.place())
    return Finding("severe-mode-worse", "warning", message, advice, mode.place())


def _carried(result: MaintenanceResult) -> Iterator[Finding]:
    best, optimum = result.optimised, result.optimum
    if best and optimum:
        source = optimum.candidates.name
        fix = f"If '{source}' has this task already, give it the same name there."
        for task in (best.tasks[at] for at in optimum.carried if best.tasks[at].done):
            message = (
                f"Task {task.id} is taken over from '{result.model.current.name}', since no task "
                f"of '{source}' is known to protect its modes as well."
            )
            yield Finding("task-taken-over", "warning", message, fix, task.place)


def _classes_differ(result: MaintenanceResult) -> Iterator[Finding]:
    """A count or a fitted life is another account of the same service than the FMECA's rate."""
    model, protection = result.model, result.no_tasks.protection
    for row in protection.rows:
        now = protection.classes_now[row.row]
        observed = all(p in model.members and model.observed(p) for p in row.modes)
        if observed and now and row.placement and now != row.placement.risk_class:
            mode = model.study.modes[row.row]
            message = (
                f"{mode.id} is {row.placement.risk_class.name} in the FMECA, but {now.name} by "
                f"the failures that it is planned with ({model.source(row.mode)})."
            )
            fix = "Bring its rate in the FMECA up to date."
            yield Finding("class-differs", "warning", message, fix, mode.place())
