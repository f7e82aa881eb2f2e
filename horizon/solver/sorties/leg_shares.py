"""The least flying that a look at each cell must be charged, however a sortie goes.

Each leg's length is split between its two ends. A look is reached from one cell and left for another, so it
is charged at least its cell's two smallest shares. Any split will do, and a good one loads the cells that are
in demand. It is the dual of the 2-matching relaxation of a tour.
"""

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.sorties.worth import Records

NEAREST = 8
"""Only the legs to these cells are split unevenly."""


def nearest_cells(km: Records, cells: Ints, count: int) -> Ints:
    """[cell, n]: the positions among some cells of those that are nearest to each, as many as there are."""
    near = np.zeros((len(cells), min(count, max(len(cells) - 1, 0))), np.int64)
    for row, cell in enumerate(cells.tolist()):
        apart = np.where(cells == cell, np.inf, km[cell, cells])
        some = np.argpartition(apart, near.shape[1])[: near.shape[1]]
        near[row] = some[np.argsort(apart[some], kind="stable")]
    return near


class LegShares:
    def __init__(self, km: Records, home: Floats) -> None:
        """`home` is each cell's distance from the nearest base or start."""
        every = np.arange(len(km))
        near = nearest_cells(km, every, NEAREST + 1)
        length = km[every[:, None], near].astype(float) * (1 - 1e-6)
        far = length[:, NEAREST] / 2 if near.shape[1] > NEAREST else np.full(len(km), np.inf)
        self._near, self._length = near[:, :NEAREST], length[:, :NEAREST]
        back = self._near[self._near] == every[:, None, None]
        self._mutual, self._back = back.any(axis=2), back @ np.arange(back.shape[2])
        self._share = np.where(self._mutual, self._length / 2, self._length - far[self._near])
        self._others = np.tile(np.minimum(far, home)[:, None], 2)

    @property
    def km(self) -> Floats:
        return np.sort(np.hstack((self._share, self._others)))[:, :2].sum(axis=1)

    def shift(self, looks: Floats, step: float) -> None:
        """Move some of each leg to the end that would use it more often."""
        shares = np.hstack((self._share, self._others))
        used = looks[:, None] * (shares.argsort(kind="stable").argsort() < 2)[:, :-2]
        theirs = used[self._near, self._back]
        moved = self._mutual * step * self._length * (used - theirs) / (used + theirs).clip(1)
        self._share = (self._share + moved).clip(0, self._length)
