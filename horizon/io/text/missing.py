"""The ways in which a value is left out."""

BLANK = ("", "~", "null")
UNCOMPUTED = "#FORMULA!"
"""Stands for a workbook's formula that has no stored value."""
UNCOMPUTED_CAUSE = "is a formula with no stored value; open the workbook, recalculate it and save it"

_FAILED_RESULTS = frozenset(("nan", "-nan", "#n/a"))
_WORDS = frozenset(("na", "n/a", "n.a.", "<na>", "nat", "none", "null", "nil", "missing", "\\n"))
_DASHES = frozenset(("-", "--", "\u2013", "\u2014"))
_CODES = frozenset((-99, -99.9, -99.99, 255, 999, 999.9, 999.99, 9999, 99999, 32767, 32768, 65535))
_HUGE = 1e19
"""NetCDF fills with 9.97e36, GRIB tools with 9.999e20, and climate models with 1e20."""


def says_missing(text: str) -> bool:
    """Whether the text is a word for no value, such as NA or NaN."""
    return (word := text.lower()) in _WORDS or word in _DASHES or word in _FAILED_RESULTS


def is_failed_result(text: str) -> bool:
    """Whether it is what a calculation or a look-up leaves when it fails, which no default should hide."""
    return text.lower() in _FAILED_RESULTS


def is_fill_value(number: float) -> bool:
    """Whether the number is a common code for no value. Ask only of one that cannot be meant as it is."""
    return number in _CODES or (number <= -999 and -number in _CODES) or abs(number) >= _HUGE
