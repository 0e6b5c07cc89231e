"""The prediction, and the models, as JSON."""

from railrisk.analyses.prediction.compute import Comparison, ItemPrediction, Prediction
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.prediction.catalogue import MODELS, PARTS_LIST_INPUTS, example_text, model_facts
from railrisk.prediction.evaluation import default_text, range_text
from railrisk.prediction.mil217.parts_count import ENVIRONMENTS, PART_TYPES
from railrisk.prediction.models import Input, Term
from railrisk.prediction.units import unit_names


def prediction_data(prediction: Prediction) -> dict[str, object]:
    return {
        "items": [_item(prediction, item) for item in prediction.items],
        "drivers": [
            {"id": item.node.item.id, "share": share, "factors": [f.key for f in item.main_factors]}
            for item, share in prediction.drivers
        ],
        "basis": "km" if prediction.basis is Basis.KM else "hour",
        "comparisons": [_comparison(comparison) for comparison in prediction.comparisons],
        "notice": prediction.notice,
    }


def _in_service(prediction: Prediction, rate: Rate) -> dict[str, float | None]:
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
        **_in_service(prediction, result.in_service),
        "parent": item.parent,
        "quantity": item.quantity,
        "duty_cycle": item.duty_cycle,
        "model": item.model,
        "source": node.source,
        "complete": node.complete,
        "share": result.share,
        "feeds": result.feeds,
        "rates": {
            source: {**_in_service(prediction, other.rate), "summed": other.summed}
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


def model_data(name: str) -> dict[str, object]:
    data: dict[str, object] = {**model_facts(name)._asdict(), "example": example_text(name)}
    if name in MODELS:
        return data | {"inputs": [_entry_data(entry) for entry in MODELS[name].entries]}
    return data | {
        "inputs": [_entry_data(Input(*pair)) for pair in PARTS_LIST_INPUTS.items()],
        "part_types": {
            key: dict(zip(ENVIRONMENTS, kind.rates, strict=True))
            for key, kind in PART_TYPES.items()
        },
    }


def _entry_data(entry: Input) -> dict[str, object]:
    return {
        "key": entry.key,
        "meaning": entry.meaning,
        "units": unit_names(entry.unit),
        "options": list(entry.options),
        "range": range_text(entry.within, entry.unit, entry.unit) or None,
        "default": default_text(entry) or None,
        "formula": entry.formula if isinstance(entry, Term) else None,
    }
