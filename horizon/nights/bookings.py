"""Looks in a form that outlasts any one night's scenario. Hours count from the start of the first night."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from horizon.nights.passes import DRIFT_HOURS, PassIndex
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.sensor import BUDGET


class Booking(NamedTuple):
    """One planned look. A committed one is taken as `flown` until a report says otherwise."""

    night: str
    swath: str
    cell: str
    resolution: int
    low: bool
    hour: float
    satellite: str
    sensor: str
    flown: bool


def by_pass(looks: Iterable[Booking]) -> PassIndex[Booking]:
    return PassIndex((look.swath, look.hour, look.cell, look) for look in looks)


def book(scenario: Scenario, plan: Plan, night: str, now: float) -> tuple[Booking, ...]:
    """A plan's looks, for a scenario whose hour 0 is the hour `now`."""
    cells, swaths, sensors = scenario.cells, scenario.swaths, list(scenario.sensors)
    return tuple(
        Booking(
            night,
            *look,
            low=bool(look.resolution < cells.rmin[cell]),
            hour=now + float(swaths.time[swath]),
            satellite=swaths.satellite[swath],
            sensor=sensors[swaths.sensor[swath]],
            flown=bool(swaths.time[swath] < scenario.commit_hours),
        )
        for look, swath, cell in zip(plan, plan.swath, plan.cell, strict=True)
    )


def plan_from(scenario: Scenario, looks: Sequence[Booking], now: float) -> Plan:
    """As much of the booked looks as is feasible in a scenario whose hour 0 is the hour `now`."""
    samples = {(look.swath, look.hour): look for look in looks}
    swath_of = {key: _same_swath(scenario, look, now) for key, look in samples.items()}
    cell_of = scenario.cells.position
    rows = {
        (swath, cell_of[look.cell]): look.resolution
        for look in looks
        if (swath := swath_of[look.swath, look.hour]) is not None and look.cell in cell_of
    }
    columns = np.array([(*pair, level) for pair, level in rows.items()]).reshape(-1, 3).T
    return feasible_part(scenario, Plan.of(scenario, *columns))


def feasible_part(scenario: Scenario, plan: Plan) -> Plan:
    """The plan without each look that breaks a rule, given those before it."""
    cost = scenario.look_cost(plan.swath, plan.resolution)
    keep = scenario.access.find(plan.cell, plan.swath) >= 0
    low = plan.resolution < scenario.cells.rmin[plan.cell]
    spare, lows = np.full(len(scenario.swaths), BUDGET), scenario.cells.maxlow.copy()
    for index in np.flatnonzero(keep):
        swath, cell = plan.swath[index], plan.cell[index]
        keep[index] = cost[index] <= spare[swath] and low[index] <= lows[cell]
        if keep[index]:
            spare[swath] -= cost[index]
            lows[cell] -= low[index]
    return plan.where(keep)


def _same_swath(scenario: Scenario, look: Booking, now: float) -> int | None:
    """The nearest swath of the look's satellite and sensor, whatever its id."""
    swaths, sensors = scenario.swaths, list(scenario.sensors)
    distance = abs(swaths.time - (look.hour - now))
    alike = [
        swath
        for swath in np.flatnonzero(distance < DRIFT_HOURS).tolist()
        if (swaths.satellite[swath], sensors[swaths.sensor[swath]]) == (look.satellite, look.sensor)
    ]
    return min(alike, key=lambda swath: (swaths.ids[swath] != look.swath, distance[swath]), default=None)
