"""Bytes to text, whatever program saved them."""

import io
import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from horizon.model.errors import InputError

log = logging.getLogger(__name__)
logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())  # its complaint is our error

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
    return decode(read_bytes(path, most_bytes), path)


def decode(data: bytes, where: Path | str) -> str:
    """The text of a file's bytes: in Unicode, or else as its XML declares, or else in Windows-1252."""
    from bs4.dammit import EncodingDetector, UnicodeDammit

    # Tried in order, since detection by statistics misreads short tables.
    encodings = [
        json.detect_encoding(data),
        EncodingDetector.find_declared_encoding(data) or "utf-8",
        "cp1252",
    ]
    read = UnicodeDammit(data, user_encodings=encodings)
    text, encoding = read.unicode_markup or "", read.original_encoding or ""
    is_meant = encoding in encodings or encoding == read.detector.sniffed_encoding
    if text and (not is_meant or read.contains_replacement_characters or "\0" in text):
        raise InputError(f"{where}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
    if text and encoding == "cp1252":
        log.warning("%s: is not UTF-8, so it is read as Windows-1252", where)
    return text.lstrip("\ufeff").rstrip("\x1a")
