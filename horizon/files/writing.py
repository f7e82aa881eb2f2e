"""Writes files whole or not at all."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from horizon.files.spreadsheet_text import guard
from horizon.problem.errors import HorizonError, InputError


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


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Write every file aside and only then rename them, so that a failed write changes none."""
    make_folder(folder)
    drafts = {name: folder / f"{name}.partial" for name in contents}
    try:
        for name, content in contents.items():
            with writing_to(folder / name), drafts[name].open("wb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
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
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    quoting_writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(guard, header))
    for row in rows:
        fields = [guard(v) if isinstance(v, str) else "" if v is None or v != v else v for v in row]
        # A spreadsheet set to semicolons or tabs would split such a value, and run its second half.
        splittable = any(isinstance(v, str) and (";" in v or not v.isprintable()) for v in fields)
        (quoting_writer if splittable else writer).writerow(fields)
    return out.getvalue()


def json_text(content: Any, indent: int | None = 1) -> str:
    return json.dumps(content, indent=indent, allow_nan=False) + "\n"
