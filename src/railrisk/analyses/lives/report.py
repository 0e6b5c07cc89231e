"""How a fitted life distribution is shown."""

import math

import numpy as np

from railrisk.analyses.lives.compute import (
    CLEARLY_BETTER,
    FitResult,
    clearly_better,
    distribution_name,
)
from railrisk.life.fitting import Fit, paper_scale, plotting_positions
from railrisk.model.estimates import Estimate
from railrisk.model.formatting import count, number, percent
from railrisk.model.places import column_letter
from railrisk.report.charts import Axis, Chart, Dots, Line
from railrisk.report.document import Block, Bullets, Column, Paragraph, Section, Table, Value
from railrisk.report.view import View

B_LIVES = (1, 5, 10, 50)
_PARAMETERS = {
    "weibull": ("Shape β", "Scale η"),
    "exponential": ("", "Mean life θ"),
    "lognormal": ("Shape σ", "Median"),
}
_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99, 0.9999)


def fit_view(result: FitResult) -> View:
    return View(
        title="Life data analysis",
        summary=lambda: [*_answer(result), _estimates(result), *_comparison(result), _read(result)],
        sections=lambda: _sections(result),
        data=lambda: _data(result),
        findings=result.findings,
        files=[result.path],
    )


def _unit(result: FitResult) -> str:
    return result.measure.name if result.measure else ""


def _title(distribution: str) -> str:
    return distribution.capitalize()


def _answer(result: FitResult) -> list[Block]:
    fit, unit = result.chosen, f" {_unit(result)}".rstrip()
    shape, scale = _PARAMETERS[fit.distribution]
    parameters = f"{shape[0].lower()}{shape[1:]} = {number(fit.shape.value)}, " if shape else ""
    parameters += f"{scale[0].lower()}{scale[1:]} = {number(fit.scale.value)}{unit}"
    b10 = fit.b_life(0.1)
    return [
        Paragraph(f"{_title(fit.distribution)}: {parameters}.", lead=True),
        Paragraph(
            f"One part in ten fails by {number(b10.value)}{unit} ({percent(fit.confidence)}: "
            f"{number(b10.low)} to {number(b10.high)}). {_ageing(result)}"
        ),
    ]


def _ageing(result: FitResult) -> str:
    weibull = next((fit for fit in result.fits if fit.distribution == "weibull"), None)
    if weibull is None:
        return "The data cannot show whether the parts wear out."
    if weibull.shape.low > 1:
        return "The parts wear out (β is above 1), so replacing them at a set age can pay."
    if weibull.shape.high < 1:
        return "The parts fail early (β is below 1), so replacing them at a set age does harm."
    return "The data do not show wear-out: the bounds of β include 1, a constant failure rate."


def _estimates(result: FitResult) -> Table:
    fit, unit = result.chosen, f" ({_unit(result)})" if result.measure else ""
    shape, scale = _PARAMETERS[fit.distribution]
    ages = [(scale, fit.scale)]
    ages += [("Mean life", fit.mean)] if shape else []
    ages += [(f"B{share} life", fit.b_life(share / 100)) for share in B_LIVES]
    rows: list[tuple[Value, ...]] = [(shape, *fit.shape, None)] if shape else []
    oldest = result.table.ages.oldest
    for name, age in ages:
        rows.append((name + unit, *age, "beyond the data" if age.value > oldest else None))
    level = percent(fit.confidence)
    titles = ("Estimate", f"{level} lower", f"{level} upper")
    columns = [Column("Quantity"), *(Column(title, "number") for title in titles), Column("Note")]
    width = 5 if any(row[4] for row in rows) else 4
    return Table("Estimates", columns[:width], [row[:width] for row in rows])


def _comparison(result: FitResult) -> list[Block]:
    best = result.fits[0]
    columns = [Column("Distribution"), Column("Shape", "number"), Column("Scale", "number")]
    columns += [Column("Log-likelihood", "number", 6), Column("AICc", "number", 5)]
    rows = [
        (
            _title(fit.distribution),
            None if fit.distribution == "exponential" else fit.shape.value,
            fit.scale.value,
            fit.log_likelihood,
            _finite(fit.aicc),
        )
        for fit in result.fits
    ]
    close = [
        distribution_name(f.distribution) for f in result.fits[1:] if not clearly_better(best, f)
    ]
    sentences = []
    if len(result.fits) > 1 and math.isfinite(result.fits[-1].aicc):
        rival = f", but not clearly better than the {' or the '.join(close)}" if close else ""
        sentences.append(f"The {distribution_name(best.distribution)} fits best{rival}.")
    sentences += [
        f"No {distribution_name(failure.distribution)} can be fitted, as {failure.reason}."
        for failure in result.failures
    ]
    table = Table("Comparison of fits", columns, rows, "The lower the AICc, the better the fit.")
    return [table, *([Paragraph(" ".join(sentences))] if sentences else [])]


def _read(result: FitResult) -> Paragraph:
    ages = result.table.ages
    inspected, late = ages.count[ages.in_interval].sum(), ages.count[ages.entry > 0].sum()
    text = f"Read {result.path.name}: {count(ages.parts, 'part')}, {ages.failures:,} failed"
    text += f", {inspected:,} of them between inspections" if inspected else ""
    text += f", {late:,} entered late" if late else ""
    columns = ", ".join(f"{n} {column_letter(c)}" for n, c in result.table.columns.items())
    return Paragraph(f"{text}; columns: {columns}.", "muted")


def _probability_plot(result: FitResult, fit: Fit) -> Chart:
    ages, shares = plotting_positions(result.table.ages)
    lowest = min(0.01, shares.min(initial=1) / 2)
    highest = max(0.94, 1 - (1 - shares.max(initial=0)) / 2)
    odds = np.geomspace(lowest / (1 - lowest), highest / (1 - highest), 60)
    curve = odds / (1 + odds)
    middle, early, late = np.array([fit.b_life(share) for share in curve]).T
    heights = paper_scale(fit.distribution, curve)
    name, unit = _title(fit.distribution), f" ({_unit(result)})" if result.measure else ""
    ticks = {
        float(paper_scale(fit.distribution, share)): percent(share)
        for share in _TICKS
        if lowest <= share <= highest
    }
    bounds = f"{percent(fit.confidence)} bounds"
    return Chart(
        f"{name} probability plot",
        Axis(f"Age{unit}", log=True),
        Axis("Share failed", ticks=ticks, limits=(heights[0], heights[-1])),
        [
            Line(early, heights, bounds, "muted", dashed=True),
            Line(late, heights, "", "muted", dashed=True),
            Line(middle, heights, f"{name} fit", "neutral"),
            Dots(ages, paper_scale(fit.distribution, shares), "Failures", "danger"),
        ],
        "The distribution suits the data where the points follow the straight line. Survivors "
        "have no point, but move the others.",
        height=4.0,
    )


def _sections(result: FitResult) -> list[Section]:
    others = [fit for fit in result.fits if fit is not result.chosen]
    method = [
        "The parameters maximise the likelihood. A failure of known age enters with its density; "
        "one between inspections with the probability of that interval; a survivor with its "
        "probability of surviving. A part that entered late is conditioned on reaching its entry.",
        "Weibull: R(t) = exp(−(t/η)^β). Exponential: R(t) = exp(−t/θ). Lognormal: ln t is normal "
        "with standard deviation σ, about the logarithm of the median. No bias is corrected.",
        "Bounds are two-sided, and normal on the logarithm with the variance from the observed "
        "information (Fisher matrix). Bn is the age by which n parts in 100 have failed.",
        f"One fit is called clearly better than another if its AICc is lower by more than "
        f"{CLEARLY_BETTER:g}. That ranks the three, and does not show that any is right.",
        "Points are plotted half-way up each step of the Kaplan-Meier estimate, or on Turnbull's "
        "estimate where failures lie between inspections.",
    ]
    plot = _probability_plot(result, result.chosen)
    return [
        Section("Life distribution", [*_answer(result), _estimates(result), plot, _read(result)]),
        Section(
            "Other distributions",
            [*_comparison(result), *(_probability_plot(result, fit) for fit in others)],
        ),
        Section("Method of the fit", [Bullets(method)]),
    ]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _bounds(estimate: Estimate) -> list[float | None]:
    return [_finite(estimate.low), _finite(estimate.high)]


def _fit_data(fit: Fit) -> dict[str, object]:
    estimates = {"shape": fit.shape, "scale": fit.scale}
    parameters = {name: estimate.value for name, estimate in estimates.items()}
    if fit.distribution == "lognormal":
        parameters |= {"mu": fit.maximum.location, "sigma": fit.maximum.spread}
    elif fit.distribution == "exponential":
        parameters["rate"] = 1 / fit.scale.value
    return {
        "distribution": fit.distribution,
        "parameters": parameters,
        "intervals": {name: _bounds(estimate) for name, estimate in estimates.items()},
        "log_likelihood": fit.log_likelihood,
        "aicc": _finite(fit.aicc),
        "mean": _finite(fit.mean.value),
        "mean_interval": _bounds(fit.mean),
        "b_lives": [
            {"percent": share, "life": _finite(life.value), "interval": _bounds(life)}
            for share, life in ((share, fit.b_life(share / 100)) for share in B_LIVES)
        ],
    }


def _data(result: FitResult) -> dict[str, object]:
    table = result.table
    return {
        "source": {
            "file": table.place.file,
            "sheet": table.place.sheet,
            "columns": {name: column_letter(column) for name, column in table.columns.items()},
        },
        **_fit_data(result.chosen),
        "unit": _unit(result) or None,
        "confidence": result.chosen.confidence,
        "parts": table.ages.parts,
        "failures": table.ages.failures,
        "fits": [_fit_data(fit) for fit in result.fits],
        "not_fitted": [failure._asdict() for failure in result.failures],
    }
