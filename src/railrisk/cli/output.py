"""Showing a result: the answer on standard output, and all else on standard error."""

import errno
import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from railrisk.cli.wording import WORDING
from railrisk.model.advice import Text
from railrisk.report.document import Block, Paragraph, worded_block
from railrisk.report.findings import brief
from railrisk.report.render.files import write_report
from railrisk.report.render.terminal import print_blocks
from railrisk.report.view import View


def show(
    view: View, as_json: bool, report: Path | None = None, ignore: list[str] | None = None
) -> None:
    """The report is written first, so that a failure leaves nothing half printed."""
    view = replace(view, ignore=ignore or ())
    notes = write_report(view.document(), report, view.inputs) if report else []
    try:
        if as_json:
            sys.stdout.write(view.to_json() + "\n")
        else:
            tell(view.summary())
        sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:  # Windows
            raise
        # A reader such as `head` has seen enough. The work goes on, and sets the exit status.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if warnings := [*(() if as_json else view.warnings), *brief(notes)]:
        print(file=sys.stderr)
        tell(warnings, stderr=True)
    if report:
        say(f"Wrote {report}")


def tell(blocks: Iterable[Block], stderr: bool = False) -> None:
    print_blocks([worded_block(block, WORDING.get()) for block in blocks], stderr=stderr)


def say(text: Text) -> None:
    """Progress, or news of a file written."""
    tell([Paragraph(text, "muted")], stderr=True)


def started(folder: Path) -> None:
    shown = f'"{folder}"' if " " in str(folder) else folder
    lines = [
        f"Wrote the study {folder / 'study.toml'}",
        f"Next: railrisk analyze {shown} --report report.html",
    ]
    tell(map(Paragraph, lines))
