"""The `railrisk` program."""

import atexit
import gc
import io
import os
import sys
from glob import glob
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from railrisk.analyses.registry import ANALYSES
from railrisk.cli.wording import WORDING, on_command_line
from railrisk.model.advice import offering, worded
from railrisk.model.errors import RailriskError
from railrisk.model.version import VERSION

# Each command's module and its panel in the help. An analysis has a module of its command's name.
_COMMANDS = {
    **dict.fromkeys(
        ["analyze", "check", "diff", "explain", "indices"], ("worksheets", "Worksheets")
    ),
    **dict.fromkeys(["export", "panel"], ("files", "Worksheets")),
    **dict.fromkeys(["init", "example", "serve"], ("studies", "Studies")),
}


class _Commands(TyperGroup):
    """Turns every error that a user can cause into its message and exit status 2."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        flags = [flag for option in (command.params if command else ()) for flag in option.opts]
        options = {flag.lstrip("-").replace("-", "_") for flag in flags}
        WORDING.set(
            offering(on_command_line, options | ({"columns"} if "column" in options else set()))
        )
        return name, command, rest

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except RailriskError as error:
            message = worded(error.text, WORDING.get())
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


def _print_version(asked: bool) -> None:
    if asked:
        print(f"railrisk {VERSION}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """FMECA of railway rolling stock. Start with: railrisk analyze FILE --report report.html"""


def build_app(first_argument: str = "") -> typer.Typer:
    """If the first argument names a command, the others are left out, to start sooner."""
    app = typer.Typer(
        cls=_Commands,
        callback=_program,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    commands = _COMMANDS | {one.command: (one.command, "Studies") for one in ANALYSES}
    for name in [first_argument] if first_argument in commands else commands:
        module, panel = commands[name]
        function = getattr(import_module(f"railrisk.cli.commands.{module}"), name)
        app.command(name, rich_help_panel=panel)(function)
    return app


def expanded(argument: str) -> list[str]:
    """Windows leaves ~ and * to the program. typer would also expand [ ], ? and % in a name."""
    text = os.path.expanduser(argument)  # noqa: PTH111 - it need not be a path
    matches = glob(text.replace("[", "[[]")) if "*" in text else []  # noqa: PTH207
    return sorted(matches) or [text]


def _keep_output_clean() -> None:
    """The integer solver now and then prints a line of its own, which would spoil the JSON."""
    if sys.stdout is None:
        sys.stdout = io.StringIO()
    elif not sys.stdout.isatty():
        sys.stdout = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main() -> None:
    # A worksheet is a million small objects without cycles, which the collector would scan
    # again and again, and once more at exit.
    gc.set_threshold(200_000, 50, 50)
    atexit.register(gc.freeze)
    # No step is a large matrix product, and starting a thread for each core takes time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _keep_output_clean()
    arguments = sys.argv[1:]
    if os.name == "nt":
        arguments = [word for argument in arguments for word in expanded(argument)]
    build_app(*arguments[:1])(arguments, prog_name="railrisk")
