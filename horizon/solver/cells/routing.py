"""One path for each cell, improved a cell at a time: block coordinate descent."""

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.cells.network import Looks
from horizon.solver.cells.numbering import kind_of, look_at, stop_of
from horizon.solver.cells.pricer import Pricer
from horizon.solver.cells.shortest_path import Occupancy, PriceRule, Taken
from horizon.solver.mip.effort import count_work


class Routing:
    """Paths through a network that is not grouped. They may overdraw resources."""

    def __init__(self, pricer: Pricer, random: np.random.Generator) -> None:
        self.pricer, self.random, self.network = pricer, random, pricer.network
        slots = self.network.slots
        self.taken, self.filled = np.zeros(len(self.network.swath), dtype=np.int8), np.zeros(len(slots))
        self.occupancy = Occupancy(
            slots.of_look, slots.linked, slots.resource, slots.start, slots.size, slots.room, self.filled
        )

    def take(self, looks: Looks) -> None:
        """Replace all paths."""
        self.taken[:] = 0
        self.taken[stop_of(looks.look)] = 1 + kind_of(looks.look)
        self.filled[:] = self.network.slots.filled(looks.look)

    @property
    def looks(self) -> Looks:
        return self.looks_in(self.taken)

    def looks_in(self, taken: Taken) -> Looks:
        """List the looks that are taken, by cell and time."""
        stop = np.flatnonzero(taken)
        return Looks(self.network.group_of_stop[stop], look_at(stop, taken[stop] - 1))

    def sweep(self, price: Floats, rho: Floats, places: Floats, never_price: float) -> None:
        """Reroute every cell, at prices that rise by `rho` for each look beyond a slot's `places`."""
        self._reroute(None, PriceRule(price, rho, places, float(never_price), False, np.empty(0)))

    def fill(self, price: Floats, cells: Ints | None = None, toll: Floats | None = None) -> None:
        """Reroute cells within the room that the others leave.

        A look that does not fit may stay for a `toll`.
        """
        none = np.zeros(len(price))
        self._reroute(cells, PriceRule(price, none, none, 1.0, True, none[:0] if toll is None else toll))

    def _reroute(self, cells: Ints | None, rule: PriceRule) -> None:
        order = self.random.permutation(np.arange(len(self.network.cells)) if cells is None else cells)
        self.pricer.reroute(self.occupancy, order, self.taken, rule)
        count_work(self.pricer.work_a_stop * len(self.taken) * len(order) / len(self.network.cells))
