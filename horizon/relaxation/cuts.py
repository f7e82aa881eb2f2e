"""Cuts: rows that some best plan obeys, but a mix of patterns need not.

Patterns count places, not cells. A mix that leaves out half of a large look may spend that room on the same
few small cells every time, which no plan can; and swaths of one instant may share a cell between them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from horizon.network.network import Network
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints, run_starts
from horizon.problem.tolerances import ROUNDING, SLACK
from horizon.relaxation.master import Cut, Master


@dataclass(frozen=True)
class CutParams:
    least_violation: float = 0.005
    """In small looks."""
    most_rounds: int = 15
    largest_bundle: int = 8
    """The most swaths of one instant that are cut as one."""
    most_large_looks: int = 400
    """A bundle that fits more is as good as divisible."""


class Size(NamedTuple):
    """The looks that one swath offers at one cost."""

    cost: float
    looks: Ints


class _Bundle(NamedTuple):
    """Swaths whose budgets are cut as one."""

    rooms: tuple[float, ...]
    sizes: list[Size]


def tighten(master: Master, params: CutParams = CutParams()) -> Iterator[Tradeoff]:
    """Solve the relaxation, adding cuts for as long as they raise it."""
    yield master.optimise()
    bundles = _bundles(master.network, params)
    for _ in range(params.most_rounds):
        taken, before = master.use(master.x), master.value
        cuts = [
            cut
            for bundle in bundles
            for split in range(len(bundle.sizes) - 1)
            if (cut := _cut(master.network, bundle, split, taken, params))
        ]
        if not cuts or master.out_of_time:
            break
        master.tidy()
        master.add_cuts(cuts)
        yield master.optimise()
        if master.value - before < 2 * master.tolerance:
            break


def _sizes(network: Network, bundle_of_swath: Ints) -> list[list[Size]]:
    look = np.flatnonzero(np.isfinite(network.cost.ravel()) & (network.cost.ravel() > 0))
    cost, bundle = network.cost.ravel()[look], bundle_of_swath[network.swath[look // 2]]
    order = np.lexsort((-cost, bundle))
    begins = np.flatnonzero(run_starts(bundle[order]) | run_starts(cost[order]))
    sizes: list[list[Size]] = [[] for _ in network.times]
    for first, looks in zip(order[begins], np.split(look[order], begins[1:]), strict=False):
        sizes[bundle[first]].append(Size(float(cost[first]), looks))
    return sizes


def _bundles(network: Network, params: CutParams) -> list[_Bundle]:
    """Each swath alone, and those of one instant together, which could otherwise share a fraction."""
    swaths = np.arange(len(network.times))
    rooms, sizes = (network.slots.room[swaths] + 5 * ROUNDING).tolist(), _sizes(network, swaths)
    bundles = [_Bundle((room,), sizes[swath]) for swath, room in enumerate(rooms)]
    first, stop = (np.searchsorted(network.times, network.times, side).tolist() for side in ("left", "right"))
    for swath, together in enumerate(_sizes(network, np.array(first))):
        if 1 < stop[swath] - swath <= params.largest_bundle and together:
            bundles.append(_Bundle(tuple(rooms[swath : stop[swath]]), together))
    return bundles


def _cut(network: Network, bundle: _Bundle, split: int, taken: Floats, params: CutParams) -> Cut | None:
    """A violated row:  small looks at chosen cells + slope * large looks <= most.

    Large is sizes[:split + 1], and small the next size. The row is an edge of the hull of their patterns.
    """
    cost, large = bundle.sizes[split].cost, np.concatenate([size.looks for size in bundle.sizes[: split + 1]])
    count, most_large = taken[large].sum(), sum(int(room / cost) for room in bundle.rooms)
    if most_large > params.most_large_looks:
        return None
    small_cost, offered = bundle.sizes[split + 1]
    # A second look at the same instant gains nothing unless it is owed, so some best plan has none.
    group = network.group_of_stop[offered // 2]
    opens = run_starts(group) | (network.owed[group] > 1) | network.locked[offered // 2]
    party, cells = np.cumsum(opens) - 1, network.count[group[opens]]
    use = np.bincount(party, taken[offered])
    best, cut = params.least_violation, None
    # A cell strengthens the row if it is looked at more than the next large look is left out.
    for chosen in (cells > 0, use > (1 - count % 1) * cells + SLACK):
        fitting = np.minimum(_fitting(bundle.rooms, cost, small_cost), cells[chosen].sum())
        slope, most = _facet(tuple(fitting.tolist()), min(int(count), most_large - 1))
        if (violation := use[chosen].sum() + slope * count - most) > best:
            small = offered[chosen[party]]
            share = np.concatenate((np.full(len(large), slope), np.ones(len(small)))) * small_cost
            best, cut = (
                violation,
                Cut(np.concatenate((large, small)), share, most * small_cost),
            )
    return cut


@lru_cache(maxsize=4096)
def _fitting(rooms: tuple[float, ...], large: float, small: float) -> Floats:
    """For each count of large looks, the most small ones that fit beside them."""
    fitting = np.zeros(1)
    for room in rooms:
        own = np.floor((room - np.arange(int(room / large) + 1) * large) / small)
        joint = np.zeros(len(fitting) + len(own) - 1)
        np.maximum.at(
            joint, np.add.outer(np.arange(len(fitting)), np.arange(len(own))), np.add.outer(fitting, own)
        )
        fitting = joint
    return fitting


@lru_cache(maxsize=4096)
def _facet(fitting: tuple[float, ...], whole: int) -> tuple[float, float]:
    """The edge of the hull of the points (n, fitting[n]) over whole..whole + 1, as y + slope * n <= most."""
    y, n = np.array(fitting), np.arange(len(fitting))
    left, right = n[: whole + 1, None], n[None, whole + 1 :]
    slopes = (y[left] - y[right]) / (right - left)
    slope = float(slopes.flat[(y[left] - slopes * (whole + 0.5 - left)).argmax()]) if slopes.size else 0.0
    return slope, float((y + slope * n).max())
