"""Dates and times as people and spreadsheets write them. Without an offset they are UTC."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ,]+(.*))?", re.IGNORECASE)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/](\d{3})(?:[T ](.*))?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:[T ,]+(.*))?")
_NAMED_MONTH = re.compile(r"(\w+[ -]\w+,?[ -]\d{4})(?:[ ,]+(.*))?")
_NAMED_MONTH_FORMATS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_CLOCK = re.compile(r"(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AP]M)? ?(UTCG?|GMT)? ?(Z|[+-][\d:]+)?")
_LEAP_SECOND = re.compile(r"(?<=T23:59:)60")
_END_OF_DAY = re.compile(r"(?<=T)24(?=:00(?::00)?(?![:.,\d]))")
_MIDNIGHT = re.compile(r"[T ]00:00(?::00)?$")
_COMPACT = re.compile(r"\d{8}T\d{4,}.*")
_DIGITS = re.compile(r"\d{8,19}(?:\.\d+)?", re.ASCII)
_CALENDAR_DIGITS = re.compile(r"(19\d\d|2\d\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?")
_UNIX_SECONDS = 9e8, 4.2e9
"""From 1998 to 2103."""
_ADVICE = "write it like 2026-03-04T12:00:00Z"


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 03/04/2026 put the day first, if some date in the column shows it."""
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    first, second = (any(int(match[part]) > 12 for match in found) for part in (1, 3))
    return None if first == second else first


def parse_timestamp(text: str, day_first: bool | None = None) -> datetime:
    """The instant that `text` names; a ValueError gives the cause if it names none, or two."""
    return instant(parse_written(text, day_first))


def parse_written(text: str, day_first: bool | None = None) -> date | datetime:
    """As `parse_timestamp`, but with a clock and an offset only if the text has them."""
    if _DIGITS.fullmatch(text := " ".join(text.split())) and (dated := date_in_digits(float(text))):
        return dated
    iso, leap_seconds = _LEAP_SECOND.subn("59", _as_iso(text, day_first))
    iso, days = _END_OF_DAY.subn("00", iso)
    try:
        moment = datetime.fromisoformat(iso) + timedelta(days, leap_seconds)
        return moment.astimezone(UTC) if moment.tzinfo else moment if "T" in iso else moment.date()
    except (ValueError, OverflowError):
        raise ValueError(f"is not a date and time; {_ADVICE}") from None


def instant(written: date | datetime, zone: tzinfo = UTC) -> datetime:
    """A date stands for its beginning. `zone` is that of a time with no offset."""
    moment = written if isinstance(written, datetime) else datetime.combine(written, time())
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def date_in_digits(number: float, near: datetime | None = None) -> date | datetime | None:
    """Read 20260304, with any of hour, minute and second after it, or Unix time in s, ms, µs or ns.

    Ten digits can be both. The reading that is nearer to `near` is then taken, or else the first.
    """
    readings: list[date] = []
    with suppress(ValueError):
        if not number % 1 and (match := _CALENDAR_DIGITS.fullmatch(f"{number:.0f}")):
            year, month, day, hour, minute, second = map(int, match.groups("0"))
            moment = datetime(year, month, day, hour, minute, second)
            readings.append(moment if match[4] else moment.date())
    for seconds in (number, number / 1e3, number / 1e6, number / 1e9):
        if _UNIX_SECONDS[0] <= seconds < _UNIX_SECONDS[1]:
            readings.append(datetime.fromtimestamp(seconds, UTC))
    return min(readings, key=lambda each: abs(instant(each) - near) if near else timedelta(), default=None)


def is_dated(text: str) -> bool:
    """Whether the text is shaped like a timestamp, be it a valid one or not."""
    try:
        return bool(_as_iso(" ".join(text.split()), day_first=True))
    except ValueError:
        return True


def is_clock(text: str) -> bool:
    """Whether the text is a time of day with no date."""
    return bool(_CLOCK.fullmatch(text.upper()))


def without_midnight(text: str) -> str:
    """The date alone, if its clock is midnight with no offset."""
    return _MIDNIGHT.sub("", text)


def format_timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def _as_iso(text: str, day_first: bool | None) -> str:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day, clock = match.groups()
    elif match := _DAY_OF_YEAR.fullmatch(text):
        with suppress(ValueError):
            dated = datetime.strptime(f"{match[1]} {match[2]}", "%Y %j")
            if dated.year == int(match[1]):  # day 366 of a common year rolls over
                return f"{dated:%Y-%m-%d}{_as_iso_clock(match[3])}"
        return ""
    elif match := _YEAR_LAST.fullmatch(text):
        day, mark, month, year, clock = match.groups()
        if len(year) == 2:
            raise ValueError(f"is ambiguous: the year has two digits; {_ADVICE}")
        if day_first is None:
            day_first = mark == "." or int(day) == int(month) or day_comes_first([text])
        if day_first is None:
            raise ValueError(f"is ambiguous: day and month could be either way round; {_ADVICE}")
        day, month = (day, month) if day_first else (month, day)
    elif match := _NAMED_MONTH.fullmatch(text):
        named = _named_date(match[1])
        return named and f"{named}{_as_iso_clock(match[2])}"
    else:
        return text if _COMPACT.fullmatch(text) else ""
    return f"{year}-{month:0>2}-{day:0>2}{_as_iso_clock(clock)}"


@lru_cache(maxsize=1000)  # a report repeats each day thousands of times, and strptime is slow
def _named_date(text: str) -> str:
    for form in _NAMED_MONTH_FORMATS:
        with suppress(ValueError):
            return f"{datetime.strptime(text.replace(',', '').replace('-', ' '), form):%Y-%m-%d}"
    return ""


def _as_iso_clock(clock: str | None) -> str:
    if not clock or not (match := _CLOCK.fullmatch(clock.upper())):
        return f"T{clock}" if clock else ""
    hour, rest, half, utc, offset = match.groups("")
    hours = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
    return f"T{hours:02}{rest}{offset or 'Z' * bool(utc)}"
