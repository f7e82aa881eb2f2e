"""Rounds the relaxation to a plan, a few decisions at a time, generating columns after each.

First each swath's budget is split into whole numbers of large looks and a remainder for the smaller
ones. What is left is close to an assignment problem, and its few fractional paths are then fixed.
"""

import math

import numpy as np

from horizon.network.network import Looks
from horizon.primal.splits import Split, exchange, impose
from horizon.problem.arrays import Floats
from horizon.relaxation.cuts import WHOLE_WITHIN, Size
from horizon.relaxation.master import Master

_SHARE_OF_SPLITS = 0.3
_SHARE_OF_PATHS = 0.2
_SHARE_HELD = 0.2
"""Of the swaths that are whole already, each round. A fraction would otherwise wander through them all."""
_NEIGHBOURHOOD = 30
"""Swaths this close that share a fractional cell are not split at once: both would shed it on the other."""
_EXCHANGES, _STOPS_TIMES_EXCHANGES = 40, 150_000
"""A large network gets fewer exchanges, since each costs more."""


class Dive:
    """With `varied`, the order and direction of the rounding are partly random."""

    def __init__(
        self, master: Master, sizes: list[list[Size]], random: np.random.Generator, varied: bool
    ) -> None:
        self._master, self._random = master, random
        rooms = master.network.room.tolist()
        self._open = {
            swath: Split(swath, own, rooms[swath]) for swath, own in enumerate(sizes) if len(own) > 1
        }
        self._made: list[Split] = []
        self._noise = 0.25 * varied
        self._bias = random.uniform(0, 0.3) * varied
        self._order = random.choice((-1, 1)) if varied else 1

    def follow(self, looks: Looks, share: float) -> None:
        """Split a random share of the swaths, in runs, as a known plan does."""
        taken = np.bincount(looks.look, minlength=self._master.network.cost.size)
        runs = np.cumsum(self._random.random(len(self._master.network.room)) < 0.2)
        followed = (self._random.random(len(runs) + 1) < share)[runs]
        if splits := [split for swath, split in self._open.items() if followed[swath]]:
            for split in splits:
                split.count = int(taken[split.sizes[0].looks].sum())
            self._master.add_plan(looks)
            self._impose(splits)

    def run(self, good_enough: float) -> Looks:
        """The rounded paths. If time runs out first, they may overspend."""
        master, exchanged = self._master, False
        while not master.out_of_time:
            if splits := self._next_splits(master.use(master.x)):
                self._impose(splits)
            elif not exchanged and master.merit > good_enough:
                trials = min(_EXCHANGES, _STOPS_TIMES_EXCHANGES // max(len(master.network.swath), 1))
                exchange(master, self._made, good_enough, trials)
                exchanged = True
            elif master.merit < master.hopeless and self._fix_paths():
                master.optimise()
                exchanged = True
            else:
                break
        return self._rounded()

    def _impose(self, splits: list[Split]) -> None:
        impose(self._master, splits)
        self._made += splits
        for split in splits:
            del self._open[split.swath]
            if len(split.sizes) > 2:
                self._open[split.swath] = Split(split.swath, split.sizes[1:], split.shares(split.count)[1])

    def _next_splits(self, taken: Floats) -> list[Split]:
        """Some of the swaths whose looks would not fit if rounded up, and some that are whole."""
        fractional, whole = [], []
        for split in self._open.values():
            counts = [taken[size.looks].sum() for size in split.sizes]
            rounded_up = sum(
                math.ceil(n - WHOLE_WITHIN) * s.cost for n, s in zip(counts, split.sizes, strict=True)
            )
            if rounded_up > split.room + 1e-12:
                fractional.append((self._order * self._round(split, counts[0]), split.swath))
            elif abs(counts[0] - round(counts[0])) < WHOLE_WITHIN and self._random.random() < _SHARE_HELD:
                split.count, split.other_count = round(counts[0]), None
                whole.append(split)
        return (
            self._independent([swath for _, swath in sorted(fractional)], taken) + whole if fractional else []
        )

    def _round(self, split: Split, count: float) -> float:
        """Choose the split's count, and return how much budget that moves."""
        aim = count - self._bias + self._noise * self._random.uniform(-1, 1)
        near = range(min(max(int(count) - 2, 0), split.most_count), min(int(count) + 3, split.most_count) + 1)
        split.count, *others = sorted(near, key=lambda n: split.misfit(n, aim))
        split.other_count = next((n for n in others if (n - count) * (split.count - count) <= 0), None)
        return abs(split.count - aim) * split.sizes[0].cost

    def _independent(self, swaths: list[int], taken: Floats) -> list[Split]:
        network = self._master.network
        stops = np.flatnonzero(abs(taken - taken.round()) > WHOLE_WITHIN) // 2
        chosen: list[Split] = []
        claimed: set[tuple[int, int]] = set()
        for swath in swaths:
            groups, block = (
                network.group_of_stop[stops[network.swath[stops] == swath]].tolist(),
                swath // _NEIGHBOURHOOD,
            )
            if claimed.isdisjoint((group, block) for group in groups):
                chosen.append(self._open[swath])
                claimed.update((group, block + step) for group in groups for step in (-1, 0, 1))
            if len(chosen) >= _SHARE_OF_SPLITS * len(swaths):
                break
        return chosen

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
