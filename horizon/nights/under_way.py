"""Joins the hours of a night that have been flown to a new plan for the rest."""

import logging
from collections.abc import Sequence

import numpy as np

from horizon.nights.bookings import Booking, feasible_part, plan_from
from horizon.nights.passes import PassIndex
from horizon.nights.solves import Solves
from horizon.nights.splicing import preceded_by
from horizon.problem import limits
from horizon.problem.plan import Plan
from horizon.problem.scenario import Access, Scenario, Swaths
from horizon.problem.state import State, low_looks
from horizon.solving.result import Result

log = logging.getLogger(__name__)


def whole_night(
    solves: Solves, rest: Result, passed: Swaths, kept: Sequence[Booking], dawn: State, now: float
) -> Result:
    """The result for all of the night, in which the `passed` swaths can take only the `kept` looks.

    `dawn` is the state at the night's hour 0, which is the hour `now`.
    """
    scenario = preceded_by(rest.scenario, *_as_flown(rest.scenario, passed, kept, now))
    cells = scenario.cells
    flown = plan_from(scenario.with_cells(maxlow=np.full(len(cells), len(kept))), kept, now)
    if missing := len(kept) - len(flown):
        log.warning("%d earlier look(s) no longer fit the scenario; they count, but are not listed", missing)
    looks = np.bincount(flown.cell, minlength=len(cells))
    # A failed look stays in the plan, so what is owed and allowed goes up by it.
    owed = np.where(cells.min_looks > 0, cells.min_looks + looks, np.minimum(dawn.min_looks, looks))
    lows = cells.maxlow + low_looks(scenario, flown)
    state = State(dawn.last_look, np.minimum(owed, limits.MIN_LOOKS), np.minimum(lows, limits.MAXLOW))
    scenario = state.applied_to(scenario)
    plan = feasible_part(scenario, flown + Plan.from_looks(scenario, rest.plan))
    return solves.restate(rest, scenario, plan)


def _as_flown(
    scenario: Scenario, passed: Swaths, kept: Sequence[Booking], now: float
) -> tuple[Swaths, Access]:
    """The kept looks' swaths as they were planned, and the other passed ones without access."""
    sensors = {name: position for position, name in enumerate(scenario.sensors)}
    kept = [look for look in kept if look.sensor in sensors and look.cell in scenario.cells.position]
    rows = {look.swath: (look.hour - now, sensors[look.sensor], look.satellite) for look in kept}
    booked = PassIndex((name, row[0], "", True) for name, row in rows.items())
    for row, name in enumerate(passed.ids):
        if not booked.find(name, passed.time[row]):
            rows[name] = passed.time[row], passed.sensor[row], passed.satellite[row]
    ids = tuple(sorted(rows.keys() - scenario.swaths.position, key=lambda name: (rows[name][0], name)))
    hours, sensor, satellite = ([rows[name][column] for name in ids] for column in range(3))
    swaths = Swaths(ids, np.array(hours), np.array(sensor), tuple(map(str, satellite)))
    pairs = [
        (scenario.cells.position[look.cell], swaths.position[look.swath])
        for look in kept
        if look.swath in swaths.position
    ]
    return swaths, Access(*np.array(pairs, dtype=np.int64).reshape(-1, 2).T)
