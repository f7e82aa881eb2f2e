"""Stabilises column generation by keeping the duals in a box around a good estimate.

Each row's resource can be bought just above its estimated price and sold just below it. Wherever the program
does either, that side of the box widens, so the box never changes the final optimum. See Marsten, Hogan and
Blankenship, "The Boxstep method for large-scale optimization" (1975).
"""

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.tolerances import LP_ZERO
from horizon.solver.mip.growing_lp import GrowingLP

BUY, SELL = 0, 1
_GROWTH = 4


class DualBox:
    def __init__(self, lp: GrowingLP) -> None:
        self._lp = lp
        self.centre, self.ceiling, self._first_reach = np.empty(0), np.empty(0), np.empty(0)
        self._reach = np.empty((2, 0))
        self._columns = np.empty((2, 0), dtype=np.int64)

    def add(self, rows: Ints, centre: Floats, reach: Floats) -> None:
        self.centre = np.append(self.centre, centre)
        self.ceiling = np.append(self.ceiling, np.full(len(rows), np.inf))
        self._reach = np.hstack((self._reach, [reach, reach]))
        self._first_reach = np.append(self._first_reach, reach)
        sides = self._sides()[:, len(self.centre) - len(rows) :]
        columns = np.full(sides.shape, -1)
        for side, sign in ((BUY, 1.0), (SELL, -1.0)):
            traded = np.flatnonzero(sides[side] > 0)
            entries = rows[traded], np.arange(len(traded)), np.full(len(traded), -sign)
            columns[side, traded] = self._lp.add_columns(sign * sides[side, traded], *entries)
        self._columns = np.hstack((self._columns, columns))

    def limit(self, index: int, ceiling: float) -> None:
        """Let one resource always be bought at `ceiling`."""
        before = self._sides()
        self.ceiling[index] = ceiling
        self._reprice(before)

    def recentre(self, price: Floats) -> None:
        """Close the box around these prices again."""
        before = self._sides()
        reach = self._first_reach * _GROWTH
        self.centre, self._reach = price.copy(), np.array([reach, reach])
        self._reprice(before)

    def loosen(self, index: Ints, factor: float) -> None:
        """Widen some rows' sides for good."""
        before = self._sides()
        self._first_reach[index] *= factor
        self._reach[:, index] = np.maximum(self._reach[:, index], self._first_reach[index])
        self._reprice(before)

    def widen(self, x: Floats) -> bool:
        """Widen the sides that `x` trades at, and say whether any moved."""
        before = self._sides()
        traded = (self._columns >= 0) & (x[self._columns] > LP_ZERO / 10)
        self._reach[traded & (self._reach < 1e15)] *= _GROWTH
        return self._reprice(before)

    def _sides(self) -> Floats:
        buy, sell = self.centre + self._reach[BUY], np.maximum(self.centre - self._reach[SELL], 0)
        return np.minimum([buy, sell], self.ceiling)

    def _reprice(self, before: Floats) -> bool:
        after = self._sides()
        moved = np.argwhere((after != before) & (self._columns >= 0))
        for side, index in moved.tolist():
            self._lp.set_cost(self._columns[side, index], after[side, index] * (1 if side == BUY else -1))
        return bool(len(moved))
