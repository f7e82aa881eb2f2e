"""A plan under construction. Reading and rewriting a window of it takes no longer on a longer horizon."""

import numpy as np

from horizon.model.arrays import Ints, ranges
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario


class Draft:
    """`looks`, `lows` and `used` are the totals for each cell and each quota."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario = scenario
        self._resolution = np.full(len(scenario.access), -1, dtype=np.int16)
        self._how = np.zeros((2 * bool(unpatterned(scenario)), len(scenario.access)), dtype=np.int64)
        """Each look's beginning and way."""
        self.looks, self.lows = np.zeros((2, len(scenario.cells)), dtype=np.int64)
        self.used = np.zeros(len(scenario.quotas))
        self.rewrite(0, 0, plan.columns)

    @property
    def plan(self) -> Plan:
        return Plan.of(self._scenario, *self._looks_in(np.flatnonzero(self._resolution >= 0)))

    def between(self, first: int, stop: int) -> Ints:
        """List the looks of swaths first:stop as `Plan.columns` does.

        Where no look can have a beginning, the last two rows are left out.
        """
        return self._looks_in(self._rows(first, stop))

    def rewrite(self, first: int, stop: int, looks: Ints) -> None:
        """Replace the looks of swaths first:stop."""
        rows = self._rows(first, stop)
        self._count(self._looks_in(rows), -1)
        self._resolution[rows] = -1
        rows = self._scenario.access.find(looks[1], looks[0])
        self._resolution[rows] = looks[2]
        self._how[:, rows] = looks[3 : 3 + len(self._how)]
        self._count(looks, 1)

    def _rows(self, first: int, stop: int) -> Ints:
        access, cells = self._scenario.access, np.arange(len(self.looks))
        rows = ranges(access.first_row(cells, first), access.first_row(cells, stop))
        return rows[self._resolution[rows] >= 0]

    def _looks_in(self, rows: Ints) -> Ints:
        access, how = self._scenario.access, self._how[:, rows]
        return np.array([access.swath[rows], access.cell[rows], self._resolution[rows], *how], dtype=np.int64)

    def _count(self, looks: Ints, sign: int) -> None:
        scenario, (swath, cell, resolution) = self._scenario, looks[:3]
        np.add.at(self.looks, cell, sign)
        np.add.at(self.lows, cell[resolution < scenario.cells.rmin[cell]], sign)
        if len(self.used):
            draws = scenario.resources.draws(swath, scenario.look_cost(swath, resolution))
            quota = scenario.resources.quota[draws.resource]
            np.add.at(self.used, quota[quota >= 0], sign * draws.amount[quota >= 0])
