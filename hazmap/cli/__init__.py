"""The command line: one thin module for each command, and the only place that prints.

A module with a function `command` is a command. It imports what it runs inside that function, to keep `--help` quick.
"""

import gc
import io
import logging
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from hazmap.cli._stopping import stoppable
from hazmap.errors import HazmapError, InputError
from hazmap.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _module in pkgutil.iter_modules(__path__):
    if _command := getattr(import_module(f"{__name__}.{_module.name}"), "command", None):
        app.command(_module.name.replace("_", "-"))(_command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hazmap {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Seismic hazard maps from earthquake catalogs and source zones.

    To begin: hazmap init mine --bounds W,S,E,N, then hazmap map mine/map.toml. Without --bounds, it is Taiwan.
    """


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: progress bars swap sys.stderr for a stream that prints above them.
        sys.stderr.write(f"{record.getMessage()}\n")
        sys.stderr.flush()


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may have letters that the terminal lacks
    logger, handler = logging.getLogger("hazmap"), _ToStderr()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with stoppable():
            app(arguments, prog_name="hazmap")
    except (HazmapError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        logger.removeHandler(handler)


def run_process() -> None:
    """`main`, for a process that does nothing else.

    Imports make a million objects that live to the end. Searching them for garbage, on the way and again at exit,
    would take a quarter of a small map's time.
    """
    gc.set_threshold(200_000)
    try:
        main()
    except SystemExit as stop:
        if isinstance(stop.code, int) and stop.code > 128:
            # All is tidied up, and a thread could take a minute to finish the nodes that nobody wants any more.
            sys.stderr.flush()
            os._exit(stop.code)
        raise
    finally:
        gc.freeze()
