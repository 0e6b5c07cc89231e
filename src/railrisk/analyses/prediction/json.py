"""The prediction as JSON."""

from railrisk.analyses.prediction.compute import Comparison, ItemPrediction, Prediction
from railrisk.analyses.prediction.report_working import notice
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate


def prediction_data(prediction: Prediction) -> dict[str, object]:
    return {
        "items": [_item(prediction, item) for item in prediction.items],
        "drivers": [
            {"id": item.node.item.id, "share": share, "factors": [f.key for f in item.main_factors]}
            for item, share in prediction.drivers
        ],
        "basis": "km" if prediction.basis is Basis.KM else "hour",
        "comparisons": [_comparison(comparison) for comparison in prediction.comparisons],
        "notice": notice(prediction),
    }


def _serving(prediction: Prediction, rate: Rate) -> dict[str, float | None]:
    profile = prediction.study.profile
    per_km = rate.per(Basis.KM, profile)
    return {
        "fpmk": None if per_km is None else per_km * 1e6,
        "in_service_per_hour": rate.per(Basis.HOUR, profile),
    }


def _item(prediction: Prediction, result: ItemPrediction) -> dict[str, object]:
    node, item = result.node, result.node.item
    return {
        "id": item.id,
        "name": item.name,
        "per_hour": node.running,
        **_serving(prediction, result.in_service),
        "parent": item.parent,
        "quantity": item.quantity,
        "duty_cycle": item.duty_cycle,
        "model": item.model,
        "source": node.source,
        "complete": node.complete,
        "share": result.share,
        "feeds": result.feeds,
        "rates": {
            source: {**_serving(prediction, other.rate), "summed": other.summed}
            for source, other in result.others.items()
        },
        "factors": [
            {
                "key": f.key,
                "name": f.meaning,
                "value": f.value,
                "unit": f.unit or None,
                "given": f.given,
            }
            for f in (node.own.factors if node.own else ())
        ],
        "reliability": [
            {"at": age, "value": prediction.reliability(result, age)} for age in prediction.ages
        ],
    }


def _comparison(comparison: Comparison) -> dict[str, object]:
    at, gap = comparison.peak or (None, None)
    return {"id": comparison.item.node.item.id, "source": comparison.source, "gap": gap, "at": at}
