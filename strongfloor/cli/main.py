"""The `strongfloor` command: gathers the commands and turns errors into messages and exit codes."""

import importlib
import io
import sys
from typing import Annotated

import typer

from strongfloor.cli.common import err, print_json
from strongfloor.errors import StrongfloorError
from strongfloor.version import __version__

# In the order of `--help`.
_COMMANDS = (
    "run",
    "plans",
    "rehearse",
    "devices",
    "calibrate",
    "records",
    "serve",
    "files",
    "analyze",
    "models",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def strongfloor(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
        ] = False,
    ) -> None:
        """Run structural load tests, record them, and watch them against model predictions."""

    for module in _COMMANDS:
        app.add_typer(importlib.import_module(f"strongfloor.cli.commands.{module}").app)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not crash on a Japanese channel name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(arguments, prog_name="strongfloor")
    except StrongfloorError as error:
        _fail(str(error), error.exit_code, arguments)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(
            f"{place}{error.strerror or error}. Check the path, its permissions and the disk.", 1, arguments
        )


def _fail(message: str, exit_code: int, arguments: list[str]) -> None:
    err.print(f"Error: {message}", style="red")
    if "--json" in arguments:
        print_json({"error": message})
    sys.exit(exit_code)
