"""railrisk analyze"""

from typing import Annotated

from typer import Option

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
    criticality_from: Annotated[
        str | None,
        Option(
            metavar="SEVERITY", help="Work out Cm from this severity up.", rich_help_panel="Ranking"
        ),
    ] = None,
    budget: Annotated[
        float | None,
        Option(
            metavar="AMOUNT",
            help="Choose the actions that remove most risk for this much.",
            rich_help_panel="Ranking",
        ),
    ] = None,
    stability: Annotated[
        bool,
        Option("--stability", help="Say how sure each verdict is.", rich_help_panel="Ranking"),
    ] = False,
    seed: o.Seed = None,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Find the failure modes that need action, and why the line is drawn there."""
    from railrisk.analyses.run import StudyRun
    from railrisk.analyses.whole import study_view
    from railrisk.cli.output import show
    from railrisk.report.render.files import check_report_path
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    if report:
        check_report_path(report, [source])
    options = Options(
        sheet=sheet,
        columns=o.column_choices(columns),
        scale=scale,
        rate_unit=rate_unit,
        index=index,
        threshold=threshold,
        matrix=matrix,
        criticality_from=criticality_from,
        budget=budget,
        seed=seed,
        stability=stability,
        ignore=tuple(ignore or ()),
    )
    show(study_view(StudyRun(open_study(source, options))), as_json, report)
