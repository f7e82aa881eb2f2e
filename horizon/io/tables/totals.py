"""Rows that sum up the rows above them."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from horizon.io.text.missing import UNCOMPUTED
from horizon.io.text.numerals import is_numeral, parse_amount

_WORDS = (
    "sum",
    "mean",
    "average",
    "avg",
    "count",
    "summe",
    "gesamt",
    "suma",
    "somme",
    "итого",
    "合计",
    "合計",
)
LABELS = frozenset((*_WORDS, *(f"{word}:" for word in _WORDS)))
"""A label in lower case is one of these, or holds "total"."""
_TOTAL = re.compile(r"(?:.+ |sub-?)?total(?:s|e|es)?(?:[ :(].*)?")


def is_labelled_total(first: str, read: Iterable[str]) -> bool:
    """Whether a row's first value is a word like Total, and all else that would be read of it is numbers."""
    label = first[:100].lower()
    if label not in LABELS and not _TOTAL.fullmatch(label):
        return False
    return all(text in ("", first, UNCOMPUTED) or is_numeral(text.removesuffix("%")) for text in read)


def sums_up(row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Whether each number in a row is the sum, the mean or the count of its column above."""
    tallies = [
        any(math.isclose(total, each, rel_tol=0.01, abs_tol=0.01) for each in _summaries(column))
        for text, column in zip(row, above, strict=True)
        for total in _numbers([text])
    ]
    return bool(tallies) and all(tallies)


def _summaries(column: Sequence[str]) -> list[float]:
    numbers = _numbers(column)
    return [len(column), *([sum(numbers), sum(numbers) / len(numbers)] if numbers else [])]


def _numbers(texts: Sequence[str]) -> list[float]:
    numbers = []
    for text in texts:
        with suppress(ValueError):
            numbers.append(parse_amount(text, {".", ","}))
    return numbers
