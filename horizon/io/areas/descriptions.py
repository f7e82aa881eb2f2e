"""Names and values in a feature's description, where exports to KML put its properties."""

import re
from collections.abc import Iterator

from horizon.io.text.markup import plain_text

_ROW = re.compile(r"<tr\b[^<>]*>", re.IGNORECASE)
_CELL = re.compile(r"<t([dh])\b[^<>]*>", re.IGNORECASE)
_BREAK = re.compile(r"<(?:br|/?(?:p|li|div|tr|table))\b[^<>]*>|\n", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"([\w -]{1,40})[:=](.*)")
_NULLS = ("<null>", "null")


def described(description: str) -> Iterator[tuple[str, str]]:
    """The pairs in lines like `weight: 5`, in a table of names and values, or in one row under headings."""
    pairs = [
        (match[1], match[2])
        for line in _BREAK.split(description)
        for part in plain_text(line).split(";")
        if (match := _ASSIGNMENT.fullmatch(part.strip()))
    ]
    rows = [_CELL.split(row)[1:] for row in _ROW.split(description)[1:]]
    texts = [[plain_text(re.split(r"(?i)</t[dh]>", cell)[0]) for cell in row[1::2]] for row in rows]
    if len(rows) == 2 and (len(texts[0]) > 2 or "".join(rows[0][::2]).lower() == "hh") and "d" in rows[1][:1]:
        pairs += zip(*texts, strict=False)
        rows = texts = []
    pairs += (
        (cells[0], cells[1])
        for row, cells in zip(rows, texts, strict=True)
        if len(cells) == 2 and row[2].lower() == "d"
    )
    for name, value in pairs:
        yield name.strip(" :"), "" if value.strip().lower() in _NULLS else value.strip()
