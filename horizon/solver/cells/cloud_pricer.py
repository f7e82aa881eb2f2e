"""The pricer for cells whose looks may fail."""

import numpy as np

from horizon.model.arrays import Floats, Ints, search_within
from horizon.solver.cells import labelling
from horizon.solver.cells.cell_problem import CellProblem
from horizon.solver.cells.network import Network
from horizon.solver.cells.pricer import Paths, Pricer
from horizon.solver.cells.shortest_path import Occupancy, PriceRule, Taken
from horizon.solver.mip.effort import count_work

BEAM = 12
"""Labels kept while a good path is sought."""
PROOF_LABELS = 16
"""Labels kept while a cell's cost is bounded. With enough of them, the bound is exact."""


class CloudPricer(Pricer):
    """Solves the cells' problems by `labelling`. never_cost is always at its full price."""

    work_a_stop = 50

    def __init__(self, cells: CellProblem, threads: int = 1, proof_labels: int = PROOF_LABELS) -> None:
        super().__init__(cells, threads)
        self._proof_labels = proof_labels
        self._state = self.arrays, self.waits, self.scratch, _labels(self.network, proof_labels)

    def paths(self, look_price: Floats, never_price: float) -> Paths:
        """Find a good path for each cell, with a lower bound on the cheapest as its value."""
        return self._paths(look_price, self._proof_labels)

    def demand(self, look_price: Floats, never_price: float) -> Ints:
        return self._paths(look_price, 0).looks

    def reroute(self, occupancy: Occupancy, cells: Ints, taken: Taken, rule: PriceRule) -> None:
        labelling.reroute(*self._state, occupancy, cells, taken, rule, BEAM)

    def thorough(self) -> Pricer:
        return CloudPricer(self.cells, self.threads, 4 * self._proof_labels)

    def _paths(self, look_price: Floats, proof_labels: int) -> Paths:
        cells, looks = len(self.network.cells), np.empty(len(self.network.swath), dtype=np.int64)
        value, length = np.empty(cells), np.empty(cells, dtype=np.int64)
        written = labelling.price_cells(*self._state, look_price, BEAM, proof_labels, value, length, looks)
        count_work(self.work_a_stop * len(looks) * (2 + proof_labels / 2))
        return Paths(value, length, looks[:written].copy())


def _labels(network: Network, proof_labels: int) -> labelling.Labels:
    stops, extra = np.diff(network.start), int(network.owed.max(initial=1))
    kept = np.maximum(BEAM * (network.lows + 1), proof_labels + network.lows)
    longest, rows = int(stops.max(initial=1)), 3 * int(kept.max(initial=1))
    rows += -rows % labelling.ABREAST
    return labelling.Labels(
        clear=network.clear,
        flat_from=_flat_from(network),
        columns=np.zeros((rows, longest + extra + 1)),
        here=np.zeros(rows),
        score=np.zeros(rows),
        lows=np.zeros(rows, dtype=np.int64),
        step=np.zeros(rows, dtype=np.int64),
        partner=np.zeros(rows, dtype=np.int64),
        loss=np.zeros(rows),
        steps=np.zeros((int((2 * kept * stops).max(initial=1)), 2), dtype=np.int64),
        guess=np.zeros(longest),
        later=np.zeros((longest + 1, extra)),
        odds=np.zeros(longest + extra + 1),
        waited=np.zeros(longest + extra + 1),
    )


def _flat_from(network: Network) -> Ints:
    cell = network.group_of_stop
    memory = np.array([curve.hours[-1] for curve in network.curves], dtype=float)[network.curve[cell]]
    memory[network.scenario.cells.delay_cost[network.cell_of_stop] > 0] = np.inf  # any success ends a delay
    # A look's own time may be before the last look, which then stays recent for longer.
    since = np.maximum(network.hour, network.scenario.cells.last_look[network.cell_of_stop])
    later = search_within(cell, network.hour, cell, since + memory, "right")
    return np.minimum(later, network.start[cell + 1] - 1)
