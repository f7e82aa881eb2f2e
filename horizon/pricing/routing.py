"""One path for each cell, which the kernel reroutes a cell at a time."""

import numpy as np

from horizon.network.network import Looks
from horizon.pricing import kernel
from horizon.pricing.pricer import Pricer
from horizon.problem.arrays import Floats, Ints


class Routing:
    """Paths through a network that is not grouped. They may overdraw resources."""

    def __init__(self, pricer: Pricer, random: np.random.Generator) -> None:
        self.pricer, self.random, self.network = pricer, random, pricer.network
        slots = self.network.slots
        self.taken, self.filled = np.zeros(len(self.network.swath), dtype=np.int8), np.zeros(len(slots))
        self.shelves = kernel.Shelves(
            slots.of_look, slots.linked, slots.resource, slots.start, slots.size, slots.room, self.filled
        )

    def take(self, looks: Looks) -> None:
        """Replace all paths."""
        self.taken[:] = 0
        self.taken[looks.look // 2] = 1 + looks.look % 2
        self.filled[:] = self.network.slots.filled(looks.look)

    @property
    def looks(self) -> Looks:
        return self.looks_in(self.taken)

    def looks_in(self, taken: kernel.Taken) -> Looks:
        """Sorted by cell and time."""
        stop = np.flatnonzero(taken)
        return Looks(self.network.group_of_stop[stop], 2 * stop + taken[stop] - 1)

    def sweep(self, price: Floats, stiffness: Floats, places: Floats, never_price: float) -> None:
        """Reroute every cell in random order, at prices that rise as a slot fills."""
        terms = kernel.Terms(price, stiffness, places, float(never_price), False, np.empty(0))
        self.pricer.reroute(self.shelves, self.random.permutation(len(self.network.cells)), self.taken, terms)

    def force(self, cells: Ints, price: Floats) -> None:
        """Reroute some cells at fixed prices and the full price of never_cost, whether or not they fit."""
        none = np.zeros(len(price))
        self.pricer.reroute(
            self.shelves, cells, self.taken, kernel.Terms(price, none, none, 1.0, False, none[:0])
        )

    def fill(self, price: Floats) -> None:
        """Reroute every cell within what the others leave."""
        self.refit(np.arange(len(self.network.cells)), price, np.empty(0))

    def refit(self, cells: Ints, price: Floats, toll: Floats) -> None:
        """Reroute some cells within what the others leave. A look that does not fit may stay, for a toll."""
        none = np.zeros(len(price))
        terms = kernel.Terms(price, none, none, 1.0, True, toll)
        self.pricer.reroute(self.shelves, self.random.permutation(cells), self.taken, terms)
