"""What goes to standard error, and how commands end."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from horizon.model.errors import InputError
from horizon.model.tolerances import OPTIMAL

if TYPE_CHECKING:
    from horizon.results.result import Result

FAILED, USAGE, BELOW_REQUIREMENT, INTERRUPTED = 1, 2, 3, 130


class _Lines(logging.Handler):
    """Prints each warning once, though a sweep reads its scenario many times."""

    def __init__(self) -> None:
        super().__init__()
        self.warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        line = record.getMessage()
        if record.levelno >= logging.WARNING:
            if (line := f"warning: {line}") in self.warned:
                return
            self.warned.add(line)
        # Looked up each time, since the progress bar replaces sys.stderr to keep lines above itself.
        print(line, file=sys.stderr, flush=True)


_lines = _Lines()


def start_logging() -> None:
    logger = logging.getLogger("horizon")
    logger.setLevel(logging.INFO)
    logger.addHandler(_lines)
    _lines.setLevel(logging.INFO)
    _lines.warned.clear()


@contextmanager
def progress(quiet: bool, verbose: bool = False) -> Iterator[None]:
    """Show a bar on a terminal and lines elsewhere. Quiet leaves only warnings, and verbose adds lines."""
    if quiet and verbose:
        raise InputError("option verbose: cannot be given with --quiet")
    bar = sys.stderr.isatty() and not (quiet or verbose)
    logging.getLogger("horizon.windows.adaptive").setLevel(logging.DEBUG if verbose else logging.NOTSET)
    _lines.setLevel(logging.WARNING if quiet or bar else logging.DEBUG if verbose else logging.INFO)
    if not bar:
        yield
        return
    from horizon.cli.progress_bar import progress_bar

    with progress_bar():
        yield


def wrote(folder: Path, *names: str) -> str:
    """Say where a command left its main files."""
    return f"Wrote to {folder}: {', '.join(names)}"


def conclude(
    result: "Result",
    quiet: bool,
    gap: float | None,
    coverage: float | None,
    also_unmet: Sequence[str] = (),
    signalled: bool = False,
    written: str = "",
) -> None:
    """Print the summary, and exit with the status that the result and the requirements call for."""
    if not quiet:
        print(*filter(None, (result.summary(), written)), sep="\n\n")
    if signalled or result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    unmet = []
    if gap is not None and not result.bounds.meet(gap):
        widest, part = result.bounds.widest_gap, " on what a plan can avoid" * result.scenario.cloudy
        proven = "no gap was proven" if widest is None else f"the proven gap{part} is {widest:.4g}"
        if widest is not None and widest <= max(gap, OPTIMAL):
            proven += ", but the plan is not proven optimal"
        unmet.append(f"--require-gap {gap:g} is not met: {proven}")
    cells = sum(each.cells for each in result.coverage.values())
    if coverage is not None and cells and (share := result.score.covered / cells) < coverage:
        unmet.append(f"--require-coverage {coverage:g} is not met: the plan covers {share:.4g} of the cells")
    if unmet := [*unmet, *also_unmet]:
        print("\n".join(unmet), file=sys.stderr)
        raise typer.Exit(BELOW_REQUIREMENT)
