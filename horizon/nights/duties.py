"""The looks that each cell is due in a cycle. A scenario's hour 0 is the hour `now` of the ledger."""

import numpy as np

from horizon.nights.ledger import Ledger, cycle_start
from horizon.problem.arrays import Ints, Mask
from horizon.problem.scenario import Scenario


def cycle_end(scenario: Scenario, now: float) -> float:
    """The scenario's hour at which the night's cycle ends."""
    return cycle_start(now, scenario.cycle_days) + 24 * scenario.cycle_days - now


def requests(scenario: Scenario) -> Mask:
    """The one-off requests: cells with a flat curve and an `until`. They are due by then, and only once."""
    cells = scenario.cells
    highest = np.array([curve.values[-1] for curve in scenario.penalties.values()])
    return np.isfinite(cells.closes) & (highest[cells.penalty] * cells.weight == 0)


def duties(scenario: Scenario, ledger: Ledger, now: float) -> Ints:
    """As at the start of the night's cycle. A cell whose window misses the cycle is due none."""
    cells, began = scenario.cells, cycle_start(now, scenario.cycle_days)
    ends = max(cycle_end(scenario, now), scenario.commit_hours)
    due = cells.min_looks * ((cells.closes > began - now) & (cells.opens < ends))
    if (once := requests(scenario)).any():
        for look in ledger.served + ledger.looks:
            if look.flown and look.hour < began and (cell := cells.position.get(look.cell)) is not None:
                due[cell] -= once[cell] and look.hour - now >= cells.opens[cell]
    return np.maximum(due, 0)
