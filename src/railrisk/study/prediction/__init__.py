"""Failure rates predicted from the design."""

from railrisk.study.prediction.assembly import (
    explain_item,
    incomplete_items,
    predicted_rates,
    prediction_findings,
)
from railrisk.study.prediction.result import Prediction, predict

__all__ = [
    "Prediction",
    "explain_item",
    "incomplete_items",
    "predict",
    "predicted_rates",
    "prediction_findings",
]
