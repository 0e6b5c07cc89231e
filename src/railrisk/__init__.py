"""FMECA of railway rolling stock. The public API is what `__all__` lists; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

from railrisk.model.errors import (
    AmbiguousInputError,
    InputError,
    LimitError,
    OutputError,
    RailriskError,
    StudyError,
)
from railrisk.model.version import VERSION

if TYPE_CHECKING:
    from railrisk.api.results import AnalysisResult, Finding, Mode, Result, Threshold
    from railrisk.api.studies import (
        analyze_fleet,
        analyze_system,
        fit,
        plan_maintenance,
        predict,
        run_analysis,
    )
    from railrisk.api.worksheets import analyze, check, diff, explain

__version__ = VERSION
__all__ = [
    "AmbiguousInputError",
    "AnalysisResult",
    "Finding",
    "InputError",
    "LimitError",
    "Mode",
    "OutputError",
    "RailriskError",
    "Result",
    "StudyError",
    "Threshold",
    "analyze",
    "analyze_fleet",
    "analyze_system",
    "check",
    "diff",
    "explain",
    "fit",
    "plan_maintenance",
    "predict",
    "run_analysis",
]


def __getattr__(name: str) -> object:
    """The API loads on first use, so that the command line starts without it."""
    if name in __all__:
        for module in ("results", "worksheets", "studies"):
            if found := getattr(import_module(f"railrisk.api.{module}"), name, None):
                return found
    raise AttributeError(f"module 'railrisk' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
