"""What readers were given and did not use. `horizon check` lists it, and what may matter is a warning."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

log = logging.getLogger(__name__)


class Unused(NamedTuple):
    where: str
    """The file, with the row, sheet or key if there is one."""
    what: str
    """A clause that can stand alone, such as "column 'notes' is ignored"."""
    matters: bool
    """Whether it looks as if using it would change the result."""


_recorded: ContextVar[list[Unused] | None] = ContextVar("unused", default=None)


def note_unused(where: Path | str, what: str, matters: bool = False) -> None:
    """Record a part of the input that is left out. Many rows of a kind get one note, with their count."""
    note, notes = Unused(str(where), what, matters), _recorded.get()
    if matters:
        log.warning("%s: %s", where, what)
    if notes is not None and note not in notes:
        notes.append(note)


@contextmanager
def recording_unused() -> Iterator[list[Unused]]:
    """Gather the notes that readers make inside the block."""
    notes: list[Unused] = []
    token = _recorded.set(notes)
    try:
        yield notes
    finally:
        _recorded.reset(token)
