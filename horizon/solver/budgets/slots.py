"""The places that resources have for looks.

A slot is one size of look on one resource, and a place is room for one look in a slot. A look fills one place
on each resource that it draws on. The first of those slots is its *own*: looks that share an own slot fill
the same places everywhere, so the resources cannot tell them apart.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, numbered_pairs, offsets
from horizon.model.resources import Resources
from horizon.model.tolerances import PLANNING_SLACK, ROUNDING
from horizon.solver.cells.numbering import stop_of

_MOST_COMBINATIONS = 20_000
"""With more ways to fill a resource, all of it is taken to be usable."""


class Share(NamedTuple):
    """The slots and the resources of one kind, and the look that each of its slots is for, if any."""

    slots: slice
    resources: slice
    look: Ints


@dataclass(frozen=True, eq=False)
class Slots:
    """Slots are sorted by resource, and then by falling size."""

    resource: Ints
    size: Floats
    offered: Floats
    """How many looks could use the slot."""
    locked: Floats
    """How many locked looks do."""
    start: Ints
    """Resource r's slots are start[r]:start[r + 1]."""
    room: Floats
    """The most that whole looks can use of each resource."""
    of_look: Ints
    """Each look's own slot, or -1 if it is not on offer."""
    linked: Ints
    """[slot, n]: all slots that a look with this own slot fills, itself first, padded with -1."""
    earlier: "Slots | None" = None
    """The slots that there were before those of the last kind of resource were added."""
    look: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The one look that each of that kind's slots is for."""

    @classmethod
    def of(
        cls,
        resources: Resources,
        swath: Ints,
        cost: Floats,
        copies: Ints | Floats,
        locked: Mask,
        seconds: Floats | None = None,
    ) -> "Slots":
        """Lay out the slots for stops at these swaths. Each has a pair of costs, and stands for `copies`.

        `seconds` are shaped like the costs, where a limit counts them.
        """
        look = np.flatnonzero(np.isfinite(cost.ravel()))
        # Looks at one cost by one swath are of one kind, and draw alike.
        kind, kind_swath, kind_cost = numbered_pairs(swath[stop_of(look)], cost.ravel()[look])
        lasts = None
        if seconds is not None:
            kind, alike, lasts = numbered_pairs(kind, seconds.ravel()[look])
            kind_swath, kind_cost = kind_swath[alike], kind_cost[alike]
        draws = resources.draws(kind_swath, kind_cost, lasts)
        slot, resource, size = numbered_pairs(draws.resource, draws.amount)
        column = np.arange(len(slot)) - np.searchsorted(draws.look, draws.look)
        if lasts is not None:  # looks that draw differently may not share an own slot
            slot, alike, _ = numbered_pairs(slot, lasts[draws.look] * (column == 0))
            resource, size = resource[alike], size[alike]
        own, of_look = slot[column == 0], np.full(cost.size, -1)
        of_look[look] = own[kind]
        linked = np.full((len(size), column.max(initial=0) + 1), -1)
        linked[own[draws.look], column] = slot
        offered, held = (
            np.bincount(slot, np.bincount(kind, looks[stop_of(look)])[draws.look]).astype(float)
            for looks in (copies, copies * locked)
        )
        start = offsets(np.bincount(resource, minlength=len(resources)))
        sizes, bounds = size.tolist(), start.tolist()
        room = [
            fillable_room(tuple(sizes[bounds[row] : bounds[row + 1]]), max(most + PLANNING_SLACK, 0))
            for row, most in enumerate(resources.most.tolist())
        ]
        return cls(resource, size, offered, held, start, np.array(room), of_look, linked)

    def with_own(self, look: Ints, owner: Ints, owners: int, size: Floats) -> "Slots":
        """Add resources that have a slot for each of these looks, which are sorted by `owner`."""
        own, counts, of_look = (
            len(self) + np.arange(len(look)),
            np.bincount(owner, None, owners),
            self.of_look.copy(),
        )
        of_look[look] = own
        linked = np.pad(self.linked, ((0, 0), (0, 1)), constant_values=-1)
        return Slots(
            resource=np.append(self.resource, len(self.room) + owner),
            size=np.append(self.size, size),
            offered=np.append(self.offered, np.ones(len(look))),
            locked=np.append(self.locked, np.zeros(len(look))),
            start=np.append(self.start, len(self) + np.cumsum(counts)),
            room=np.append(self.room, 1 + np.bincount(owner, size, owners)),
            of_look=of_look,
            linked=np.vstack((linked, np.column_stack((own, self.linked[self.of_look[look]])))),
            earlier=self,
            look=look,
        )

    @property
    def budgets(self) -> "Slots":
        """The slots of the budgets and quotas alone, which come first."""
        return self if self.earlier is None else self.earlier.budgets

    @property
    def shares(self) -> list[Share]:
        """The part of each kind of resource."""
        before = [] if self.earlier is None else self.earlier.shares
        slot, resource = (before[-1].slots.stop, before[-1].resources.stop) if before else (0, 0)
        return [*before, Share(slice(slot, len(self)), slice(resource, len(self.room)), self.look)]

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def is_own(self) -> Mask:
        """Whether each slot is some look's own."""
        return self.linked[:, 0] >= 0

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """Every pair of an own slot and a slot that its looks fill."""
        own, column = np.nonzero(self.linked >= 0)
        return own, self.linked[own, column]

    @cached_property
    def most_places(self) -> Floats:
        """The most looks that each slot can hold."""
        return np.minimum(self.offered, (self.room[self.resource] + ROUNDING) // self.size.clip(ROUNDING))

    def filled(self, look: Ints, times: Floats | None = None) -> Floats:
        """Count the places that some looks fill in each slot."""
        own, slot = self.links
        count = np.bincount(self.of_look[look], times, len(self))
        return np.bincount(slot, count[own], len(self)).astype(float)

    def use(self, filled: Floats) -> Floats:
        """Add up how much of each resource those places take."""
        return np.bincount(self.resource, filled * self.size, len(self.room)).astype(float)

    def overdrawn(self, filled: Floats) -> Mask:
        """Mark the resources that have too little room for those places."""
        return self.use(filled) > self.room + ROUNDING

    def paid(self, price: Floats) -> Floats:
        """Add up, for each own slot, the prices of the slots that its looks fill."""
        return np.append(price, 0.0)[self.linked].sum(axis=1)

    def look_prices(self, price: Floats) -> Floats:
        """Add up what each look pays. One that is not on offer costs infinity."""
        return np.append(self.paid(price), np.inf)[self.of_look]


@lru_cache(maxsize=4096)
def fillable_room(costs: tuple[float, ...], room: float) -> float:
    """Bound the sum of looks at these costs that fits in `room`. The bound is tight for a few sizes."""
    *larger, smallest = sorted((cost for cost in costs if cost > 0), reverse=True) or [0.0]
    if not smallest:
        return room
    spent = np.zeros(1)
    for cost in larger:
        if len(spent) * (room / cost + 1) > _MOST_COMBINATIONS:
            return room
        spent = (spent[:, None] + cost * np.arange(int(room / cost + ROUNDING) + 1)).ravel()
        spent = spent[spent <= room + ROUNDING]
    spent += np.floor((room + ROUNDING - spent) / smallest) * smallest
    return min(room, float(spent.max()) + ROUNDING)
