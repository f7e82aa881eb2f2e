"""The most that aircraft can earn at a price for each look: a longest path through (cell, time). Compiled.

Legs are rounded down to whole steps, and a path may return to a cell, though not by way of only one other.
See Christofides, Mingozzi and Toth, "Exact algorithms for the vehicle routing problem" (1981), who call it a
q-route.
"""

from typing import NamedTuple

import numpy as np

from horizon.model.aircraft import LATE_S
from horizon.model.arrays import Floats, Ints
from horizon.solver.compiling import compiled
from horizon.solver.mip.effort import count_work
from horizon.solver.sorties.worth import Records, record

_LABEL = record("best second", "best_from second_from best_step second_step")
"""The two best paths to a cell that come from different cells, with the steps at which they left those."""
_SLACK_S = 3 * LATE_S


class Grid(NamedTuple):
    """A cell's step is the one by which its look has ended."""

    near: Ints
    lag: Ints
    """[cell, n]: the steps from its n-th nearest cell. The last column is for any other cell."""
    first: Ints
    last: Ints
    home: Ints
    labels: Records
    """[step, cell]."""
    leader: Ints
    """The cell with the best path at each step."""
    earned: Floats
    ends: Ints
    """For each step: the most that a sortie of no more steps earns, and its last step and cell."""

    @classmethod
    def of(
        cls, near: Ints, legs: Floats, first: Floats, last: Floats, home: Floats, seconds: float, step: float
    ) -> "Grid":
        """Round times down. `first` and `last` are for the end of a look, and `legs` include it."""
        steps = int((seconds + _SLACK_S) / step) + 1
        first, last = (first - _SLACK_S).clip(step), np.minimum(last, seconds - home) + _SLACK_S
        whole = ((each / step).clip(-1, steps).astype(np.int64) for each in (legs, first, last, home))
        labels, ends = np.zeros((steps, len(near)), _LABEL), np.zeros((steps, 2), np.int64)
        return cls._make((near, *whole, labels, np.zeros(steps, np.int64), np.zeros(steps), ends))

    def solve(self, price: Floats) -> None:
        label_paths(self, price)
        count_work(self.lag.shape[1] * (self.last - self.first).clip(0).sum() / 3 + self.labels.size)


@compiled
def label_paths(grid: Grid, price: Floats) -> None:
    labels, width = grid.labels, grid.near.shape[1]
    for step in range(len(labels)):
        grid.earned[step], grid.ends[step, 1] = 0.0, -1
    for step in range(len(labels)):
        leader = 0
        for cell in range(len(price)):
            own = labels[step, cell]
            if step and step > grid.first[cell]:
                labels[step, cell] = labels[step - 1, cell]
            else:
                own.best = price[cell] if step == grid.first[cell] <= grid.last[cell] else -np.inf
                own.second, own.best_from, own.second_from = -np.inf, -1, -1
            for rank in range(
                width + 1 if grid.first[cell] <= step <= grid.last[cell] and price[cell] > 0 else 0
            ):
                left = step - grid.lag[cell, rank]
                if left < 0:
                    break
                other = grid.near[cell, rank] if rank < width else grid.leader[left]
                label = labels[left, other]
                value = price[cell] + (
                    label.second if label.best_from == cell and rank < width else label.best
                )
                if value > own.second:
                    # A path from a far cell is marked as from none, since any of them may be the true one.
                    mark = other if rank < width else -2 - other
                    if value > own.best:
                        if mark != own.best_from:
                            own.second, own.second_from, own.second_step = (
                                own.best,
                                own.best_from,
                                own.best_step,
                            )
                        own.best, own.best_from, own.best_step = value, mark, left
                    elif mark != own.best_from:
                        own.second, own.second_from, own.second_step = value, mark, left
            leader = cell if own.best > labels[step, leader].best else leader
            lands = step + grid.home[cell]
            if lands < len(labels) and own.best > grid.earned[lands]:
                grid.earned[lands], grid.ends[lands, 0], grid.ends[lands, 1] = own.best, step, cell
        grid.leader[step] = leader
        if step and grid.earned[step - 1] >= grid.earned[step]:
            grid.earned[step] = grid.earned[step - 1]
            grid.ends[step, 0], grid.ends[step, 1] = grid.ends[step - 1, 0], grid.ends[step - 1, 1]


@compiled
def count_looks(grid: Grid, steps: int, looks: Floats) -> None:
    """Add the looks of the best sortie of so many steps."""
    step, cell, barred = grid.ends[steps, 0], grid.ends[steps, 1], -1
    while cell >= 0:
        looks[cell] += 1
        label = grid.labels[step, cell]
        second = barred >= 0 and label.best_from == barred
        mark, step = (label.second_from, label.second_step) if second else (label.best_from, label.best_step)
        cell, barred = (mark, cell) if mark >= -1 else (-2 - mark, -1)


@compiled
def pack_sorties(earned: Floats, turnaround: int, total: Floats, choice: Ints) -> None:
    """Find the most that sorties earn within each number of steps, each after a turnaround: a knapsack."""
    for steps in range(len(total)):
        total[steps], choice[steps] = 0.0, -1
        for own in range(1, min(len(earned), steps - turnaround + 1)):
            if earned[own] + total[steps - turnaround - own] > total[steps]:
                total[steps], choice[steps] = earned[own] + total[steps - turnaround - own], own
