"""The what-ifs of the maintenance page that are not keys of study.toml."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from railrisk.model.errors import RailriskError
from railrisk.report.view import View
from railrisk.workbench.editing.inputs import Input
from railrisk.workbench.editing.snapshot import Opened

if TYPE_CHECKING:
    from railrisk.model.tasks import Task


def maintenance(opened: Opened, trials: Mapping[str, str]) -> View:
    from railrisk.analyses.maintenance.compute import plan_maintenance
    from railrisk.analyses.maintenance.read import parse_interval
    from railrisk.analyses.maintenance.report import maintenance_view

    intervals = {
        (programme, task.id): parse_interval(trials[name], opened.study.profile)
        for name, programme, task in _tasks(opened)
        if name in trials
    }
    optimize = trials.get("optimize") == "true"
    return maintenance_view(plan_maintenance(opened.run, optimize, intervals=intervals))


def best_programme(opened: Opened) -> bytes:
    """As a csv file that a study can name."""
    from railrisk.analyses.maintenance.compute import plan_maintenance
    from railrisk.analyses.maintenance.report_optimum import programme_table
    from railrisk.report.render.table_files import table_bytes

    result = plan_maintenance(opened.run, True, vary=False)
    return table_bytes(programme_table(result), ".csv")


def can_keep(entry: Input) -> bool:
    return bool(entry.key) or entry.name == "optimize"


def maintenance_trials(opened: Opened) -> list[Input]:
    """A programme is the user's own table, so its intervals can be tried but not kept."""
    return [
        Input("optimize", "Maintenance", "Find the best programme", "false"),
        *(
            Input(name, f"Intervals: {programme}", f"{task.id} {task.name}", task.interval.text)
            for name, programme, task in _tasks(opened)
        ),
    ]


def _tasks(opened: Opened) -> Iterator[tuple[str, str, "Task"]]:
    from railrisk.analyses.maintenance.inputs import CoveredModes, load_programmes

    study = opened.study
    assert study.file and study.file.maintenance
    names = CoveredModes(study, opened.analysis.rates)
    with suppress(RailriskError):  # the page itself says what is wrong with a programme
        for number, programme in enumerate(
            load_programmes(study, study.file.maintenance, names)[0]
        ):
            for task in programme.tasks:
                yield f"interval-{number}-{task.id}", programme.name, task
