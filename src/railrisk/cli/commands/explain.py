"""railrisk explain"""

from typing import Annotated

from typer import Argument

from railrisk.cli import options as o


def command(
    source: o.Source,
    name: Annotated[
        str, Argument(metavar="ID", help="A mode's ID or row (R7), or an item's ID or name.")
    ],
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    index: o.Index = None,
    threshold: o.Threshold = None,
    matrix: o.Matrix = None,
    seed: o.Seed = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Show each number of a mode or item as formula, inputs, units and source cells."""
    from railrisk.analyses.explain import explain_view
    from railrisk.analyses.fmeca.explain import explain
    from railrisk.analyses.run import StudyRun
    from railrisk.cli.output import show
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    options = Options(
        sheet, o.column_choices(columns), scale, rate_unit, index, threshold, matrix, seed=seed
    )
    run = StudyRun(open_study(source, options))
    show(explain_view(explain(run, name), run.study), as_json, report)
