"""Warner and Royset's formulation, equations (1) to (12).

Swaths count from 1, and the gap g = s means "no look here yet". Its penalty runs from the cell's
carried last look, so that g <= s and bigM = S hold inside a window too. Variables that (8), (9) and
(11) fix at zero, and looks without access, are left out. One row is added: a swath looks at a cell once.
"""

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.plan import Plan
from horizon.solver.cells.network import Network
from horizon.solver.mip.look_variables import allowed_looks, fit_resources
from horizon.solver.mip.program import Program
from horizon.solver.subproblem import Subproblem

_DECIMALS = 6
"""The paper rounds its penalties."""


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
        self._access, self._resolution, cost = allowed_looks(scenario)
        cell, swath = scenario.access.cell[self._access], scenario.access.swath[self._access]
        self._at, self._gap = (index[1:] for index in np.tril_indices(swaths + 1))
        exact = self._penalties(subproblem)
        pen = exact.round(_DECIMALS)
        opens = np.flatnonzero(self._gap == 0)
        self.rounding_error = float(np.maximum.reduceat(pen - exact, opens, axis=1).sum()) if swaths else 0.0

        self.program = program = Program(constant=-never_price * network.forced_never)
        self._x = program.add_columns("X", np.zeros(len(cell)), 1, integer=True)
        self._y = program.add_columns("Y", pen.ravel(), 1, integer=True).reshape(pen.shape)
        g = program.add_columns("G", np.zeros(count * swaths), swaths, integer=False)
        self._g = g.reshape(count, swaths)
        self.missing = program.add_columns("Z", never_price * cells.never, cells.min_looks, integer=False)
        self.missing_cost, self.forced_never = cells.never, network.forced_never

        self._track_gaps(cell, swath)
        self._meet_duties(cell)
        fit_resources(program, "eq6", scenario, self._x, swath, cost)
        self._limit_looks(cell)

    def _track_gaps(self, cell: Ints, swath: Ints) -> None:
        """(2) G[c, s] = sum of g * Y[c, s, g];  (3) sum of Y[c, s, g] = 1;

        (4) G[c, s] >= G[c, s - 1] + 1 - S * sum of X[c, s, r].
        """
        program, y, g = self.program, self._y, self._g

        def rows(name: str, sense: str, rhs: float) -> Ints:
            return program.add_rows(name, sense, np.full(g.size, rhs)).reshape(g.shape)

        gap_value, one_gap, growth = rows("eq2", "=", 0), rows("eq3", "=", 1), rows("eq4", ">", 1)
        program.put(gap_value[:, self._at - 1], y, self._gap)
        program.put(gap_value, g, -1)
        program.put(one_gap[:, self._at - 1], y, 1)
        program.put(growth, g, 1)
        program.put(growth[:, 1:], g[:, :-1], -1)
        program.put(growth[cell, swath], self._x, g.shape[1])

    def _meet_duties(self, cell: Ints) -> None:
        """(5) sum of X[c, s, r] + Z[c] >= min_looks[c]."""
        at_least = self.program.add_rows("eq5", ">", self._scenario.cells.min_looks)
        self.program.put(at_least[cell], self._x, 1)
        self.program.put(at_least, self.missing, 1)

    def _limit_looks(self, cell: Ints) -> None:
        """(7) sum of X[c, s, r < rmin] <= maxlow[c];  sum over r of X[c, s, r] <= 1, and = 1 if locked."""
        program, cells, access = self.program, self._scenario.cells, self._scenario.access
        low = self._resolution < cells.rmin[cell]
        program.put(program.add_rows("eq7", "<", cells.maxlow)[cell[low]], self._x[low], 1)
        program.put(program.add_rows("once", "<", np.ones(len(access)))[self._access], self._x, 1)
        if access.locked is not None:
            held = self._x[access.locked[self._access] >= 0]
            program.put(program.add_rows("locked", "=", np.ones(len(held))), held, 1)

    @staticmethod
    def variables(subproblem: Subproblem, network: Network | None = None) -> int:
        scenario = subproblem.scenario
        swaths = len(scenario.swaths)
        return len(scenario.cells) * (swaths * (swaths + 5) // 2 + 1) + len(allowed_looks(scenario)[0])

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
        cell, since, first = np.broadcast_arrays(np.arange(len(cells))[:, None], since, self._at - 1)
        last = first == len(times) - 1
        pen = self._scenario.accrued(cell.ravel(), since.ravel(), first.ravel(), first.ravel() + 1)
        pen[last.ravel()] = subproblem.ending(cell[last], since[last], first[last])
        return pen.reshape(since.shape)
