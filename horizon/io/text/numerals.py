"""Numbers with decimal points or commas, and with thousands marks."""

import re
from collections.abc import Iterable
from decimal import Decimal

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_FRACTION = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")


def decimal_marks(texts: Iterable[str], below_1000: bool = False) -> set[str]:
    """The marks that some value shows to be the decimal mark. 1,000,000 shows that it is the point."""
    marks = set()
    for text in texts:
        text = text[:-1].rstrip() if text.endswith("%") else text
        if below_1000 or not _EITHER_WAY.fullmatch(text):
            if match := _FRACTION.fullmatch(text):
                marks.add(match[1])
            elif (match := _GROUPED.fullmatch(text)) and (match[2] or text.count(match[1]) > 1):
                marks |= {match[2]} if match[2] else {".": {","}, ",": {"."}}.get(match[1], set())
    return marks


def parse_number(text: str, marks: set[str]) -> float:
    """The value of `text` in a table whose decimal marks are `marks`; a ValueError gives the cause."""
    text = text.replace("\u2212", "-")
    if match := _EITHER_WAY.fullmatch(text):
        if match[1] not in marks:
            whole, fraction = text.replace(match[1], ""), text.replace(",", ".") + "0"
            raise AmbiguousNumberError(f"is ambiguous: write {whole} or {fraction}")
    elif match := _GROUPED.fullmatch(text):
        text = text.replace(match[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a finite number")
    return float(text)


def parse_amount(text: str, marks: set[str]) -> float:
    """As `parse_number`, but the value may be written as per cent: 50% is 0.5."""
    if not text.endswith("%"):
        return parse_number(text, marks)
    return float(Decimal(repr(parse_number(text[:-1].rstrip(), marks))).scaleb(-2))


def is_numeral(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    try:
        parse_number(text, {".", ","})
    except ValueError:
        return False
    return True


class AmbiguousNumberError(ValueError):
    """A mark could part thousands or decimals."""
