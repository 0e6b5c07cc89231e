"""railrisk fit"""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o

_reading = partial(Option, rich_help_panel="Reading")


def fit(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A table of ages, and whether each part failed.")
    ],
    distribution: Annotated[
        str, Option(metavar="NAME", help="weibull, exponential, lognormal, or the best of them.")
    ] = "weibull",
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    unit: Annotated[
        str | None,
        _reading(
            "--unit", metavar="UNIT", help="The unit of the ages, if their header states none."
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        _reading(
            metavar="MODE",
            help="Fit this failure mode; parts that failed otherwise are survivors. Repeatable.",
        ),
    ] = None,
    confidence: Annotated[
        float, Option(metavar="LEVEL", help="Of the two-sided bounds.", rich_help_panel="Output")
    ] = 0.9,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Fit a life distribution to the ages of failed and surviving parts."""
    from railrisk.analyses.lives.compute import FitOptions, fit_file
    from railrisk.analyses.lives.report import fit_view
    from railrisk.cli.output import show
    from railrisk.report.render.files import check_report_path

    if report:
        check_report_path(report, [file])
    options = FitOptions(
        sheet, o.column_choices(columns), distribution, unit, only or (), confidence
    )
    show(fit_view(fit_file(file, options)), as_json, report, ignore)
