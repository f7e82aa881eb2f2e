"""How overdue each cell is at evenly spaced hours, if every look succeeds."""

from dataclasses import dataclass

import numpy as np

from horizon.problem.arrays import Floats, Ints
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

_MOST_FRAMES = 241
_MOST_LEVELS = 1_500_000


@dataclass(frozen=True)
class Overdue:
    hours: Floats
    by_class: Floats
    """[frame, class]: weight * curve(age), summed over all of the class's cells."""
    levels: list[list[int]]
    """[frame][shown cell]: the same for one cell, in per cent of `top` and at most 100."""
    top: float

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, shown: Ints) -> "Overdue":
        cells, time = scenario.cells, scenario.swaths.time
        end = max(scenario.hours or 0, time.max(initial=0))
        hours = np.linspace(time.min(initial=0), end, min(_MOST_FRAMES, _MOST_LEVELS // len(shown)))
        members = [np.flatnonzero(cells.penalty == index) for index in range(len(scenario.penalties))]
        own_times = scenario.own_times(plan.cell, plan.swath)
        looked_at, cell = np.sort(own_times), plan.cell[np.argsort(own_times)]
        last_look, penalty = cells.last_look.copy(), np.zeros(len(cells))
        first, by_class, own = 0, [], []
        for hour, stop in zip(hours, np.searchsorted(looked_at, hours, side="right").tolist(), strict=True):
            np.maximum.at(last_look, cell[first:stop], looked_at[first:stop])
            for curve, rows in zip(scenario.penalties.values(), members, strict=True):
                penalty[rows] = cells.weight[rows] * curve.at(hour - last_look[rows])
            by_class.append(np.bincount(cells.penalty, penalty, len(members)))
            own.append(penalty[shown])
            first = stop
        # A few heavy cells must not wash out the colours of the rest.
        peaks = np.max(own, axis=0)
        top = float(np.quantile(peaks, 0.98, method="higher") or peaks.max() or 1)
        levels = np.rint(np.minimum(np.array(own) / top, 1) * 100).astype(int).tolist()
        return cls(hours, np.array(by_class), levels, top)
