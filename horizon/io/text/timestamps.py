"""Dates and times as people and spreadsheets write them. Without an offset they are UTC."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ,]+(.*))?", re.IGNORECASE)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/](\d{3})(?:[T ](.*))?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:[T ,]+(.*))?")
_NAMED_MONTH = re.compile(r"(\w+[ -]\w+,?[ -]\d{4})(?:[ ,]+(.*))?")
_NAMED_MONTH_FORMATS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_CLOCK = re.compile(r"(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AP]M)? ?(?:UTCG?|GMT)? ?(Z|[+-][\d:]+)?")
_LEAP_SECOND = re.compile(r"(?<=T23:59:)60")
_COMPACT = re.compile(r"\d{8}T\d{4,}.*")
_ADVICE = "write it like 2026-03-04T12:00:00Z"


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 03/04/2026 put the day first, if some date in the column shows it."""
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    first, second = (any(int(match[part]) > 12 for match in found) for part in (1, 3))
    return None if first == second else first


def parse_timestamp(text: str, day_first: bool | None = None) -> datetime:
    """The instant that `text` names; a ValueError gives the cause if it names none, or two."""
    iso, leap_seconds = _LEAP_SECOND.subn("59", _as_iso(" ".join(text.split()), day_first))
    try:
        moment = datetime.fromisoformat(iso) + timedelta(seconds=leap_seconds)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(f"is not a date and time; {_ADVICE}") from None


def is_dated(text: str) -> bool:
    """Whether the text is shaped like a timestamp, be it a valid one or not."""
    try:
        return bool(_as_iso(" ".join(text.split()), day_first=True))
    except ValueError:
        return True


def format_timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def _as_iso(text: str, day_first: bool | None) -> str:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day, clock = match.groups()
    elif match := _DAY_OF_YEAR.fullmatch(text):
        with suppress(ValueError):
            date = datetime.strptime(f"{match[1]} {match[2]}", "%Y %j")
            if date.year == int(match[1]):  # day 366 of a common year rolls over
                return f"{date:%Y-%m-%d}T{_as_iso_clock(match[3])}"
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
        return named and f"{named}T{_as_iso_clock(match[2])}"
    else:
        return text if _COMPACT.fullmatch(text) else ""
    return f"{year}-{month:0>2}-{day:0>2}T{_as_iso_clock(clock)}"


@lru_cache(maxsize=1000)  # a report repeats each day thousands of times, and strptime is slow
def _named_date(text: str) -> str:
    for form in _NAMED_MONTH_FORMATS:
        with suppress(ValueError):
            return f"{datetime.strptime(text.replace(',', '').replace('-', ' '), form):%Y-%m-%d}"
    return ""


def _as_iso_clock(clock: str | None) -> str:
    match = _CLOCK.fullmatch((clock or "00:00").upper())
    if not match:
        return clock or ""
    hour, rest, half, offset = match.groups("")
    return f"{int(hour) % 12 + 12 * (half == 'PM') if half else int(hour):02}{rest}{offset}"
