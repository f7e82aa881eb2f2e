"""Turns a table's text columns into ids, numbers and times, and records each fault with its row."""

import logging
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from unicodedata import normalize

import numpy as np

from horizon.io.text.angles import parse_angle
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.numerals import AmbiguousNumberError, decimal_marks, parse_number
from horizon.io.text.spreadsheet_text import unguard
from horizon.io.text.timestamps import day_comes_first, parse_timestamp
from horizon.problem import limits
from horizon.problem.arrays import Floats, Ints, Mask
from horizon.problem.errors import quoted
from horizon.problem.hours import decimal_sum

log = logging.getLogger(__name__)

_BLANK = ("", "~", "null")
_DEGREES = ("lat", "lon")
_AMOUNTS = ("weight", "never", "last_look", "time", "from", "until", "dwell_s")
_BELOW_1000 = (*_DEGREES, "clear", "cloud_cover", "off_nadir_deg", "min_elevation_deg")


@dataclass
class Table:
    """Text columns by name. A faulty value reads as NaN or -1 until the faults are raised."""

    source: str
    faults: Faults
    delimiter: str = ""
    row_numbers: "array[int]" = field(default_factory=lambda: array("i"))
    columns: dict[str, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def where(self, row: int) -> str:
        return f"{self.source}, row {self.row_numbers[row]}"

    def refuse(self, bad: Mask, name: str, cause: str) -> None:
        """Record a fault for each marked row."""
        for row in np.flatnonzero(bad).tolist():
            self._fault(row, name, cause)

    def texts(self, name: str) -> tuple[str, ...]:
        return tuple(map(unguard, self._column(name)))

    def settings(self, name: str) -> list[float | str]:
        """Read a column for the schema to check: numbers where the decimal marks give one, else text."""

        def setting(text: str) -> float | str:
            try:
                return parse_number(text, self._marks)
            except ValueError:
                return text

        return list(map(setting, self.texts(name)))

    def ids(self, name: str) -> tuple[str, ...]:
        """Read a column of distinct, non-empty names."""
        ids = self.texts(name)
        first: dict[str, int] = {}
        for row, text in enumerate(ids):
            if not text:
                self._fault(row, name, "")
            elif first.setdefault(text, row) != row:
                self._fault(row, name, f"is a duplicate of row {self.row_numbers[first[text]]}")
        return ids

    def lookup(self, name: str, known: Mapping[str, int]) -> Ints:
        """Find each value's position among the known ids, or -1. Accents match however they are encoded."""
        column = self._column(name)
        position = {text: known.get(unguard(text), -1) for text in set(column)}
        if strangers := [text for text, found in position.items() if found < 0 and not text.isascii()]:
            composed = {normalize("NFC", text): found for text, found in known.items()}
            position |= {text: composed.get(normalize("NFC", unguard(text)), -1) for text in strangers}
        return np.fromiter(map(position.__getitem__, column), np.int64, len(column))

    def references(self, name: str, known: Mapping[str, int], among: str) -> Ints:
        """Look values up as `lookup` does, with each unknown one a fault."""
        found, column = self.lookup(name, known), self._column(name)
        for row in np.flatnonzero(found < 0).tolist():
            self._fault(row, name, f"is not among the {among}{_likely_meant(column[row], known)}")
        return found

    def numbers(self, name: str, default: float | None, low: float, high: float) -> Floats:
        """Read a column of numbers within [low, high]. With no default, blanks are faults."""
        values = self._parsed(name, default, lambda text: self._number(text, name))
        self.refuse(values < low, name, "is negative" if low == 0 else f"is below {low:g}")
        self.refuse(values > high, name, f"is above the limit of {high:,.0f}")
        return np.clip(values, low, high)

    def shares(self, name: str, default: float, whole: float) -> Floats:
        """Read a column of numbers from 0 to `whole`, which may also be written as per cent."""

        def parse(text: str) -> float:
            value = parse_number(text.removesuffix("%").rstrip(), self._marks)
            return round(value * whole / 100, 12) if text.endswith("%") else value

        values = self._parsed(name, default, parse)
        self.refuse((values < 0) | (values > whole), name, f"is outside 0 to {whole:g}")
        return np.clip(values, 0, whole)

    def drop_unless(self, name: str, fits: Callable[[str], bool], kind: str) -> None:
        """Ignore a column in which no value fits: it is the user's own, and only shares the name."""
        values = (text for text in self.columns.get(name, ()) if text not in _BLANK)
        if (first := next(values, None)) is not None and not (fits(first) or any(map(fits, set(values)))):
            log.warning("%s: column %r holds no %s, and is ignored", self.source, name, kind)
            del self.columns[name]

    def whole_numbers(self, name: str, default: int | None, high: int) -> Ints:
        values = self.numbers(name, default, 0, high)
        self.refuse(values % 1 > 0, name, "is not a whole number")
        return np.nan_to_num(values, nan=-1).astype(np.int64)

    def hours(
        self,
        name: str,
        default: float | None,
        start: datetime | None,
        shift: float = 0,
        dated_with: tuple[str, ...] = (),
    ) -> Floats:
        """Read a column of hours or timestamps, as hours from `start`. Plain hours get `shift` added.

        The columns in `dated_with` also show whether dates put the day first.
        """
        day_first = day_comes_first(set().union(*map(self._column, {name, *dated_with})))

        def parse(text: str) -> float:
            try:
                hours = parse_number(text, self._marks)
                return decimal_sum(hours, shift) if shift else hours
            except AmbiguousNumberError:
                raise
            except ValueError:
                if sum(map(str.isdigit, text)) < 5:
                    raise ValueError("is neither a finite number of hours nor a timestamp") from None
            moment = parse_timestamp(text, day_first)
            if start is None:
                raise ValueError("is a timestamp, so the scenario needs a `start`")
            return (moment - start) / timedelta(hours=1)

        values = self._parsed(name, default, parse)
        self.refuse(abs(values) > limits.LARGEST_NUMBER, name, "is too large")
        return np.clip(values, -limits.LARGEST_NUMBER, limits.LARGEST_NUMBER)

    @cached_property
    def _marks(self) -> set[str]:
        marks: set[str] = set()
        for name in _BELOW_1000 + _AMOUNTS:
            marks |= decimal_marks(set(self.columns.get(name, ())), below_1000=name in _BELOW_1000)
        return marks or {"," if self.delimiter == ";" else "."}

    def _number(self, text: str, name: str) -> float:
        try:
            return parse_number(text, self._marks)
        except AmbiguousNumberError:
            raise
        except ValueError:
            if name not in _DEGREES:
                raise
        return parse_angle(unguard(text), name)

    def _column(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self)

    def _parsed(self, name: str, default: float | None, parse: Callable[[str], float]) -> Floats:
        if name not in self.columns and default is not None:
            return np.full(len(self), default, dtype=float)
        values: dict[str, float] = {} if default is None else dict.fromkeys(_BLANK, default)
        column = self._column(name)
        for row, text in enumerate(column):
            if text not in values:
                try:
                    values[text] = parse(text)
                except ValueError as cause:
                    self._fault(row, name, str(cause))
        return np.array([values.get(text, np.nan) for text in column], dtype=float)

    def _fault(self, row: int, name: str, cause: str) -> None:
        text = self._column(name)[row]
        self.faults.add(self.where(row), f"{name} {quoted(text)} {cause}" if text else f"{name} is empty")


def _likely_meant(text: str, known: Mapping[str, int]) -> str:
    if len(known) <= 16:
        return suggestion(text, known)
    padded = next((name for name in known if name.lstrip("0") == text.lstrip("0")), None)
    return f"; did a spreadsheet drop the zeros of {quoted(padded)}?" if padded else ""
