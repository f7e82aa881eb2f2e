"""Adds new orders to a scenario that has been solved, without moving any of its swaths."""

from dataclasses import replace
from typing import Any

import numpy as np

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import OrdersSpec
from horizon.model.arrays import Ints
from horizon.model.clock import seconds_in
from horizon.model.errors import InputError
from horizon.model.scenario import Cells, Scenario, Swaths
from horizon.orbits.swaths import LONGEST_PAUSE_SECONDS


def flown_anew(solved: Scenario, source: Source, orders: list[OrdersSpec]) -> Scenario:
    """Make a scenario of some orders alone, under the source's sensors and forecast and the solved orbits."""
    spec = source.spec
    if spec.satellites is None:
        raise InputError(f"{source.label}: has no `satellites`, so the passes over a new order are not known")
    alone: dict[str, Any] = dict.fromkeys(("cells", "areas", "locked", "limits", "outages"))
    source = replace(
        source,
        spec=spec.model_copy(update=alone | {"orders": orders, "charge": solved.charge}),
        solved_orbits={each.name: each.orbit for each in solved.orbits},
    )
    return assemble(source, None if solved.start == spec.start else solved.start, solved.hours)


def joined(solved: Scenario, fresh: Scenario) -> Scenario:
    """The fresh cells come last, and their accesses join the solved swaths of the same passes."""
    penalties = dict(solved.penalties) | {
        name: curve for name, curve in fresh.penalties.items() if name not in solved.penalties
    }
    added = replace(fresh.cells, penalty=_positions(fresh.penalties, penalties)[fresh.cells.penalty])
    if missing := fresh.sensors.keys() - solved.sensors.keys():
        raise InputError(
            f"{fresh.name}: has the sensor {min(missing)!r}, which the run lacks; solve it again"
        )
    swaths = replace(fresh.swaths, sensor=_positions(fresh.sensors, solved.sensors)[fresh.swaths.sensor])
    swath = _same_passes(solved, replace(fresh, swaths=swaths))
    own = np.unique(fresh.access.swath[swath < 0])
    swath = np.where(swath < 0, len(solved.swaths) + own.searchsorted(fresh.access.swath), swath)
    swaths = Swaths.joined(solved.swaths, swaths.take(own))
    order = np.argsort(swaths.time, kind="stable")
    place, cell = np.argsort(order), len(solved.cells) + fresh.access.cell
    rows = np.unique(cell << 32 | swath, return_index=True)[1]
    known = replace(solved.access, time=solved.access_times())
    new = replace(fresh.access, time=fresh.access_times()).take(rows, cell[rows], swath[rows])
    both = replace(
        solved,
        penalties=penalties,
        cells=Cells.joined(solved.cells, added),
        swaths=swaths.take(order),
        access=known.joined(new, place),
        budgets=None if solved.budgets is None else np.append(solved.budgets, np.ones(len(own)))[order],
    )
    return replace(both, quotas=both.with_limits(solved.quotas.limits).quotas.left_as_in(solved.quotas))


def _positions(names: Any, among: Any) -> Ints:
    return np.array([list(among).index(name) for name in names], dtype=np.int64)


def _same_passes(solved: Scenario, fresh: Scenario) -> Ints:
    """Find the solved swath of the same sensor whose accesses come nearest to each fresh one, or -1."""
    swaths, hour = solved.swaths, fresh.access_times()
    first, last = swaths.time.copy(), swaths.time.copy()
    np.minimum.at(first, solved.access.swath, solved.access_times())
    np.maximum.at(last, solved.access.swath, solved.access_times())
    found, satellite = np.full(len(hour), -1), np.array(swaths.satellite, dtype=object)
    of_access = np.array(fresh.swaths.satellite, dtype=object)[fresh.access.swath]
    for name, sensor in set(zip(fresh.swaths.satellite, fresh.swaths.sensor.tolist(), strict=True)):
        rows = np.flatnonzero((of_access == name) & (fresh.swaths.sensor[fresh.access.swath] == sensor))
        if len(own := np.flatnonzero((satellite == name) & (swaths.sensor == sensor))):
            near = own[(swaths.time[own].searchsorted(hour[rows]) - [[1], [0]]).clip(0, len(own) - 1)]
            apart = np.maximum(first[near] - hour[rows], hour[rows] - last[near])
            nearest = np.take_along_axis(near, apart.argmin(axis=0)[None], 0)[0]
            found[rows] = np.where(seconds_in(apart.min(axis=0)) <= LONGEST_PAUSE_SECONDS, nearest, -1)
    return found
