"""Rows that every plan obeys but the relaxation need not: whole large looks crowd out small ones."""

from typing import NamedTuple

import numpy as np

from horizon.bounds.master import Limit, Master
from horizon.bounds.proof import Tradeoff
from horizon.models.network import Network
from horizon.problem.arrays import Floats, Ints, run_starts

WHOLE_WITHIN = 1e-4
_MOST_ROUNDS = 8
_MOST_LARGE_LOOKS = 1000


class Size(NamedTuple):
    """The looks that one swath offers at one cost."""

    cost: float
    looks: Ints


def sizes_by_swath(network: Network) -> list[list[Size]]:
    """Each swath's sizes, largest first. Free looks are left out."""
    look = np.flatnonzero(np.isfinite(network.cost.ravel()) & (network.cost.ravel() > 0))
    look = look[np.lexsort((-network.cost.ravel()[look], network.swath[look // 2]))]
    cost, swath = network.cost.ravel()[look], network.swath[look // 2]
    begins = np.flatnonzero(run_starts(swath) | run_starts(cost))
    sizes: list[list[Size]] = [[] for _ in network.room]
    for begin, looks in zip(begins, np.split(look, begins[1:]), strict=False):
        sizes[swath[begin]].append(Size(float(cost[begin]), looks))
    return sizes


def tighten(master: Master, sizes: list[list[Size]]) -> list[Tradeoff]:
    """Solve the relaxation, adding cuts for as long as they raise it."""
    proofs = [master.optimise()]
    cells = np.repeat(master.network.count[master.network.group_of_stop], 2)
    for _ in range(_MOST_ROUNDS):
        taken, before = master.use(master.x), master.value
        cuts = [
            cut
            for swath, room in enumerate(master.network.room.tolist())
            for split in range(len(sizes[swath]))
            if (cut := _cut(swath, room + 1e-12, sizes[swath], split, taken, cells))
        ]
        if not cuts or master.out_of_time:
            break
        master.add_limits(cuts)
        proofs.append(master.optimise())
        if master.value - before < 2 * master.tolerance:
            break
    return proofs


def _cut(swath: int, room: float, sizes: list[Size], split: int, taken: Floats, cells: Ints) -> Limit | None:
    """A violated row between the count of looks in sizes[:split + 1] and some looks of the next size."""
    cost, large = sizes[split].cost, np.concatenate([size.looks for size in sizes[: split + 1]])
    count = taken[large].sum()
    whole = int(count + WHOLE_WITHIN)
    if count - whole < WHOLE_WITHIN or room / cost > _MOST_LARGE_LOOKS:
        return None
    if (whole + 1) * cost > room:
        return Limit(swath, large, np.full(len(large), cost), room // cost * cost)
    if split + 1 == len(sizes):
        return None
    small_cost, offered = sizes[split + 1]
    counts = np.arange(int(room / cost) + 1)
    fitting = np.floor((room - counts * cost) / small_cost)
    small = offered[taken[offered] > (whole + 1 - count) * cells[offered]]
    if cells[small].sum() >= fitting[whole]:
        small = offered
    fitting = np.minimum(fitting, cells[small].sum())
    # The row joins the two nearest whole counts; its right side is the maximum over all of them.
    slope = fitting[whole] - fitting[whole + 1]
    most = (fitting + slope * counts).max()
    if taken[small].sum() + slope * count < most + 0.02:
        return None
    share = np.concatenate((np.full(len(large), slope), np.ones(len(small)))) * small_cost
    return Limit(swath, np.concatenate((large, small)), share, most * small_cost)
