"""What a night commits, and how its cycle stands."""

from dataclasses import asdict, dataclass, fields
from datetime import timedelta
from typing import Any

import numpy as np

from horizon.explain.causes import Miss
from horizon.explain.explain import cells_counted
from horizon.io.text.faults import listing
from horizon.model.errors import quoted
from horizon.model.scenario import Scenario
from horizon.nights import folder_summary
from horizon.nights.duties import can_wait, cycle_end, duties
from horizon.nights.folder_waits import FolderWaits
from horizon.nights.state.ledger import Cycle, Ledger, cycle_start
from horizon.results import summary
from horizon.results.phrases import counted
from horizon.results.result import Result


@dataclass(frozen=True)
class Shortfall:
    """A cycle that closes with looks owed, and how many each cell is owed."""

    last_day: str
    owed: dict[str, int]

    def __str__(self) -> str:
        names = ", ".join(map(quoted, list(self.owed)[:3])) + (", ..." if len(self.owed) > 3 else "")
        counts = f"{sum(self.owed.values()):,} look(s) owed to {len(self.owed):,} cell(s)"
        return f"the cycle to {self.last_day} closes with {counts}: {names}"


@dataclass(frozen=True)
class Tally:
    """Counts of committed looks only, less those reported as failed."""

    committed: int
    committed_covered: int
    cycle_covered: int
    cycle_cells: int
    """All cells, less the requests that are neither due nor looked at in the cycle."""
    cycle_owed: int
    cycle_last_day: str
    cycle_closes: bool
    shortfalls: tuple[Shortfall, ...]
    """This cycle's if it closes, and any earlier one's that is worse than has been said."""
    dropped: tuple[str, ...] = ()
    """The looks, committed by this night or the last, that the measured levels leave no room for."""

    @property
    def dropped_text(self) -> str:
        looks = counted(len(self.dropped), "committed look")
        return f"{looks} that the measured levels cannot fly; cancel {listing(self.dropped, 20)}"


@dataclass(frozen=True, eq=False, repr=False)
class NightResult(Result):
    night: Tally
    outlook: Result | None
    """The solve that the night's plan was taken from, if that spanned other hours than the night."""
    folder_waits: FolderWaits
    """The waits over all nights, to the end of this one's day."""
    signalled: bool = False
    """Whether the run was asked to stop, even if that came after the search."""

    @classmethod
    def extending(
        cls, result: Result, tally: Tally, outlook: Result | None, waits: FolderWaits, known: dict[str, Miss]
    ) -> "NightResult":
        shared = {field.name: getattr(result, field.name) for field in fields(Result)}
        shared["known_misses"] = known
        if outlook:
            short = {miss.cell for miss in result.missed}
            shared["deferred"] = frozenset(short - {miss.cell for miss in outlook.missed})
            shared["outlook_savings"] = outlook.limit_savings
            shared["outlook_gap"] = outlook.bounds.widest_gap
        return cls(**shared, night=tally, outlook=outlook, folder_waits=waits)

    def summary(self) -> str:
        night, cells = self.night, cells_counted(self.coverage)
        cycle = f"{night.cycle_covered:,} of {night.cycle_cells:,} cells so far"
        lines = [
            ("Committed", f"{night.committed_covered:,} of {cells:,} cells, with {night.committed:,} looks"),
            ("Cycle", f"{cycle}, {night.cycle_owed:,} look(s) owed by the end of {night.cycle_last_day}"),
            *[("Dropped", night.dropped_text)] * bool(night.dropped),
            *(("Owed", str(shortfall)) for shortfall in night.shortfalls),
        ]
        if seen := self._outlook_figures():
            gaps = f"gap {summary.percent(seen['gap'])}, penalty gap {summary.percent(seen['penalty_gap'])}"
            if self.outlook and self.outlook.proof.at_stake:
                gaps = f"gap {summary.percent(self.outlook_gap)} of the most that a plan may cover"
            elif self.outlook and self.outlook.scenario.cloudy:
                gaps = f"gap {summary.percent(self.outlook_gap)} of what a plan can avoid"
            costs = f"never cost {summary.number(seen['never_cost'])}"
            lines.append(("Outlook", f"{seen['hours']:g} hours: {costs}, {gaps}"))
            lines.append(("", "Judge the search by this line. The gaps above leave out later days."))
        return summary.as_text([*summary.facts(self), *lines, *folder_summary.facts(self.folder_waits)])

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "night": asdict(self.night),
            "outlook": self._outlook_figures(),
            "outlook_gap": self.outlook_gap,
            "outlook_savings": self.outlook_savings,
            "order_status": [row._asdict() for row in self.orders],
            "deferred": sorted(self.deferred),
            "known_misses": [(m.cell, m.cause, m.rules, m.shared) for m in self.known_misses.values()],
            "revisit_so_far": [row._asdict() for row in self.folder_waits.rows],
        }

    def history_row(self, name: str) -> dict[str, Any]:
        gaps = {"gap": self.bounds.gap, "penalty_gap": self.bounds.penalty_gap}
        if (judged := self.outlook or self).proof.at_stake:
            gaps["coverage_gap"] = judged.bounds.widest_gap
        head = {"date": name, "status": self.status, **self.score.as_dict()}
        head["cells"] = cells_counted(self.coverage)
        return (
            head
            | gaps
            | {"seconds": self.seconds}
            | asdict(self.night)
            | {"outlook": self._outlook_figures(), "changes": self.changes and self.changes.counts}
            | self.folder_waits.of_latest_day()
        )

    def _outlook_figures(self) -> dict[str, Any] | None:
        if (seen := self.outlook) is None:
            return None
        return {"hours": seen.scenario.hours, **seen.score.as_dict(), **seen.bounds._asdict()}


def take_stock(
    ledger: Ledger, earlier: tuple[Cycle, ...], scenario: Scenario, now: float
) -> tuple[Tally, tuple[Cycle, ...]]:
    """Tally a ledger that holds the night's looks, and list the cycles to hand on.

    `scenario` has its duties as written.
    """
    cells, start = scenario.cells, cycle_start(now, scenario.cycle_days)
    counts = duties(scenario, ledger, now) * ~can_wait(scenario, cycle_end(scenario, now))
    # A request that closed just before the cycle was still due in it, if the first night's passes reached it.
    closed = {cells.ids[cell] for cell in np.flatnonzero(scenario.requests & (now + cells.closes <= start))}
    due = {
        cell: n
        for cycle in earlier
        if cycle.start == start
        for cell, n in cycle.duties.items()
        if cell in closed
    }
    due |= {cell: count for cell, count in zip(cells.ids, counts.tolist(), strict=True) if count}
    current = Cycle(start, start + 24 * scenario.cycle_days, due)
    committed_until = now + 24
    cycles, shortfalls = [], []
    for cycle in [*(cycle for cycle in earlier if cycle.end <= start), current]:
        shortfall = _shortfall(ledger, cycle)
        owed = sum(shortfall.owed.values())
        if cycle.end <= committed_until and owed > cycle.announced:
            shortfalls.append(shortfall)
            cycle = cycle._replace(announced=owed)
        cycles.append(cycle)
    tonight = ledger.looks_flown(now, committed_until)
    reached = ledger.looks_flown(start, current.end).keys() & cells.position
    not_due = {cells.ids[cell] for cell in np.flatnonzero(scenario.requests)} - due.keys() - reached
    tally = Tally(
        committed=tonight.total(),
        committed_covered=len(tonight.keys() & cells.position),
        cycle_covered=len(reached),
        cycle_cells=len(cells) - len(not_due),
        cycle_owed=owed,
        cycle_last_day=shortfall.last_day,
        cycle_closes=current.end <= committed_until,
        shortfalls=tuple(shortfalls),
    )
    return tally, tuple(cycles)


def _shortfall(ledger: Ledger, cycle: Cycle) -> Shortfall:
    flown = ledger.looks_flown(cycle.start, cycle.end)
    owed = {cell: duty - flown[cell] for cell, duty in cycle.duties.items() if duty > flown[cell]}
    return Shortfall((ledger.origin + timedelta(hours=cycle.end - 24)).isoformat(), owed)
