"""Budgets and quotas as integer knapsacks, whose columns are the patterns of `patterns`."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.tolerances import ROUNDING, WHOLE
from horizon.solver.budgets.patterns import Patterns
from horizon.solver.budgets.slots import Slots
from horizon.solver.compiling import compiled
from horizon.solver.dual.supplier import Columns, Supplier

FRANK_WOLFE_STEPS = 6
"""For each resource, after each sweep."""


class Knapsacks(Supplier):
    """The supplier of budgets and quotas."""

    pace = 1

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.network.slots.budgets)

    def best_columns(self, price: Floats, inner: Floats) -> Columns:
        worth = self.patterns.worth(price)
        best = self.patterns.best(worth)
        return Columns(self.patterns.entries(best)[2], worth[best])

    def mix(self, price: Floats, inner: Floats, places: Floats) -> "PatternShares":
        best, share = self.patterns.best(self.patterns.worth(price)), np.zeros(len(self.patterns.row))
        share[best], places[:] = 1, self.patterns.entries(best)[2]
        return PatternShares(self.patterns, share, inner)


@dataclass
class PatternShares:
    """The `Mix` of knapsacks: each resource's shares of its patterns add up to 1."""

    patterns: Patterns
    share: Floats
    inner: Floats

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask, places: Floats) -> None:
        shift_shares(self.patterns, fixed, price, rho, filled, self.share, places)

    def copy(self) -> "PatternShares":
        return replace(self, share=self.share.copy())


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
