"""The commands that answer a question about a worksheet."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from railrisk.cli import options as o


def analyze(
    source: o.Source,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    rate_meaning: o.RateMeaning = None,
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
        rate_meaning=rate_meaning,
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


def check(
    source: o.Source,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    rate_meaning: o.RateMeaning = None,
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
        rate_meaning=rate_meaning,
        ignore=tuple(ignore or ()),
    )  # fmt: skip
    view = check_view(StudyRun(open_study(source, options)))
    show(view, as_json, report)
    failing = () if fail_on == "never" else LEVELS[: LEVELS.index(fail_on) + 1]
    if any(finding.level in failing for finding in view.shown_findings):
        raise Exit(1)


def diff(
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
    rate_meaning: o.RateMeaning = None,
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

    options = Options(
        sheet,
        o.column_choices(columns),
        scale,
        rate_unit,
        index,
        threshold,
        matrix,
        rate_meaning=rate_meaning,
    )
    later = replace(options, sheet=new_sheet or sheet, scale=new_scale or scale)
    show(diff_view(diff_studies(open_study(old, options), open_study(new, later))), as_json, report)


def explain(
    source: o.Source,
    name: Annotated[
        str, Argument(metavar="ID", help="A mode's ID or row (R7), or an item's ID or name.")
    ],
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    rate_meaning: o.RateMeaning = None,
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
        sheet,
        o.column_choices(columns),
        scale,
        rate_unit,
        index,
        threshold,
        matrix,
        rate_meaning=rate_meaning,
        seed=seed,
    )
    run = StudyRun(open_study(source, options))
    show(explain_view(explain(run, name), run.study), as_json, report)


def indices(
    scale: o.Scale = None,
    index: Annotated[
        list[str] | None,
        Option(
            metavar="NAME:PARAMETERS",
            help="Set an index's parameters, as in lrpn:base=5. Repeatable.",
            rich_help_panel="Ranking",
        ),
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Show how each risk index behaves over a scale: its range, gaps and duplicates."""
    from railrisk.analyses.fmeca.report_indices import indices_view
    from railrisk.cli.output import show
    from railrisk.model.scales import Scales
    from railrisk.risk.indices import INDICES, parse_index
    from railrisk.worksheet.scales import parse_scales

    given = parse_scales(scale, Path) if scale else {}
    scales = Scales.numeric(10)._replace(**{str(factor): one for factor, one in given.items()})
    indices = {one.name: one for one in map(parse_index, [*INDICES, *(index or ())])}
    show(indices_view(list(indices.values()), scales), as_json, report)
