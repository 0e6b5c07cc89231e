"""The workbench's what-ifs that are not keys of study.toml: intervals, and the best programme."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from railrisk.analyses.maintenance.compute import plan_maintenance
from railrisk.analyses.maintenance.inputs import own_programmes
from railrisk.analyses.maintenance.read import parse_interval
from railrisk.analyses.maintenance.report import maintenance_view
from railrisk.analyses.maintenance.report_optimum import programme_table
from railrisk.analyses.registry import WhatIf
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import RailriskError
from railrisk.model.tasks import Task
from railrisk.report.render.table_files import table_bytes
from railrisk.report.view import View


def what_ifs(run: StudyRun) -> Iterator[WhatIf]:
    """A programme is the user's own table, so its intervals can be tried but not kept."""
    yield WhatIf("optimize", "Maintenance", "Find the best programme", "false")
    for name, programme, task in _tasks(run):
        group, label = f"Intervals: {programme}", f"{task.id} {task.name}"
        yield WhatIf(name, group, label, task.interval.text, can_keep=False)


def view(run: StudyRun, typed: Mapping[str, str]) -> View:
    intervals = {
        (programme, task.id): parse_interval(typed[name], run.study.profile)
        for name, programme, task in _tasks(run)
        if name in typed
    }
    optimize = typed.get("optimize") == "true"
    return maintenance_view(plan_maintenance(run, optimize, intervals=intervals))


def best_programme(run: StudyRun, typed: Mapping[str, str]) -> tuple[str, str, bytes] | None:
    """It is kept as a csv file beside the study's other programmes."""
    if typed.get("optimize") != "true":
        return None
    table = programme_table(plan_maintenance(run, True, vary=False))
    return "programme", "best-programme.csv", table_bytes(table, ".csv")


def _tasks(run: StudyRun) -> Iterator[tuple[str, str, Task]]:
    with suppress(RailriskError):  # the page itself says what is wrong with a programme
        for number, programme in enumerate(own_programmes(run)[0]):
            for task in programme.tasks:
                yield f"interval-{number}-{task.id}", programme.name, task
