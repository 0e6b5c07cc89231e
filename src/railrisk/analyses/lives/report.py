"""A fitted life distribution, and the lives that a study gives its failure modes."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from railrisk.analyses.lives.compute import (
    B_LIVES,
    CLEARLY_BETTER,
    FitResult,
    clearly_better,
    distribution_name,
    life_findings,
    life_origins,
)
from railrisk.analyses.lives.json import fit_data, lives_data
from railrisk.analyses.run import StudyRun
from railrisk.model.formatting import count, number, percent
from railrisk.model.places import column_letter
from railrisk.report.charts import Axis, Chart, Dots, Line
from railrisk.report.document import Block, Bullets, Column, Paragraph, Section, Table, Value
from railrisk.report.view import View

if TYPE_CHECKING:
    from railrisk.life.fitting import Fit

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
        data=lambda: fit_data(result),
        findings=result.findings,
        files=[result.path],
    )


def _answer(result: FitResult) -> list[Block]:
    fit, unit = result.chosen, f" {result.unit}".rstrip()
    shape, scale = _PARAMETERS[fit.distribution]
    parameters = f"{shape[0].lower()}{shape[1:]} = {number(fit.shape.value)}, " if shape else ""
    parameters += f"{scale[0].lower()}{scale[1:]} = {number(fit.scale.value)}{unit}"
    b10 = fit.b_life(0.1)
    return [
        Paragraph(f"{fit.distribution.capitalize()}: {parameters}.", lead=True),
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
        return "The parts wear out (β is above 1), so replacing them at a set age may help."
    if weibull.shape.high < 1:
        return "The parts fail early (β is below 1), so replacing them at a set age is harmful."
    return "The data do not show wear-out: the bounds of β include 1, a constant failure rate."


def _estimates(result: FitResult) -> Table:
    fit, unit = result.chosen, f" ({result.unit})" if result.measure else ""
    shape, scale = _PARAMETERS[fit.distribution]
    ages = [(scale, fit.scale)]
    if shape:
        ages.append(("Mean life", fit.mean))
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
            fit.distribution.capitalize(),
            None if fit.distribution == "exponential" else fit.shape.value,
            fit.scale.value,
            fit.log_likelihood,
            fit.aicc if math.isfinite(fit.aicc) else None,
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
    return [table, Paragraph(" ".join(sentences))] if sentences else [table]


def _read(result: FitResult) -> Paragraph:
    ages = result.table.ages
    inspected, late = ages.count[ages.in_interval].sum(), ages.count[ages.entry > 0].sum()
    text = f"Read {result.path.name}: {count(ages.parts, 'part')}, {ages.failures:,} failed"
    text += f", {inspected:,} of them between inspections" if inspected else ""
    text += f", {late:,} entered late" if late else ""
    columns = ", ".join(f"{n} {column_letter(c)}" for n, c in result.table.columns.items())
    return Paragraph(f"{text}; columns: {columns}.", "muted")


def _probability_plot(result: FitResult, fit: "Fit") -> Chart:
    from railrisk.life.fitting import paper_scale, plotting_positions  # loads surpyval

    ages, shares = plotting_positions(result.table.ages)
    lowest = min(0.01, shares.min(initial=1) / 2)
    highest = max(0.94, 1 - (1 - shares.max(initial=0)) / 2)
    odds = np.geomspace(lowest / (1 - lowest), highest / (1 - highest), 60)
    curve = odds / (1 + odds)
    middle, early, late = np.array([fit.b_life(share) for share in curve]).T
    heights = paper_scale(fit.distribution, curve)
    name, unit = fit.distribution.capitalize(), f" ({result.unit})" if result.measure else ""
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
    other_plots = [_probability_plot(result, f) for f in result.fits if f is not result.chosen]
    return [
        Section("Life distribution", [*_answer(result), _estimates(result), plot, _read(result)]),
        Section("Other distributions", [*_comparison(result), *other_plots]),
        Section("Method of the fit", [Bullets(method)]),
    ]


def view(run: StudyRun) -> View:
    columns = [Column("Mode", "label"), Column("Distribution"), Column("Shape", "number")]
    columns += [Column("Scale", "number"), Column("Unit"), Column("From")]
    rows = [
        (
            run.study.modes[position].id,
            distribution_name(life.distribution),
            life.shape,
            life.scale,
            life.basis.plural,
            f"a fit to {fit.path.name}" if fit else str(place),
        )
        for position, (life, place, fit) in life_origins(run).items()
    ]
    blocks: list[Block] = [
        Paragraph(f"The study gives a life to {count(len(rows), 'failure mode')}.", lead=True),
        Table("The life of one piece", columns, rows),
    ]

    def sections() -> list[Section]:
        fits = [
            Section(fit.title, [block for part in fit.sections() for block in part.blocks])
            for fit in chapters(run)
        ]
        return [Section("Lives", blocks), *fits]

    return View(
        title="Lives of failure modes",
        summary=lambda: blocks,
        sections=sections,
        data=lambda: lives_data(run),
        findings=life_findings(run),
        study=run.study,
    )


def chapters(run: StudyRun) -> list[View]:
    """A typed life is an input, which the analyses that use it show. Only a fit has a chapter."""
    return [
        replace(fit_view(fit), title=f"Life of {run.study.modes[position].id}")
        for position, (_, _, fit) in life_origins(run).items()
        if fit
    ]
