"""railrisk maintenance"""

from pathlib import Path
from typing import Annotated

from typer import Option

from railrisk.cli import options as o

_MANY_MODES = 500  # with more, progress is shown from the start


def maintenance(
    study: o.StudyPath,
    optimize: Annotated[
        bool,
        Option(
            "--optimize",
            "--optimise",
            help="Choose the tasks and intervals that cost least within the safety limits.",
        ),
    ] = False,
    programmes: Annotated[
        list[Path] | None,
        Option("--programme", metavar="FILE", help="A further programme to compare. Repeatable."),
    ] = None,
    export: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Optimise, and write the programme: .xlsx or .csv.",
            rich_help_panel="Output",
        ),
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Compare maintenance programmes, and find the best tasks and intervals."""
    from railrisk.analyses.maintenance.compute import plan_maintenance
    from railrisk.analyses.maintenance.report import maintenance_view
    from railrisk.analyses.maintenance.report_optimum import programme_table
    from railrisk.analyses.run import StudyRun
    from railrisk.cli.output import say, show
    from railrisk.cli.progress import progress
    from railrisk.model.errors import OutputError
    from railrisk.model.files import write_whole
    from railrisk.report.render.files import check_output_path, check_report_path
    from railrisk.report.render.table_files import TABLE_SUFFIXES, table_bytes
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    opened = open_study(study, Options(ignore=tuple(ignore or ())))
    inputs = [*opened.inputs, *(programmes or ())]
    if report:
        check_report_path(report, inputs)
    if export:
        check_output_path(export, inputs, TABLE_SUFFIXES)
        if report and report.resolve() == export.resolve():
            raise OutputError(f"--report and --export both name {export}. Give each its own file.")
    with progress(long=len(opened.modes) > _MANY_MODES) as stage:
        result = plan_maintenance(
            StudyRun(opened),
            optimize or export is not None,
            programmes=programmes or (),
            progress=stage,
        )
    show(maintenance_view(result), as_json, report)
    if export:
        write_whole(export, table_bytes(programme_table(result), export.suffix))
        say(f"Wrote {export}")
