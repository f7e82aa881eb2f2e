"""What really fits in a resource.

A pattern is a number of places for each of a resource's slots, with  sum of size * places <= room.
Only full patterns are listed. Where there would be too many, the smallest sizes share what the larger ones
leave as if they could be divided; the mixes of such patterns still include every whole one.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from horizon.network.slots import Slots
from horizon.pricing.compiling import compiled
from horizon.problem.arrays import Floats, Ints, offsets, ranges
from horizon.problem.tolerances import ROUNDING, WHOLE

MOST_PATTERNS = 200
"""For one resource, unless it has more sizes than this."""
_STEPS = ((0, 1, -1, 2, -2), (0, 1), (0, 1), (0,))
"""How far nearby patterns stray from the demand, rounded down, for the largest sizes in turn."""


class Patterns(NamedTuple):
    slot_start: Ints
    start: Ints
    """Resource r's patterns are start[r]:start[r + 1]."""
    resource: Ints
    row: Ints
    places: Floats
    """[row[pattern], n]: its places in the resource's nth slot. Resources that are alike share rows."""

    @classmethod
    def of(cls, slots: Slots) -> "Patterns":
        fitting = (slots.room[slots.resource] + ROUNDING) // np.maximum(slots.size, ROUNDING)
        sizes, most = slots.size.tolist(), np.minimum(slots.offered, fitting).tolist()
        bounds, kinds = slots.start.tolist(), dict[tuple[tuple[float, ...], tuple[float, ...], float], int]()
        kind = np.array(
            [
                kinds.setdefault((tuple(sizes[first:stop]), tuple(most[first:stop]), room), len(kinds))
                for first, stop, room in zip(bounds, bounds[1:], slots.room.tolist(), strict=False)
            ],
            dtype=np.int64,
        )
        tables = [full_patterns(*key) for key in kinds]
        first_row = offsets([len(table) for table in tables])
        places = np.zeros((first_row[-1], np.diff(slots.start).max(initial=1)))
        for first, table in zip(first_row, tables, strict=False):
            places[first : first + len(table), : table.shape[1]] = table
        count = np.diff(first_row)[kind]
        rows = ranges(first_row[kind], first_row[kind + 1])
        return cls(slots.start, offsets(count), np.repeat(np.arange(len(kind)), count), rows, places)

    def entries(self, pattern: Ints) -> tuple[Ints, Ints, Floats]:
        """For each slot of each of these patterns: its pattern's position in the list, itself, its places."""
        first, stop = self.slot_start[self.resource[pattern]], self.slot_start[self.resource[pattern] + 1]
        index, slot = np.repeat(np.arange(len(pattern)), stop - first), ranges(first, stop)
        return index, slot, self.places[self.row[pattern[index]], slot - first[index]]

    def worth(self, price: Floats) -> Floats:
        """What each pattern earns at these slot prices."""
        index, slot, places = self.entries(np.arange(len(self.row)))
        return np.bincount(index, places * price[slot], len(self.row)).astype(float)

    def best(self, score: Floats) -> Ints:
        """Each resource's pattern with the highest score."""
        return np.lexsort((-score, self.resource))[self.start[:-1]]

    def earnings(self, price: Floats) -> Floats:
        """What each resource earns with its best pattern."""
        return np.maximum.reduceat(self.worth(price), self.start[:-1]) if len(self.row) else np.empty(0)


@lru_cache(maxsize=4096)
def full_patterns(sizes: tuple[float, ...], most: tuple[float, ...], room: float) -> Floats:
    """A row for each pattern of these falling sizes, with at most `most` places of each."""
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


class Nearby(NamedTuple):
    """A few whole, full patterns around what each of some resources is asked for."""

    slot: Ints
    """[resource, n]: its nth slot, or -1."""
    places: Floats
    """[resource, candidate, n]."""

    @classmethod
    def of(cls, slots: Slots, resources: Ints, demand: Floats, least: Floats) -> "Nearby":
        """Each slot gets no fewer than `least` places."""
        sizes = np.diff(slots.start)[resources]
        rank = np.arange(sizes.max(initial=1))
        slot = np.where(rank < sizes[:, None], slots.start[resources, None] + rank, -1)
        size, offered, wanted, held = (
            np.append(column, 0.0)[slot][:, None] for column in (slots.size, slots.offered, demand, least)
        )
        steps = [_STEPS[min(n, len(_STEPS) - 1)] if n < rank[-1] else (0,) for n in rank]
        wanted = np.floor(wanted + WHOLE) + np.array(list(product(*steps)))
        places = np.broadcast_to(held, wanted.shape).copy()
        left = slots.room[resources, None] + ROUNDING - (places * size).sum(axis=2)
        # What is asked for, largest size first; then whatever else fits, smallest first.
        for n, aim in [
            *((n, np.minimum(wanted, offered)) for n in rank),
            *((n, offered) for n in rank[::-1]),
        ]:
            fitting = np.maximum(left, 0) // np.maximum(size[..., n], ROUNDING / 1e9)
            more = np.clip(aim[..., n] - places[..., n], 0, fitting)
            places[..., n] += more
            left -= more * size[..., n]
        return cls(slot, places)

    def column(self, values: Floats) -> Floats:
        """A value for each slot, shaped to go with `places`."""
        return np.append(values, 0.0)[self.slot][:, None]

    def chosen(self, candidate: Ints, into: Floats) -> Floats:
        """`into`, with the places of one candidate for each resource."""
        places, real = into.copy(), self.slot >= 0
        places[self.slot[real]] = self.places[np.arange(len(candidate)), candidate][real]
        return places


@compiled
def follow_demand(
    patterns: Patterns,
    held: Ints,
    price: Floats,
    stiffness: Floats,
    filled: Floats,
    share: Floats,
    places: Floats,
    steps: int,
) -> None:
    """Shift each resource's `share` of its patterns toward what the cells have filled, and its `places` too.

    It minimises  sum of max(0, price + stiffness * (filled - places))^2 / stiffness  by pairwise Frank-Wolfe
    steps. Resources that are `held` stay as they are.
    """
    for resource in range(len(held)):
        first = patterns.slot_start[resource]
        sizes = patterns.slot_start[resource + 1] - first
        for _ in range(0 if held[resource] else steps):
            most, least, to, source = -1.0, np.inf, 0, 0
            for pattern in range(patterns.start[resource], patterns.start[resource + 1]):
                worth = 0.0
                for n in range(sizes):
                    rate = price[first + n] + stiffness[first + n] * (filled[first + n] - places[first + n])
                    if rate > 0:
                        worth += rate * patterns.places[patterns.row[pattern], n]
                if worth > most:
                    most, to = worth, pattern
                if worth < least and share[pattern] > 0:
                    least, source = worth, pattern
            if most - least <= ROUNDING * most:
                break
            curvature = 0.0
            for n in range(sizes):
                change = patterns.places[patterns.row[to], n] - patterns.places[patterns.row[source], n]
                curvature += stiffness[first + n] * change * change
            moved = (most - least) / curvature
            moved = moved if moved < share[source] else share[source]
            share[source] -= moved
            share[to] += moved
            for n in range(sizes):
                change = patterns.places[patterns.row[to], n] - patterns.places[patterns.row[source], n]
                places[first + n] += moved * change
