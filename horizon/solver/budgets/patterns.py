"""The ways to fill a budget or a quota.

A pattern is a number of places for each of a resource's slots, with  sum of size * places <= room,  as in
Gilmore and Gomory, "A linear programming approach to the cutting-stock problem" (1961). Only maximal patterns
are listed. Where there would be too many, the smallest sizes share what the larger ones leave as if they
could be divided. The mixes of such patterns still include every whole one, so bounds stay true.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets, ranges
from horizon.model.tolerances import ROUNDING
from horizon.solver.budgets.slots import Slots

MOST_PATTERNS = 200
"""For one resource, unless it has more sizes than this."""


class Patterns(NamedTuple):
    """Every resource's maximal patterns."""

    slot_start: Ints
    start: Ints
    """Resource r's patterns are start[r]:start[r + 1]."""
    resource: Ints
    row: Ints
    places: Floats
    """[row[pattern], n]: its places in the resource's nth slot. Resources that are alike share rows."""

    @classmethod
    def of(cls, slots: Slots) -> "Patterns":
        sizes, most = slots.size.tolist(), slots.most_places.tolist()
        bounds, kinds = slots.start.tolist(), dict[tuple[tuple[float, ...], tuple[float, ...], float], int]()
        kind = np.array(
            [
                kinds.setdefault((tuple(sizes[first:stop]), tuple(most[first:stop]), room), len(kinds))
                for first, stop, room in zip(bounds, bounds[1:], slots.room.tolist(), strict=False)
            ],
            dtype=np.int64,
        )
        tables = [maximal_patterns(*key) for key in kinds]
        first_row = offsets([len(table) for table in tables])
        places = np.zeros((first_row[-1], np.diff(slots.start).max(initial=1)))
        for first, table in zip(first_row, tables, strict=False):
            places[first : first + len(table), : table.shape[1]] = table
        count = np.diff(first_row)[kind]
        rows = ranges(first_row[kind], first_row[kind + 1])
        return cls(slots.start, offsets(count), np.repeat(np.arange(len(kind)), count), rows, places)

    def entries(self, pattern: Ints) -> tuple[Ints, Ints, Floats]:
        """List, for each slot of each of these patterns: the pattern's position, the slot, and its places."""
        first, stop = self.slot_start[self.resource[pattern]], self.slot_start[self.resource[pattern] + 1]
        index, slot = np.repeat(np.arange(len(pattern)), stop - first), ranges(first, stop)
        return index, slot, self.places[self.row[pattern[index]], slot - first[index]]

    def worth(self, price: Floats) -> Floats:
        """Find what each pattern earns at these slot prices."""
        index, slot, places = self.entries(np.arange(len(self.row)))
        return np.bincount(index, places * price[slot], len(self.row)).astype(float)

    def earnings(self, price: Floats) -> Floats:
        """Find what each resource's best pattern earns."""
        return np.maximum.reduceat(self.worth(price), self.start[:-1]) if len(self.row) else np.empty(0)

    def best(self, worth: Floats) -> Ints:
        """Find each resource's pattern with the highest worth."""
        return np.lexsort((-worth, self.resource))[self.start[:-1]]


@lru_cache(maxsize=4096)
def maximal_patterns(sizes: tuple[float, ...], most: tuple[float, ...], room: float) -> Floats:
    """List a row for each pattern of these falling sizes, with at most `most` places of each."""
    size, table = np.array(sizes), np.zeros((1, len(sizes)))
    paid = int((size > 0).sum())
    table[:, paid:] = most[paid:]
    for index in range(paid):
        left = np.maximum(room + ROUNDING - table @ size, 0)
        fitting = np.minimum(left // size[index], most[index]).astype(np.int64)
        if index == paid - 1:
            table[:, index] = fitting
        elif (fitting + 1).sum() * (paid - index - 1) <= MOST_PATTERNS:
            table = np.repeat(table, fitting + 1, axis=0)
            table[:, index] = ranges(np.zeros_like(fitting), fitting + 1)
        else:
            shares = np.eye(len(size))[index:paid] / size[index:paid, None]
            return (table[:, None] + left[:, None, None] * shares).reshape(-1, len(size))
    has_space = (table < most) & (size <= room - (table @ size)[:, None])
    return table[~has_space.any(axis=1)]
