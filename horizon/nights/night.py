"""What `horizon nightly` is asked to do."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from horizon.io.text.times import is_day
from horizon.io.text.timestamps import format_timestamp, parse_timestamp, parse_written
from horizon.model.errors import InputError, quoted
from horizon.nights.seam import MARGIN_HOURS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Night:
    scenario: Path
    state: Path
    date: date
    collected: Path | None = None
    failed: Path | None = None
    force: bool = False
    replan_from: datetime | None = None
    as_of: datetime | None = None
    telemetry: Path | None = None

    def __post_init__(self) -> None:
        if self.as_of and not self.collected:
            raise InputError("option as_of: says how far a --collected list reaches, but none is given")
        if self.replan_from and self.first_hour <= -MARGIN_HOURS:
            raise InputError(
                f"option from: {format_timestamp(self.replan_from)} is before the night of {self.date} "
                "begins, by an hour or more"
            )

    @property
    def start(self) -> datetime:
        return datetime.combine(self.date, time(), UTC)

    def hour_of(self, moment: datetime) -> float:
        return (moment - self.start) / timedelta(hours=1)

    @property
    def first_hour(self) -> float:
        """The hour of the night from which looks are planned."""
        return self.hour_of(self.replan_from or self.start)


def night_hours(hours: float | None, commit_hours: float, label: str) -> float:
    """Find how far a night plans, which is at least as far as it commits."""
    if commit_hours > 24:
        raise InputError(
            f"{label}, key nightly.commit_hours: is {commit_hours:g}, but the next night plans all after "
            "hour 24 anew; use at most 24, and lock any later looks that must stand"
        )
    if hours and hours < commit_hours:
        message = "%s: hours (%g) is less than commit_hours (%g), so each night plans %g hours"
        log.warning(message, label, hours, commit_hours, commit_hours)
    return max(hours or 2 * commit_hours, commit_hours)


def utc_now() -> datetime:
    return datetime.now(UTC)


def read_moment(option: str, given: datetime | str | None) -> datetime | None:
    if given is None:
        return None
    try:
        return utc_now() if str(given).strip().lower() == "now" else parse_timestamp(str(given))
    except ValueError as error:
        raise InputError(f"option {option}: {quoted(given)} {error}") from None


def read_date(given: date | str | None, replan_from: datetime | None) -> date:
    """By default the day that is replanned, or else the next UTC day."""
    if given is None:
        return replan_from.date() if replan_from else utc_now().date() + timedelta(days=1)
    with suppress(ValueError):
        if is_day(day := parse_written(str(given))):
            return day
    raise InputError(f"option date: {quoted(given)} is not a date of the form YYYY-MM-DD")
