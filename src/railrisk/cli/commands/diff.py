"""railrisk diff"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o


def command(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier worksheet or study.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later one.")],
    sheet: o.Sheet = None,
    new_sheet: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The sheet of NEW, if it is another.", rich_help_panel="Reading"
        ),
    ] = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    new_scale: Annotated[
        str | None,
        Option(
            metavar="SCALE", help="The scales of NEW, if they differ.", rich_help_panel="Reading"
        ),
    ] = None,
    rate_unit: o.RateUnit = None,
    index: o.Index = None,
    threshold: o.Threshold = None,
    matrix: o.Matrix = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Show the modes added, removed and re-rated, and those that crossed the threshold."""
    from railrisk.analyses.fmeca.diff import diff_studies
    from railrisk.analyses.fmeca.report_diff import diff_view
    from railrisk.cli.output import show
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    options = Options(sheet, o.column_choices(columns), scale, rate_unit, index, threshold, matrix)
    later = replace(options, sheet=new_sheet or sheet, scale=new_scale or scale)
    show(diff_view(diff_studies(open_study(old, options), open_study(new, later))), as_json, report)
