"""What `horizon nightly` is asked to do."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from horizon.io.text.times import is_day
from horizon.io.text.timestamps import format_timestamp, parse_timestamp, parse_written
from horizon.model.errors import InputError, quoted
from horizon.nights.seam import MARGIN_HOURS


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
