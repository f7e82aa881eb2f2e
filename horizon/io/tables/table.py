"""Turns a table's text columns into numbers, shares and times."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

import numpy as np

from horizon.io.tables.layout import ZONES, heading_key
from horizon.io.tables.text_columns import TextColumns
from horizon.io.text import times
from horizon.io.text.angles import parse_angle
from horizon.io.text.missing import (
    BLANK,
    is_failed_result,
    is_fill_value,
    says_missing,
)
from horizon.io.text.numerals import AmbiguousNumberError, decimal_marks, parse_amount, parse_number
from horizon.io.text.shares import PER_CENT, has_own_unit, likelier_unit, parse_share, unit_in, within_range
from horizon.io.text.spreadsheet_text import unguard
from horizon.io.text.timestamps import day_comes_first
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.arrays import Floats, Ints
from horizon.model.errors import quoted

log = logging.getLogger(__name__)

_DEGREES = ("lat", "lon")
_AMOUNTS: tuple[str, ...] = (
    "weight",
    "never",
    "cell_weight",
    "last_look",
    "time",
    "from",
    "until",
    "dwell_s",
    "offset_s",
)
_AMOUNTS += ("worth", "delay_cost", "every_hours")
_BELOW_1000 = (*_DEGREES, "clear", "cloud_cover", "off_nadir_deg", "min_elevation_deg")
_GROUPS = re.compile(r",|\.\d{3}\.")
_PACKED = re.compile(r"[+-]?0\d{3}")
_UNPLAIN = re.compile(r"[^\d.e\n-]|\n-?0\d", re.ASCII)
_IN_UTC = re.compile(r"(?i)utc|gmt|[\W_]z\b")
_OFFSET_UNITS = {r"(?i)offset[\W_]*s": 1, r"(?i)offset[\W_]*m": 60, r"(?i)offset[\W_]*h": 3600}


class Times(NamedTuple):
    hours: Floats
    day_hours: Floats
    """The length of the day where a value is a date with no clock, and otherwise 0."""


class Table(TextColumns):
    """A faulty value reads as NaN or -1 until the faults are raised."""

    def settings(self, name: str) -> list[float | str]:
        """Read a column for the schema to check: numbers where the decimal marks give one, else text."""

        def setting(row: int, text: str) -> float | str:
            try:
                return parse_amount(text, self._marks)
            except AmbiguousNumberError as cause:
                self._fault(row, name, str(cause))
            except ValueError:
                pass
            return text

        return list(starmap(setting, enumerate(self.texts(name))))

    def numbers(self, name: str, default: float | None, low: float, high: float) -> Floats:
        """Read a column of numbers within [low, high]. With no default, blanks are faults."""
        if (values := self._plain(name)) is None:
            values = self._parsed(name, default, lambda text: self._number(text, name))
        self.refuse(values < low, name, "is negative" if low == 0 else f"is below {low:g}")
        self.refuse(values > high, name, f"is above the limit of {high:,.0f}")
        return np.clip(values, low, high)

    def shares(self, name: str, default: float, unit: float) -> Floats:
        """Read a column of shares, from 0 to `unit`. With a default of NaN, a fill value is a blank."""

        def parse(text: str) -> float:
            value = parse_share(text, {".", ","}, unit)
            return default if np.isnan(default) and is_fill_value(value) else value

        values = within_range(self._parsed(name, default, parse, quietly=np.isnan(default)), unit)
        self.refuse((values < 0) | (values > unit), name, f"is outside 0 to {unit:g}")
        if unit == PER_CENT:
            self._doubt_per_cent(name, values)
        return np.clip(values, 0, unit)

    def _doubt_per_cent(self, name: str, values: Floats) -> None:
        """Values that are never above 10 have two readings, unless a unit is stated."""
        texts = self._column(name)
        marked = set(filter(has_own_unit, set(texts)))
        bare = values[[text not in marked for text in texts]] if marked else values
        likelier = likelier_unit(bare)
        are_fractions = likelier == "fraction" and (bare % 1 > 0).any()
        if not self.unit(name) and (are_fractions or (likelier and not marked and name != "max_cloud")):
            cause = f"is ambiguous: it is never above {max(round(np.nanmax(bare)), 1)}"
            self.faults.add(self.source, f"{name} {cause}; head it {name} ({likelier}) or {name} (%)")
        elif are_fractions:  # a stated unit is stale if cells that showed per cent were saved as numbers
            cause = "is read as per cent, yet is never above 1"
            log.warning("%s: %s %s; if it is not, head it %s (fraction)", self.source, name, cause, name)

    def unit(self, name: str) -> float | None:
        """The unit that the heading of a column of shares states."""
        return unit_in(self.headings.get(name, ""))

    def durations(self, name: str) -> Floats:
        """Read a column of lengths of time, as hours."""
        return self._parsed(name, 0, times.parse_duration)

    def whole_numbers(self, name: str, default: int | None, high: int) -> Ints:
        values = self.numbers(name, default, 0, high)
        self.refuse(values % 1 > 0, name, "is not a whole number")
        return np.nan_to_num(values, nan=-1).astype(np.int64)

    def hours(self, name: str, default: float | None, start: datetime | None, shift: float = 0) -> Floats:
        """Read a column as `times` does, with a date standing for its beginning."""
        return self.times(name, default, start, shift).hours

    def times(
        self,
        name: str,
        default: float | None,
        start: datetime | None,
        shift: float = 0,
        dated_with: tuple[str, ...] = (),
    ) -> Times:
        """Read a column of hours or timestamps, as hours from `start`. Plain hours get `shift` added.

        The columns in `dated_with` also show whether dates put the day first.
        """
        day_first = day_comes_first(set().union(*map(self._column, {name, *dated_with})))
        local: dict[str, date] = {}
        is_of_dates = heading_key(self.headings.get(name, "")).endswith("date")

        def parse(text: str) -> float:
            when = times.parse_time(text, self._marks, day_first)
            if not isinstance(when, date) and not self.is_stored:
                if is_of_dates and abs(when) < 1e5:
                    raise ValueError("is a plain number in a column of dates; write it like 2026-03-04")
                when = times.unless_a_date(when, start)
            if isinstance(when, date) and times.is_local(when):
                local[text] = when
            return times.hours_from(start, when, shift)

        hours, day_hours = self._parsed(name, default, parse), np.zeros(len(self))
        zoned = not self.columns.keys().isdisjoint(ZONES) and not _IN_UTC.search(self.headings.get(name, ""))
        if start and local and (zoned or any(map(times.is_day, local.values()))):
            placed: dict[tuple[str, tzinfo], tuple[float, float]] = {}
            for row, key in enumerate(
                zip(self.columns[name], self._zones if zoned else [UTC] * len(self), strict=True)
            ):
                if key[0] in local:
                    if key not in placed:
                        placed[key] = _placed(local[key[0]], key[1], start)
                    hours[row], day_hours[row] = placed[key]
        self.refuse(abs(hours) > limits.LARGEST_NUMBER, name, "is too large")
        return Times(np.clip(hours, -limits.LARGEST_NUMBER, limits.LARGEST_NUMBER), day_hours)

    @cached_property
    def _zones(self) -> list[tzinfo]:
        """An offset wins over a zone's name: Open-Meteo gives both, and keeps one offset all year."""
        heading = self.headings.get("utc_offset", "")
        unit_s = next((unit for words, unit in _OFFSET_UNITS.items() if re.search(words, heading)), None)
        zones: list[tzinfo] = []
        for row, (offset, zone) in enumerate(zip(*map(self._column, ZONES), strict=True)):
            try:
                zones.append(times.parse_zone(unguard(offset or zone), unit_s if offset else None))
            except ValueError as cause:
                zones.append(UTC)
                self._fault(row, ZONES[not offset], str(cause))
        return zones

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal mark that the table's numbers show. With none, 1,500 and 1.500 are both ambiguous."""
        marks: set[str] = set()
        values = {name: set(self.columns.get(name, ())) for name in _BELOW_1000 + _AMOUNTS}
        if self.delimiter != ";" and not any(_GROUPS.search("\n".join(each)) for each in values.values()):
            return {"."}
        for name, texts in values.items():
            marks |= decimal_marks(texts, below_1000=name in _BELOW_1000)
        return marks if len(marks) == 1 else set() if marks or self.delimiter == ";" else {"."}

    def _plain(self, name: str) -> Floats | None:
        """A column of nothing but plain numbers, read in one call."""
        column = self.columns.get(name)
        if (
            column
            and not _UNPLAIN.search("\n" + "\n".join(column))
            and (name in _BELOW_1000 or "." in self._marks)
        ):
            with suppress(ValueError):
                return np.array(column, dtype=float)
        return None

    def _number(self, text: str, name: str) -> float:
        if name in _DEGREES and _PACKED.match(text):
            return parse_angle(text, name)
        try:
            marks = {".", ","} if name in _BELOW_1000 else self._marks
            return (parse_number if name in _DEGREES else parse_amount)(text, marks)
        except AmbiguousNumberError:
            raise
        except ValueError:
            if name not in _DEGREES:
                raise
        return parse_angle(unguard(text), name)

    def _parsed(
        self, name: str, default: float | None, parse: Callable[[str], float], quietly: bool = False
    ) -> Floats:
        """A word like NA is a blank, with a warning unless `quietly`. NaN never takes a number's place."""
        if name not in self.columns and default is not None:
            return np.full(len(self), default, dtype=float)
        values: dict[str, float] = {} if default is None else dict.fromkeys(BLANK, default)
        column = self._column(name)
        for row, text in enumerate(column):
            if text not in values:
                try:
                    values[text] = parse(text)
                except ValueError as cause:
                    if default is None or not says_missing(unguard(text)):
                        self._fault(row, name, str(cause))
                    elif is_failed_result(text) and not np.isnan(default):
                        self._fault(row, name, f"{cause}; a blank would mean {default:g}")
                    else:
                        values[text] = default
                        meaning = "" if np.isnan(default) else f", which means {default:g}"
                        if not quietly:
                            what = f"{name} {quoted(text)} is read as a blank{meaning}"
                            note_unused(self.where(row), what, matters=True, name=text)
        return np.array([values.get(text, np.nan) for text in column], dtype=float)


def _placed(when: date, zone: tzinfo, start: datetime) -> tuple[float, float]:
    """A time with no offset as hours from `start`, and the length of its day if it has no clock."""
    hours = times.hours_from(start, when, zone=zone)
    if not times.is_day(when) or when == date.max:
        return hours, 0
    return hours, times.hours_from(start, when + timedelta(days=1), zone=zone) - hours
