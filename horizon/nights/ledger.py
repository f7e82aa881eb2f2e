"""What nights hand on: recent looks, each cell's last look before those, and the uncommitted tail.

Keeping looks, and not counts, lets a look that is later reported as failed be taken back exactly.
Hours count from the start of the first night.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.state import State

REPORTABLE_DAYS = 14


class Booking(NamedTuple):
    """One planned look."""

    night: str
    swath: str
    cell: str
    resolution: int
    low: bool
    hour: float
    satellite: str
    sensor: str
    flown: bool


@dataclass(frozen=True)
class Ledger:
    origin: date
    last_look: dict[str, float] = field(default_factory=dict)
    """Apart from `looks`. Cells that have left the scenario stay, in case they return."""
    looks: tuple[Booking, ...] = ()
    """Committed looks, oldest first."""
    tail: tuple[Booking, ...] = ()

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Ledger":
        looks, tail = (tuple(Booking(*row) for row in content[key]) for key in ("looks", "tail"))
        return cls(date.fromisoformat(content["origin"]), content["last_look"], looks, tail)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"origin": self.origin.isoformat()}

    def hour_of(self, night: date) -> float:
        return 24.0 * (night - self.origin).days

    def cycle_start(self, night: date, cycle_days: int) -> float:
        return 24.0 * ((night - self.origin).days // cycle_days * cycle_days)

    def at_start_of(self, night: date) -> "Ledger":
        """Looks that were committed for this night's hours or later are planned anew, so they become tail."""
        now = self.hour_of(night)
        ahead = tuple(look._replace(flown=False) for look in self.looks if look.hour >= now)
        return replace(
            self, looks=tuple(look for look in self.looks if look.hour < now), tail=ahead + self.tail
        )

    def corrected(self, verdicts: dict[Booking, bool], night: date) -> "Ledger":
        """With the given looks marked as flown or not. Tail looks count once their time has passed."""
        now = self.hour_of(night)
        passed = [look for look in self.tail if look.hour < now and verdicts.get(look)]
        looks = (look._replace(flown=verdicts.get(look, look.flown)) for look in [*self.looks, *passed])
        return replace(self, looks=tuple(looks))

    def state(self, scenario: Scenario, night: date) -> State:
        """The state in which the scenario's cells begin a night."""
        cells, now = scenario.cells, self.hour_of(night)
        known = (
            self.last_look.get(cell, now + hour)
            for cell, hour in zip(cells.ids, cells.last_look, strict=True)
        )
        last_look = np.fromiter(known, float) - now
        owed, lows = cells.min_looks.copy(), cells.maxlow.copy()
        cycle_start = self.cycle_start(night, scenario.cycle_days)
        for look in self.looks:
            if look.flown and (cell := cells.position.get(look.cell)) is not None:
                last_look[cell] = max(last_look[cell], look.hour - now)
                if look.hour >= cycle_start:
                    owed[cell] -= 1
                    lows[cell] -= look.low
        return State(last_look, np.maximum(owed, 0), np.maximum(lows, 0))

    def after(self, scenario: Scenario, plan: Plan, night: date) -> "Ledger":
        """With a night's plan booked, and looks too old to matter folded into `last_look`."""
        now, cells, swaths, sensors = (
            self.hour_of(night),
            scenario.cells,
            scenario.swaths,
            list(scenario.sensors),
        )
        last_look = dict(zip(cells.ids, (now + cells.last_look).tolist(), strict=True)) | self.last_look
        oldest = min(now - 24 * REPORTABLE_DAYS, self.cycle_start(night, scenario.cycle_days))
        for look in self.looks:
            if look.flown and look.hour < oldest:
                last_look[look.cell] = max(last_look[look.cell], look.hour)
        booked = [
            Booking(
                night.isoformat(),
                *look,
                low=bool(look.resolution < cells.rmin[cell]),
                hour=now + float(swaths.time[swath]),
                satellite=swaths.satellite[swath],
                sensor=sensors[swaths.sensor[swath]],
                flown=bool(swaths.time[swath] < scenario.commit_hours),
            )
            for look, swath, cell in zip(plan, plan.swath, plan.cell, strict=True)
        ]
        looks = [look for look in self.looks if look.hour >= oldest] + [look for look in booked if look.flown]
        return Ledger(self.origin, last_look, tuple(looks), tuple(look for look in booked if not look.flown))
