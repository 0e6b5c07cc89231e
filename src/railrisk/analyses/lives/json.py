"""A fit, and a study's lives, as JSON. The view writes an infinite value as null."""

from typing import TYPE_CHECKING

from railrisk.analyses.lives.compute import B_LIVES, FitResult, life_origins
from railrisk.analyses.run import StudyRun
from railrisk.model.places import column_letter
from railrisk.report.view import Json

if TYPE_CHECKING:
    from railrisk.life.fitting import Fit


def _distribution_data(fit: "Fit") -> Json:
    b_lives = {share: fit.b_life(share / 100) for share in B_LIVES}
    estimates = {"shape": fit.shape, "scale": fit.scale}
    parameters = {name: estimate.value for name, estimate in estimates.items()}
    if fit.distribution == "lognormal":
        parameters |= {"mu": fit.maximum.location, "sigma": fit.maximum.spread}
    elif fit.distribution == "exponential":
        parameters["rate"] = 1 / fit.scale.value
    return {
        "distribution": fit.distribution,
        "parameters": parameters,
        "intervals": {name: [e.low, e.high] for name, e in estimates.items()},
        "log_likelihood": fit.log_likelihood,
        "aicc": fit.aicc,
        "mean": fit.mean.value,
        "mean_interval": [fit.mean.low, fit.mean.high],
        "b_lives": [
            {"percent": share, "life": life.value, "interval": [life.low, life.high]}
            for share, life in b_lives.items()
        ],
    }


def fit_data(result: FitResult) -> Json:
    table = result.table
    return {
        "source": {
            "file": table.place.file,
            "sheet": table.place.sheet,
            "columns": {name: column_letter(column) for name, column in table.columns.items()},
        },
        **_distribution_data(result.chosen),
        "unit": result.unit or None,
        "confidence": result.chosen.confidence,
        "parts": table.ages.parts,
        "failures": table.ages.failures,
        "fits": [_distribution_data(fit) for fit in result.fits],
        "not_fitted": [failure._asdict() for failure in result.failures],
    }


def lives_data(run: StudyRun) -> Json:
    lives = [
        {
            "mode": run.study.modes[position].id,
            "distribution": life.distribution,
            "shape": life.shape,
            "scale": life.scale,
            "unit": life.basis.plural,
            "fitted": fit is not None,
        }
        for position, (life, _, fit) in life_origins(run).items()
    ]
    return {"lives": lives}
