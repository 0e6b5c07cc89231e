"""railrisk init"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder for the study.")],
    source: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="Your worksheet. It is copied in as it is."),
    ] = None,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
) -> None:
    """Start a study, with a commented study.toml that runs at once."""
    from railrisk.analyses.start import init_study
    from railrisk.cli.output import started
    from railrisk.study.options import Options

    init_study(folder, source, Options(sheet, o.column_choices(columns), scale, rate_unit))
    started(folder)
