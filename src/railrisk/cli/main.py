"""The `railrisk` program."""

import gc
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from railrisk.cli import commands
from railrisk.model.errors import RailriskError
from railrisk.model.version import VERSION

_PANELS = {
    "Worksheets": ["analyze", "check", "diff", "explain", "export", "indices", "panel", "serve"],
    "Studies": ["init", "example", "predict", "system", "fleet", "fit", "maintenance"],
}


class _Commands(TyperGroup):
    """Turns every error that a user can cause into its message and exit status 2."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except RailriskError as error:
            message = str(error)
        except MemoryError:
            message = (
                "There is not enough memory for this input. Split it, or close other programs."
            )
        except BrokenPipeError:
            raise
        except OSError as error:
            message = f"{error.filename or 'A file'} cannot be used: {error.strerror}."
        from railrisk.report.render.text import clean

        encoding = sys.stderr.encoding or "utf-8"
        print(
            f"Error: {clean(message)}".encode(encoding, "replace").decode(encoding), file=sys.stderr
        )
        raise typer.Exit(2)


app = typer.Typer(
    cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)  # fmt: skip


def _print_version(asked: bool) -> None:
    if asked:
        print(f"railrisk {VERSION}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """FMECA of railway rolling stock. Start with: railrisk analyze FILE --report report.html"""


_present = {module.name for module in pkgutil.iter_modules(commands.__path__)}
for _panel, _names in _PANELS.items():
    for _name in filter(_present.__contains__, _names):
        app.command(_name, rich_help_panel=_panel)(
            import_module(f"{commands.__name__}.{_name}").command
        )


def main() -> None:
    # A worksheet is a million small objects without cycles, which the collector would scan anew.
    gc.set_threshold(200_000, 50, 50)
    # No step is a large matrix product, and starting a thread for each core takes time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="railrisk")
