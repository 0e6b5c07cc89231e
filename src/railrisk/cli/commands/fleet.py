"""railrisk fleet"""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o

_service = partial(Option, rich_help_panel="The fleet's service")
_reading = partial(Option, rich_help_panel="Reading")
_LONG = 20_000_000  # bytes of text; a workbook is compressed, and slower to read
_TEXT = (".csv", ".tsv", ".txt")


def fleet(
    source: Annotated[
        Path, Argument(metavar="SOURCE", help="A failure log, or a study folder that names one.")
    ],
    units: Annotated[
        Path | None,
        _service(
            metavar="FILE", help="A table of the units: in service from and to, distance, hours."
        ),
    ] = None,
    exposure: Annotated[
        list[str] | None,
        _service(
            metavar="AMOUNT",
            help="The service of all units together, such as '2500000 km'. Repeatable.",
        ),
    ] = None,
    fleet_size: Annotated[
        int | None,
        _service(
            min=1,
            max=1_000_000,
            metavar="N",
            help="How many units there are, with those that never failed.",
        ),
    ] = None,
    start: Annotated[
        str | None, _service(metavar="DATE", help="The first day of the period.")
    ] = None,
    end: Annotated[str | None, _service(metavar="DATE", help="Its last day.")] = None,
    delay_penalty: Annotated[
        float | None, _service(metavar="AMOUNT", help="The price of a minute of delay.")
    ] = None,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    day_first: Annotated[
        bool | None,
        _reading(
            "--day-first/--month-first",
            help="How to read 03/02/2025, where no date settles it.",
            show_default=False,
        ),
    ] = None,
    distance_unit: Annotated[
        str | None,
        _reading(
            metavar="UNIT", help="km or mi: for the results, and for columns that state none."
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        _reading(metavar="KIND", help="Count only work orders of this kind. Repeatable."),
    ] = None,
    confidence: Annotated[
        float | None,
        Option(metavar="LEVEL", help="Of intervals; 0.9 unless given.", rich_help_panel="Output"),
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Sum up a failure log, and compare the FMECA with it."""
    from railrisk.analyses.fleet.compute import analyze_fleet
    from railrisk.analyses.fleet.report import fleet_view
    from railrisk.analyses.fleet.settings import parse_options, study_settings
    from railrisk.analyses.run import StudyRun
    from railrisk.cli.output import show
    from railrisk.cli.progress import progress
    from railrisk.report.render.files import check_report_path
    from railrisk.study.load import is_study, open_study
    from railrisk.tables.units import in_miles

    if report:
        check_report_path(report, [source])
    if not (distance_unit or is_study(source)) and any(map(in_miles, exposure or ())):
        distance_unit = "mi"
    options = parse_options(
        exposure or (),
        units,
        start,
        end,
        sheet=sheet,
        columns=o.column_choices(columns),
        fleet_size=fleet_size,
        day_first=day_first,
        distance_unit=distance_unit,
        only=only or (),
        delay_penalty=delay_penalty,
        confidence=confidence,
    )
    study = open_study(source) if is_study(source) else None
    log = study_settings(study).log if study else source
    size = log.stat().st_size if log.is_file() else 0
    with progress(long=size > (_LONG if log.suffix.lower() in _TEXT else _LONG / 10)) as stage:
        stage(f"Reading {log.name}")
        view = fleet_view(analyze_fleet(StudyRun(study) if study else source, options, stage))
    show(view, as_json, report, ignore)
