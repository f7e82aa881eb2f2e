"""Prices cells whose looks may fail. never_cost is then always at its full price."""

from dataclasses import dataclass

import numpy as np

from horizon.network.network import Network
from horizon.pricing import hedging, kernel
from horizon.pricing.pricer import Paths, Pricer
from horizon.problem.arrays import Floats, Ints


@dataclass(frozen=True)
class CloudParams:
    beam: int = 8
    """Labels kept while a good path is sought."""
    proof_labels: int = 16
    """Labels kept while a cell's cost is bounded. With enough of them, the bound is exact."""


THOROUGH = CloudParams(proof_labels=64)


def pricer_for(network: Network) -> Pricer:
    return Pricer(network) if network.clear is None else CloudPricer(network, network.clear)


class CloudPricer(Pricer):
    def __init__(self, network: Network, clear: Floats, params: CloudParams = CloudParams()) -> None:
        super().__init__(network)
        self._params, self._labels = params, _labels(network, clear, params)

    def paths(self, look_price: Floats, never_price: float, count: Ints | None = None) -> Paths:
        """A good path for each cell, with a lower bound on the cheapest as its value."""
        return self._paths(look_price, self._params.proof_labels)

    def demand(self, look_price: Floats, never_price: float) -> Ints:
        return self._paths(look_price, 0).looks

    def reroute(self, shelves: kernel.Shelves, cells: Ints, taken: kernel.Taken, terms: kernel.Terms) -> None:
        state = self.arrays, self.waits, self.scratch, self._labels, shelves
        hedging.reroute(*state, cells, taken, terms, self._params.beam)

    def _paths(self, look_price: Floats, proof_labels: int) -> Paths:
        cells, state = len(self.network.cells), (self.arrays, self.waits, self.scratch, self._labels)
        value, length = np.empty(cells), np.empty(cells, dtype=np.int64)
        looks = np.empty(len(self.network.swath), dtype=np.int64)
        written = hedging.price_cells(
            *state, look_price, self._params.beam, proof_labels, value, length, looks
        )
        return Paths(value, length, looks[:written].copy())


def _labels(network: Network, clear: Floats, params: CloudParams) -> hedging.Labels:
    stops, extra = np.diff(network.start), int(network.owed.max(initial=1))
    kept = np.maximum(params.beam * (network.lows + 1), params.proof_labels + network.lows)
    longest, rows = int(stops.max(initial=1)), 3 * int(kept.max(initial=1))
    return hedging.Labels(
        clear=clear,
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
    cell, swaths = network.group_of_stop, len(network.times)
    memory = np.array([curve.hours[-1] for curve in network.curves])[network.curve[cell]]
    flat = np.searchsorted(network.times, network.times[network.swath] + memory, side="right")
    later = np.searchsorted(cell * swaths + network.swath, cell * swaths + flat)
    return np.minimum(later, network.start[cell + 1] - 1)
