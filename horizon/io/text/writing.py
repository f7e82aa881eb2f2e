"""Writes files whole or not at all."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from horizon.io.text.spreadsheet_text import guard
from horizon.problem.errors import HorizonError, InputError

Content = str | bytes | Iterator[str]
"""A large file may be given in pieces, so that it is never held whole."""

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


def write_files(folder: Path, contents: Mapping[str, Content]) -> None:
    """Write every file aside and only then rename them, so that a failed write changes none."""
    make_folder(folder)
    drafts = {name: folder / f"{name}.partial" for name in contents}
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
            with suppress(OSError):
                draft.unlink()


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which text stays text. None and NaN are written as blanks."""
    field = lru_cache(maxsize=None, typed=True)(csv_field)
    return "".join(",".join(map(field, row)) + "\n" for row in chain([header], rows))


def csv_field(value: Any) -> str:
    """Unlike the csv module, this also quotes semicolons and tabs, at which a spreadsheet may split."""
    if not isinstance(value, str):
        return "" if value is None or value != value else str(value)
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def json_text(content: Any, indent: int | None = 1) -> str:
    return json.dumps(content, indent=indent, allow_nan=False) + "\n"
