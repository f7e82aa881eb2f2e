"""A mix for resources with too many columns to list: it keeps a few, and a better one is added now and then.

That is simplicial decomposition; see Hearn, Lawphongpanich and Ventura, "Restricted simplicial decomposition"
(1987). Share moves between the columns by pairwise Frank-Wolfe steps, as between a knapsack's patterns.
"""

from collections.abc import Callable
from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.tolerances import ROUNDING
from horizon.solver.compiling import compiled
from horizon.solver.mip.effort import count_work

POOL = 16
"""Columns in each piece's mix."""
FRANK_WOLFE_STEPS = 2
"""For each piece, after each sweep."""


class ColumnPool(NamedTuple):
    """The columns of some pieces, which are mixed apart. One may be a mix of those that had no room."""

    start: Ints
    """Piece t's slots are start[t]:start[t + 1]."""
    share: Floats
    """[piece, column]."""
    amounts: Floats
    """[slot, layer, column]: in layer 0 its places, and in any other something else that it pays for."""
    used: Mask
    """Whether any column has a place in each slot."""
    fees: Floats
    """[slot, layer]: what each unit pays."""
    worth: Floats
    """Working space: that of each column of one piece."""


class PooledMix:
    """A `supplier.Mix`. Once in `pace` sweeps it asks `offer` for a good column at the latest prices."""

    def __init__(
        self,
        start: Ints,
        pace: int,
        offer: Callable[[Floats], Floats],
        price: Floats,
        inner: Floats,
        places: Floats,
    ) -> None:
        self.inner, self._pace, self._offer, self._sweeps = inner, pace, offer, 0
        column = np.atleast_2d(offer(price)).T
        amounts, share = np.zeros((*column.shape, POOL)), np.zeros((len(start) - 1, POOL))
        amounts[..., 0], share[:, 0], places[:] = column, 1, column[:, 0]
        self.pool = ColumnPool(start, share, amounts, places > 0, np.zeros(column.shape), np.empty(POOL))

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask, places: Floats) -> None:
        self._sweeps += 1
        if self._sweeps % self._pace == 0:
            add_columns(self.pool, price, self._column(price, rho, places))
        shift_columns(self.pool, price, rho, filled, places)
        count_work(POOL * FRANK_WOLFE_STEPS * len(price))

    def copy(self) -> Self:
        twin = copy(self)
        twin.pool = deepcopy(self.pool)
        return twin

    def _column(self, price: Floats, rho: Floats, places: Floats) -> Floats:
        """Find the next column, as [layer, slot]."""
        return np.ascontiguousarray(np.atleast_2d(self._offer(price)))


@compiled
def _add_worth(pool: ColumnPool, slot: int, price: float) -> None:
    for layer in range(pool.fees.shape[1]):
        rate = price * (layer == 0) - pool.fees[slot, layer]
        if rate != 0:
            for column in range(POOL):
                pool.worth[column] += rate * pool.amounts[slot, layer, column]


@compiled
def shift_columns(pool: ColumnPool, price: Floats, rho: Floats, filled: Floats, places: Floats) -> None:
    """Move share from each piece's worst column in use to its best, as far as a line search says."""
    for piece in range(len(pool.share)):
        first, stop, amounts = pool.start[piece], pool.start[piece + 1], pool.amounts
        for _ in range(FRANK_WOLFE_STEPS):
            for column in range(POOL):
                pool.worth[column] = 0.0
            for slot in range(first, stop):
                if pool.used[slot]:
                    _add_worth(pool, slot, max(price[slot] + rho[slot] * (filled[slot] - places[slot]), 0.0))
            best, worst = 0, -1
            for column in range(POOL):
                best = column if pool.worth[column] > pool.worth[best] else best
                if pool.share[piece, column] > 0 and (worst < 0 or pool.worth[column] < pool.worth[worst]):
                    worst = column
            if pool.worth[best] <= pool.worth[worst]:
                break
            curvature = 0.0
            for slot in range(first, stop):
                if pool.used[slot]:
                    curvature += rho[slot] * (amounts[slot, 0, best] - amounts[slot, 0, worst]) ** 2
            moved = min((pool.worth[best] - pool.worth[worst]) / curvature, pool.share[piece, worst])
            pool.share[piece, worst] -= moved
            pool.share[piece, best] += moved
            for slot in range(first, stop):
                if pool.used[slot]:
                    places[slot] += moved * (amounts[slot, 0, best] - amounts[slot, 0, worst])


@compiled
def add_columns(pool: ColumnPool, price: Floats, new: Floats) -> None:
    """Give each piece its part of a new column, unless it has one of the same worth.

    The two columns with the least share are merged to make room.
    """
    for piece in range(len(pool.share)):
        first, stop, share, worth = pool.start[piece], pool.start[piece + 1], pool.share[piece], 0.0
        for column in range(POOL):
            pool.worth[column] = 0.0
        for slot in range(first, stop):
            pool.used[slot] |= new[0, slot] > 0
            if pool.used[slot]:
                _add_worth(pool, slot, price[slot])
                for layer in range(len(new)):
                    worth += (price[slot] * (layer == 0) - pool.fees[slot, layer]) * new[layer, slot]
        least, next_least, known = 0, 1, False
        for column in range(POOL):
            known = known or abs(pool.worth[column] - worth) <= ROUNDING * abs(worth)
            if column and (share[column], pool.worth[column]) < (share[least], pool.worth[least]):
                least, next_least = column, least
            elif column and share[column] < share[next_least]:
                next_least = column
        if not known:
            part = share[least] / (share[least] + share[next_least]) if share[least] else 0.0
            share[next_least], share[least] = share[next_least] + share[least], 0.0
            for slot in range(first, stop):
                for layer in range(len(new) if pool.used[slot] else 0):
                    own = pool.amounts[slot, layer]
                    own[next_least] += part * (own[least] - own[next_least])
                    own[least] = new[layer, slot]
