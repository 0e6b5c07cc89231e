"""The prediction as a whole."""

from railrisk.analyses.prediction import report_rates as rates
from railrisk.analyses.prediction import report_reliability as reliability
from railrisk.analyses.prediction import report_working as working
from railrisk.analyses.prediction.compute import Prediction, predict
from railrisk.analyses.prediction.json import prediction_data
from railrisk.analyses.run import StudyRun
from railrisk.report.document import Section
from railrisk.report.view import View


def view(run: StudyRun) -> View:
    prediction = predict(run)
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
