"""The looks that each cell is due in a cycle. A scenario's hour 0 is the hour `now` of the ledger."""

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import rounded
from horizon.model.scenario import Scenario
from horizon.nights.state.ledger import Ledger, cycle_start


def cycle_end(scenario: Scenario, now: float) -> float:
    """The scenario's hour at which the night's cycle ends."""
    return cycle_start(now, scenario.cycle_days) + 24 * scenario.cycle_days - now


def first_waits(scenario: Scenario, now: float) -> Floats:
    """The ledger's hour at which each cell's window begins its first wait, or -inf."""
    opens = rounded(now + scenario.cells.opens)
    return np.where(opens > 0, opens, -np.inf)


def duties(scenario: Scenario, ledger: Ledger, now: float) -> Ints:
    """As at the start of the night's cycle.

    A cell whose window misses the cycle is due none, unless it is a request that the scenario passes in time.
    """
    cells, began = scenario.cells, cycle_start(now, scenario.cycle_days)
    ends = max(cycle_end(scenario, now), scenario.commit_hours)
    due = cells.min_looks * (((cells.closes > began - now) & (cells.opens < ends)) | _passed(scenario, 0))
    if scenario.requests.any():
        opens = rounded(now + cells.opens)
        for look in ledger.served + ledger.looks:
            if look.flown and look.hour < began and (cell := cells.position.get(look.cell)) is not None:
                due[cell] -= scenario.requests[cell] and look.own_hour >= opens[cell]
    return np.maximum(due, 0)


def can_wait(scenario: Scenario, hour: float) -> Mask:
    """The requests that may still be served by a swath from this hour on."""
    return (scenario.requests & (scenario.cells.closes > hour)) | _passed(scenario, hour)


def _passed(scenario: Scenario, hour: float) -> Mask:
    """The requests that a swath from this hour on passes within their windows."""
    access = scenario.access
    rows = scenario.requests[access.cell] & (scenario.swaths.time[access.swath] >= hour)
    cell = access.cell[rows]
    return np.bincount(cell[scenario.in_hours(cell, access.swath[rows])], minlength=len(scenario.cells)) > 0
