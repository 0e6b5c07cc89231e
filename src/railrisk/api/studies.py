"""Prediction, system reliability, fleet records and maintenance. Each loads on first use."""

from collections.abc import Mapping, Sequence
from os import PathLike

from railrisk.analyses.registry import analysis_named
from railrisk.analyses.run import StudyRun
from railrisk.api.arguments import columns_of, path_of, text_of
from railrisk.api.results import Result
from railrisk.api.wording import python_errors
from railrisk.model.errors import StudyError
from railrisk.model.quantities import Span
from railrisk.study.load import is_study, open_study
from railrisk.system.limits import MEGABYTES, SECONDS, Limits


@python_errors
def run_analysis(study: str | PathLike[str], name: str) -> Result:
    """Run one of a study's analyses, such as "lives", with the study's own settings."""
    analysis, run = analysis_named(name), StudyRun(open_study(path_of(study)))
    if analysis not in run.analyses:
        raise StudyError(analysis.needs)
    return Result(run.view(analysis), analysis.table)


@python_errors
def predict(study: str | PathLike[str]) -> Result:
    """Predict the failure rates of a study's items from their design."""
    from railrisk.analyses.prediction.report import view

    return Result(view(StudyRun(open_study(path_of(study)))), "items")


@python_errors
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


@python_errors
def analyze_fleet(
    source: str | PathLike[str],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    exposure: str | Sequence[str] = (),
    day_first: bool | None = None,
) -> Result:
    """Sum up a failure log; for a study, also hold its FMECA against the log."""
    from railrisk.analyses.fleet import compute
    from railrisk.analyses.fleet.report import fleet_view
    from railrisk.analyses.fleet.settings import FleetOptions

    spans = [
        Span.parse(str(text))
        for text in (exposure if isinstance(exposure, list | tuple) else [exposure])
    ]
    options = FleetOptions(
        sheet=text_of(sheet), columns=columns_of(columns), exposure=spans, day_first=day_first
    )
    path = path_of(source)
    return Result(
        fleet_view(
            compute.analyze_fleet(StudyRun(open_study(path)) if is_study(path) else path, options)
        ),
        "causes",
    )


@python_errors
def fit(
    file: str | PathLike[str],
    *,
    distribution: str = "weibull",
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    confidence: float = 0.9,
) -> Result:
    """Fit a life distribution to the ages of failed and surviving parts."""
    from railrisk.analyses.lives.compute import FitOptions, fit_file
    from railrisk.analyses.lives.report import fit_view

    options = FitOptions(text_of(sheet), columns_of(columns), distribution, confidence=confidence)
    return Result(fit_view(fit_file(path_of(file), options)), "fits")


@python_errors
def plan_maintenance(study: str | PathLike[str], *, optimize: bool = False) -> Result:
    """Compare a study's maintenance programmes, and on request find the best one."""
    from railrisk.analyses.maintenance import compute
    from railrisk.analyses.maintenance.report import maintenance_view

    return Result(
        maintenance_view(compute.plan_maintenance(StudyRun(open_study(path_of(study))), optimize)),
        "programmes",
    )
