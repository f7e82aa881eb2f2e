"""What nights hand on: recent looks, each cell's last look before those, and what is planned next.

Keeping looks, and not counts, lets a look that is later reported as failed be taken back exactly.
Hours count from the start of the first night.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from horizon.nights.bookings import Booking
from horizon.problem.scenario import Scenario
from horizon.problem.state import State

REPORTABLE_DAYS = 14


class Cycle(NamedTuple):
    """The hours within which each cell is due its `duties`."""

    start: float
    end: float
    duties: dict[str, int]
    announced: int = 0
    """How many owed looks the operator has been told of."""


@dataclass(frozen=True)
class Ledger:
    origin: date
    last_look: dict[str, float] = field(default_factory=dict)
    """Apart from `looks`. Cells that have left the scenario stay, in case they return."""
    looks: tuple[Booking, ...] = ()
    """Committed looks."""
    tail: tuple[Booking, ...] = ()
    later: tuple[Booking, ...] = ()
    """The outlook's looks beyond the tail."""
    night: str = ""
    """The date of the latest night that is booked, if any."""
    late_passes: tuple[tuple[str, float], ...] | None = None
    """The id and hour of that night's swaths just before midnight, where they are known."""
    cycles: tuple[Cycle, ...] = ()

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Ledger":
        looks, tail, later = (
            tuple(Booking(*row) for row in content.get(key, ())) for key in ("looks", "tail", "later")
        )
        late = content.get("late_passes")
        return cls(
            *(date.fromisoformat(content["origin"]), content["last_look"], looks, tail, later),
            night=content.get("night", ""),
            late_passes=None if late is None else tuple(map(tuple, late)),
            cycles=tuple(Cycle(*row) for row in content.get("cycles", ())),
        )

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"origin": self.origin.isoformat()}

    def hour_of(self, night: date) -> float:
        return 24.0 * (night - self.origin).days

    def up_to(self, hour: float) -> "Ledger":
        """Looks that were committed for this hour or later are planned anew, so they become tail."""
        ahead = tuple(look._replace(flown=False) for look in self.looks if look.hour >= hour)
        return replace(
            self, looks=tuple(look for look in self.looks if look.hour < hour), tail=ahead + self.tail
        )

    def looks_flown(self, start: float, end: float) -> Counter[str]:
        """How often each cell is looked at in these hours."""
        return Counter(look.cell for look in self.looks if look.flown and start <= look.hour < end)

    def state(self, scenario: Scenario, now: float) -> State:
        """The cells' state after the ledger's looks, for a scenario whose hour 0 is the hour `now`."""
        cells = scenario.cells
        known = (
            self.last_look.get(cell, now + hour)
            for cell, hour in zip(cells.ids, cells.last_look, strict=True)
        )
        last_look = np.fromiter(known, float) - now
        owed, lows = cells.min_looks.copy(), cells.maxlow.copy()
        renewed = cycle_start(now, scenario.cycle_days)
        for look in self.looks:
            if look.flown and (cell := cells.position.get(look.cell)) is not None:
                last_look[cell] = max(last_look[cell], look.hour - now)
                if look.hour >= renewed:
                    owed[cell] -= 1
                    lows[cell] -= look.low
        return State(last_look, np.maximum(owed, 0), np.maximum(lows, 0))

    def followed_by(self, booked: "Ledger") -> "Ledger":
        """With a ledger of one night's looks added."""
        return replace(booked, last_look=booked.last_look | self.last_look, looks=self.looks + booked.looks)

    def folded(self, oldest: float) -> "Ledger":
        """With looks too old to matter folded into `last_look`."""
        last_look = dict(self.last_look)
        for look in self.looks:
            if look.flown and look.hour < oldest:
                last_look[look.cell] = max(last_look.get(look.cell, look.hour), look.hour)
        return replace(
            self,
            last_look=last_look,
            looks=tuple(look for look in self.looks if look.hour >= oldest),
            cycles=tuple(cycle for cycle in self.cycles if cycle.start >= oldest),
        )


def cycle_start(hour: float, cycle_days: int) -> float:
    return hour - hour % (24 * cycle_days)


def oldest_hour(now: float, cycle_days: int) -> float:
    """Looks matter while a report can still change what their cycle is owed."""
    return cycle_start(now - 24 * REPORTABLE_DAYS, cycle_days)
