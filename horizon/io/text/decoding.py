"""Bytes to text, whatever program saved them."""

import codecs
import logging
from pathlib import Path

from horizon.problem.errors import InputError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's content, or an InputError that says why not."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # Pipes report no size, so they are read up to the limit.
            data = b"" if size > most_bytes else file.read((size or most_bytes) + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes // 2**20} MB")
    return data


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return decode(read_bytes(path, most_bytes), path)


def decode(data: bytes, path: Path) -> str:
    """The text of a file's bytes."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                log.warning("%s: is not UTF-8, so it is read as Windows-1252", path)
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:200]
    if head.count(0) * 3 > len(head):
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return "utf-8", "cp1252"
