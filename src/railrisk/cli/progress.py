"""Showing that long work goes on."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from railrisk.cli.output import say
from railrisk.report.render.text import clean

QUIET = 5.0  # seconds between two lines in a file or a pipe


@contextmanager
def progress(long: bool = False) -> Iterator[Callable[[str], None]]:
    """A function that names the stage begun. A terminal gets one line, which goes at the end.

    Elsewhere a stage is named after some silence, and the first at once if the work is `long`.
    """
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        text = TextColumn("{task.description}", markup=False)
        columns = SpinnerColumn("line"), text, TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True) as line:
            task = line.add_task("Working")
            yield lambda stage: line.update(task, description=clean(stage))
        return
    last = time.monotonic() - long * QUIET

    def stage(text: str) -> None:
        nonlocal last
        if time.monotonic() - last >= QUIET:
            say(f"{text} …")
            last = time.monotonic()

    yield stage
