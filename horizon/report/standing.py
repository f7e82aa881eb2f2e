"""How a state folder stands: its waits, its nights, and the duties still owed."""

import os
from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from horizon.io.stored.state_folder import StateFolder
from horizon.nights import folder_summary
from horizon.nights.folder_waits import FolderWaits
from horizon.nights.nightly import history
from horizon.nights.state.record import Record
from horizon.report.listings import Listing
from horizon.report.verdict import of_orders, order_tiles, worst_wait_tile
from horizon.results import change_summary
from horizon.results.folder import REPORT
from horizon.results.loading import load_result
from horizon.results.phrases import counted, hours_text
from horizon.results.result import Result
from horizon.results.summary import number, percent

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
    waits: FolderWaits
    folder: Path

    @classmethod
    def of(cls, state: Path) -> "Standing | None":
        if not (rows := history(state) if state.is_dir() else []):
            return None
        night = rows[-1]["date"]
        latest, record = load_result(state / night), Record.from_json(StateFolder(state).read(night))
        ledger = record.as_flown()
        cycle = ledger.cycles[-1]
        flown = ledger.looks_flown(cycle.start, cycle.end)
        planned = Counter(look.cell for look in ledger.tail + ledger.later if look.hour < cycle.end)
        duties = [Duty(c, due - flown[c], planned[c]) for c, due in cycle.duties.items() if due > flown[c]]
        last_day = date.fromordinal(ledger.origin.toordinal() + round(cycle.end / 24) - 1)
        duties.sort(key=lambda duty: duty.planned - duty.owed)
        return cls(rows, latest, duties, last_day, FolderWaits(ledger, latest.scenario), state)

    @property
    def span(self) -> str:
        return f"{counted(len(self.rows), 'night')}, from {self.rows[0]['date']} to {self.rows[-1]['date']}"

    @property
    def tiles(self) -> list[tuple[str, str]]:
        waits, last, found = self.waits, self.rows[-1], []
        if waits.watched.any():
            every = waits.over("", "", np.flatnonzero(waits.watched))
            if every.with_target:
                found.append((f"{every.on_target:,} of {every.with_target:,}", "cells always on target"))
            found += [
                worst_wait_tile(waits.revisits, waits.watched),
                (hours_text(every.mean_hours), "mean wait"),
            ]
        if self.latest.orders:
            found = order_tiles(self.latest.orders)
        found.append((number(last["committed"]), "looks in the latest day"))
        if changes := self.latest.changes:
            found.append((number(len(changes.rows)), "latest changes"))
        return found

    @property
    def opening(self) -> list[tuple[str, str]]:
        """Headed paragraphs, with the orders and the waits first."""
        waits, found = self.waits, []
        if waits.watched.any():
            found += [
                ("Targets", folder_summary.targets(waits)),
                ("Worst wait", folder_summary.worst_wait(waits)),
            ]
        paragraphs = [
            (heading, " ".join(f"{t[0].upper()}{t[1:]}." for t in texts)) for heading, texts in found
        ]
        changes = change_summary.sentences(self.latest.changes, self.latest.scenario, most=0)
        paragraphs += [("Latest changes", " ".join(changes)), ("Duties", " ".join(self.sentences))]
        orders = [(heading, " ".join(texts)) for heading, texts in of_orders(self.latest.orders)]
        return [(heading, text) for heading, text in orders + paragraphs if text]

    @property
    def groups(self) -> list[Listing]:
        """The waits by region and by class."""
        caption = (
            f"Hours between committed looks {folder_summary.span(self.waits)}. A look that is reported as "
            "failed ends no wait. The reachable worst is the worst wait if every allowed look were taken. "
            "revisit.csv has each cell."
        )
        found: list[Listing] = []
        for by, name in (("region", "region"), ("penalty", "class")):
            groups = folder_summary.ranked(self.waits, by)
            rows = [
                {
                    name: row.name,
                    "on target": f"{row.on_target:,} of {row.with_target:,}" if row.with_target else "",
                    "worst": _hours(row.worst_hours),
                    "reachable worst": _hours(row.reachable_worst_hours),
                    "mean": _hours(row.mean_hours),
                    "95% within": _hours(row.p95_hours),
                }
                for row in groups[:_MOST_LISTED]
            ]
            found += [Listing.of(f"Waits by {name}", "" if found else caption, rows)] * bool(rows)
        return found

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

    def links(self, beside: Path | None) -> dict[str, str]:
        """Address each night's report, for a page in the folder `beside`, or else in the state folder."""
        pages = {row["date"]: self.folder / row["date"] / REPORT for row in self.rows}
        return {
            night: quote(Path(os.path.relpath(page, beside or self.folder)).as_posix())
            for night, page in pages.items()
            if page.is_file()
        }

    @property
    def nights(self) -> Listing:
        rows = [
            {
                "date": row["date"],
                "worst wait": _hours(row["worst_hours"]),
                "on target": _count(row["on_target"]),
                "changed": _count(row["changes"] and sum(row["changes"].values())),
                "status": row["status"],
                **{name: _count(row.get(key)) for key, name in _COUNTS.items()},
                "gap": "" if (gap := row.get("coverage_gap", row["gap"])) is None else percent(gap),
            }
            for row in reversed(self.rows)
        ]
        caption = "A night's waits are those that reach into its day, as known when it was planned."
        return Listing.of("Nights", caption, rows)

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


def _hours(hours: float | None) -> str:
    return "" if hours is None else hours_text(hours)


def _count(value: float | None) -> str:
    return "" if value is None else number(value)
