"""The subset formulation: a variable for every choice of looks that a cell has.

It takes any cost that separates by cell, so it can model cloud; but only a tiny scenario has few enough.
"""

from itertools import product

import numpy as np

from horizon.model.arrays import Floats, run_starts
from horizon.model.plan import Plan
from horizon.solver.cells.cell_problem import CellProblem
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.numbering import kind_of, look_at, stop_of
from horizon.solver.mip.kind_rows import add_rows, added_variables, stops_only
from horizon.solver.mip.program import Program


class SubsetModel:
    """Minimises the objective less the never_cost that no plan avoids, over a network that is not grouped."""

    def __init__(self, cells: CellProblem) -> None:
        self._network = network = stops_only(cells.network)
        choices = [(cell, looks) for cell in range(len(network.cells)) for looks in _subsets(network, cell)]
        self._column = {choice: column for column, choice in enumerate(choices)}
        self._cell = np.array([cell for cell, _ in choices])
        self._owner = np.repeat(np.arange(len(choices)), [len(looks) for _, looks in choices])
        self._look = np.array([look for _, looks in choices for look in looks], dtype=np.int64)
        penalty, never_cost = cells.path_costs(self._cell, self._owner, self._look)
        least = np.minimum.reduceat(never_cost, np.flatnonzero(run_starts(self._cell)))
        self.least_never = float(least.sum())
        """Beyond the forced never_cost. Left in, it could hide the penalty within the solver's tolerances."""
        self.program = Program()
        self.program.add_columns("subset", penalty + (never_cost - least[self._cell]), 1, integer=True)
        self._choose_one(network)
        self._schedule = add_rows(self.program, network, stop_of(self._look), self._owner)
        if not self._schedule:
            self._fit_resources(network)

    def _choose_one(self, network: Network) -> None:
        """sum over a cell's subsets = 1."""
        rows = self.program.add_rows("cell", "=", np.ones(len(network.cells)))
        self.program.put(rows[self._cell], np.arange(len(self._cell)), 1)

    def _fit_resources(self, network: Network) -> None:
        """sum over subsets of what their looks take <= room, for each resource."""
        swath, cost = network.swath[stop_of(self._look)], network.cost.ravel()[self._look]
        draws = network.scenario.resources.draws(swath, cost)
        rows = self.program.add_rows("resource", "<", network.slots.room)
        self.program.put(rows[draws.resource], self._owner[draws.look], draws.amount)

    @staticmethod
    def variables(network: Network) -> float:
        """No fewer than the model has."""
        ways = np.isfinite(stops_only(network).cost).sum(axis=1) + ~network.locked
        subsets = np.exp(np.minimum(np.bincount(network.group_of_stop, np.log(ways)), 100)).sum()
        return float(subsets) + added_variables(network.scenario)

    def values(self, plan: Plan) -> Floats:
        x, looks = np.zeros(len(self.program.cost)), self._network.looks(plan)
        for cell in range(self._cell[-1] + 1):
            x[self._column[cell, tuple(looks.look[looks.member == cell].tolist())]] = 1
        if self._schedule:
            self._schedule.fill(x, plan)
        return x

    def plan(self, x: Floats) -> Plan:
        if self._schedule:
            return self._schedule.plan(x)
        taken = x[self._owner] > 0.5
        return self._network.plan(Looks(self._cell[self._owner[taken]], self._look[taken]))


def _subsets(network: Network, cell: int) -> list[tuple[int, ...]]:
    ways = [
        [look_at(stop, kind) for kind in range(2) if np.isfinite(network.cost[stop, kind])]
        + [-1] * (not network.locked[stop])
        for stop in range(network.start[cell], network.start[cell + 1])
    ]
    subsets = (tuple(look for look in choice if look >= 0) for choice in product(*ways))
    return [looks for looks in subsets if sum(kind_of(look) for look in looks) <= network.lows[cell]]
