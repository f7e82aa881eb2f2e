"""Checks a Shapefile's table, its .dbf file, and settles the encoding that its .cpg file should name."""

import re
import struct

_UTF_8 = re.compile(rb"(?i)\W*(?:utf\W?8|65001)?\s*")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_LETTER = re.compile("[^\0-\x7f\udc80-\udcff]")
_FIELD_BYTES, _NAME_BYTES = 32, 11


def is_cut_short(dbf: bytes) -> bool:
    """GDAL takes a table with a damaged header for none, and does not say so."""
    records, header_bytes, record_bytes = struct.unpack("<4xIHH", dbf[:12].ljust(12, b"\0"))
    return len(dbf) < max(header_bytes + records * record_bytes, _FIELD_BYTES)


def with_sound_text(dbf: bytes, cpg: bytes | None) -> tuple[bytes, bytes | None]:
    """Both files, with UTF-8 declared where it is used, and with no character cut short.

    Names and values are cut to a number of bytes, which may fall inside a character.
    """
    if not _UTF_8.fullmatch(cpg or b""):
        return dbf, cpg
    header_bytes = int.from_bytes(dbf[8:10], "little")
    places = range(_FIELD_BYTES, min(header_bytes, len(dbf)) - _FIELD_BYTES, _FIELD_BYTES)
    names = {at: dbf[at : at + _NAME_BYTES] for at in places}
    records = dbf[header_bytes:].decode("utf-8", "surrogateescape")
    text = records + b" ".join(names.values()).decode("utf-8", "ignore")
    letters, strays = (sum(1 for _ in pattern.finditer(text)) for pattern in (_LETTER, _STRAY_BYTES))
    if strays > letters or not (letters or cpg):
        return dbf, None  # GDAL then goes by the code page in the header, or else takes Latin-1
    header = bytearray(dbf[:header_bytes])
    for at, name in names.items():
        header[at : at + _NAME_BYTES] = name.decode("utf-8", "ignore").encode().ljust(_NAME_BYTES, b"\0")
    return bytes(header) + _STRAY_BYTES.sub(lambda run: " " * len(run[0]), records).encode(), b"UTF-8"
