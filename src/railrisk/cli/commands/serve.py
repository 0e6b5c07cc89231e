"""railrisk serve"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o
from railrisk.model.errors import InputError


def command(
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
