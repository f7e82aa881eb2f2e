"""The ways in which aircraft can look at cells, as a table."""

from typing import NamedTuple

import numpy as np

from horizon.model.aircraft_kind import AirFleet
from horizon.model.arrays import Floats, Ints, Mask, run_starts
from horizon.model.choices import Choices
from horizon.model.plan import Plan
from horizon.model.resources import Draws
from horizon.model.scenario import Scenario

APART_S = 60.0
"""A look that is not owed keeps this far, and three dwells, from its cell's others."""


class Ways(NamedTuple):
    """Each is a look that may begin at any second from `first` to `last`. They go by aircraft and cell."""

    aircraft: Ints
    cell: Ints
    resolution: Ints
    swath: Ints
    """The first that it lies in. Any others count toward the same quotas."""
    low: Mask
    dwell: Floats
    first: Floats
    last: Floats

    @classmethod
    def of(cls, scenario: Scenario, fleet: AirFleet, choices: Choices) -> "Ways":
        access, owner = scenario.access, fleet.resource_of(scenario)
        rows, kind = np.nonzero(np.isfinite(choices.cost) & (owner[access.swath] >= 0)[:, None])
        if access.locked is not None:
            rows, kind = rows[access.locked[rows] < 0], kind[access.locked[rows] < 0]
        cell, swath, resolution = access.cell[rows], access.swath[rows], choices.resolution[rows, kind]
        low, dwell = resolution < scenario.cells.rmin[cell], scenario.dwell_s(cell, swath, resolution)
        first, last = fleet.spells(scenario, rows, resolution)
        keys = swath, resolution, scenario.swaths.sensor[swath], cell, owner[swath]
        order = np.lexsort(keys)
        order = order[(first <= last)[order]]
        ways = cls(owner[swath], cell, resolution, swath, low, dwell, first, last).take(order)
        alike = *(key[order] for key in keys[1:]), *scenario.resources.of_swath[ways.swath, 1:].T
        opens = np.any(list(map(run_starts, alike)), axis=0) | (ways.first > np.roll(ways.last, 1) + 0.0015)
        return ways.take(opens)._replace(last=ways.last[np.roll(opens, -1)])

    def take(self, rows: Ints | Mask) -> "Ways":
        return Ways._make(np.asarray(column)[rows] for column in self)

    def draws(self, scenario: Scenario) -> Draws:
        """List what each takes of the quotas."""
        draws = scenario.draws(self.cell, self.swath, self.resolution)
        return Draws._make(
            np.asarray(column)[scenario.resources.quota[draws.resource] >= 0] for column in draws
        )

    def plan(self, scenario: Scenario, fleet: AirFleet, way: Ints, second: Floats) -> Plan:
        """Make a plan of looks that are taken in these ways."""
        own = self.take(way)
        begin = (
            np.rint(1000 * second).clip(np.rint(1000 * own.first), np.rint(1000 * own.last)).astype(np.int64)
        )
        swath = fleet.swaths_at(scenario, own.aircraft, scenario.swaths.sensor[own.swath], begin)
        return Plan.of(scenario, swath, own.cell, own.resolution, begin)
