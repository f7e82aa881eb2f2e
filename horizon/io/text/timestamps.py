"""Dates and times as people and spreadsheets write them. Without an offset they are UTC."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

_DAY_OF_YEAR = re.compile(r"\d{4}[-/]\d{3}")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATED = re.compile(
    rf"(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|{_DAY_OF_YEAR.pattern}|\d{{8}}(?=T\d{{4}})"
    rf"|(?:\d\d?[ -]{_MONTH}|{_MONTH}[ -]\d\d?),?[ -]\d{{2,4}})(?:[T ,].*)?",
    re.IGNORECASE,
)
# dateutil reads only the day. It would invert GMT+0900, and is too slow for a million clocks.
_CLOCK = re.compile(
    r"(?<![\d:+-])(?P<hour>\d\d?)(?=:| ?[AP]M)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<utc>UTCG?|GMT|Z)?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?(?!\S)"
)
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d.*")
_MIDNIGHT = re.compile(r"[T ]00:00(?::00)?$")
_DIGITS = re.compile(r"\d{8,19}(?:\.\d+)?", re.ASCII)
_CALENDAR_DIGITS = re.compile(r"(19\d\d|2\d\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?")
_UNIX_SECONDS = 9e8, 4.2e9
"""From 1998 to 2103."""
_ADVICE = "write it like 2026-03-04T12:00:00Z"


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 03/04/2026 put the day first, if some date in the column shows it."""
    found = [match for text in texts if (match := _YEAR_LAST.match(text))]
    first, second = (any(int(match[part]) > 12 for match in found) for part in (1, 3))
    return None if first == second else first


def parse_timestamp(text: str, day_first: bool | None = None) -> datetime:
    """The instant that `text` names; a ValueError gives the cause if it names none, or two."""
    return instant(parse_written(text, day_first))


def parse_written(text: str, day_first: bool | None = None) -> date | datetime:
    """As `parse_timestamp`, but with a clock and an offset only if the text has them."""
    if _DIGITS.fullmatch(text := " ".join(text.split())) and (dated := date_in_digits(float(text))):
        return dated
    try:
        if clock := _CLOCK.search(text := text.upper()):
            day = text[: clock.start()].removesuffix("T") + text[clock.end() :]
            moment = _at(_day(day.strip(" ,"), day_first), clock)
        elif _ISO.fullmatch(text):
            moment = datetime.fromisoformat(text)
        else:
            return _day(text, day_first)
        return moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, ArithmeticError) as error:
        cause = error if isinstance(error, _UnclearError) else "is not a date and time"
        raise ValueError(f"{cause}; {_ADVICE}") from None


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
    return bool(_DATED.fullmatch(" ".join(text.split())))


def is_clock(text: str) -> bool:
    """Whether the text is a time of day with no date."""
    return bool(_CLOCK.fullmatch(text.upper()))


def without_midnight(text: str) -> str:
    """The date alone, if its clock is midnight with no offset."""
    return _MIDNIGHT.sub("", text)


def format_timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


class _UnclearError(ValueError):
    """A date or a clock has two readings."""


@lru_cache(maxsize=10_000)
def _day(text: str, day_first: bool | None) -> date:
    from dateutil.parser import parse

    if _DAY_OF_YEAR.fullmatch(text):
        day = datetime.strptime(text.replace("/", "-"), "%Y-%j").date()
        if day.year != int(text[:4]):  # day 366 of a common year rolls over
            raise ValueError(text)
        return day
    if numeric := _YEAR_LAST.search(text) if not re.search(rf"(?i){_MONTH}|^\d{{4}}", text) else None:
        first, mark, second, year = numeric.groups()
        if len(year) == 2:
            raise _UnclearError("is ambiguous: the year has two digits")
        if day_first is None:
            day_first = mark == "." or int(first) == int(second) or day_comes_first([numeric[0]])
        if day_first is None:
            raise _UnclearError("is ambiguous: day and month could be either way round")
    # dateutil fills what the text lacks from a default, so two defaults show any gap.
    one, other = (
        parse(text[:100], default=default, dayfirst=bool(numeric and day_first), ignoretz=True)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3, 1))
    )
    if one.date() != other.date():
        raise _UnclearError("lacks its year, month or day")
    if one.hour == other.hour:  # a number is left over, and was taken for a clock
        raise ValueError(text)
    return one.date()


def _at(day: date, clock: re.Match[str]) -> datetime:
    """24:00 ends the day, and a leap second runs into the next minute."""
    hour, minute, second = int(clock["hour"]), int(clock["minute"] or 0), clock["second"] or "0"
    seconds = float(second.replace(",", "."))
    if clock["half"]:
        if hour > 12 or (not hour and clock["half"] == "PM"):
            raise _UnclearError(f"has hour {hour} with {clock['half']}")
        hour = hour % 12 + 12 * (clock["half"] == "PM")
    if (hour, minute, seconds) > (24, 0, 0) or minute > 59 or seconds >= 60 + (minute == 59):
        raise ValueError(clock[0])
    zone: tzinfo | None = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(
        0, 3600 * hour + 60 * minute + seconds
    )
