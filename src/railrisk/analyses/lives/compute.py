"""Fitting a life table, and the life distributions that a study gives its modes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import Advice, SetColumns, SetOption, Text
from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import count, number, percent
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import MULTIPLES, Measure
from railrisk.model.worksheets import Position
from railrisk.study.service import ModeLife
from railrisk.study.study import Study, at_key, naming, table_findings

if TYPE_CHECKING:
    from railrisk.analyses.lives.read import LifeTable
    from railrisk.life.fitting import Fit, NoFit
    from railrisk.study.schema.fleet import ModeLifeSpec

_FEW_FAILURES = 10
_FEWEST_TO_COMPARE = 4  # parts; with fewer, the AICc of two parameters is infinite
B_LIVES = (1, 5, 10, 50)  # percent failed
CLEARLY_BETTER = 4.0  # a difference of AICc


@dataclass(frozen=True)
class FitOptions:
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    distribution: str = "weibull"
    unit: str | None = None
    only: Sequence[str] = ()
    confidence: float = 0.9


@dataclass(frozen=True, eq=False)
class FitResult:
    path: Path
    table: "LifeTable"
    measure: Measure | None
    chosen: "Fit"
    fits: "tuple[Fit, ...]"  # the best first
    failures: "tuple[NoFit, ...]"
    findings: tuple[Finding, ...]

    @property
    def unit(self) -> str:
        return self.measure.name if self.measure else ""


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence <= 0.9999:
        raise InputError(
            f"A confidence of {confidence:g} cannot be used. Give one from 0.5 to 0.9999, "
            "such as 0.9."
        )


def fit_file(path: Path, options: FitOptions | None = None) -> FitResult:
    """Fit every distribution; an InputError says why the one asked for cannot be fitted."""
    from railrisk.analyses.lives.read import read_lives
    from railrisk.life.fitting import DISTRIBUTIONS, Fit, NoFit, fit_life

    options = options or FitOptions()
    asked, choices = options.distribution.casefold(), (*DISTRIBUTIONS, "best")
    if asked not in choices:
        raise InputError(f"'{asked}' is not a distribution. {suggest(asked, choices)}")
    check_confidence(options.confidence)
    table = read_lives(path, options.sheet, options.columns, options.only)
    measure = Measure.parse(options.unit) if options.unit else table.measure
    if measure and table.multiplied and measure.name.split()[0].casefold() in MULTIPLES:
        raise InputError(
            f"{table.place} has a multiplier in its header, and so has the unit '{measure.name}'. "
            "Give the unit without it."
        )
    if measure and table.measure and measure[1:] != table.measure[1:]:
        raise InputError(
            f"{table.place} is headed in {table.measure.name}, but the unit is given as "
            f"{measure.name}. Correct the header, or leave out the unit."
        )
    tried = [fit_life(table.ages, name, options.confidence) for name in DISTRIBUTIONS]
    fits = sorted((fit for fit in tried if isinstance(fit, Fit)), key=lambda fit: fit.aicc)
    failures = tuple(fit for fit in tried if isinstance(fit, NoFit))
    chosen = next((fit for fit in fits if asked in (fit.distribution, "best")), None)
    if chosen is None:
        failure = next(fit for fit in failures if asked in (fit.distribution, "best"))
        raise InputError(_why_no_fit(table, failure, measure, options.confidence, bool(fits)))
    findings = (*table.findings, *_checks(table, chosen, fits[0]))
    return FitResult(path, table, measure, chosen, tuple(fits), failures, findings)


def distribution_name(distribution: str) -> str:
    return "Weibull" if distribution == "weibull" else distribution


def _why_no_fit(
    table: "LifeTable", failure: "NoFit", measure: Measure | None, confidence: float, other: bool
) -> Text:
    from railrisk.fleet.counts import observed_rate

    ages, name = table.ages, distribution_name(failure.distribution)
    text = f"{table.place._replace(column=None)}: no {name} can be fitted, as {failure.reason}."
    if ages.service:
        least = observed_rate(ages.failures, ages.service, confidence).inverse().low
        amount = f"{number(least)} {measure.name}" if measure else number(least)
        text += (
            f" If the failure rate is constant, the mean life is at least {amount}, "
            f"with {percent((1 + confidence) / 2, 6)} confidence."
        )
    best = Advice(", or give ", SetOption("distribution", "best")) if other else ""
    return Advice(text, " Collect more data", best, ".")


def clearly_better(best: "Fit", other: "Fit") -> bool:
    """With few parts the AICc favours one parameter heavily, which is no sign of a better fit."""
    return other.aicc - best.aicc > CLEARLY_BETTER and best.log_likelihood > other.log_likelihood


def _checks(table: "LifeTable", fit: "Fit", best: "Fit") -> list[Finding]:
    ages, findings = table.ages, []
    fix: Text
    if ages.failures < _FEW_FAILURES:
        message = (
            f"With only {count(ages.failures, 'failure')}, the fit is uncertain: its bounds tend "
            "to be too narrow, and a Weibull's shape too high."
        )
        fix = "Use the lower bounds, and fit again when there are more data."
        findings.append(Finding("few-failures", "warning", message, fix, table.place))
    exact = ages.after == ages.by
    if 2 * len(set(ages.by[exact].tolist())) < ages.count[exact].sum():
        message = "Most failures share their age with others, as if found at inspections."
        after = SetColumns({"after": ""})
        fix = Advice("If so, give the age at the previous inspection: ", after, ".")
        findings.append(Finding("ages-tied", "warning", message, fix, table.place))
    if ages.parts >= _FEWEST_TO_COMPARE and clearly_better(best, fit):
        message = f"The {distribution_name(best.distribution)} fits these data clearly better."
        fix = Advice("Compare with ", SetOption("distribution", best.distribution), ".")
        findings.append(Finding("better-fit", "warning", message, fix, table.place))
    return findings


class LifeOrigin(NamedTuple):
    life: Life
    place: Place
    fit: FitResult | None  # None where it was typed


def given_lives(run: StudyRun) -> dict[Position, ModeLife]:
    return {
        position: ModeLife(life, 1.0, place, fitted=fit is not None)
        for position, (life, place, fit) in life_origins(run).items()
    }


def life_findings(run: StudyRun) -> list[Finding]:
    """What reading and fitting the life tables assumed or found."""
    fits = [origin.fit for origin in life_origins(run).values() if origin.fit]
    return table_findings(dict.fromkeys(finding for fit in fits for finding in fit.findings))


@once
def life_origins(run: StudyRun) -> Mapping[Position, LifeOrigin]:
    """Each life with where it comes from."""
    study = run.study
    lives: dict[Position, LifeOrigin] = {}
    for at, spec in enumerate(study.file.lives if study.file else (), 1):
        key = f"lives[{at}]"
        position = study.names.mode(spec.mode, at_key(f"{key}.mode"))
        if position in lives:
            raise StudyError(f"{at_key(key)}: '{spec.mode}' has a life already. Keep one.")
        lives[position] = _mode_life(study, spec, key)
    return lives


def _mode_life(study: Study, spec: "ModeLifeSpec", key: str) -> LifeOrigin:
    result = None
    if spec.scale:
        name, shape = str(spec.distribution), spec.shape or 1.0
        scale, basis = spec.scale.amount, spec.scale.basis
    else:
        path = study.locate(spec.file or "", f"{key}.file")
        options = FitOptions(spec.sheet, spec.columns, spec.distribution, spec.unit, spec.only)
        with naming(key):
            result = fit_file(path, options)
        if result.measure is None:
            raise StudyError(
                f"{at_key(key)}: the ages in {path.name} have no unit. Add one, as in "
                'unit = "km" or unit = "h".'
            )
        name, shape = result.chosen.distribution, result.chosen.shape.value
        scale, basis = result.chosen.scale.value * result.measure.size, result.measure.basis
    life = Life("lognormal" if name == "lognormal" else "weibull", shape, scale, basis)
    return LifeOrigin(life, at_key(key), result)
