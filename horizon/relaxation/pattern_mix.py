"""The patterns' side of the relaxation."""

import numpy as np
from scipy.sparse import coo_array

from horizon.mip.growing_lp import GrowingLP
from horizon.pricing.patterns import Patterns
from horizon.problem.arrays import Floats, Ints, ranges


class PatternMix:
    """For each slot:  looks + sum over patterns of share * (key places - its places) <= key places."""

    def __init__(self, lp: GrowingLP, patterns: Patterns, estimate: Floats, used: Floats) -> None:
        """`used` is what the key paths fill."""
        self._lp, self._patterns, self._used = lp, patterns, used
        worth = patterns.worth(estimate)
        self._key = patterns.best(worth)
        self.places = patterns.entries(self._key)[2]
        """In each slot: the key pattern's, or the held one's."""
        self.slot_rows = lp.add_rows(self.places - used)
        self.held = np.zeros(len(self._key), dtype=bool)
        self._share_row, self._column = np.full(len(self._key), -1), np.full(len(worth), -1)
        worth[self._key] = -np.inf
        self.add(patterns.best(worth))

    def add(self, pattern: Ints) -> bool:
        """Add those that are new as columns, and say whether any was."""
        resource = self._patterns.resource
        pattern = pattern[(self._column[pattern] < 0) & (pattern != self._key[resource[pattern]])]
        if len(pattern):
            rowless = resource[pattern][self._share_row[resource[pattern]] < 0]
            self._share_row[rowless] = self._lp.add_rows(np.ones(len(rowless)))
            index, slot, places = self._patterns.entries(pattern)
            rows = np.concatenate((self.slot_rows[slot], self._share_row[resource[pattern]]))
            values = np.concatenate((self.places[slot] - places, np.ones(len(pattern))))
            entries = values, (rows, np.concatenate((index, np.arange(len(pattern)))))
            matrix = coo_array(entries, shape=(self._lp.shape[0], len(pattern))).tocsc()
            matrix.eliminate_zeros()
            self._column[pattern] = self._lp.add_columns(np.zeros(len(pattern)), matrix)
        return bool(len(pattern))

    def better(self, price: Floats, x: Floats) -> tuple[Ints, float, float]:
        """The patterns that beat the solution's; the most that all can earn; and how much more that is."""
        patterns, worth = self._patterns, self._patterns.worth(price)
        best, share = patterns.best(worth), np.where(self._column >= 0, x[self._column], 0)
        shift = np.bincount(patterns.resource, share * (worth - worth[self._key][patterns.resource]))
        short = np.where(self.held, 0, worth[best] - worth[self._key] - shift)
        return best[short > 0], float(worth[best].sum()), float(short.sum())

    def hold(self, resources: Ints, places: Floats) -> None:
        """Give these resources the given places, and no others."""
        for row in self._share_row[resources[~self.held[resources]]].tolist():
            if row >= 0:
                self._lp.set_rhs(row, 0)
        self.held[resources] = True
        start = self._patterns.slot_start
        for slot in ranges(start[resources], start[resources + 1]).tolist():
            self.places[slot] = places[slot]
            self._lp.set_rhs(self.slot_rows[slot], places[slot] - self._used[slot])
