"""Prediction, system reliability, fleet records and maintenance. Each loads on first use."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from os import PathLike

from railrisk.analyses.registry import analysis_named
from railrisk.analyses.run import StudyRun
from railrisk.api.arguments import columns_of, path_of, text_of
from railrisk.api.results import Result
from railrisk.api.wording import python_advice
from railrisk.model.errors import InputError, StudyError
from railrisk.study.load import is_study, open_study
from railrisk.system.limits import MEGABYTES, SECONDS, Limits


@python_advice
def run_analysis(study: str | PathLike[str], name: str) -> Result:
    """Run one of a study's analyses, such as "lives", with the study's own settings."""
    analysis, run = analysis_named(name), StudyRun(open_study(path_of(study)))
    if analysis not in run.analyses:
        raise StudyError(analysis.needs)
    return Result(run.view(analysis), analysis.table)


@python_advice
def predict(study: str | PathLike[str]) -> Result:
    """Predict the failure rates of a study's items from their design."""
    from railrisk.analyses.prediction.report import view

    return Result(view(StudyRun(open_study(path_of(study)))), "items")


@python_advice
def analyze_system(
    source: str | PathLike[str],
    *,
    top: str | None = None,
    mission: str | None = None,
    cut_sets: int | None = None,
    importance: bool = False,
    time_limit: float = SECONDS,
    memory_limit: float = MEGABYTES,
) -> Result:
    """Solve the block diagrams and fault trees of a study, or an Open-PSA file.

    The limits are in seconds and megabytes.
    """
    from railrisk.analyses.system.compute import analyze_source
    from railrisk.analyses.system.report import system_view
    from railrisk.analyses.system.solving import SystemOptions, parse_mission

    limits = Limits(time_limit, memory_limit)
    options = SystemOptions(top, parse_mission(text_of(mission)), cut_sets, importance, limits)
    return Result(system_view(analyze_source(path_of(source), options)), "structures")


@python_advice
def analyze_fleet(
    source: str | PathLike[str],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: str | PathLike[str] | None = None,
    exposure: str | Sequence[str] = (),
    fleet_size: int | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    day_first: bool | None = None,
    distance_unit: str | None = None,
    only: str | Sequence[str] = (),
    delay_penalty: float | None = None,
    confidence: float | None = None,
) -> Result:
    """Sum up a failure log; for a study, also compare its FMECA with the log."""
    from railrisk.analyses.fleet import compute, report, settings

    options = settings.parse_options(
        _texts(exposure),
        None if units is None else path_of(units),
        _day(start),
        _day(end),
        sheet=text_of(sheet),
        columns=columns_of(columns),
        fleet_size=None if fleet_size is None else _fleet_size(fleet_size),
        day_first=day_first,
        distance_unit=text_of(distance_unit),
        only=_texts(only),
        delay_penalty=None if delay_penalty is None else _number("delay_penalty", delay_penalty),
        confidence=None if confidence is None else _number("confidence", confidence),
    )
    path = path_of(source)
    run = StudyRun(open_study(path)) if is_study(path) else None
    return Result(report.fleet_view(compute.analyze_fleet(run or path, options)), "causes")


@python_advice
def fit(
    file: str | PathLike[str],
    *,
    distribution: str = "weibull",
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
    only: str | Sequence[str] = (),
    confidence: float = 0.9,
) -> Result:
    """Fit a life distribution to the ages of failed and surviving parts."""
    from railrisk.analyses.lives.compute import FitOptions, fit_file
    from railrisk.analyses.lives.report import fit_view

    level = _number("confidence", confidence)
    options = FitOptions(
        text_of(sheet), columns_of(columns), distribution, text_of(unit), _texts(only), level
    )
    return Result(fit_view(fit_file(path_of(file), options)), "fits")


@python_advice
def plan_maintenance(study: str | PathLike[str], *, optimize: bool = False) -> Result:
    """Compare a study's maintenance programmes, and on request find the best one."""
    from railrisk.analyses.maintenance import compute
    from railrisk.analyses.maintenance.report import maintenance_view

    run = StudyRun(open_study(path_of(study)))
    return Result(maintenance_view(compute.plan_maintenance(run, optimize)), "programmes")


def _texts(value: object) -> list[str]:
    """One value may stand for a list of one."""
    values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [str(one) for one in values if one is not None]


def _day(value: object) -> str | None:
    return value.isoformat().partition("T")[0] if isinstance(value, date) else text_of(value)


def _number(name: str, value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        raise InputError(f"{name}={value!r}: give a number.") from None


def _fleet_size(value: object) -> int:
    size = _number("fleet_size", value)
    if not (size.is_integer() and 1 <= size <= 1_000_000):
        raise InputError(f"fleet_size={value!r}: give a whole number from 1 to 1,000,000.")
    return int(size)
