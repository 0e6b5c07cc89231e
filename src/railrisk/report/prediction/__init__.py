"""Predicted failure rates, and the models behind them."""

from railrisk.report.prediction.view import prediction_view

__all__ = ["prediction_view"]
