"""Writes files whole or not at all."""

import json
import os
import re
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from horizon.io.text.spreadsheet_text import guard
from horizon.model.errors import HorizonError, InputError

Content = str | bytes | Iterator[str]
"""A large file may be given in pieces, so that it is never held whole."""

_LOCK = ".writing.lock"
_held: set[tuple[int, int, str]] = set()
"""The process, thread and folder of each lock that is held."""
_PLAIN = re.compile(r'[0-9A-Za-z][^",;\t\r\n]*')
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def make_folder(folder: Path) -> None:
    """Create an output folder, so that a bad path fails before the work and not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this folder") from None
    except OSError as error:
        raise HorizonError(f"{folder}: cannot be created: {error.strerror}") from None


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Report a failure of the disk as a message that names the path."""
    try:
        yield
    except OSError as error:
        raise HorizonError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextmanager
def sole_writer(folder: Path | None) -> Iterator[None]:
    """Create a folder and lock it against other runs. The same thread may lock it again inside.

    The system drops the lock when its process dies. A folder that was created and stays empty is removed.
    """
    if folder is None or _holder(folder) in _held:
        yield
        return
    path, holder = folder / _LOCK, _holder(folder)
    busy = HorizonError(f"{folder}: another run is writing to this folder; wait for it, or choose another")
    created = [level for level in (folder, *folder.parents) if not os.path.exists(level)]
    make_folder(folder)
    with ExitStack() as stack:
        with writing_to(folder):
            try:
                stack.enter_context(FileLock(path, timeout=0))
            except Timeout:
                raise busy from None
        if not path.exists():  # the last holder removed the file just as it was being locked here
            raise busy
        stack.callback(_remove, path.unlink, *(level.rmdir for level in created))
        _held.add(holder)
        stack.callback(_held.remove, holder)
        yield


def _holder(folder: Path) -> tuple[int, int, str]:
    return os.getpid(), threading.get_ident(), os.path.realpath(folder)


def _remove(*removals: Callable[[], None]) -> None:
    for removal in removals:
        with suppress(OSError):
            removal()


def write_files(folder: Path, contents: Mapping[str, Content]) -> None:
    """Write every file aside and only then rename them, so that a failed write changes none.

    Several files are written under the folder's lock, so that two writers cannot mix theirs.
    """
    with sole_writer(folder if len(contents) > 1 else None):
        make_folder(folder)
        # Under the lock the name is fixed, so that what a killed run left is written over.
        suffix = ".partial" if _holder(folder) in _held else f".{uuid.uuid4().hex[:8]}.partial"
        _write_and_rename(folder, contents, suffix)


def _write_and_rename(folder: Path, contents: Mapping[str, Content], suffix: str) -> None:
    drafts = {name: folder / f"{name}{suffix}" for name in contents}
    try:
        for name, content in contents.items():
            with writing_to(folder / name), drafts[name].open("wb") as file:
                for piece in [content] if isinstance(content, str | bytes) else content:
                    file.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
                file.flush()
                os.fsync(file.fileno())
        for name, draft in drafts.items():
            with writing_to(folder / name):
                draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            _remove(draft.unlink)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which text stays text. None and NaN are written as blanks."""
    field = lru_cache(maxsize=None, typed=True)(csv_field)
    return "".join(",".join(map(field, row)) + "\n" for row in chain([header], rows))


def csv_field(value: Any) -> str:
    """Unlike the csv module, this also quotes semicolons and tabs, at which a spreadsheet may split."""
    if not isinstance(value, str):
        return "" if value is None or value != value else str(value)
    if _PLAIN.fullmatch(value):
        return value
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def json_text(content: Any, indent: int | None = 1) -> str:
    return json.dumps(content, indent=indent, allow_nan=False) + "\n"
