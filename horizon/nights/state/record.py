"""A night's state.json: all that is needed to plan the next night, or this one again."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from horizon.nights.state.ledger import Ledger, Retention
from horizon.nights.state.reports import Reports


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
        inherited, booked = (Ledger.from_json(content[key]) for key in ("inherited", "booked"))
        return cls(
            inherited, booked, Reports.from_json(content["reports"]), Retention(**content["retention"])
        )

    def to_json(self) -> dict[str, Any]:
        ledgers = {"inherited": self.inherited.to_json(), "booked": self.booked.to_json()}
        return ledgers | {"reports": self.reports.to_json(), "retention": self.retention._asdict()}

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
