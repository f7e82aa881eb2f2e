"""The distinct paths found so far. Path g, for each group g, is that group's key path."""

import numpy as np
from scipy.sparse import csr_array

from horizon.network.network import Looks, Network
from horizon.problem.arrays import Ints, offsets, ranges


class PathPool:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._seen: set[tuple[int, bytes]] = set()
        self.group, self.start, self.looks = (
            np.empty(0, np.int64),
            np.zeros(1, np.int64),
            np.empty(0, np.int64),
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
        penalty, never_cost = self._network.path_costs(group, np.repeat(np.arange(len(group)), length), looks)
        self.group, self.looks = np.append(self.group, group), np.append(self.looks, looks)
        self.start = np.append(self.start, self.start[-1] + np.cumsum(length))
        self.penalty, self.never_cost = (
            np.append(self.penalty, penalty),
            np.append(self.never_cost, never_cost),
        )
        return np.arange(len(self) - len(group), len(self))

    def forget(self, paths: Ints) -> None:
        """Let these paths be added again, under new numbers."""
        for path in paths.tolist():
            self._seen.discard(
                (self.group[path], self.looks[self.start[path] : self.start[path + 1]].tobytes())
            )

    def looks_of(self, paths: Ints) -> Looks:
        """The looks of some paths, each marked with its path's position in the list."""
        first, stop = self.start[paths], self.start[paths + 1]
        return Looks(np.repeat(np.arange(len(paths)), stop - first), self.looks[ranges(first, stop)])

    def matrix(self, paths: Ints) -> csr_array:
        """A row for each of the paths, with a 1 for each of its looks."""
        looks, bounds = self.looks_of(paths).look, offsets(self.start[paths + 1] - self.start[paths])
        return csr_array((np.ones(len(looks)), looks, bounds), shape=(len(paths), self._network.cost.size))
