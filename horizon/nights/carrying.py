"""Puts a scenario, whose hour 0 is the hour `now`, in the state that a ledger's looks have left."""

from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.clock import rounded
from horizon.model.errors import InputError
from horizon.model.plan import Plan
from horizon.model.rules import Quotas
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.model.state import State, low_looks
from horizon.nights.carrier import carriers
from horizon.nights.duties import cycle_end, duties, first_waits
from horizon.nights.seam import MARGIN_HOURS
from horizon.nights.state.ledger import TIMED, Ledger, Retention, cycle_start, oldest_hour


def carried(scenario: Scenario, ledger: Ledger, now: float) -> Scenario:
    """Locks that earlier nights have left no room for are bad input."""
    scenario = resumed(in_state(scenario, ledger, now), ledger, now)
    for carrier in carriers(scenario):
        scenario = carrier.with_locks(scenario)
    locked = Plan.locked(scenario)
    if len(locked) and (faults := score(scenario, locked).faults):
        named = ", ".join(f"{look.swath} on {look.cell}" for look in _to_blame(scenario, locked))
        raise InputError(
            f"locked: after the looks of earlier nights, the lock of {named} breaks a rule: {faults[0]}; "
            "remove the lock, or ease the rule"
        )
    return scenario


def begun(night: Scenario, ledger: Ledger, now: float) -> Scenario:
    """Start a night that has just been read from the state that a ledger stores."""
    for carrier in carriers(night):
        night = carrier.begun(night, ledger, now)
    return night


def stored(night: Scenario, booked: Ledger, now: float) -> Ledger:
    """Add the state in which a night begins to a ledger."""
    for carrier in carriers(night):
        booked = carrier.stored(night, booked, now)
    return booked


def resumed(scenario: Scenario, ledger: Ledger, now: float, hour: float = -MARGIN_HOURS) -> Scenario:
    """Start each resource after the looks that it has not yet met, and after this hour."""
    for carrier in carriers(scenario):
        scenario = carrier.resumed(scenario, ledger, now, hour)
    return scenario


def in_state(scenario: Scenario, ledger: Ledger, now: float) -> Scenario:
    """Give the cells and limits what the ledger's looks leave. A delay ends with a cell's first look."""
    cells, later = scenario.cells, _state_after(scenario, ledger, now).applied_to(scenario)
    if not cells.delay_cost.any():
        return later
    delay_cost, opens = cells.delay_cost.copy(), rounded(now + cells.opens)
    for look in ledger.served + ledger.looks:
        if (
            look.flown
            and (cell := cells.position.get(look.cell)) is not None
            and look.own_hour >= opens[cell]
        ):
            delay_cost[cell] = 0
    return later.with_cells(delay_cost=delay_cost)


def _state_after(scenario: Scenario, ledger: Ledger, now: float) -> State:
    cells, began = scenario.cells, cycle_start(now, scenario.cycle_days)
    known = zip(cells.ids, (now + cells.last_look).tolist(), strict=True)
    if scenario.by_hour:
        last_look = np.array([ledger.history_of(cell, hour).times[-1] for cell, hour in known]) - now
    else:
        last_look = np.array([ledger.last_look.get(cell, hour) for cell, hour in known]) - now
    owed, lows = duties(scenario, ledger, now), cells.maxlow.copy()
    counts_from = np.where(scenario.requests, rounded(now + cells.opens), -np.inf)
    for look in ledger.looks:
        if (cell := cells.position.get(look.cell)) is None:
            continue
        if look.flown:
            last_look[cell] = max(last_look[cell], (look.seen_hour if scenario.by_hour else look.hour) - now)
            owed[cell] -= look.hour >= began and look.own_hour >= counts_from[cell]
        if look.low and look.hour >= began:
            lows[cell] -= look.flown or look.clear < 1  # a look that risked cloud has spent it either way
    if scenario.by_hour:  # a window that is still to open is the score's to heed
        last_look = np.maximum(
            last_look, np.where(cells.opens > 0, -np.inf, first_waits(scenario, now) - now)
        )
    locked = Plan.locked(scenario)
    next_cycle = locked.where(scenario.swaths.time[locked.swath] >= cycle_end(scenario, now))
    lows = np.maximum(lows, 0) + low_looks(scenario, next_cycle)
    return State(last_look, np.maximum(owed, 0), lows, _quotas_left(scenario, ledger, now))


def retention(scenario: Scenario, now: float) -> Retention:
    oldest, cells = oldest_hour(now, scenario.cycle_days), scenario.cells
    periods = sorted({round(now - limit.elapsed, 9) for limit in scenario.quotas.limits if limit.hours})
    live = np.flatnonzero(scenario.requests & (now + cells.closes > oldest))
    opens = {
        cell: hour
        for cell, hour in zip(cells.ids, first_waits(scenario, now).tolist(), strict=True)
        if hour > 0
    }
    ordered = tuple(cells.ids[cell] for cell in np.flatnonzero((cells.order != "") | (cells.delay_cost > 0)))
    return Retention(oldest, tuple(periods), tuple(cells.ids[cell] for cell in live), opens, ordered)


def _quotas_left(scenario: Scenario, ledger: Ledger, now: float) -> Floats:
    quotas = scenario.quotas
    if not len(quotas) or not (spent := list(ledger.spending())):
        return quotas.most
    costs = {name: sensor.cost for name, sensor in scenario.sensors.items()}
    looks, timed = np.array([each.looks for each in spent]), np.array([s.resolution == TIMED for s in spent])
    cost = [costs.get(s.sensor, {}).get(s.resolution, 0.0) if s.cost is None else s.cost for s in spent]
    hours = np.array([each.hour - now for each in spent])
    past = Quotas.of(quotas.limits, hours, [s.satellite for s in spent], [s.sensor for s in spent])
    used = np.zeros(len(past) + 1)  # the last takes the looks that a limit does not count
    for limit, rows in zip(past.limits, past.of_swath, strict=True):
        counted = looks * (timed == (limit.count in ("strips", "seconds")))
        np.add.at(used, rows, counted * cost if limit.count in ("cost", "seconds") else counted)
    used_of = dict(zip(past.labels(), used.tolist(), strict=False))
    return np.maximum(quotas.most - [used_of.get(key, 0.0) for key in quotas.labels()], 0)


def _to_blame(scenario: Scenario, locked: Plan) -> Plan:
    """The first lock that does not fit after those before it."""
    fitting, failing = 0, len(locked)
    free = replace(scenario, access=replace(scenario.access, locked=None))
    while failing - fitting > 1:
        middle = (fitting + failing) // 2
        if score(free, locked.where(slice(middle))).feasible:
            fitting = middle
        else:
            failing = middle
    return locked.where(slice(fitting, failing))
