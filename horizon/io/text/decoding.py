"""Bytes to text, whatever program saved them."""

import codecs
import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from horizon.model.errors import InputError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BLOCK_BYTES = 2**20


@contextmanager
def opened(path: Path, most_bytes: int) -> Iterator[BinaryIO]:
    """A file that can be read more than once, or an InputError that says why not."""
    too_large = InputError(f"{path}: larger than the limit of {most_bytes // 2**20:,} MB")
    try:
        size, file = path.stat().st_size, path.open("rb")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    with file:
        if size > most_bytes:
            raise too_large
        if size and file.seekable():
            yield file
            return
        # Pipes report no size, so they are read up to the limit.
        copy = io.BytesIO()
        while block := file.read(_BLOCK_BYTES):
            if copy.write(block) and copy.tell() > most_bytes:
                raise too_large
        copy.seek(0)
        yield copy


def blocks(file: BinaryIO) -> Iterator[bytes]:
    """A file's content from its start, in pieces."""
    file.seek(0)
    return iter(lambda: file.read(_BLOCK_BYTES), b"")


def read_bytes(path: Path, most_bytes: int) -> bytes:
    with opened(path, most_bytes) as file:
        return file.read()


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode(read_bytes(path, most_bytes), path)


def decode(data: bytes, where: Path | str) -> str:
    """The text of a file's bytes."""
    return data.decode(encoding_of(io.BytesIO(data), where)).lstrip("\ufeff").rstrip("\x1a")


def encoding_of(file: BinaryIO, where: Path | str) -> str:
    """The first likely encoding in which the whole file is text."""
    for encoding in _likely_encodings(next(blocks(file), b"")):
        try:
            if any("\0" in text for text in codecs.iterdecode(blocks(file), encoding)):
                continue
        except UnicodeError:
            continue
        if encoding == "cp1252":
            log.warning("%s: is not UTF-8, so it is read as Windows-1252", where)
        return encoding
    raise InputError(f"{where}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:200]
    if head.count(0) * 3 > len(head):
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return "utf-8", "cp1252"
