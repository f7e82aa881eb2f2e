"""What readers were given and did not use. One warning names it all, and `horizon check` lists it."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from horizon.io.text.faults import listing
from horizon.io.text.names import name_key
from horizon.model.errors import quoted

log = logging.getLogger(__name__)

_MOST_NAMES, _MOST_NOTES = 100, 30
_DESCRIPTIVE = re.compile(
    r"name(?: \w\w)?|(?:note|comment|remark)s?|description|label|title|reason|url|(?:f|object ?)?id"
    r"|colou?r|opacity|stroke(?: (?:width|opacity))?|fill(?: ?(?:color|opacity))?|marker \w+"
)


class Unused(NamedTuple):
    where: str
    """The file, with the row, sheet or key if there is one."""
    what: str
    matters: bool
    """False if it only describes, or if the scenario asks for it to be left out."""


class _Ledger(NamedTuple):
    notes: list[Unused]
    ignored: set[str]


_ledger: ContextVar[_Ledger | None] = ContextVar("unused", default=None)


@contextmanager
def recording_unused(ignore: Iterable[str] = ()) -> Iterator[list[Unused]]:
    """Gather the notes that readers make. The outermost block gives the warning as it ends."""
    outer = _ledger.get()
    ledger = _Ledger(
        outer.notes if outer else [], {*map(name_key, ignore), *(outer.ignored if outer else ())}
    )
    token = _ledger.set(ledger)
    try:
        yield ledger.notes
    finally:
        _ledger.reset(token)
        if not outer:
            ledger.notes[:] = dict.fromkeys(ledger.notes)
            _warn([f"{note.where}: {note.what}" for note in ledger.notes if note.matters])


def note_unused(where: Path | str, what: str, matters: bool = False, name: str = "") -> None:
    """Record a part of the input that is left out. `name` is the word for it under `ignore`."""
    if matters and name:
        matters, what = not is_excused(name), what if quoted(name) in what else f"{what} [{quoted(name)}]"
    with recording_unused() as notes:
        notes.append(Unused(str(where), what, matters))


def note_unread(where: Path | str, kind: str, names: Iterable[str], wanted: Collection[str] = ()) -> None:
    """Record named parts of one `kind`, such as columns. One may be a misspelling of a `wanted` name."""
    every = dict.fromkeys(names)
    excused = set(filter(is_excused, every))
    for matters in (True, False):
        if chosen := [name for name in every if (name not in excused) == matters]:
            plural = re.sub("y$", "ie", kind) + "s" if len(chosen) > 1 else kind
            shown = (quoted(name) + _hint(name, wanted if matters else ()) for name in chosen)
            note_unused(where, f"{plural} {listing(shown, _MOST_NAMES)}", matters)


def is_excused(name: str) -> bool:
    """Whether a name is plainly descriptive, or is listed under `ignore`."""
    key, ledger = name_key(name.strip()), _ledger.get()
    listed = ledger and any(key == each or fnmatchcase(key, each) for each in ledger.ignored)
    return bool(listed or _DESCRIPTIVE.fullmatch(key))


def _hint(name: str, wanted: Collection[str]) -> str:
    near = get_close_matches(name[:100].lower(), wanted, n=1, cutoff=0.74)
    near = near or [each for each in wanted if each == f"cell_{name.lower()}"]
    return f" (did you mean {near[0]!r}?)" if near else ""


def _warn(notes: list[str]) -> None:
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES:,} more, which `horizon check --json` lists"]
    if notes:
        log.warning("not used: %s | To accept a name, list it under `ignore`.", " | ".join(notes))
