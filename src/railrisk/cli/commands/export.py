"""railrisk export"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o


def command(
    source: o.Source,
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write: .xlsx or .csv.")],
    layout: Annotated[
        str, Option(metavar="NAME", help="railway, mil-1629a, iec-60812 or sae-j1739.")
    ] = "railway",
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    matrix: o.Matrix = None,
) -> None:
    """Write the worksheet in a standard's layout, with live formulas."""
    from railrisk.analyses.export.layout import load_layout
    from railrisk.analyses.export.write import export_file, settings_left_out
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
    options = Options(sheet=sheet, columns=choices, scale=scale, rate_unit=rate_unit, matrix=matrix)
    study = open_study(source, options)
    refuse_input(file, study.inputs)
    fmeca = fmeca_of(StudyRun(study))
    content, notes = export_file(fmeca, layout, file.suffix)
    write_whole(file, content)
    findings = [f for f in (*fmeca.findings, *notes) if f.rule not in study.options.ignore]
    tell(brief(findings, study), stderr=True)
    say(f"Wrote {file}: {count(len(fmeca.modes), 'row')} in the {layout} layout.")
    if settings := settings_left_out(fmeca):
        flags = " ".join(map(on_command_line, settings))
        say(f"To get the same results as from its source, analyse it with: {flags}")
    if study.matrix and not study.options.matrix:
        say("It shows the study's risk classes. To analyse it by them, use the same [matrix].")
    if study.file and study.file.actions:
        say("The study's actions are joined to their modes' rows, so a budget needs the study.")
