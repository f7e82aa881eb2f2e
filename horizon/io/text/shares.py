"""Chances and cloud cover: fractions, per cent, tenths and oktas."""

import re

import numpy as np

from horizon.io.text.numerals import parse_number
from horizon.model.arrays import Floats

FRACTION, OKTAS, TENTHS, PER_CENT = 1.0, 8.0, 10.0, 100.0
"""A unit is named by how many of it make the whole."""

_UNITS = {
    PER_CENT: re.compile(r"%|per ?cent|pct|0 ?(?:-|to|\.\.) ?100"),
    OKTAS: re.compile(r"o[kc]tas?|eighths|0 ?(?:-|to|\.\.) ?8"),
    TENTHS: re.compile(r"tenths|0 ?(?:-|to|\.\.) ?10"),
    FRACTION: re.compile(r"frac|proportion|0 ?(?:-|to|\.\.) ?1|^1$|[(\[]1[)\]]"),
}
_WITH_UNIT = re.compile(r"(.*?) ?(%|/ ?8|/ ?10|o[kc]tas?)", re.IGNORECASE)
_ROUNDING = 1e-3
"""The part of the whole by which packing or rounding may push a share out of its range."""
_SKY_OBSCURED = 9
"""In oktas: fog or snow hides the sky."""


def unit_in(text: str) -> float | None:
    """The unit that a heading or a `units` attribute names."""
    text = text.strip().lower().replace("_", " ")
    return next((unit for unit, pattern in _UNITS.items() if pattern.search(text)), None)


def has_own_unit(text: str) -> bool:
    return bool(_WITH_UNIT.fullmatch(text))


def parse_share(text: str, marks: set[str], unit: float) -> float:
    """The value in `unit`. One like 75% or 6/8 is converted."""
    if not (match := _WITH_UNIT.fullmatch(text)):
        return parse_number(text, marks)
    own = PER_CENT if match[2] == "%" else TENTHS if match[2].endswith("10") else OKTAS
    return round(parse_number(match[1], marks) * unit / own, 12)


def within_range(values: Floats, unit: float) -> Floats:
    """Values that are outside their range only by rounding are put on its edge."""
    edge = values.clip(0, unit)
    obscured = (values == _SKY_OBSCURED) & (unit == OKTAS)
    return np.where((abs(values - edge) <= _ROUNDING * unit) | obscured, edge, values)


def likelier_unit(per_cent: Floats) -> str | None:
    """The word for the unit that values which were taken for per cent seem to be in, if it is another."""
    values = per_cent[per_cent > 0]
    if not len(values) or values.max() > TENTHS:
        return None
    if values.max() <= FRACTION + _ROUNDING:
        return "fraction"
    return None if (values % 1).any() else "oktas" if values.max() <= _SKY_OBSCURED else "tenths"
