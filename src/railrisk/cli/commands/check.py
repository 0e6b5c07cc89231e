"""railrisk check"""

from typing import Annotated, Literal

from typer import Exit, Option

from railrisk.cli import options as o


def command(
    source: o.Source,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    index: o.Index = None,
    threshold: o.Threshold = None,
    matrix: o.Matrix = None,
    fail_on: Annotated[
        Literal["error", "warning", "info", "never"],
        Option(
            help="End with status 1 on a finding of this level or graver.", rich_help_panel="Output"
        ),
    ] = "error",
    ignore: o.Ignore = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Find what is wrong in a worksheet or study, cell by cell."""
    from railrisk.analyses.check import check_view
    from railrisk.analyses.run import StudyRun
    from railrisk.cli.output import show
    from railrisk.model.findings import LEVELS
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    options = Options(
        sheet, o.column_choices(columns), scale, rate_unit, index, threshold, matrix,
        ignore=tuple(ignore or ()),
    )  # fmt: skip
    view = check_view(StudyRun(open_study(source, options)))
    show(view, as_json, report)
    failing = () if fail_on == "never" else LEVELS[: LEVELS.index(fail_on) + 1]
    if any(finding.level in failing for finding in view.shown_findings):
        raise Exit(1)
