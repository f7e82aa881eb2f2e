"""What a plan covers, and what it uses of the limits."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import rounded
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.rules import Outage
from horizon.model.scenario import Scenario
from horizon.model.state import quota_use


class Coverage(NamedTuple):
    cells: int
    covered: int
    looks: int


class LimitUse(NamedTuple):
    """One limit for one satellite (None is the fleet) in one period (None is the whole horizon)."""

    name: str
    satellite: str | None
    begins: float | None
    ends: float | None
    unit: str
    """What the limit counts: "looks" or "cost"."""
    most: float
    used: float
    price: float | None
    """The penalty that one more unit would save at the margin."""


def least_seconds(scenario: Scenario) -> Floats:
    """Find how long each sensor's shortest strip or usual dwell lasts. It is 0 for any other sensor."""
    sensors, step_ms = scenario.sensors.values(), scenario.step_ms
    return np.array(
        [
            s.strip.steps(step_ms)[0] * scenario.step_s if s.strip else min(s.dwell_s.values(), default=0)
            for s in sensors
        ]
    )


def scheduled_swaths(scenario: Scenario) -> Mask:
    """Mark the swaths whose looks draw on more than a budget, and so have beginnings of their own."""
    found = np.zeros(len(scenario.swaths), dtype=bool)
    for kind in unpatterned(scenario):
        found |= kind.resource_of(scenario) >= 0
    return found


def idle_requests(scenario: Scenario, plan: Plan) -> Mask:
    """Mark the requests that are owed no look and get none, such as those served on an earlier night."""
    looks = np.bincount(plan.cell, minlength=len(scenario.cells))
    return scenario.requests & (scenario.cells.min_looks + looks == 0)


def cells_counted(coverage: Mapping[str, Coverage]) -> int:
    """Count the cells of which a plan covers a share: all but the idle requests."""
    return sum(each.cells for each in coverage.values())


def coverage_by_class(scenario: Scenario, plan: Plan) -> dict[str, Coverage]:
    """Count coverage for each penalty curve that some cell uses. Idle requests do not count."""
    classes = scenario.cells.penalty
    counts = (
        np.bincount(classes[cells], minlength=len(scenario.penalties)).tolist()
        for cells in (~idle_requests(scenario, plan), np.unique(plan.cell), plan.cell)
    )
    return {name: Coverage(*row) for name, *row in zip(scenario.penalties, *counts, strict=True) if row[0]}


def limit_uses(scenario: Scenario, plan: Plan, prices: Floats | None) -> list[LimitUse]:
    """Make a row for each of `scenario.resources.quotas`: the quotas that some swath counts in."""
    quotas, used, found = scenario.quotas, quota_use(scenario, plan).tolist(), []
    for row in scenario.resources.quotas.tolist():
        limit = quotas.limits[quotas.limit[row]]
        begins, ends = limit.edges(quotas.period[row]) if limit.hours else (None, None)
        price = None if prices is None else float(prices[row])
        owner, most = quotas.owner[row] or None, float(quotas.most[row])
        found.append(LimitUse(limit.name, owner, begins, ends, limit.count, most, used[row], price))
    return found


def looks_by_outage(scenario: Scenario, cell: Ints, swath: Ints) -> Iterator[tuple[Outage, Ints]]:
    """Pair each outage with the positions of those of the given looks that fall in it."""
    down = np.flatnonzero(scenario.in_outage(cell, swath))
    time = rounded(scenario.own_times(cell[down], swath[down]))
    down, time = down[np.argsort(time, kind="stable")], np.sort(time)
    owner = np.array(scenario.swaths.satellite, dtype=object)[swath[down]]
    for outage in scenario.outages:
        during = slice(*time.searchsorted(rounded((outage.begins, outage.ends))))
        yield outage, down[during][owner[during] == outage.satellite]
