"""A scenario's times, wherever they stand: hours from hour 0, a timestamp, or a date with no clock."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from horizon.io.text.numerals import AmbiguousNumberError, is_numeral, parse_number
from horizon.io.text.timestamps import date_in_digits, instant, is_dated, parse_written
from horizon.model.clock import decimal_sum

When = float | date | datetime

_PLAUSIBLE_HOURS = 100_000
_SERIAL_DATES = 36_526, 73_051
"""The years 2000 to 2100, as a spreadsheet counts days."""
NO_LENGTH = (
    "`from` and `until` are the same instant, so it lasts no time; for a day, give its date alone in both"
)
_FOR_EVER = re.compile(r"\d0*|9999\d*")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-]?)(\d\d?)(?::(\d\d)(?::00)?)?|(?:UTC|GMT)? ?([+-])(\d\d)(\d\d)")
_LARGEST_OFFSET = timedelta(hours=14)
_DURATION = re.compile(
    r"P?(?:(?P<days>[\d.]+) ?(?:days?|d),? ?)?T?"
    r"(?:(?P<hours>[\d.]+)(?: ?(?:hours?|hrs?|h)|:(?P<minutes>\d\d)(?::(?P<seconds>[\d.]+))?)?)?",
    re.IGNORECASE,
)


def is_time(text: str) -> bool:
    return is_numeral(text) or is_dated(text)


def parse_hours(text: str, marks: set[str]) -> float:
    """A number of hours; a ValueError gives the cause."""
    if re.fullmatch(r"0\d{2,5}", text) and int(text):
        advice = f"write {int(text)} for hours, or a timestamp like 2026-03-04T06:00Z"
        raise AmbiguousNumberError(f"is ambiguous: it could be a clock or a day of the year; {advice}")
    return parse_number(text, marks)


def parse_time(text: str, marks: set[str], day_first: bool | None = None) -> When:
    """A number, or else what `parse_written` gives; a ValueError gives the cause."""
    try:
        return parse_hours(text, marks)
    except AmbiguousNumberError:
        raise
    except ValueError:
        if not any(map(str.isdigit, text)):
            raise ValueError("is neither a finite number of hours nor a timestamp") from None
    return parse_written(text, day_first)


def unless_a_date(hours: float, start: datetime | None) -> When:
    """Read a number that is too large to be hours as a date. A round one, such as 1e6, means for ever."""
    if _SERIAL_DATES[0] < hours < _SERIAL_DATES[1] and hours % 1000:
        raise ValueError("is ambiguous: it could be hours, or a spreadsheet's date; write it as a timestamp")
    if not _PLAUSIBLE_HOURS <= hours < 1e20 or _FOR_EVER.fullmatch(f"{hours:.0f}"):
        return hours
    if (dated := date_in_digits(hours, start)) is None and hours % 1000:
        advice = "if it is a date, write it like 2026-03-04T12:00:00Z"
        raise ValueError(f"would be {hours / 8766:,.0f} years after hour 0; {advice}")
    return dated or hours


def is_day(when: When | None) -> bool:
    """Whether it is a date with no clock."""
    return isinstance(when, date) and not isinstance(when, datetime)


def is_local(when: When | None) -> bool:
    """Whether it is a date, or a timestamp, with no offset of its own."""
    return isinstance(when, date) and getattr(when, "tzinfo", None) is None


def hours_from(start: datetime | None, when: When, shift: float = 0, zone: tzinfo = UTC) -> float:
    """Plain hours get `shift` added. `zone` is that of a time with no offset of its own."""
    if not isinstance(when, date):
        return decimal_sum(when, shift) if shift else when
    if start is None:
        raise ValueError("is a timestamp, so the scenario needs a `start`")
    return (instant(when, zone) - start) / timedelta(hours=1)


def end_of_stretch(begins: float, ends: float, day_hours: float) -> float:
    """A stretch ends as its last date begins, unless it begins on that date: it then takes the rest of it.

    `day_hours` is the length of that day, or 0 if the end has a clock.
    """
    return ends + day_hours if ends <= begins < ends + day_hours else ends


def parse_duration(text: str) -> float:
    """The hours in 6, 6h, PT6H, 06:00 or 1 days 06:00:00."""
    with suppress(ValueError):
        if (match := _DURATION.fullmatch(text)) and any(match.groups()):
            days, hours, minutes, seconds = map(float, match.groups("0"))
            return 24 * days + hours + minutes / 60 + seconds / 3600
    raise ValueError("is not a length of time; write it in hours")


@lru_cache(maxsize=1000)
def parse_zone(text: str, unit_s: int | None = None) -> tzinfo:
    """A zone's name, or its offset. A number is in `unit_s`, or else by its size in hours or seconds."""
    tidy, offset = text.upper().replace("\u2212", "-"), None
    if tidy in ("", "Z", "UTC", "GMT", "UTCG", "ZULU"):
        return UTC
    if (match := _OFFSET.fullmatch(tidy)) and not (unit_s and is_numeral(tidy)):
        sign, hours, minutes = match.group(1, 2, 3) if match[2] else match.group(4, 5, 6)
        offset = timedelta(hours=int(hours), minutes=int(minutes or 0)) * (-1 if sign == "-" else 1)
    if (offset is None or abs(offset) > _LARGEST_OFFSET) and is_numeral(tidy):
        number = parse_number(tidy, {".", ","})
        seconds = number * (unit_s or (1 if abs(number) >= 3600 else 3600))
        offset = timedelta(seconds=seconds) if abs(seconds) < 86400 and seconds % 900 == 0 else None
    if offset is not None and abs(offset) <= _LARGEST_OFFSET:
        return timezone(offset)
    # Abbreviations are refused: CST and IST each stand for three zones.
    with suppress(LookupError, ValueError, OSError):
        if "/" in text:
            return ZoneInfo(text)
    raise ValueError("is not a time zone; write a name like Asia/Tokyo, or an offset like +09:00")
