"""Names and values in a feature's description, where exports to KML put its properties."""

import re

from horizon.io.text.markup import plain_text

_ROW = re.compile(r"<tr\b[^<>]*>", re.IGNORECASE)
_CELL = re.compile(r"<t([dh])\b[^<>]*>", re.IGNORECASE)
_BREAK = re.compile(r"<(?:br|/?(?:p|li|div|tr|table))\b[^<>]*>|\n", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"([\w -]{1,40})[:=](.*)")
_NULLS = ("<null>", "null")


def described(description: str) -> tuple[dict[str, str], dict[str, str], bool]:
    """The pairs in its tables, those in lines like `weight: 5`, and whether it has any other line."""
    parts = [part.strip() for line in _BREAK.split(description) for part in plain_text(line).split(";")]
    lines = [_ASSIGNMENT.fullmatch(part) for part in parts if part]
    pairs: list[tuple[str, str]] = []
    rows = [_CELL.split(row)[1:] for row in _ROW.split(description)[1:]]
    texts = [[plain_text(re.split(r"(?i)</t[dh]>", cell)[0]) for cell in row[1::2]] for row in rows]
    if len(rows) == 2 and (len(texts[0]) > 2 or "".join(rows[0][::2]).lower() == "hh") and "d" in rows[1][:1]:
        pairs += zip(*texts, strict=False)
    else:
        both = zip(rows, texts, strict=True)
        pairs += ((cells[0], cells[1]) for row, cells in both if len(cells) == 2 and row[2].lower() == "d")
    return _tidied(pairs), _tidied([(line[1], line[2]) for line in lines if line]), None in lines


def _tidied(pairs: list[tuple[str, str]]) -> dict[str, str]:
    return {name.strip(" :"): "" if text.strip().lower() in _NULLS else text.strip() for name, text in pairs}
