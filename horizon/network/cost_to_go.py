"""The cost-to-go: what the rest of the horizon is worth to each cell, at the prices.

A window that ends on it is not myopic. It is the value function of dynamic programming, with the resources
priced in place of being enforced. `pricing.long_horizon` computes it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.network.subproblem import Exits
from horizon.problem.arrays import Floats, offsets, ranges
from horizon.problem.scenario import Scenario

MOST_EXITS = 48
"""For one cell. One that is hardly worth a look could otherwise list every pass to the horizon's end."""


class CostToGo(NamedTuple):
    """For each access, under prices and with duties left aside."""

    value: Floats
    """What a look there pays, plus the least that the cell pays after it. Infinity if none is on offer."""
    reach: NDArray[np.int16]
    """How many accesses later, at most, the cell's best next look is, whenever it was last seen."""

    def exits(self, scenario: Scenario, first: int, stop: int) -> Exits:
        """List how each cell can go on after swaths first:stop: by one of its next looks, or by none."""
        cells, swaths = np.arange(len(scenario.cells)), len(scenario.swaths)
        begin, end = scenario.access.first_row(cells, stop), scenario.access.first_row(cells + 1, 0)
        last = np.minimum(begin + self.reach.take(begin, mode="clip") + 1, end)
        rows, cell = ranges(begin, last), np.repeat(cells, last - begin)
        offered = np.isfinite(self.value[rows])
        rows, cell = rows[offered], np.concatenate((cell[offered], cells))
        order = np.argsort(cell, kind="stable")
        until = np.concatenate((scenario.access.swath[rows], np.full(len(cells), swaths)))[order]
        cost = np.concatenate((self.value[rows], np.zeros(len(cells))))[order]
        start = offsets(np.bincount(cell))
        # Only differences matter, so the window's objective keeps the size of its own penalty.
        since = np.full(len(cell), scenario.swaths.time[stop - 1])
        whole = cost + scenario.accrued(cell[order], since, np.full(len(cell), stop), until)
        least = np.minimum.reduceat(whole, start[:-1])[cell[order]]
        return Exits(start, until - first, cost - least)
