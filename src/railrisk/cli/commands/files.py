"""The commands that write worksheets."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o
from railrisk.model.errors import InputError, OutputError


def export(
    source: o.Source,
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write: .xlsx or .csv.")],
    layout: Annotated[
        str, Option(metavar="NAME", help="railway, mil-1629a, iec-60812 or sae-j1739.")
    ] = "railway",
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    rate_meaning: o.RateMeaning = None,
    matrix: o.Matrix = None,
) -> None:
    """Write the worksheet in a standard's layout, with live formulas."""
    from railrisk.analyses.export.checks import settings_left_out
    from railrisk.analyses.export.layout import load_layout
    from railrisk.analyses.export.write import export_file
    from railrisk.analyses.fmeca.compute import fmeca_of
    from railrisk.analyses.run import StudyRun
    from railrisk.cli.output import say, tell
    from railrisk.cli.wording import on_command_line
    from railrisk.model.files import refuse_input, write_whole
    from railrisk.model.formatting import count
    from railrisk.report.findings import brief
    from railrisk.report.render.files import check_output_path
    from railrisk.report.render.table_files import TABLE_SUFFIXES
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    layout = load_layout(layout).name
    check_output_path(file, [source], TABLE_SUFFIXES)
    choices = o.column_choices(columns)
    options = Options(
        sheet=sheet,
        columns=choices,
        scale=scale,
        rate_unit=rate_unit,
        matrix=matrix,
        rate_meaning=rate_meaning,
    )
    study = open_study(source, options)
    refuse_input(file, study.inputs)
    run = StudyRun(study)
    fmeca = fmeca_of(run)
    content, notes = export_file(fmeca, layout, file.suffix, run.facts)
    write_whole(file, content)
    findings = [
        f
        for f in (*notes, *fmeca.findings, *run.facts.findings)
        if f.rule not in study.options.ignore
    ]
    tell(brief(findings, study), stderr=True)
    say(f"Wrote {file}: {count(len(fmeca.modes), 'row')} in the {layout} layout.")
    differs = any(finding.rule == "export-differs" for finding in notes)
    if settings := settings_left_out(study):
        flags = " ".join(map(on_command_line, settings))
        results = "the same settings" if differs else "the same results as from its source"
        say(f"To get {results}, analyse it with: {flags}")
    if study.file and study.file.accepted:
        say("It does not hold the study's accepted risks, so those modes need action again in it.")
    if study.file and study.file.actions:
        say("The study's actions are joined to their modes' rows, so a budget needs the study.")


def panel(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...", help="A worksheet for each expert, or one with an expert column."
        ),
    ],
    weights: Annotated[
        list[str] | None,
        Option(
            "--weight",
            metavar="EXPERT=N",
            help="An expert's weight, by name or file; 1 unless given. Repeatable.",
        ),
    ] = None,
    previous: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="The last round: its agreed worksheet, or its answers. Repeatable.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the agreed worksheet: .xlsx or .csv.",
            rich_help_panel="Output",
        ),
    ] = None,
    feedback: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the anonymous form for the next round: .xlsx or .csv.",
            rich_help_panel="Output",
        ),
    ] = None,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Agree the ratings of several experts, and find where they differ."""
    from railrisk.analyses.panel.compute import hold_panel
    from railrisk.analyses.panel.report import panel_view
    from railrisk.analyses.panel.sheets import agreed_sheet, feedback_sheet
    from railrisk.cli.output import say, show
    from railrisk.model.files import write_whole
    from railrisk.report.render.files import check_output_path, check_report_path
    from railrisk.report.render.table_files import TABLE_SUFFIXES, table_bytes
    from railrisk.study.options import Options

    inputs = [*files, *(previous or ())]
    wanted = [(p, make) for p, make in ((output, agreed_sheet), (feedback, feedback_sheet)) if p]
    for path, _ in wanted:
        check_output_path(path, inputs, TABLE_SUFFIXES)
    if report:
        check_report_path(report, inputs)
    names = [str(path.resolve()).casefold() for path in (output, feedback, report) if path]
    if len(set(names)) < len(names):
        raise OutputError("--output, --feedback and --report each need a file of their own.")

    choices = o.column_choices(columns)
    options = Options(sheet=sheet, columns=choices, scale=scale, rate_unit=rate_unit)
    panel = hold_panel(files, options, _weights(weights or []), previous or ())
    notes = []
    for path, make in wanted:
        table, findings = make(panel.round)
        write_whole(path, table_bytes(table, path.suffix))
        notes += findings
    show(panel_view(panel, notes), as_json, report, ignore)
    for path, _ in wanted:
        say(f"Wrote {path}")
    if not (wanted or as_json or report):
        say("Write the agreed worksheet with --output FILE, the next form with --feedback FILE.")


def _weights(typed: list[str]) -> dict[str, float]:
    """The values of --weight, by expert.

    >>> _weights(["Depot engineer = 2", "b.xlsx=0.5"])
    {'Depot engineer': 2.0, 'b.xlsx': 0.5}
    """
    weights: dict[str, float] = {}
    for text in typed:
        name, _, digits = (part.strip() for part in text.rpartition("="))
        try:
            weight = float(digits)
        except ValueError:
            weight = math.nan
        if not name or math.isnan(weight):
            raise InputError(f"--weight {text}: give an expert and a number, as in depot=1.5.")
        if weights.setdefault(name, weight) != weight:
            raise InputError(f"--weight gives {name} two weights. Keep one.")
    return weights
