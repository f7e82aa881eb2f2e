"""Budgets and quotas as integer knapsacks, whose columns are patterns.

A pattern is a number of places for each of a resource's slots, with  sum of size * places <= room,  as in
Gilmore and Gomory, "A linear programming approach to the cutting-stock problem" (1961). Only maximal patterns
are listed. Where there would be too many, the smallest sizes share what the larger ones leave as if they
could be divided. The mixes of such patterns still include every whole one, so bounds stay true.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from horizon.network.slots import Slots
from horizon.pricing.compiling import compiled
from horizon.pricing.resource import Columns
from horizon.problem.arrays import Floats, Ints, Mask, offsets, ranges
from horizon.problem.tolerances import ROUNDING, WHOLE

MOST_PATTERNS = 200
"""For one resource, unless it has more sizes than this."""
FRANK_WOLFE_STEPS = 6
"""For each resource, after each sweep."""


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

    def best(self, worth: Floats) -> Ints:
        """Find each resource's pattern with the highest worth."""
        return np.lexsort((-worth, self.resource))[self.start[:-1]]


class Knapsacks:
    """The `ResourceKind` of budgets and quotas."""

    pace = 1

    def __init__(self, slots: Slots) -> None:
        self.slots, self.patterns = slots, Patterns.of(slots)

    def best_columns(self, price: Floats) -> Columns:
        worth = self.patterns.worth(price)
        best = self.patterns.best(worth)
        return Columns(self.patterns.entries(best)[2], worth[best])

    def overdrawn(self, filled: Floats) -> Mask:
        return self.slots.overdrawn(filled)

    def mix(self, price: Floats) -> "PatternShares":
        best, share = self.patterns.best(self.patterns.worth(price)), np.zeros(len(self.patterns.row))
        share[best] = 1
        return PatternShares(self.patterns, share, self.patterns.entries(best)[2])


class PatternShares:
    """The `Mix` of knapsacks: each resource's shares of its patterns add up to 1."""

    def __init__(self, patterns: Patterns, share: Floats, places: Floats) -> None:
        self._patterns, self._share, self.places = patterns, share, places

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask) -> None:
        shift_shares(self._patterns, fixed, price, rho, filled, self._share, self.places)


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


@compiled
def shift_shares(
    patterns: Patterns, fixed: Mask, price: Floats, rho: Floats, filled: Floats, share: Floats, places: Floats
) -> None:
    """Move share from each resource's worst pattern in use to its best, as far as a line search says.

    These are the pairwise steps of Lacoste-Julien and Jaggi, "On the global linear convergence of
    Frank-Wolfe optimization variants" (2015).
    """
    for resource in range(len(fixed)):
        first = patterns.slot_start[resource]
        sizes = patterns.slot_start[resource + 1] - first
        for _ in range(0 if fixed[resource] else FRANK_WOLFE_STEPS):
            most, least, best, worst = -1.0, np.inf, 0, 0
            for pattern in range(patterns.start[resource], patterns.start[resource + 1]):
                worth = 0.0
                for n in range(sizes):
                    rate = price[first + n] + rho[first + n] * (filled[first + n] - places[first + n])
                    if rate > 0:
                        worth += rate * patterns.places[patterns.row[pattern], n]
                if worth > most:
                    most, best = worth, pattern
                if worth < least and share[pattern] > 0:
                    least, worst = worth, pattern
            if most - least <= ROUNDING * most:
                break
            to, source, curvature = patterns.row[best], patterns.row[worst], 0.0
            for n in range(sizes):
                curvature += rho[first + n] * (patterns.places[to, n] - patterns.places[source, n]) ** 2
            moved = min((most - least) / curvature, share[worst])
            share[worst] -= moved
            share[best] += moved
            for n in range(sizes):
                places[first + n] += moved * (patterns.places[to, n] - patterns.places[source, n])


class Nearby(NamedTuple):
    """The few whole, maximal patterns that a rounding chooses from, for each of some resources."""

    slot: Ints
    """[resource, n]: its nth slot, or -1."""
    places: Floats
    """[resource, candidate, n]."""

    @classmethod
    def of(cls, slots: Slots, resources: Ints, demand: Floats, least: Floats) -> "Nearby":
        """Round the demand several ways.

        Candidate 0 rounds it down. No slot gets fewer than `least` places.
        """
        sizes = np.diff(slots.start)[resources]
        rank = np.arange(sizes.max(initial=1))
        slot = np.where(rank < sizes[:, None], slots.start[resources, None] + rank, -1)
        size, offered, wanted, held = (
            np.append(column, 0.0)[slot][:, None] for column in (slots.size, slots.offered, demand, least)
        )
        # The largest size strays by up to two places, and the next two by one. The smallest takes the rest.
        steps = [(0,) if n > 2 or n == rank[-1] else (0, 1) if n else (0, 1, -1, 2, -2) for n in rank]
        wanted = np.floor(wanted + WHOLE) + np.array(list(product(*steps)))
        places = np.broadcast_to(held, wanted.shape).copy()
        left = slots.room[resources, None] + ROUNDING - (places * size).sum(axis=2)
        asked_for, whatever_fits = np.minimum(wanted, offered), offered
        for order, aim in ((rank, asked_for), (rank[::-1], whatever_fits)):
            for n in order:
                fitting = np.maximum(left, 0) // np.maximum(size[..., n], ROUNDING / 1e9)
                more = np.clip(aim[..., n] - places[..., n], 0, fitting)
                places[..., n] += more
                left -= more * size[..., n]
        return cls(slot, places)

    def gather(self, values: Floats) -> Floats:
        """Shape a value for each slot to go with `places`."""
        return np.append(values, 0.0)[self.slot][:, None]

    def chosen(self, candidate: Ints, into: Floats) -> Floats:
        """Copy `into`, with the places of one candidate for each resource."""
        places, real = into.copy(), self.slot >= 0
        places[self.slot[real]] = self.places[np.arange(len(candidate)), candidate][real]
        return places
