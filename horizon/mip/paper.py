"""Warner and Royset's formulation, equations (1) to (12).

Swaths count from 1, and the gap g = s means "no look here yet". Its penalty runs from the cell's
carried last look, so that g <= s and bigM = S hold inside a window too. Variables that (8), (9) and
(11) fix at zero, and looks without access, are left out. One row is added: a swath looks at a cell once.
"""

import numpy as np

from horizon.mip.program import Program
from horizon.network.knapsack import usable
from horizon.network.network import Network
from horizon.network.subproblem import CAPACITY, Subproblem
from horizon.problem.arrays import Floats, Ints
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.sensor import BUDGET


def unreduced_variables(cells: int, swaths: int, resolutions: int) -> int:
    """The count as the paper gives it: X, Y and G for s = 0..S, Z, and the objective."""
    x, y, g = cells * (swaths + 1) * resolutions, cells * (swaths + 1) ** 2, cells * (swaths + 1)
    return x + y + g + cells + 1


class PaperModel:
    """Minimises penalty + never_price * (never_cost beyond the forced one)."""

    bytes_per_variable = 4000

    def __init__(self, subproblem: Subproblem, network: Network, never_price: float) -> None:
        self._scenario = scenario = subproblem.scenario
        cells, count, swaths = scenario.cells, len(scenario.cells), len(scenario.swaths)
        self._access, self._resolution, cost = _looks(scenario)
        cell, swath = scenario.access.cell[self._access], scenario.access.swath[self._access]
        self._at, self._gap = (index[1:] for index in np.tril_indices(swaths + 1))
        exact = self._penalties(subproblem)
        pen = exact.round(6)
        opens = np.flatnonzero(self._gap == 0)
        self.rounding_error = float(np.maximum.reduceat(pen - exact, opens, axis=1).sum()) if swaths else 0.0

        self.program = program = Program(constant=-never_price * network.forced_never)
        x = self._x = program.add_columns("X", np.zeros(len(cell)), 1, integer=True)
        y = self._y = program.add_columns("Y", pen.ravel(), 1, integer=True).reshape(pen.shape)
        g = program.add_columns("G", np.zeros(count * swaths), swaths, integer=False)
        g = self._g = g.reshape(count, swaths)
        self.missing = program.add_columns("Z", never_price * cells.never, cells.min_looks, integer=False)
        self.missing_cost, self.forced_never = cells.never, network.forced_never

        def rows(name: str, sense: str, rhs: float) -> Ints:
            return program.add_rows(name, sense, np.full(count * swaths, rhs)).reshape(count, swaths)

        gap_value, one_gap, growth = rows("eq2", "=", 0), rows("eq3", "=", 1), rows("eq4", ">", 1)
        program.put(gap_value[:, self._at - 1], y, self._gap)
        program.put(gap_value, g, -1)
        program.put(one_gap[:, self._at - 1], y, 1)
        program.put(growth, g, 1)
        program.put(growth[:, 1:], g[:, :-1], -1)
        program.put(growth[cell, swath], x, swaths)
        at_least = program.add_rows("eq5", ">", cells.min_looks)
        program.put(at_least[cell], x, 1)
        program.put(at_least, self.missing, 1)
        room = np.array(
            [usable(tuple(sensor.cost.values()), CAPACITY) for sensor in scenario.sensors.values()]
        )
        program.put(program.add_rows("eq6", "<", room[scenario.swaths.sensor])[swath], x, cost)
        low = self._resolution < cells.rmin[cell]
        program.put(program.add_rows("eq7", "<", cells.maxlow)[cell[low]], x[low], 1)
        program.put(program.add_rows("once", "<", np.ones(len(scenario.access)))[self._access], x, 1)

    @staticmethod
    def variables(subproblem: Subproblem, network: Network | None = None) -> int:
        scenario = subproblem.scenario
        swaths = len(scenario.swaths)
        return len(scenario.cells) * (swaths * (swaths + 5) // 2 + 1) + len(_looks(scenario)[0])

    def values(self, plan: Plan) -> Floats:
        """The variables' values for a feasible plan. Without looks, this is the paper's warm start."""
        scenario = self._scenario
        values = np.zeros(len(self.program.cost))
        span = int(self._resolution.max(initial=0)) + 1
        wanted = scenario.access.find(plan.cell, plan.swath) * span + plan.resolution
        values[self._x[np.searchsorted(self._access * span + self._resolution, wanted)]] = 1
        latest = np.zeros(self._g.shape, dtype=np.int64)
        latest[plan.cell, plan.swath] = plan.swath + 1
        gap = np.arange(1, len(scenario.swaths) + 1) - np.maximum.accumulate(latest, axis=1)
        values[self._g] = gap
        values[self._y] = gap[:, self._at - 1] == self._gap
        looks = np.bincount(plan.cell, minlength=len(scenario.cells))
        values[self.missing] = np.maximum(scenario.cells.min_looks - looks, 0)
        return values

    def plan(self, x: Floats) -> Plan:
        taken, access = x[self._x] > 0.5, self._scenario.access
        rows = self._access[taken]
        return Plan.of(self._scenario, access.swath[rows], access.cell[rows], self._resolution[taken])

    def _penalties(self, subproblem: Subproblem) -> Floats:
        """pen[c, (s, g)]. The last swath's also hold what accrues after the window."""
        cells, times = self._scenario.cells, self._scenario.swaths.time
        since = np.where(self._gap == self._at, cells.last_look[:, None], times[self._at - 1 - self._gap])
        stop = np.where(self._at == len(times), subproblem.until[:, None], self._at)
        columns = np.broadcast_arrays(np.arange(len(cells))[:, None], since, self._at - 1, stop)
        return subproblem.accrued(*(column.ravel() for column in columns)).reshape(since.shape)


def _looks(scenario: Scenario) -> tuple[Ints, Ints, Floats]:
    """Every access at every resolution that is allowed: its row, resolution and cost."""
    levels = np.array(
        sorted({level for sensor in scenario.sensors.values() for level in sensor.cost}), np.int64
    )
    access, cells = scenario.access, scenario.cells
    row, resolution = np.repeat(np.arange(len(access)), len(levels)), np.tile(levels, len(access))
    cost, cell = scenario.look_cost(access.swath[row], resolution), access.cell[row]
    allowed = (cost <= BUDGET) & ((resolution >= cells.rmin[cell]) | (cells.maxlow[cell] > 0))
    return row[allowed], resolution[allowed], cost[allowed]
