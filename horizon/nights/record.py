"""A night's state.json: all that is needed to plan the next night, or this one again."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from horizon.nights.bookings import Booking
from horizon.nights.ledger import REPORTABLE_DAYS, Ledger, Retention
from horizon.nights.reports import Reports


@dataclass(frozen=True)
class Record:
    inherited: Ledger
    """As the night before handed it on."""
    booked: Ledger
    """What this night added."""
    reports: Reports
    """Every report that can still matter, whichever night it was given to."""
    retention: Retention

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Record":
        if "ledger" in content:
            return _from_format_1(content)
        inherited, booked = (Ledger.from_json(content[key]) for key in ("inherited", "booked"))
        oldest, periods, requests = content["retention"]
        if "waits" not in content["inherited"]:
            inherited = _counted_from_first_look(inherited)
        retention = Retention(oldest, tuple(periods), tuple(requests))
        return cls(inherited, booked, Reports.from_json(content["reports"]), retention)

    def to_json(self) -> dict[str, Any]:
        ledgers = {"inherited": self.inherited.to_json(), "booked": self.booked.to_json()}
        return ledgers | {"reports": vars(self.reports), "retention": self.retention}

    def ledger(self) -> Ledger:
        """With this night's looks, and before any report."""
        now = self.booked.hour_of(date.fromisoformat(self.booked.night))
        return self.inherited.up_to(now).followed_by(self.booked)

    def as_flown(self) -> Ledger:
        """With this night's looks, as the reports say that they went."""
        return self.reports.applied_to(self.ledger(), math.inf)

    def handed_on(self) -> Ledger:
        ledger, oldest = self.ledger(), self.retention.oldest
        old = self.reports.applied_to(ledger, oldest).looks
        recent = tuple(look for look in ledger.looks if look.hour >= oldest)
        return replace(ledger, looks=old + recent).folded(self.retention)


def _counted_from_first_look(ledger: Ledger) -> Ledger:
    """Formats 1 to 3 kept only each cell's last look of those that were too old to report."""
    if (
        max(ledger.last_look.values(), default=0) <= 0
        or ledger.hour_of(date.fromisoformat(ledger.night)) < 24 * REPORTABLE_DAYS
    ):
        return ledger
    first = min((look.night for look in ledger.looks), default=ledger.night)
    return replace(ledger, counted_from=ledger.hour_of(date.fromisoformat(first)))


def _from_format_1(content: dict[str, Any]) -> Record:
    """Format 1 holds only the ledger after the night, with every report already marked on its looks."""
    night, after = content["summary"]["date"], Ledger.from_json(content["ledger"])
    now = after.hour_of(date.fromisoformat(night))
    earlier = tuple(look for look in after.looks if look.night != night)
    inherited = Ledger(after.origin)
    if now:
        previous = max((look.night for look in earlier), default=after.origin.isoformat())
        inherited = _counted_from_first_look(Ledger(after.origin, after.last_look, earlier, night=previous))
    booked = replace(after, looks=tuple(look for look in after.looks if look.night == night), night=night)
    given = (Booking(*look)._replace(flown=flown) for look, flown in content["verdicts"])
    reports = Reports(tuple(look for look in earlier if not look.flown)) | Reports(
        tuple(look for look in given if look.hour < now)
    )
    return Record(inherited, booked, reports, Retention())
