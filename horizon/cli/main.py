"""The `horizon` command."""

import atexit
import gc
import inspect
import os
import signal
import sys
from typing import Annotated

import typer

from horizon.cli import (
    check_command,
    compare_command,
    file_commands,
    night_commands,
    quote_command,
    simulate_command,
    solve_command,
    study_command,
)
from horizon.cli.console import FAILED, INTERRUPTED, USAGE, start_logging
from horizon.model.errors import HorizonError, InputError
from horizon.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    solve_command.solve,
    check_command.check,
    compare_command.compare,
    study_command.study,
    file_commands.report,
    file_commands.maps,
    night_commands.nightly,
    night_commands.history,
    quote_command.quote,
    simulate_command.simulate,
    file_commands.init,
    file_commands.expand,
    file_commands.export,
    file_commands.schema,
):
    # Left to itself, the list of commands cuts each summary off at the end of its line.
    app.command(short_help=(inspect.getdoc(command) or "").split("\n\n")[0])(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"horizon {__version__}")
        raise typer.Exit


@app.callback()
def _horizon(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Plan which cell each satellite swath looks at, with proof of how good the plan is."""
    start_logging()


def _start_quickly() -> None:
    """Spare the imports, and the exit, about a quarter of their processor time."""
    # Only workers multiply large matrices, and numpy's idle threads would spin while they start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main() -> None:
    _start_quickly()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="horizon")
    except (HorizonError, OSError, MemoryError) as error:
        for line in (str(error) or "out of memory").splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(USAGE if isinstance(error, InputError) else FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
