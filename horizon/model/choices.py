"""The looks worth considering.

A look resets a cell's gap whatever its resolution, so each access offers at most two: the cheapest at
or above the cell's rmin, and the cheapest below it, where that costs less and low looks are left. An access
with a locked look offers only that, and one in an outage or outside its cell's hours offers none.
"""

from dataclasses import dataclass, replace

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.kinds import unpatterned
from horizon.model.scenario import Scenario

SHARP, LOW = 0, 1
_ACCESSES_AT_ONCE = 2**18
"""The choices for a whole year of access would need several times its own memory."""


@dataclass(frozen=True)
class Choices:
    """Arrays of shape (accesses, 2), sharp then low. A look that is not on offer costs infinity."""

    resolution: Ints
    cost: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Choices":
        access = scenario.access
        threshold, resolution, cost = _by_sensor_and_rmin(scenario)
        pick = scenario.swaths.sensor[access.swath], threshold[access.cell]
        costs = cost[pick]
        costs[scenario.cells.maxlow[access.cell] == 0, LOW] = np.inf
        resolutions = resolution[pick]
        costs[~scenario.allows(access.cell, access.swath)] = np.inf
        if access.locked is not None:
            rows = np.flatnonzero(access.locked >= 0)
            held = access.locked[rows]
            kinds = np.where(held < scenario.cells.rmin[access.cell[rows]], LOW, SHARP)
            costs[rows] = np.inf
            costs[rows, kinds], resolutions[rows, kinds] = (
                scenario.look_cost(access.swath[rows], held),
                held,
            )
        return cls(resolutions, costs).flyable(scenario)

    def flyable(self, scenario: Scenario) -> "Choices":
        """Withdraw the looks that their resource has no way to take."""
        for each in unpatterned(scenario):
            own = each.resource_of(scenario)[scenario.access.swath] >= 0
            rows, kind = np.nonzero(np.isfinite(self.cost) & own[:, None])
            barred = ~each.offers(scenario, rows, self.resolution[rows, kind])
            self.cost[rows[barred], kind[barred]] = np.inf
        return self

    @property
    def usable(self) -> Mask:
        """The accesses that offer some look."""
        return np.isfinite(self.cost[:, SHARP]) | np.isfinite(self.cost[:, LOW])


def _by_sensor_and_rmin(scenario: Scenario) -> tuple[Ints, Ints, Floats]:
    """Number each cell's rmin, and give the resolutions and the costs by [sensor, that number, kind]."""
    thresholds, threshold = np.unique(scenario.cells.rmin, return_inverse=True)
    resolution = np.full((len(scenario.sensors), len(thresholds), 2), -1)
    cost = np.full(resolution.shape, np.inf)
    for row, sensor in enumerate(scenario.sensors.values()):
        for column, rmin in enumerate(thresholds.tolist()):
            sharp, low = sensor.cheapest(rmin), sensor.cheapest(0, below=rmin)
            if sharp is not None and low is not None and sensor.demands(low) >= sensor.demands(sharp):
                low = None
            for kind, level in ((SHARP, sharp), (LOW, low)):
                if level is not None:
                    resolution[row, column, kind], cost[row, column, kind] = level, sensor.cost[level]
    return threshold, resolution, cost


def usable_accesses(scenario: Scenario) -> Mask:
    """Mark the accesses that offer some look, in little memory however many there are."""
    access, found = scenario.access, np.zeros(len(scenario.access), dtype=bool)
    every_sensor_serves = np.isfinite(_by_sensor_and_rmin(scenario)[2][..., SHARP]).all()
    only_hours_bar = every_sensor_serves and not unpatterned(scenario) and access.locked is None
    for first in range(0, len(access), _ACCESSES_AT_ONCE):
        rows = slice(first, first + _ACCESSES_AT_ONCE)
        cell, swath = access.cell[rows], access.swath[rows]
        if only_hours_bar:
            found[rows] = scenario.allows(cell, swath)
        else:
            found[rows] = Choices.of(replace(scenario, access=access.take(rows, cell, swath))).usable
    return found


def reachable(scenario: Scenario) -> Mask:
    """Mark the cells that some swath is allowed to look at."""
    starts = scenario.access.cell.searchsorted(np.arange(len(scenario.cells) + 1))
    found = starts[:-1] < starts[1:]
    found[found] = np.logical_or.reduceat(usable_accesses(scenario), starts[:-1][found])
    return found
