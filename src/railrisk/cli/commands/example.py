"""railrisk example"""

from pathlib import Path
from typing import Annotated

from typer import Argument


def command(
    name: Annotated[str, Argument(metavar="NAME", help="hvac, doors or brake.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write it to.")],
) -> None:
    """Write an example study: hvac (prediction), doors (fleet, maintenance) or brake."""
    from railrisk.analyses.start import write_example
    from railrisk.cli.output import started

    write_example(name, folder)
    started(folder)
