"""The `wearwatch` command."""

import importlib
import inspect
import pkgutil
import sys
from typing import Annotated

import typer

from wearwatch import __version__
from wearwatch.cli import commands
from wearwatch.cli.doubt_output import reads_logs
from wearwatch.cli.output import warn
from wearwatch.errors import WearwatchError


def _version(asked: bool) -> None:
    if asked:
        print(f"wearwatch {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    """Build the app with every command under `commands`."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback()
    def root(
        version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
    ) -> None:
        """Tell from the breakdown log when a machine needs its overhaul.

        Start with `wearwatch demo`, or with `wearwatch analyze LOG` on an export of your work orders.
        """

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    for command in app.registered_commands:
        if command.callback and "logs" in inspect.signature(command.callback).parameters:
            command.callback = reads_logs(command.callback, warn)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and end the process with its status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(arguments, prog_name="wearwatch")
    except WearwatchError as error:
        warn(str(error))
        sys.exit(error.exit_status)
    except OSError as error:
        warn(f"{error.filename or 'wearwatch'}: {error.strerror or error}. Check the path, its rights and the disk.")
        sys.exit(1)
