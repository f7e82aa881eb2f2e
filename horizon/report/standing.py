"""How a state folder stands: its nights, and the duties still owed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from horizon.nights.nightly import history
from horizon.report.listings import Listing
from horizon.solving.folder import load_result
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


@dataclass(frozen=True)
class Standing:
    rows: list[dict[str, Any]]
    """Oldest first. Older nights lack the counts of committed coverage and of looks owed."""
    latest: Result

    @classmethod
    def of(cls, state: Path) -> "Standing | None":
        rows = history(state) if state.is_dir() else []
        return cls(rows, load_result(state / rows[-1]["date"])) if rows else None

    @property
    def span(self) -> str:
        return f"{counted(len(self.rows), 'night')}, from {self.rows[0]['date']} to {self.rows[-1]['date']}"

    @property
    def sentences(self) -> list[str]:
        first, last = self.rows[0], self.rows[-1]
        found = [
            f"{len(self.rows):,} night(s) are planned, from {first['date']} to {last['date']}.",
            f"The latest commits {last['committed']:,} looks.",
        ]
        if last.get("cycle_owed") is None:
            found.append(f"Its whole plan leaves {len(self.latest.missed):,} cell(s) short of their looks.")
        elif last["cycle_owed"]:
            found.append(
                f"{last['cycle_owed']:,} look(s) are still owed by the end of {last['cycle_last_day']}."
            )
        else:
            found.append(f"No look is owed in the cycle to {last['cycle_last_day']}.")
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
        """What the latest plan leaves unpaid, and what closed cycles did."""
        scenario, looks = self.latest.scenario, self.latest.plan
        duties = dict(zip(scenario.cells.ids, scenario.cells.min_looks.tolist(), strict=True))
        for look in looks:
            duties[look.cell] -= 1
        unplanned = [[miss.cell, number(duties[miss.cell]), miss.cause] for miss in self.latest.missed]
        cycles = {s["last_day"]: s["owed"] for row in self.rows for s in row.get("shortfalls") or ()}
        unpaid = [[cell, number(n), day] for day in sorted(cycles)[::-1] for cell, n in cycles[day].items()]
        listings = (
            ("Duties that the latest plan does not pay", ["cell", "looks owed", "why"], unplanned),
            ("Cycles that closed with looks owed", ["cell", "looks owed", "last day"], unpaid),
        )
        return [
            Listing(title, f"{len(rows):,} in all.", header, rows[:_MOST_LISTED])
            for title, header, rows in listings
            if rows
        ]
