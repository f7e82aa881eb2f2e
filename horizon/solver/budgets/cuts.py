"""Cutting planes: rows that some best plan obeys, but a mix of patterns need not.

    small looks at chosen cells + slope * large looks <= most

Patterns count places, not cells. Say that a budget holds one large look or four small ones, and only two
cells want a small one. The mix "half of each" has half a large place and two small ones, so it serves both
cells and half of a third, which no plan can. The row is an edge of the convex hull of the patterns, when the
chosen cells can fill no more places than there are of them.

Swaths of one instant are also cut together, since they could otherwise each take half of one cell. For the
idea, see Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs" (2001).
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, numbered_pairs, offsets, run_starts
from horizon.model.proof import Tradeoff
from horizon.model.tolerances import ROUNDING, SLACK
from horizon.solver.budgets.master import Cut, Master
from horizon.solver.cells.network import Network
from horizon.solver.cells.numbering import stop_of

LEAST_VIOLATION = 0.005
"""In small looks."""
MOST_TOGETHER = 8
"""The most swaths of one instant that are cut as one."""
_MOST_LARGE_LOOKS = 400
"""Budgets that fit more are as good as divisible."""


class _Sizes(NamedTuple):
    """Two neighbouring sizes of look on some budgets. The large looks include any that are larger still."""

    rooms: tuple[float, ...]
    large_cost: float
    large: Ints
    small_cost: float
    small: Ints


def tighten(master: Master) -> Iterator[Tradeoff]:
    """Solve the relaxation, adding cuts for as long as they raise it, and yield each bound."""
    yield master.optimise()
    network = master.network
    instant = np.searchsorted(network.times, network.times)
    candidates = [*_sizes(network, np.arange(len(instant)), 1), *_sizes(network, instant, 2)]
    before = -np.inf
    while master.value - before >= 2 * master.tolerance:
        taken, before = master.use(), master.value
        cuts = [cut for sizes in candidates if (cut := _violated_cut(network, sizes, taken))]
        if not cuts or master.out_of_time:
            break
        master.close_box()
        master.add_cuts(cuts)
        yield master.optimise()


def _sizes(network: Network, bundle_of_swath: Ints, fewest: int) -> Iterator[_Sizes]:
    """List the neighbouring sizes in each bundle of at least `fewest` swaths.

    A bundle has its first's number.
    """
    cost = network.cost.ravel()
    look = np.flatnonzero(np.isfinite(cost) & (cost > 0))
    size, bundle, size_cost = numbered_pairs(bundle_of_swath[network.swath[stop_of(look)]], cost[look])
    look, begin = look[np.argsort(size, kind="stable")], offsets(np.bincount(size))
    room = network.scenario.resources.by_swath(network.slots.room) + 5 * ROUNDING
    swaths, largest = np.bincount(bundle_of_swath), np.searchsorted(bundle, bundle)
    for small in np.flatnonzero(~run_starts(bundle)).tolist():
        rooms = tuple(room[bundle[small] : bundle[small] + swaths[bundle[small]]].tolist())
        large_cost, small_cost = size_cost[small - 1 : small + 1].tolist()
        if fewest <= len(rooms) <= MOST_TOGETHER and sum(rooms) / large_cost <= _MOST_LARGE_LOOKS:
            larger, smaller = (
                look[begin[largest[small]] : begin[small]],
                look[begin[small] : begin[small + 1]],
            )
            yield _Sizes(rooms, large_cost, larger, small_cost, smaller)


def _violated_cut(network: Network, sizes: _Sizes, taken: Floats) -> Cut | None:
    """Find the more violated of two rows: over all cells, or over those whose small looks are taken most."""
    count, fitting = taken[sizes.large].sum(), _fitting(sizes.rooms, sizes.large_cost, sizes.small_cost)
    # A second look at one instant gains nothing unless it is owed, so a cell's looks there count as one.
    stop = sizes.small // 2
    group = network.group_of_stop[stop]
    opens = (
        run_starts(group) | run_starts(network.hour[stop]) | (network.owed[group] > 1) | network.locked[stop]
    )
    entry, cells = np.cumsum(opens) - 1, network.count[group[opens]]
    use, best, cut = np.bincount(entry, taken[sizes.small]), LEAST_VIOLATION, None
    # A cell strengthens the row if it is looked at more than the next large look is left out.
    for chosen in (cells > 0, use > (1 - count % 1) * cells + SLACK):
        points = tuple(np.minimum(fitting, cells[chosen].sum()).tolist())
        slope, most = _facet(points, min(int(count), len(points) - 2))
        if (violation := use[chosen].sum() + slope * count - most) > best:
            looks = np.concatenate((sizes.large, sizes.small[chosen[entry]]))
            share = np.where(np.arange(len(looks)) < len(sizes.large), slope, 1.0)
            best, cut = violation, Cut(looks, share * sizes.small_cost, most * sizes.small_cost)
    return cut


@lru_cache(maxsize=4096)
def _fitting(rooms: tuple[float, ...], large: float, small: float) -> Floats:
    """Find, for each count of large looks, the most small ones that fit beside them in these budgets."""
    fitting = np.zeros(1)
    for room in rooms:
        own = np.floor((room - np.arange(int(room / large) + 1) * large) / small)
        count = np.add.outer(np.arange(len(fitting)), np.arange(len(own)))
        fitting, joint = np.zeros(count.max() + 1), np.add.outer(fitting, own)
        np.maximum.at(fitting, count, joint)
    return fitting


@lru_cache(maxsize=4096)
def _facet(fitting: tuple[float, ...], whole: int) -> tuple[float, float]:
    """Find the hull's edge, for the points (n, fitting[n]) over whole..whole + 1: y + slope * n <= most."""
    y, n = np.array(fitting), np.arange(len(fitting))
    left, right = n[: whole + 1, None], n[None, whole + 1 :]
    slopes = (y[left] - y[right]) / (right - left)
    slope = float(slopes.flat[(y[left] - slopes * (whole + 0.5 - left)).argmax()]) if slopes.size else 0.0
    return slope, float((y + slope * n).max())
