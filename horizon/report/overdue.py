"""How long cells have waited, and how overdue they are, at evenly spaced hours if every look succeeds."""

from dataclasses import dataclass

import numpy as np

from horizon.explain.waits import counted_hours
from horizon.model.arrays import Floats, Ints
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

_MOST_FRAMES = 241
_MOST_LEVELS = 1_500_000


@dataclass(frozen=True)
class Overdue:
    hours: Floats
    by_class: Floats
    """[frame, class]: weight * curve(hours since the last look), summed over all of the class's cells."""
    longest: Floats
    """[frame, class]: the most hours since any of the class's cells had its last look."""
    seen: list[tuple[list[int], list[int]]]
    """For each frame, the shown cells that had a look since the frame before, and how many minutes ago."""
    top: float
    """A high penalty for one cell, or 0 if there is never any."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, shown: Ints) -> "Overdue":
        cells, frames = scenario.cells, min(_MOST_FRAMES, _MOST_LEVELS // len(shown))
        hours = np.linspace(scenario.swaths.time.min(initial=0), scenario.end_hour, frames)
        members = [np.flatnonzero(cells.penalty == index) for index in range(len(scenario.penalties))]
        own_times = scenario.own_times(plan.cell, plan.swath, plan.begin)
        looked_at, cell = np.sort(own_times), plan.cell[np.argsort(own_times)]
        opens, closes = counted_hours(scenario)
        last_look, penalty, peaks = opens.copy(), np.zeros(len(cells)), np.zeros(len(shown))
        first, by_class, longest, seen = 0, [], [], []
        for hour, stop in zip(hours, np.searchsorted(looked_at, hours, side="right").tolist(), strict=True):
            before = last_look[shown]
            np.maximum.at(last_look, cell[first:stop], looked_at[first:stop])
            age, fresh = hour - last_look, np.flatnonzero(last_look[shown] > before)
            counts = (opens <= hour) & (hour <= closes)
            for curve, rows in zip(scenario.penalties.values(), members, strict=True):
                penalty[rows] = counts[rows] * cells.weight[rows] * curve.at(age[rows])
            by_class.append(np.bincount(cells.penalty, penalty, len(members)))
            longest.append([age[rows].max(initial=0, where=counts[rows]) for rows in members])
            seen.append((fresh.tolist(), np.rint(60 * age[shown[fresh]]).astype(int).tolist()))
            first, peaks = stop, np.maximum(peaks, penalty[shown])
        # A few heavy cells must not wash out the colours of the rest.
        top = float(np.quantile(peaks, 0.98, method="higher") or peaks.max())
        return cls(hours, np.array(by_class), np.array(longest), seen, top)
