"""The prediction as a whole."""

from railrisk.report.document import Section
from railrisk.report.prediction import rates, reliability, working
from railrisk.report.prediction.data import prediction_data
from railrisk.report.view import View
from railrisk.study.prediction import Prediction


def prediction_view(prediction: Prediction) -> View:
    return View(
        title="Prediction of failure rates",
        summary=lambda: rates.summary(prediction),
        sections=lambda: _sections(prediction),
        data=lambda: prediction_data(prediction),
        findings=prediction.findings,
        study=prediction.study,
    )


def _sections(prediction: Prediction) -> list[Section]:
    return [
        rates.rates_section(prediction),
        rates.drivers_section(prediction),
        reliability.reliability_section(prediction),
        working.working_section(prediction),
        working.method_section(prediction),
    ]
