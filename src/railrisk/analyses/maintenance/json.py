"""Maintenance programmes as JSON. Figures are per train-year, unless they are under `fleet`."""

import math
from collections.abc import Sequence

from railrisk.analyses.maintenance.compute import MaintenanceResult
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.optimum import Optimum
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.report_optimum import interval_ranges
from railrisk.analyses.maintenance.report_words import verdict
from railrisk.analyses.maintenance.sensitivity import Case
from railrisk.model.quantities import Profile
from railrisk.model.tasks import Interval
from railrisk.report.view import Json


def maintenance_data(result: MaintenanceResult) -> Json:
    setting, cheapest = result.setting, result.cheapest
    return {
        "currency": result.study.currency or None,
        "note": setting.section.note or None,
        "current": setting.current.name if result.baseline.programme is setting.current else None,
        "cheapest": cheapest.name if cheapest else None,
        "programmes": [_programme(each) for each in result.programmes],
        "no_tasks": _totals(result.no_tasks),
        "modes": _modes(setting),
        "modes_without_rate": _ids(setting, setting.without_rate),
        "optimum": _optimum(result, result.optimum) if result.optimum else None,
        "sensitivity": [_case(result, case) for case in result.cases],
    }


def _ids(setting: MaintenanceModel, positions: Sequence[int]) -> list[str]:
    return [setting.study.modes[position].id for position in positions]


def _finite(value: float) -> float | None:
    return value if value < 1e100 else None


def _modes(setting: MaintenanceModel) -> list[Json]:
    return [
        {
            "id": setting.study.modes[position].id,
            "source": setting.source(position),
            "observed": setting.observed(position),
            "rate": given.rate,
            "unmaintained_rate": mode.rate,
            "hidden": mode.hidden,
            "cost_per_failure": setting.failure_cost(position),
            "limit": _finite(mode.limit),
            "unavailability_limit": _finite(mode.unavailability_limit),
        }
        for position, given, mode in zip(
            setting.positions, setting.given, setting.modes, strict=True
        )
    ]


def _totals(judged: ProgrammeResult) -> Json:
    totals, trains = judged.totals, judged.setting.study.profile.fleet_size
    return {
        **totals._asdict(),
        "availability": totals.availability,
        "fleet": {"trains": trains, **totals.times(trains)._asdict()} if trains else None,
        "over_limit": _ids(judged.setting, judged.over_limit),
    }


def _programme(judged: ProgrammeResult) -> Json:
    setting, figures = judged.setting, judged.evaluation.modes
    tasks = judged.programme.tasks
    columns = zip(setting.positions, setting.modes, *(f.tolist() for f in figures), strict=True)
    return {
        "name": judged.name,
        **_totals(judged),
        "uncovered": _ids(setting, judged.uncovered),
        "tasks": [_task(judged, number) for number in range(len(tasks))],
        "modes": [
            {
                "id": setting.study.modes[position].id,
                "failures": None if mode.hidden and not mode.demands else failures,
                "found": found,
                "unavailability": down if mode.hidden else None,
                "cost": cost,
                "share_of_limit": _finite(load)
                if min(mode.limit, mode.unavailability_limit) < math.inf
                else None,
                "tasks": [tasks[number].id for number in judged.tasks_on.get(position, ())],
            }
            for position, mode, failures, found, down, cost, load in columns
        ],
    }


def _interval(interval: Interval, profile: Profile) -> Json:
    years, km = _finite(interval.years), profile.distance_per_year
    return {
        "interval": interval.text if years else None,
        "interval_years": years,
        "interval_km": years * km if years and km else None,
    }


def _task(judged: ProgrammeResult, number: int) -> Json:
    task, result = judged.programme.tasks[number], judged.evaluation
    return {
        "id": task.id,
        "name": task.name,
        "kind": task.kind.value,
        **_interval(task.interval, judged.setting.study.profile),
        "mandated": task.mandated,
        "modes": _ids(judged.setting, judged.programme.covers[number]),
        "times": float(result.frequency[number]),
        "cost": float(result.task_cost[number]),
        "avoided": float(result.avoided[number]),
        "value": float(result.value[number]),
        "verdict": verdict(judged, number),
    }


def _optimum(result: MaintenanceResult, optimum: Optimum) -> Json:
    setting, plan = result.setting, optimum.plan
    ranges = interval_ranges(result, optimum) if optimum.best else []
    return {
        "candidates": optimum.candidates.name,
        "grid": [step.text for step in optimum.grid],
        "feasible": not plan.blockers,
        "proven": plan.gap == 0,
        "gap": None if plan.blockers else plan.gap,
        "cost": optimum.best.totals.cost if optimum.best else None,
        "blockers": [
            {
                "id": setting.study.modes[setting.positions[b.mode]].id,
                "share_of_limit": _finite(b.load),
            }
            for b in plan.blockers
        ],
        "tasks": [
            {
                "id": optimum.candidates.programme.tasks[task].id,
                "shortest_years": _finite(low.years),
                "longest_years": _finite(high.years),
                "curve": _curve(optimum, task, setting.study.profile),
            }
            for task, (low, high) in enumerate(ranges)
        ],
    }


def _curve(optimum: Optimum, task: int, profile: Profile) -> list[Json]:
    if (curve := optimum.curves.get(task)) is None:
        return []
    points = zip(optimum.choices[task], *(column.tolist() for column in curve), strict=True)
    return [
        {
            **_interval(interval, profile),
            "task_cost": own,
            "mode_cost": modes,
            "within_limits": not broken,
        }
        for interval, own, modes, broken in points
    ]


def _case(result: MaintenanceResult, case: Case) -> Json:
    programmes = zip(result.programmes, case.costs, case.over_limit, strict=True)
    return {
        "input": case.variation.input,
        "factor": case.variation.factor,
        "programmes": [
            {"name": each.name, "cost": cost, "over_limit": _ids(result.setting, over)}
            for each, cost, over in programmes
        ],
        "least_cost": case.least_cost,
    }
