"""One path for each cell, which the kernel reroutes a cell at a time."""

import numpy as np

from horizon.network.network import Looks
from horizon.pricing import kernel
from horizon.pricing.pricer import Pricer
from horizon.problem.arrays import Floats, Ints, offsets


class Routing:
    """Paths that may overspend budgets until `settle` is called."""

    def __init__(self, pricer: Pricer, random: np.random.Generator, looks: Looks | None = None) -> None:
        self.pricer, self.random = pricer, random
        self.network = network = pricer.network
        self._row_start = offsets(np.diff(network.start)[network.group_of_member])
        self._shift = self._row_start[:-1] - network.start[network.group_of_member]
        self._taken = np.zeros(self._row_start[-1], dtype=np.int8)
        self.spare = network.room.copy()
        if looks is not None:
            self.take(looks)

    def take(self, looks: Looks) -> None:
        """Replace all paths."""
        self._taken[:] = 0
        self._taken[self._shift[looks.member] + looks.look // 2] = 1 + looks.look % 2
        self.spare = self.network.room - self.network.load(looks.look)

    @property
    def looks(self) -> Looks:
        """The looks, sorted by member and time."""
        slots = np.flatnonzero(self._taken)
        member = np.searchsorted(self._row_start, slots, side="right") - 1
        return Looks(member, 2 * (slots - self._shift[member]) + self._taken[slots] - 1)

    def sweep(self, price: Floats, stiffness: Floats, never_price: float) -> None:
        """Reroute every cell in random order, at prices that rise as a swath fills."""
        self._reroute(self.random.permutation(len(self._shift)), price, stiffness, never_price, False)

    def fill(self, price: Floats, never_price: float, members: Ints | None = None) -> None:
        """Reroute cells within the budget that is left. At zero prices, no cell gets worse."""
        members = self.random.permutation(len(self._shift)) if members is None else members
        self._reroute(members, price, np.zeros(len(price)), never_price, True)

    def _reroute(
        self, members: Ints, price: Floats, stiffness: Floats, never_price: float, strict: bool
    ) -> None:
        groups = self.network.group_of_member
        state = self._row_start, self._taken, self.spare
        kernel.reroute(
            self.pricer.arrays, members, groups, *state, price, stiffness, float(never_price), strict
        )
