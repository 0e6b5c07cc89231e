"""Maintenance programmes as JSON. Figures are per train-year, unless they are under `fleet`."""

from railrisk.analyses.maintenance.compute import Case, MaintenanceResult, Optimum
from railrisk.analyses.maintenance.model import UNBOUNDED, MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.model.quantities import Profile
from railrisk.model.scales import RiskClass
from railrisk.model.tasks import Interval
from railrisk.report.view import Json


def maintenance_data(result: MaintenanceResult) -> Json:
    model, cheapest = result.model, result.cheapest
    return {
        "currency": result.study.currency or None,
        "note": model.section.note or None,
        "current": model.current.name if result.baseline.programme is model.current else None,
        "cheapest": cheapest.name if cheapest else None,
        "cheapest_worsens": model.study.ids(cheapest.worsened) if cheapest else [],
        "programmes": [_programme(each) for each in result.programmes],
        "no_tasks": _totals(result.no_tasks),
        "modes": _modes(model),
        "modes_without_rate": model.study.ids(model.without_rate),
        "optimum": _optimum(result, result.optimum) if result.optimum else None,
        "sensitivity": [_case(result, case) for case in result.cases],
    }


def _finite(value: float) -> float | None:
    return value if value < UNBOUNDED else None


def _modes(model: MaintenanceModel) -> list[Json]:
    return [
        {
            "id": model.study.modes[position].id,
            "source": model.source(position),
            "observed": model.observed(position),
            "rate": given.rate,
            "unmaintained_rate": mode.rate,
            "hidden": mode.hidden,
            "cost_per_failure": model.failure_cost(position),
            "limit": _finite(mode.limit),
            "unavailability_limit": _finite(mode.unavailability_limit),
        }
        for position, given, mode in zip(model.positions, model.given, model.modes, strict=True)
    ]


def _totals(result: ProgrammeResult) -> Json:
    totals, trains = result.totals, result.model.study.profile.fleet_size
    return {
        **totals._asdict(),
        "availability": totals.availability,
        "fleet": {"trains": trains, **totals.times(trains)._asdict()} if trains else None,
        "over_limit": result.model.study.ids(result.over_limit),
    }


def _programme(result: ProgrammeResult) -> Json:
    model, figures = result.model, result.evaluation.modes
    tasks, worst = result.tasks, result.worst_classes
    columns = zip(model.positions, model.modes, *(f.tolist() for f in figures), strict=True)
    return {
        "name": result.name,
        **_totals(result),
        "worsens": [
            {
                "id": model.study.modes[breach.mode].id,
                "rule": breach.ground,
                "allowed_by": breach.waiver,
                "text": breach.text,
            }
            for breach in result.breaches
        ],
        "matrix_classes": [
            {"id": model.study.modes[row].id, "matrix_class": _class_name(risk_class)}
            for row, risk_class in result.classes.items()
        ],
        "uncovered": model.study.ids(result.uncovered),
        "tasks": [_task(result, number) for number in range(len(tasks))],
        "modes": [
            {
                "id": model.study.modes[position].id,
                "failures": None if mode.hidden and not mode.demands else failures,
                "found": found,
                "unavailability": down if mode.hidden else None,
                "cost": cost,
                "share_of_limit": _finite(load) if mode.has_limit else None,
                "matrix_class": _class_name(worst.get(position)),
                "tasks": [tasks[number].id for number in result.tasks_on.get(position, ())],
            }
            for position, mode, failures, found, down, cost, load in columns
        ],
    }


def _class_name(risk_class: RiskClass | None) -> str | None:
    return risk_class.name if risk_class else None


def _interval(interval: Interval, profile: Profile) -> Json:
    years, km = _finite(interval.years), profile.distance_per_year
    return {
        "interval": interval.text if years else None,
        "interval_years": years,
        "interval_km": years * km if years and km else None,
    }


def _task(result: ProgrammeResult, number: int) -> Json:
    task, figures = result.tasks[number], result.evaluation
    return {
        "id": task.id,
        "name": task.name,
        "kind": task.kind.value,
        **_interval(task.interval, result.model.study.profile),
        "mandated": task.mandated,
        "modes": result.model.study.ids(result.programme.covers[number]),
        "times": float(figures.frequency[number]),
        "cost": float(figures.task_cost[number]),
        "avoided": float(figures.avoided[number]),
        "value": float(figures.value[number]),
        "verdict": result.verdict(number),
    }


def _optimum(result: MaintenanceResult, optimum: Optimum) -> Json:
    model, plan = result.model, optimum.plan
    ranges = optimum.interval_ranges(result.cases) if optimum.best else []
    return {
        "candidates": optimum.candidates.name,
        "grid": [step.text for step in optimum.grid],
        "protected": [
            {"id": model.study.modes[position].id, "rule": rule}
            for rule, own in optimum.protected.items()
            for position in own
        ],
        "may_get_worse": model.study.ids(sorted(model.opted_out)),
        "feasible": not plan.blockers,
        "proven": plan.gap == 0,
        "gap": None if plan.blockers else plan.gap,
        "cost": optimum.best.totals.cost if optimum.best else None,
        "blockers": [
            {
                "id": model.study.modes[model.positions[b.mode]].id,
                "share_of_limit": _finite(b.load),
            }
            for b in plan.blockers
        ],
        "tasks": [
            {
                "id": optimum.candidates.tasks[task].id,
                "shortest_years": _finite(low.years),
                "longest_years": _finite(high.years),
                "curve": _curve(optimum, task, model.study.profile),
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
    ids = result.study.ids
    programmes = zip(result.programmes, case.costs, case.over_limit, case.worsened, strict=True)
    return {
        "input": case.variation.input,
        "factor": case.variation.factor,
        "programmes": [
            {"name": each.name, "cost": cost, "over_limit": ids(over), "worsens": ids(worse)}
            for each, cost, over, worse in programmes
        ],
        "least_cost": case.least_cost,
    }
