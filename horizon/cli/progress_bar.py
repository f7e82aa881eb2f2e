"""A progress bar that follows the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn


class _Follower(logging.Handler):
    """Shows the latest log line, and the share of the work done if the line carries one."""

    def __init__(self, bar: Progress) -> None:
        super().__init__(logging.INFO)
        self._bar, self._task = bar, bar.add_task("starting", total=None)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.INFO:
            self._bar.update(self._task, description=record.getMessage().strip())
            if (share := getattr(record, "share_done", None)) is not None:
                self._bar.update(self._task, total=1.001, completed=share)


@contextmanager
def progress_bar() -> Iterator[None]:
    columns = TimeElapsedColumn(), BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        logger, follower = logging.getLogger("horizon"), _Follower(bar)
        logger.addHandler(follower)
        try:
            yield
        finally:
            logger.removeHandler(follower)
