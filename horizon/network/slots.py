"""The places that resources have for looks.

A slot is one size of look on one resource. A look fills one place in a slot of its swath's budget, and one
in a slot of each quota that covers the swath. Budget slots come first, by swath, largest size first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from horizon.network.knapsack import usable
from horizon.problem.arrays import Floats, Ints, Mask, offsets, run_starts
from horizon.problem.resources import Resources
from horizon.problem.tolerances import PLANNING_SLACK, ROUNDING


@dataclass(frozen=True, eq=False)
class Slots:
    resource: Ints
    size: Floats
    offered: Floats
    """How many looks could use the slot."""
    pinned: Floats
    """How many locked looks do."""
    start: Ints
    """Resource r's slots are start[r]:start[r + 1]."""
    room: Floats
    """The most that whole looks can use of each resource."""
    of_look: Ints
    """Each look's budget slot, or -1 if it is not on offer."""
    linked: Ints
    """[budget slot, n]: itself, then the quota slots that its looks fill too, padded with -1."""

    @classmethod
    def of(
        cls, resources: Resources, swath: Ints, cost: Floats, copies: Ints | Floats, locked: Mask
    ) -> "Slots":
        """The slots for stops at these swaths, each with a pair of costs and standing for `copies` cells."""
        look = np.flatnonzero(np.isfinite(cost.ravel()))
        slot, slot_swath, slot_cost = _numbered(swath[look // 2], cost.ravel()[look])
        of_look = np.full(cost.size, -1)
        of_look[look] = slot
        draws = resources.draws(slot_swath, slot_cost)
        filled, resource, size = _numbered(draws.resource, draws.amount)
        column = np.arange(len(filled)) - np.searchsorted(draws.look, draws.look)
        linked = np.full((len(slot_swath), column.max(initial=0) + 1), -1)
        linked[draws.look, column] = filled
        offered, pinned = (
            np.bincount(filled, np.bincount(slot, looks[look // 2])[draws.look]).astype(float)
            for looks in (copies, copies * locked)
        )
        start = offsets(np.bincount(resource, minlength=len(resources)))
        sizes, bounds = size.tolist(), start.tolist()
        room = [
            usable(tuple(sizes[bounds[row] : bounds[row + 1]]), max(most + PLANNING_SLACK, 0))
            for row, most in enumerate(resources.most.tolist())
        ]
        return cls(resource, size, offered, pinned, start, np.array(room), of_look, linked)

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def looks(self) -> tuple[Ints, Ints]:
        """The looks of budget slot k are looks[1][looks[0][k]:looks[0][k + 1]]."""
        look = np.flatnonzero(self.of_look >= 0)
        slot = self.of_look[look]
        return offsets(np.bincount(slot, minlength=len(self.linked))), look[np.argsort(slot, kind="stable")]

    def filled(self, look: Ints, times: Floats | None = None) -> Floats:
        """How many places some looks fill in each slot."""
        own = np.bincount(self.of_look[look], times, len(self.linked))
        slot, column = np.nonzero(self.linked >= 0)
        return np.bincount(self.linked[slot, column], own[slot], len(self)).astype(float)

    def use(self, filled: Floats) -> Floats:
        """How much of each resource those places take."""
        return np.bincount(self.resource, filled * self.size, len(self.room)).astype(float)

    def fit(self, filled: Floats) -> bool:
        return bool((self.use(filled) <= self.room + ROUNDING).all())

    def paid(self, price: Floats) -> Floats:
        """What a look in each budget slot pays, at a price for each slot."""
        return np.append(price, 0.0)[self.linked].sum(axis=1)

    def look_prices(self, price: Floats) -> Floats:
        """What each look pays. One that is not on offer costs infinity."""
        return np.append(self.paid(price), np.inf)[self.of_look]


def _numbered(resource: Ints, size: Floats) -> tuple[Ints, Ints, Floats]:
    """A number for each distinct pair, by resource and falling size; and each number's pair."""
    order = np.lexsort((-size, resource))
    opens = run_starts(resource[order]) | run_starts(size[order])
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(opens) - 1
    return number, resource[order][opens], size[order][opens]
