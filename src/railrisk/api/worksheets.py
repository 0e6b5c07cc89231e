"""The analyses of a worksheet or a study's FMECA."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias, TypedDict, Unpack

from railrisk.analyses.check import check_view
from railrisk.analyses.explain import explain_view
from railrisk.analyses.fmeca.diff import diff_studies
from railrisk.analyses.fmeca.explain import explain as explain_in
from railrisk.analyses.fmeca.report_diff import diff_view
from railrisk.analyses.run import StudyRun
from railrisk.analyses.whole import study_view
from railrisk.api.arguments import columns_of, path_of, text_of
from railrisk.api.results import AnalysisResult, Result
from railrisk.api.wording import python_advice
from railrisk.model.errors import InputError, suggest
from railrisk.study.load import bare_study, open_study
from railrisk.study.options import Options, read_options
from railrisk.study.study import Study
from railrisk.worksheet import read_frame

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | PathLike[str] | pd.DataFrame"


class Settings(TypedDict, total=False):
    """The command line's options of the same names."""

    sheet: str | int | None
    columns: Mapping[str, str] | None
    scale: str | int | None
    rate_unit: str | None
    rate_meaning: str | None
    index: str | None
    threshold: str | float | None
    matrix: str | None
    criticality_from: str | int | None
    budget: float | None
    stability: bool
    seed: int | None
    ignore: Iterable[str]


def _options(settings: Settings) -> Options:
    for name in settings.keys() - Settings.__optional_keys__:
        advice = suggest(name, sorted(Settings.__optional_keys__))
        raise TypeError(f"'{name}' is not an option. {advice}")
    ignore = settings.get("ignore") or ()
    return replace(
        Options(**settings),  # type: ignore[arg-type]
        columns=columns_of(settings.get("columns")),
        sheet=text_of(settings.get("sheet")),
        scale=text_of(settings.get("scale")),
        ignore=(ignore,) if isinstance(ignore, str) else tuple(ignore),
    )


def _study(source: Source, settings: Settings) -> Study:
    options = _options(settings)
    if isinstance(source, str | PathLike):
        return open_study(path_of(source), options)
    if not hasattr(source, "itertuples"):
        raise InputError(f"Give a path or a pandas DataFrame, not a {type(source).__name__}.")
    return bare_study([read_frame(source, read_options(options))], options, None)


@python_advice
def analyze(source: Source, **settings: Unpack[Settings]) -> AnalysisResult:
    """Find the failure modes that need action, in a worksheet, a study folder or a DataFrame.

    >>> import pandas as pd
    >>> sheet = pd.DataFrame({"Failure mode": ["Leak", "Crack"], "S": [4, 9], "O": [6, 2], "D": [5, 3]})
    >>> [(mode.failure_mode, mode.reasons) for mode in analyze(sheet, threshold=100).needs_action]
    [('Leak', ['RPN 120 is above the threshold of 100']), ('Crack', ['severity 9 of 10 is in the top band'])]
    """  # noqa: E501
    return AnalysisResult(study_view(StudyRun(_study(source, settings))), "modes")


@python_advice
def check(source: Source, **settings: Unpack[Settings]) -> Result:
    """Audit a worksheet or study. The answer is in `findings`."""
    return Result(check_view(StudyRun(_study(source, settings))), "findings")


@python_advice
def diff(old: Source, new: Source, **settings: Unpack[Settings]) -> Result:
    """Compare two revisions."""
    return Result(diff_view(diff_studies(_study(old, settings), _study(new, settings))), "matched")


@python_advice
def explain(source: Source, name: str, **settings: Unpack[Settings]) -> Result:
    """The formula, inputs and source cells of each number of a mode or an item."""
    run = StudyRun(_study(source, settings))
    return Result(explain_view(explain_in(run, str(name)), run.study), "steps")
