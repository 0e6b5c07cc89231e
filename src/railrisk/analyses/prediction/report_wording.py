"""Rates and distances in the units that the study's profile allows."""

from railrisk.analyses.prediction.compute import Prediction
from railrisk.model.formatting import number
from railrisk.model.quantities import KM_PER_MILE, Basis
from railrisk.model.rates import USUAL_UNITS, Rate


def rate_unit(prediction: Prediction) -> str:
    return USUAL_UNITS[prediction.basis][1]


def per_million(prediction: Prediction, rate: Rate) -> float | None:
    value = rate.per(prediction.basis, prediction.study.profile)
    return None if value is None else value * 1e6


def service_unit(prediction: Prediction) -> tuple[float, str]:
    """The unit in which service is shown, and its size in the prediction's basis."""
    if prediction.basis is Basis.HOUR:
        return 1.0, "operating hours"
    return (KM_PER_MILE, "miles") if prediction.study.profile.distance_unit == "mi" else (1.0, "km")


def service_text(prediction: Prediction, amount: float) -> str:
    size, unit = service_unit(prediction)
    amount = float(f"{amount / size:.3g}")
    return f"{number(amount / 1e6)} million {unit}" if amount >= 1e6 else f"{number(amount)} {unit}"
