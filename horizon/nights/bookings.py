"""Looks in a form that outlasts any one night's scenario. Hours count from the start of the first night."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from horizon.nights.passes import DRIFT_HOURS, SAME_ID_HOURS, Pass, follow, passes_of, split_id
from horizon.problem.expectation import chances
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.state import low_looks, resource_use
from horizon.problem.tolerances import PLANNING_SLACK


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
    cost: float | None = None
    """Format 1 did not keep it."""
    clear: float = 1.0

    @property
    def its_pass(self) -> Pass:
        return Pass(self.swath, self.hour, self.satellite, self.sensor)


class LookIndex:
    """Finds a look by its swath's id and its cell, although the pass may have moved."""

    def __init__(self, looks: Iterable[Booking]) -> None:
        self._filed: defaultdict[tuple[str, str], list[Booking]] = defaultdict(list)
        for look in looks:
            self._filed[split_id(look.swath)[0], look.cell].append(look)

    def find(self, swath: str, hour: float, cell: str) -> Booking | None:
        stem, moment = split_id(swath)
        reach = DRIFT_HOURS if moment else SAME_ID_HOURS
        near = [look for look in self._filed.get((stem, cell), ()) if abs(look.hour - hour) < reach]
        return min(near, key=lambda look: abs(look.hour - hour)) if near else None


def book(scenario: Scenario, plan: Plan, night: str, now: float) -> tuple[Booking, ...]:
    """A plan's looks, for a scenario whose hour 0 is the hour `now`."""
    cells, swaths, sensors = scenario.cells, scenario.swaths, list(scenario.sensors)
    costs = scenario.look_cost(plan.swath, plan.resolution).tolist()
    clears = chances(scenario, plan).tolist()
    return tuple(
        Booking(
            night,
            *look,
            low=bool(look.resolution < cells.rmin[cell]),
            hour=now + float(swaths.time[swath]),
            satellite=swaths.satellite[swath],
            sensor=sensors[swaths.sensor[swath]],
            flown=bool(swaths.time[swath] < scenario.commit_hours),
            cost=cost,
            clear=clear,
        )
        for look, swath, cell, cost, clear in zip(plan, plan.swath, plan.cell, costs, clears, strict=True)
    )


def plan_from(scenario: Scenario, looks: Sequence[Booking], now: float) -> Plan:
    """As much of the booked looks as is feasible in a scenario whose hour 0 is the hour `now`."""
    row_of, cell_of = passes_of(scenario, now), scenario.cells.position
    moved = follow((look.its_pass for look in looks), row_of)
    rows = {
        (row_of[moved[look.its_pass]], cell_of[look.cell]): look.resolution
        for look in looks
        if look.its_pass in moved and look.cell in cell_of
    }
    columns = np.array([(*pair, level) for pair, level in rows.items()]).reshape(-1, 3).T
    return feasible_part(scenario, Plan.of(scenario, *columns))


def feasible_part(scenario: Scenario, plan: Plan) -> Plan:
    """The locked looks, and each look of the plan that breaks no rule, given those before it."""
    access, resources, locked = scenario.access, scenario.resources, Plan.locked(scenario)
    rows, cost = access.find(plan.cell, plan.swath), scenario.look_cost(plan.swath, plan.resolution)
    keep = (rows >= 0) & ~np.isin(rows, access.find(locked.cell, locked.swath))
    keep &= scenario.allows(plan.cell, plan.swath)
    low = plan.resolution < scenario.cells.rmin[plan.cell]
    spare = resources.most + PLANNING_SLACK - resource_use(scenario, locked)
    lows = scenario.cells.maxlow - low_looks(scenario, locked)
    keep &= np.isfinite(cost)
    if (resource_use(scenario, plan.where(keep)) <= spare).all() and (
        low_looks(scenario, plan.where(keep)) <= lows
    ).all():
        return locked + plan.where(keep)
    draws = resources.draws(plan.swath, cost)
    first = np.searchsorted(draws.look, np.arange(len(plan) + 1))
    for index in np.flatnonzero(keep):
        own = slice(first[index], first[index + 1])
        drawn, amount = draws.resource[own], draws.amount[own]
        keep[index] = low[index] <= lows[plan.cell[index]] and (amount <= spare[drawn]).all()
        if keep[index]:
            spare[drawn] -= amount
            lows[plan.cell[index]] -= low[index]
    return locked + plan.where(keep)
