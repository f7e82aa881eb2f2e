"""A plan under construction. Reading and rewriting a window of it takes no longer on a longer horizon."""

import numpy as np

from horizon.model.arrays import Ints, ranges
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import quota_use


class Draft:
    """`looks`, `lows` and `used` are the totals for each cell and each quota."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario = scenario
        self._resolution = np.full(len(scenario.access), -1, dtype=np.int16)
        self._how = np.zeros((2 * bool(unpatterned(scenario)), len(scenario.access)), dtype=np.int64)
        """Each look's beginning and way."""
        self._repeats = np.empty((3 + len(self._how), 0), dtype=np.int64)
        """The looks whose access has another one."""
        self.looks, self.lows = np.zeros((2, len(scenario.cells)), dtype=np.int64)
        self.used = np.zeros(len(scenario.quotas))
        self.rewrite(0, 0, plan.columns)

    @property
    def plan(self) -> Plan:
        return Plan.of(
            self._scenario, *np.hstack((self._looks_in(np.flatnonzero(self._resolution >= 0)), self._repeats))
        )

    def between(self, first: int, stop: int) -> Ints:
        """List the looks of swaths first:stop as `Plan.columns` does.

        Where no look can have a beginning, the last two rows are left out.
        """
        inside = (self._repeats[0] >= first) & (self._repeats[0] < stop)
        return np.hstack((self._looks_in(self._rows(first, stop)), self._repeats[:, inside]))

    def rewrite(self, first: int, stop: int, looks: Ints) -> None:
        """Replace the looks of swaths first:stop."""
        self._count(self.between(first, stop), -1)
        self._count(looks, 1)
        self._resolution[self._rows(first, stop)] = -1
        rows, once = np.unique(self._scenario.access.find(looks[1], looks[0]), return_index=True)
        self._resolution[rows], self._how[:, rows] = looks[2, once], looks[3 : 3 + len(self._how), once]
        outside = (self._repeats[0] < first) | (self._repeats[0] >= stop)
        again = np.delete(looks[: len(self._repeats)], once, axis=1)
        self._repeats = np.hstack((self._repeats[:, outside], again))

    def _rows(self, first: int, stop: int) -> Ints:
        access, cells = self._scenario.access, np.arange(len(self.looks))
        rows = ranges(access.first_row(cells, first), access.first_row(cells, stop))
        return rows[self._resolution[rows] >= 0]

    def _looks_in(self, rows: Ints) -> Ints:
        access, how = self._scenario.access, self._how[:, rows]
        return np.array([access.swath[rows], access.cell[rows], self._resolution[rows], *how], dtype=np.int64)

    def _count(self, looks: Ints, sign: int) -> None:
        scenario, (cell, resolution) = self._scenario, looks[1:3]
        np.add.at(self.looks, cell, sign)
        np.add.at(self.lows, cell[resolution < scenario.cells.rmin[cell]], sign)
        if len(self.used):
            self.used += sign * quota_use(scenario, Plan.of(scenario, *looks))
