"""The master's two kinds of column: the cells' paths, and the resources' patterns."""

import numpy as np
from scipy.sparse import csr_array

from horizon.model.arrays import Floats, Ints, offsets, ranges
from horizon.solver.budgets.patterns import Patterns
from horizon.solver.cells.cell_problem import CellProblem
from horizon.solver.cells.network import Looks
from horizon.solver.mip.growing_lp import GrowingLP


class PathPool:
    """The distinct paths found so far. Path g, for each group g, is that group's key path."""

    def __init__(self, cells: CellProblem) -> None:
        self._cells, self._seen = cells, set[tuple[int, bytes]]()
        self.group, self.looks, self.start = (
            np.empty(0, np.int64),
            np.empty(0, np.int64),
            np.zeros(1, np.int64),
        )
        self.penalty, self.never_cost = np.empty(0), np.empty(0)

    def __len__(self) -> int:
        return len(self.group)

    def add(self, group: Ints, length: Ints, looks: Ints) -> Ints:
        """Add the paths that are new, and return their numbers."""
        bounds, fresh = offsets(length).tolist(), np.zeros(len(group), dtype=bool)
        for index, number in enumerate(group.tolist()):
            key = number, looks[bounds[index] : bounds[index + 1]].tobytes()
            fresh[index] = key not in self._seen
            self._seen.add(key)
        group, looks, length = group[fresh], looks[np.repeat(fresh, length)], length[fresh]
        penalty, never_cost = self._cells.path_costs(group, np.repeat(np.arange(len(group)), length), looks)
        self.group, self.looks = np.append(self.group, group), np.append(self.looks, looks)
        self.start = np.append(self.start, self.start[-1] + np.cumsum(length))
        self.penalty = np.append(self.penalty, penalty)
        self.never_cost = np.append(self.never_cost, never_cost)
        return np.arange(len(self) - len(group), len(self))

    def looks_of(self, paths: Ints) -> Looks:
        """List the looks of some paths, each marked with its path's position in the list."""
        first, stop = self.start[paths], self.start[paths + 1]
        return Looks(np.repeat(np.arange(len(paths)), stop - first), self.looks[ranges(first, stop)])

    def matrix(self, paths: Ints) -> csr_array:
        """Make a row for each of the paths, with a 1 for each of its looks."""
        looks, bounds = self.looks_of(paths).look, offsets(self.start[paths + 1] - self.start[paths])
        return csr_array(
            (np.ones(len(looks)), looks, bounds), shape=(len(paths), self._cells.network.cost.size)
        )


class PatternMix:
    """For each slot:  looks + sum over patterns of share * (key places - its places) <= key places."""

    def __init__(self, lp: GrowingLP, patterns: Patterns, estimate: Floats, used: Floats) -> None:
        """`used` is what the key paths fill."""
        self._lp, self._patterns, self._used = lp, patterns, used
        worth = patterns.worth(estimate)
        self._key = patterns.best(worth)
        self.places = patterns.entries(self._key)[2]
        """In each slot: the key pattern's, or the fixed one's."""
        self.slot_rows = lp.add_rows(self.places - used)
        self.fixed = np.zeros(len(self._key), dtype=bool)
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
            position = np.concatenate((index, np.arange(len(pattern))))
            self._column[pattern] = self._lp.add_columns(np.zeros(len(pattern)), rows, position, values)
        return bool(len(pattern))

    def better(self, price: Floats, x: Floats) -> tuple[Ints, float, float]:
        """Find the patterns that beat the solution's, what the best earn, and how much more that is."""
        patterns, worth = self._patterns, self._patterns.worth(price)
        best, share = patterns.best(worth), np.where(self._column >= 0, x[self._column], 0)
        shift = np.bincount(patterns.resource, share * (worth - worth[self._key][patterns.resource]))
        short = np.where(self.fixed, 0, worth[best] - worth[self._key] - shift)
        return best[short > 0], float(worth[best].sum()), float(short.sum())

    def fix(self, resources: Ints, places: Floats) -> None:
        """Give these resources the given places, and no others."""
        for row in self._share_row[resources[~self.fixed[resources]]].tolist():
            if row >= 0:
                self._lp.set_rhs(row, 0)
        self.fixed[resources] = True
        start = self._patterns.slot_start
        for slot in ranges(start[resources], start[resources + 1]).tolist():
            self.places[slot] = places[slot]
            self._lp.set_rhs(self.slot_rows[slot], places[slot] - self._used[slot])
