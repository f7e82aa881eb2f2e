"""Writes files whole or not at all."""

import json
import os
import re
import shutil
import stat
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray

from horizon.io.text.spreadsheet_text import guard
from horizon.model.errors import HorizonError, InputError

Content = str | bytes | Iterator[str]
"""A large file may be given in pieces, so that it is never held whole."""

_LOCK = ".writing.lock"
_held: set[tuple[int, int, str]] = set()
"""The process, thread and folder of each lock that is held."""
_PLAIN = re.compile(r'[0-9A-Za-z][^",;\t\r\n]*')
_NOT_PLAIN = re.compile(r'[",;\t\r\n]|\0[^\w\0]')
"""In texts that each follow a NUL."""
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def make_folder(folder: Path) -> None:
    """Create an output folder, so that a bad path fails before the work and not after it."""
    created = _missing(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this folder") from None
    except OSError as error:
        raise HorizonError(f"{folder}: cannot be created: {error.strerror}") from None
    for level in created:
        sync_folder(level.parent)


def make_subfolder(folder: Path) -> None:
    """Create a folder inside an output folder. Those who may replace what is there may write to it too."""
    if folder.is_dir():
        return
    make_folder(folder)
    with suppress(OSError):  # some file systems have no modes
        if (shared := folder.parent.stat().st_mode) & 0o022 and not shared & stat.S_ISVTX:
            folder.chmod(stat.S_IMODE(folder.stat().st_mode) | shared & 0o077)


def sync_folder(folder: Path) -> None:
    """Make a folder's new names survive a power cut."""
    with suppress(OSError), ExitStack() as stack:  # Windows and some file systems cannot
        stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        os.fsync(descriptor)


def _missing(folder: Path) -> list[Path]:
    return [level for level in (folder, *folder.parents) if not os.path.exists(level)]


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Report a failure of the disk as a message that names the path."""
    try:
        yield
    except OSError as error:
        raise HorizonError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextmanager
def locked(path: Path, busy: Exception) -> Iterator[None]:
    """Hold a lock file that every user may take, or raise `busy`. The lock ends with its process."""
    with ExitStack() as stack:
        with writing_to(path):
            try:
                _remove_if_abandoned(path)
                stack.enter_context(FileLock(path, timeout=0, mode=0o666))
            except (Timeout, BlockingIOError):
                raise busy from None
        if not path.exists():  # the last holder removed the file just as it was being locked here
            raise busy
        yield


def _remove_if_abandoned(path: Path) -> None:
    """Remove a lock file that this user may not write, unless it is held."""
    if sys.platform != "win32" and path.is_file() and not os.access(path, os.W_OK, effective_ids=True):
        import fcntl

        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                path.unlink()


@contextmanager
def sole_writer(folder: Path | None) -> Iterator[None]:
    """Create a folder and lock it against other runs. The same thread may lock it again inside.

    A folder that was created and stays empty is removed.
    """
    if folder is None or _holder(folder) in _held:
        yield
        return
    path, holder = folder / _LOCK, _holder(folder)
    busy = HorizonError(f"{folder}: another run is writing to this folder; wait for it, or choose another")
    created = _missing(folder)
    make_folder(folder)
    with locked(path, busy), ExitStack() as stack:
        stack.callback(_remove, path.unlink, *(level.rmdir for level in created))
        _held.add(holder)
        stack.callback(_held.remove, holder)
        yield


def _holder(folder: Path) -> tuple[int, int, str]:
    return os.getpid(), threading.get_ident(), os.path.realpath(folder)


def _remove(*removals: Callable[[], object]) -> None:
    for removal in removals:
        with suppress(OSError):
            removal()


def write_files(folder: Path, contents: Mapping[str, Content], outdated: Iterable[str] = ()) -> None:
    """Write these files and remove the outdated ones, or else leave the folder as it was.

    A name may begin with a subfolder. Several files are changed under the folder's lock, so that two
    writers cannot mix theirs.
    """
    gone = [folder / name for name in outdated if name not in contents and (folder / name).is_file()]
    with sole_writer(folder if len(contents) + len(gone) > 1 else None), ExitStack() as cleanup:
        make_folder(folder)
        # Under the lock the names are fixed, so that what a killed run left is written over.
        mark = "" if _holder(folder) in _held else f".{uuid.uuid4().hex[:8]}"
        drafts: dict[Path, Path | None] = dict.fromkeys(gone)
        for name, content in contents.items():
            path = folder / name
            if not path.parent.is_dir():
                make_subfolder(path.parent)
                cleanup.callback(_remove, path.parent.rmdir)
            drafts[path] = draft = folder / f"{name}{mark}.partial"
            cleanup.callback(_remove, draft.unlink)
            with writing_to(path):
                _write(draft, content)
        _put_in_place(drafts)
        for changed in {path.parent for path in drafts}:
            sync_folder(changed)


def _write(path: Path, content: Content) -> None:
    path.unlink(missing_ok=True)  # it may be another user's
    with path.open("xb") as file:
        for piece in [content] if isinstance(content, str | bytes) else content:
            file.write(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        file.flush()
        os.fsync(file.fileno())


def _put_in_place(drafts: Mapping[Path, Path | None]) -> None:
    """Rename each draft over its file, or remove a file that has none. If one step fails, undo the others."""
    spares: dict[Path, Path] = {}

    def restore(path: Path) -> None:
        if path in spares:
            spares.pop(path).replace(path)
        elif len(drafts) > 1:
            path.unlink()

    with ExitStack() as cleanup, ExitStack() as undo:
        cleanup.callback(lambda: _remove(*(spare.unlink for spare in spares.values())))
        for path in filter(Path.is_file, drafts if len(drafts) > 1 else ()):
            spares[path] = path.with_name(f"{path.name}.replaced")
            with writing_to(path):
                _duplicate(path, spares[path])
        for path, draft in drafts.items():
            with writing_to(path):
                if draft:
                    draft.replace(path)
                else:
                    path.unlink()
            undo.callback(_remove, partial(restore, path))
        undo.pop_all()


def _duplicate(path: Path, spare: Path) -> None:
    """A file is not moved aside, since a reader must always find it."""
    spare.unlink(missing_ok=True)
    try:
        os.link(path, spare)
    except OSError:  # it is another user's, or the file system has no links
        shutil.copy2(path, spare)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which text stays text. None and NaN are written as blanks."""
    return csv_columns(header, zip(*rows, strict=True))


def csv_columns(header: Sequence[str], columns: Iterable[Sequence[Any] | NDArray[Any]]) -> str:
    """As `csv_text`, from the columns."""
    rows = zip(*map(_fields, columns), strict=True)
    return "\n".join(map(",".join, chain([map(csv_field, header)], rows))) + "\n"


def _fields(column: Sequence[Any] | NDArray[Any]) -> Sequence[str]:
    """Plain text stays as it is, and any other value is written once however often it stands."""
    if isinstance(column, np.ndarray) and column.dtype.kind not in "if":
        column = column.tolist()
    types = {float} if isinstance(column, np.ndarray) else set(map(type, column))
    if types == {float}:
        values, which = np.unique(np.asarray(column) + 0, return_inverse=True)  # which turns -0.0 into 0.0
        texts = list(map(repr, values[values == values].tolist()))
        return np.array([*texts, ""], dtype=object)[which.clip(max=len(texts))].tolist()
    if types == {str} and not _NOT_PLAIN.search("\0" + "\0".join(column)):
        return list(column)
    return list(map(lru_cache(maxsize=None, typed=True)(csv_field), column))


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
