"""The commands that start a study or open the workbench."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o
from railrisk.model.errors import InputError


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder for the study.")],
    source: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="Your worksheet. It is copied in as it is."),
    ] = None,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
    rate_meaning: o.RateMeaning = None,
) -> None:
    """Start a study, with a commented study.toml that runs at once."""
    from railrisk.analyses.start import init_study
    from railrisk.cli.output import started
    from railrisk.study.options import Options

    init_study(
        folder,
        source,
        Options(sheet, o.column_choices(columns), scale, rate_unit, rate_meaning=rate_meaning),
    )
    started(folder)


def example(
    name: Annotated[str, Argument(metavar="NAME", help="hvac, doors or brake.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write it to.")],
) -> None:
    """Write an example study: hvac (prediction), doors (fleet, maintenance) or brake."""
    from railrisk.analyses.start import write_example
    from railrisk.cli.output import started

    write_example(name, folder)
    started(folder)


def serve(
    source: Annotated[
        Path | None,
        Argument(metavar="[SOURCE]", help="A study folder or a worksheet. Or drop one in later."),
    ] = None,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="The port; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    sheet: o.Sheet = None,
    columns: o.Columns = None,
    scale: o.Scale = None,
    rate_unit: o.RateUnit = None,
) -> None:
    """Open the workbench: the same analyses in a browser, on this computer only."""
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError(
            "The workbench needs railrisk's 'web' extra, which is not installed. Add it with: "
            'python -m pip install "starlette>=1.0,<2" "uvicorn>=0.40"'
        )
    from railrisk.cli.output import say
    from railrisk.study.options import Options
    from railrisk.workbench.server import Server
    from railrisk.workbench.workbench import Workbench

    options = Options(sheet, o.column_choices(columns), scale, rate_unit)
    workbench = Workbench(source, options)
    server = Server(workbench, port)
    print(server.address, flush=True)
    say(f"{workbench.whereabouts} Keep this window open; Ctrl+C stops the workbench.")
    server.run(open_browser=not no_browser)
    if workbench.session and workbench.session.unsaved:
        say(f"The last changes were not saved: {workbench.session.unsaved}")
