"""Parts swaths' budgets between a whole number of large looks and a remainder for the smaller ones."""

import time
from dataclasses import dataclass, field

import numpy as np

from horizon.network.knapsack import usable
from horizon.relaxation.cuts import Size
from horizon.relaxation.master import Limit, Master

_ALARM = 50
"""A loss of this many tolerances is not worth measuring exactly before trying the other way."""


@dataclass
class Split:
    """`count` looks of sizes[0] fit in `room`, and the other sizes share the rest."""

    swath: int
    sizes: list[Size]
    room: float
    count: int = 0
    other_count: int | None = None
    """The nearest count on the other side of the relaxation's."""
    rows: list[int] = field(default_factory=list)

    @property
    def most_count(self) -> int:
        return int((self.room + 1e-12) / self.sizes[0].cost)

    def shares(self, count: int) -> tuple[float, float]:
        large = count * self.sizes[0].cost
        return large, usable(tuple(size.cost for size in self.sizes[1:]), max(self.room - large, 0))

    def misfit(self, count: int, aim: float) -> float:
        """Budget that neither size can use counts for far more than straying from the aim."""
        return self.room - sum(self.shares(count)) + 0.05 * self.sizes[0].cost * (count - aim) ** 2


def impose(master: Master, splits: list[Split]) -> None:
    """Add the splits, and turn those the other way where the prices say that it wins back a loss."""
    before, limits = master.merit, []
    master.tidy()
    for split in splits:
        for part, most in zip((split.sizes[:1], split.sizes[1:]), split.shares(split.count), strict=True):
            looks = np.concatenate([size.looks for size in part])
            limits.append(Limit(split.swath, looks, master.network.cost.ravel()[looks], most))
    for split, rows in zip(splits, master.add_limits(limits).reshape(-1, 2), strict=True):
        split.rows = rows.tolist()
    alarm = before + _ALARM * master.tolerance
    master.optimise(cutoff=alarm)
    best, stale = master.merit, master.merit > alarm
    turns = [(split, split.other_count) for split in splits if split.other_count is not None]
    for promise, split, count in _ranked(master, turns):
        if min(promise, best - before) < master.tolerance or master.out_of_time:
            break
        former = _move(master, split, count)
        master.optimise(cutoff=min(best, alarm))
        stale = master.merit >= min(best, alarm)
        if master.merit >= best:
            _move(master, split, former)
        best = min(best, master.merit)
    if stale:
        master.optimise(cutoff=master.hopeless)


def exchange(master: Master, splits: list[Split], good_enough: float, trials: int) -> None:
    """Move splits by a look where that lowers the relaxation.

    A move that fails alone is tried again with the move that its own prices then ask for most, since
    one swath can often give up its small looks only if another takes them.
    """
    moves = [(split, step) for split in splits if len(split.sizes) == 2 for step in (-1, 1)]
    best, tried = master.merit, set()

    def options() -> list[tuple[float, Split, int]]:
        return _ranked(master, [(s, n) for s, step in moves if (n := _next_count(s, step)) is not None])

    ranking = options()
    # Half of the time is kept for the paths that are still to be fixed.
    deadline = (time.time() + master.deadline) / 2
    while trials > 0 and best > good_enough and time.time() < deadline:
        fresh = (
            move for move in ranking if move[0] > master.tolerance and (move[1].swath, move[2]) not in tried
        )
        if not (move := next(fresh, None)):
            break
        trials -= 1
        _, split, count = move
        tried.add((split.swath, count))
        undo = [(split, _move(master, split, count))]
        master.optimise(cutoff=best)
        if master.merit >= best - master.tolerance:
            for promise, partner, count in [move for move in options() if move[1] is not split][:1]:
                if promise > master.merit - best:
                    undo.append((partner, _move(master, partner, count)))
                    master.optimise(cutoff=best)
        if master.merit >= best - master.tolerance:
            for split, count in undo:
                _move(master, split, count)
            master.optimise()
        best, ranking = master.merit, options()
        master.tidy()


def _next_count(split: Split, step: int) -> int | None:
    counts = [n for n in (split.count + step, split.count + 2 * step) if 0 <= n <= split.most_count]
    return min(counts, key=lambda count: split.misfit(count, split.count), default=None)


def _ranked(master: Master, moves: list[tuple[Split, int]]) -> list[tuple[float, Split, int]]:
    """The moves with the most that each could gain at the current prices, best first."""
    promises = (
        (
            float(master.price[split.rows] @ np.subtract(split.shares(count), split.shares(split.count))),
            split,
            count,
        )
        for split, count in moves
    )
    return sorted(promises, key=lambda move: -move[0])


def _move(master: Master, split: Split, count: int) -> int:
    former, split.count = split.count, count
    for row, most in zip(split.rows, split.shares(count), strict=True):
        master.set_most(row, most)
    return former
