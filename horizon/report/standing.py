"""How a state folder stands: its nights, and the duties still owed."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from horizon.io.stored.state_folder import StateFolder
from horizon.nights.ledger import Cycle, cycle_start
from horizon.nights.nightly import history
from horizon.nights.record import Record
from horizon.report.listings import Listing
from horizon.solving.loading import load_result
from horizon.solving.result import Result
from horizon.solving.summary import counted, number, percent

_COUNTS = {
    "covered": "covered",
    "committed_covered": "committed cells",
    "looks": "looks",
    "committed": "committed looks",
    "cycle_owed": "looks owed",
    "penalty": "penalty",
    "never_cost": "never_cost",
}
_MOST_LISTED = 200


class Duty(NamedTuple):
    cell: str
    owed: int
    """In the latest night's cycle, once that night's committed looks are flown."""
    planned: int
    """The looks in that cycle that are planned, but not yet committed."""


@dataclass(frozen=True)
class Standing:
    rows: list[dict[str, Any]]
    """Oldest first. Older nights lack the counts of committed coverage and of looks owed."""
    latest: Result
    duties: list[Duty]
    """Those with the most looks unplanned come first."""
    last_day: date
    """Of the latest night's cycle."""

    @classmethod
    def of(cls, state: Path) -> "Standing | None":
        if not (rows := history(state) if state.is_dir() else []):
            return None
        night = rows[-1]["date"]
        latest, record = load_result(state / night), Record.from_json(StateFolder(state).read(night))
        ledger = record.reports.applied_to(record.ledger(), math.inf)
        cycle = ledger.cycles[-1] if ledger.cycles else _rest_of_cycle(latest, record)
        flown = ledger.looks_flown(cycle.start, cycle.end)
        planned = Counter(look.cell for look in ledger.tail + ledger.later if look.hour < cycle.end)
        duties = [Duty(c, due - flown[c], planned[c]) for c, due in cycle.duties.items() if due > flown[c]]
        last_day = date.fromordinal(ledger.origin.toordinal() + round(cycle.end / 24) - 1)
        return cls(rows, latest, sorted(duties, key=lambda duty: duty.planned - duty.owed), last_day)

    @property
    def span(self) -> str:
        return f"{counted(len(self.rows), 'night')}, from {self.rows[0]['date']} to {self.rows[-1]['date']}"

    @property
    def sentences(self) -> list[str]:
        found = [f"The latest night commits {counted(self.rows[-1]['committed'], 'look')}."]
        if owed := sum(duty.owed for duty in self.duties):
            planned = sum(min(duty.owed, duty.planned) for duty in self.duties)
            found.append(
                f"After that, the cycle to {self.last_day} still owes {counted(owed, 'look')} to "
                f"{counted(len(self.duties), 'cell')}, with {planned:,} of them planned."
            )
        else:
            found.append(f"After that, the cycle to {self.last_day} owes no look.")
        if closed := self._closed_owing:
            found.append(f"{counted(len(closed), 'cycle')} closed with looks owed.")
        return found

    @property
    def nights(self) -> Listing:
        keys = [key for key in _COUNTS if any(row.get(key) is not None for row in self.rows)]
        rows = [
            [row["date"], row["status"], *(number(row.get(key)) for key in keys), percent(row["gap"])]
            for row in reversed(self.rows)
        ]
        return Listing("Nights", "", ["date", "status", *(_COUNTS[key] for key in keys), "gap"], rows)

    @property
    def owed(self) -> list[Listing]:
        causes, closed = {miss.cell: miss.cause for miss in self.latest.missed}, self._closed_owing
        due = [[d.cell, number(d.owed), number(d.planned), causes.get(d.cell, "-")] for d in self.duties]
        unpaid = [[cell, number(n), day] for day in sorted(closed)[::-1] for cell, n in closed[day].items()]
        listings = (
            (f"Duties still owed by {self.last_day}", ["cell", "owed", "planned", "why missed"], due),
            ("Cycles that closed with looks owed", ["cell", "owed", "last day"], unpaid),
        )
        return [
            Listing(title, f"{min(len(rows), _MOST_LISTED):,} of {len(rows):,}.", header, rows[:_MOST_LISTED])
            for title, header, rows in listings
            if rows
        ]

    @property
    def _closed_owing(self) -> dict[str, dict[str, int]]:
        """By a cycle's last day. A later night's account of a cycle replaces an earlier one's."""
        return {each["last_day"]: each["owed"] for row in self.rows for each in row.get("shortfalls") or ()}


def _rest_of_cycle(latest: Result, record: Record) -> Cycle:
    """A night of format 1 stored no cycle, but its scenario's min_looks is what was owed when it began."""
    scenario, now = latest.scenario, record.booked.hour_of(date.fromisoformat(record.booked.night))
    duties = dict(zip(scenario.cells.ids, scenario.cells.min_looks.tolist(), strict=True))
    return Cycle(now, cycle_start(now, scenario.cycle_days) + 24 * scenario.cycle_days, duties)
