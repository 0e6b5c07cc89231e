"""Service experience as JSON."""

from railrisk.analyses.fleet.compute import FleetResult, Tally, UnitRecord
from railrisk.analyses.fleet.history import History
from railrisk.analyses.fleet.rerating import Rerating
from railrisk.analyses.fmeca.json import rate_data
from railrisk.model.arrays import Estimate
from railrisk.model.formatting import finite
from railrisk.model.places import column_letter
from railrisk.model.quantities import KM, Basis
from railrisk.model.worksheets import Position
from railrisk.report.view import Json

_KEYS = {Basis.KM: "distance", Basis.HOUR: "hours", Basis.YEAR: "days", Basis.CYCLE: "cycles"}


def _estimate(key: str, estimate: Estimate | None) -> Json:
    """An infinite mean or bound, as after no failure, is null."""
    return {
        key: estimate and finite(estimate.value),
        f"{key}_interval": estimate and [finite(estimate.low), finite(estimate.high)],
    }


def _tally(tally: Tally) -> Json:
    return {
        "name": tally.name,
        "events": tally.events,
        "delay_minutes": tally.delay_minutes,
        "cost": tally.cost,
        "first_row": tally.first_row,
    }


def _cause(result: FleetResult, cause: Tally) -> Json:
    share = cause.events / result.events if result.events else None
    return _tally(cause) | {"share": share, "delay_penalty": result.penalty(cause.delay_minutes)}


def _unit(unit: UnitRecord) -> Json:
    test = {"expected": unit.expected, "p_value": unit.p_value, "excessive": unit.excessive}
    return _tally(unit.tally) | test


def fleet_data(result: FleetResult) -> Json:
    service, log, events = result.service, result.service.log, result.events
    time = next((b for b in (Basis.HOUR, Basis.YEAR) if b in service.exposures), None)
    no_fault = result.no_fault_found
    return {
        "understated": _understated(result.rerating) if result.rerating else [],
        "source": {
            "file": log.place().file,
            "sheet": log.place().sheet,
            "columns": {name: column_letter(column) for name, column in log.columns.items()},
        },
        "events": events,
        "units": service.units.size,
        "events_per_unit": result.events_per_unit,
        "unreadable_rows": log.unreadable,
        "damaged_rows": log.damaged,
        "repeated_rows": log.repeated,
        "confidence": result.confidence,
        "distance_unit": "km" if service.distance == KM else "mi",
        "exposure": {key: result.exposure(basis) for basis, key in _KEYS.items()},
        **_estimate("mean_distance_between_failures", result.mean_between(Basis.KM)),
        **_estimate("mean_time_between_failures", result.mean_between(time) if time else None),
        "time_unit": result.measure(time).name if time else None,
        **_estimate("mean_cycles_between_failures", result.mean_between(Basis.CYCLE)),
        "no_fault_found": no_fault,
        "no_fault_found_share": no_fault / events if no_fault is not None and events else None,
        "delay_minutes": service.delay_minutes,
        "delay_penalty": result.penalty(service.delay_minutes),
        "cost": result.cost,
        "currency": result.currency or None,
        "causes": [_cause(result, cause) for cause in result.causes],
        "by_unit": list(map(_unit, result.units.records)),
        "histories": [_history(history, result.confidence) for history in result.histories],
        "unmapped": None if result.unmapped is None else list(map(_tally, result.unmapped)),
        "words": [{"word": word, "events": count} for word, count in result.words],
        "modes": _modes(result),
        "rerating": result.rerating and _rerating(result.rerating),
    }


def _history(history: History, confidence: float) -> Json:
    curve, law, trend = history.mean_cumulative, history.power_law, history.trend
    columns = [c.tolist() for c in (*curve, *curve.bounds(confidence))]
    return {
        "by": history.by,
        "unit": history.unit or None,
        "origin": history.origin,
        "events": history.events,
        "mean_gap": history.mean_gap,
        "trend": trend and {**trend._asdict(), "direction": history.direction},
        "crow_amsaa": law
        and {
            **_estimate("shape", law.shape),
            "lambda": law.intensity,
            "cumulative_mean": law.cumulative_mean,
            "instantaneous_mean": law.instantaneous_mean,
        },
        "mean_cumulative": [
            {
                "age": age,
                "units": units,
                "mean": mean,
                "standard_error": error if history.units > 1 else None,
                "interval": [low, high] if history.units > 1 else None,
            }
            for age, units, mean, error, low, high in zip(*columns, strict=True)
        ],
    }


def _modes(result: FleetResult) -> list[Json]:
    if not (result.study and result.experience):
        return []
    return [
        {
            "id": result.study.modes[position].id,
            "events": mode.events,
            "shared": mode.shared,
            "delay_minutes": mode.delay_minutes,
            "cost": mode.cost,
            **(_update(result.rerating, position) if result.rerating else {}),
        }
        for position, mode in result.experience.counted.items()
    ]


def _update(rerating: Rerating, position: Position) -> Json:
    pool, check = rerating.update.pools.get(position), rerating.update.occurrences.get(position)
    before, after = rerating.before, rerating.after

    def rate(factor: float) -> Json:
        return dict(rate_data(rerating.update.priors[position] * factor, before.study.profile))

    return {
        "prior_rate": rate(1) if position in rerating.update.priors else None,
        "observed_rate": pool and rate(pool.observed.value),
        "observed_rate_interval": pool and [rate(pool.observed.low), rate(pool.observed.high)],
        "updated_rate": pool and rate(pool.factor.value),
        "updated_rate_interval": pool and [rate(pool.factor.low), rate(pool.factor.high)],
        "prior_contradicted": pool and pool.contradicted,
        "occurrence_before": before.modes[position].occurrence,
        "occurrence_after": after.modes[position].occurrence,
        "occurrence_observed": (check and check.rating) or None,
        "occurrence_contradicted": check and check.verdict is not None,
    }


def _understated(rerating: Rerating) -> list[Json]:
    return [
        {
            "id": rerating.before.modes[position].id,
            "severity": rerating.before.modes[position].severity,
            "occurrence_before": rerating.before.modes[position].occurrence,
            "occurrence_observed": rerating.rating_by_count(position),
            "action_by_count": rerating.action_by_count.get(position),
        }
        for position in rerating.understated
    ]


def _rerating(rerating: Rerating) -> Json:
    modes = rerating.after.modes
    return {
        "threshold_before": rerating.before.ranking.threshold.value,
        "threshold_after": rerating.after.ranking.threshold.value,
        "rerated": [modes[position].id for position in rerating.rerated],
        "became_critical": [modes[position].id for position in rerating.became_critical],
        "ceased_critical": [modes[position].id for position in rerating.ceased_critical],
    }
