"""Rounds the relaxation to a plan, a few decisions at a time, generating columns after each.

First each swath's budget is split into whole numbers of large looks and a remainder for the smaller
ones. What is left is close to an assignment problem, and its few fractional paths are then fixed.
"""

import math
from typing import NamedTuple

import numpy as np

from horizon.bounds.cuts import WHOLE_WITHIN, Size
from horizon.bounds.master import Limit, Master
from horizon.models.knapsack import usable
from horizon.models.network import Looks
from horizon.problem.arrays import Floats

_SHARE_OF_SPLITS = 0.3
_SHARE_OF_PATHS = 0.2
_NEIGHBOURHOOD = 30
"""Swaths this close that share a fractional cell are not split at once: both would shed it on the other."""


class _Split(NamedTuple):
    """Ways to part a swath's budget between its largest open size and the rest, best first."""

    distance: float
    swath: int
    ways: list[tuple[float, float]]


class Dive:
    def __init__(
        self, master: Master, sizes: list[list[Size]], random: np.random.Generator, noise: float
    ) -> None:
        self._master, self._random, self._noise = master, random, noise
        self._open, self._room = list(sizes), master.network.room.copy()

    def follow(self, looks: Looks, share: float) -> None:
        """Split a random share of the swaths, in runs, as a known plan does."""
        taken = np.bincount(looks.look, minlength=self._master.network.cost.size)
        runs = np.cumsum(self._random.random(len(self._open)) < 0.2)
        splits = []
        for swath in np.flatnonzero((self._random.random(len(runs) + 1) < share)[runs]).tolist():
            if len(self._open[swath]) > 1:
                splits.append(_Split(0, swath, [self._way(swath, taken[self._open[swath][0].looks].sum())]))
        if splits:
            self._master.add_plan(looks)
            self._apply(splits)

    def run(self) -> Looks:
        """The rounded paths. If time runs out first, they may overspend."""
        master = self._master
        while not master.out_of_time:
            taken = master.use(master.x)
            if splits := [split for swath in range(len(self._open)) if (split := self._split(swath, taken))]:
                self._apply(self._independent(sorted(splits), taken))
            elif self._fix_paths():
                master.optimise()
            else:
                break
        return self._rounded()

    def _way(self, swath: int, count: float) -> tuple[float, float]:
        largest, *rest = self._open[swath]
        left = max(self._room[swath] - count * largest.cost, 0)
        return count * largest.cost, usable(tuple(size.cost for size in rest), left)

    def _split(self, swath: int, taken: Floats) -> _Split | None:
        sizes, room = self._open[swath], self._room[swath] + 1e-12
        if len(sizes) < 2:
            return None
        counts = [taken[size.looks].sum() for size in sizes]
        if (
            sum(math.ceil(n - WHOLE_WITHIN) * size.cost for n, size in zip(counts, sizes, strict=True))
            <= room
        ):
            return None
        count, cost = counts[0], sizes[0].cost
        aim = count + self._noise * self._random.uniform(-0.5, 0.5)
        near = range(max(int(count) - 2, 0), min(int(count) + 3, int(room / cost)) + 1)
        # Budget that neither size can use counts for far more than straying from the relaxation.
        best, *others = sorted(
            near, key=lambda n: room - sum(self._way(swath, n)) + 0.05 * cost * (n - aim) ** 2
        )
        opposite = [n for n in others if (n - count) * (best - count) <= 0]
        return _Split(abs(best - aim) * cost, swath, [self._way(swath, n) for n in [best, *opposite[:1]]])

    def _independent(self, splits: list[_Split], taken: Floats) -> list[_Split]:
        network = self._master.network
        stops = np.flatnonzero(abs(taken - taken.round()) > WHOLE_WITHIN) // 2
        swath, group = network.swath[stops], network.group_of_stop[stops]
        chosen: list[_Split] = []
        claimed: set[tuple[int, int]] = set()
        for split in splits:
            groups, block = group[swath == split.swath].tolist(), split.swath // _NEIGHBOURHOOD
            if claimed.isdisjoint((number, block) for number in groups):
                chosen.append(split)
                claimed.update((number, block + step) for number in groups for step in (-1, 0, 1))
            if len(chosen) >= _SHARE_OF_SPLITS * len(splits):
                break
        return chosen

    def _apply(self, splits: list[_Split]) -> None:
        master, before = self._master, self._master.merit
        limits = []
        for split in splits:
            sizes = self._open[split.swath]
            for part, most in zip((sizes[:1], sizes[1:]), split.ways[0], strict=True):
                looks = np.concatenate([size.looks for size in part])
                limits.append(Limit(split.swath, looks, master.network.cost.ravel()[looks], most))
        rows = master.add_limits(limits).reshape(-1, 2)
        master.optimise()
        self._reconsider(splits, rows, before)
        for split, (_, rest) in zip(splits, rows, strict=True):
            self._open[split.swath], self._room[split.swath] = self._open[split.swath][1:], master.most[rest]

    def _reconsider(self, splits: list[_Split], rows: np.ndarray, before: float) -> None:
        """Try the other way for splits whose prices say that it might win back what was lost."""
        master = self._master

        def take(index: int, way: int) -> None:
            for row, most in zip(rows[index], splits[index].ways[way], strict=True):
                master.set_most(row, most)

        change = np.array([np.subtract(split.ways[-1], split.ways[0]) for split in splits])
        promise, best, stale = (master.price[rows] * change).sum(axis=1), master.merit, False
        for index in np.argsort(-promise, kind="stable").tolist():
            if min(promise[index], best - before) < master.tolerance or master.out_of_time:
                break
            take(index, 1)
            master.optimise(cutoff=best)
            stale = master.merit >= best
            if stale:
                take(index, 0)
            best = min(best, master.merit)
        if stale:
            master.optimise()

    def _fix_paths(self) -> bool:
        """Round up the most nearly whole paths that fit, one for each group."""
        master, group = self._master, self._master.pool.group
        fraction = master.x % 1
        paths = np.flatnonzero((fraction > WHOLE_WITHIN) & (fraction < 1 - WHOLE_WITHIN))
        paths = paths[np.argsort(-fraction[paths], kind="stable")]
        held = np.flatnonzero(master.fixed)
        left, uses = master.most - master.fixed[held] @ master.row_use(held), master.row_use(paths)
        wanted, done = _SHARE_OF_PATHS * len(np.unique(group[paths])), set()
        for index, path in enumerate(paths.tolist()):
            span, times = slice(*uses.indptr[index : index + 2]), math.ceil(master.x[path])
            rows, need = uses.indices[span], uses.data[span] * (times - master.fixed[path])
            if group[path] not in done and times > master.fixed[path] and (need <= left[rows] + 1e-9).all():
                master.fix(path, times)
                left[rows] -= need
                done.add(group[path])
                if len(done) >= wanted:
                    break
        return bool(done)

    def _rounded(self) -> Looks:
        """Give each cell a path, by rounding each group's running total."""
        master, count = self._master, self._master.network.count
        order = np.argsort(master.pool.group, kind="stable")
        reached = np.cumsum(np.maximum(master.x[order], 0))
        paths = order[np.minimum(np.searchsorted(reached, np.arange(count.sum()) + 0.5), len(order) - 1)]
        return master.pool.looks_of(paths)
