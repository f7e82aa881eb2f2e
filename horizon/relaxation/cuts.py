"""Rows that every plan obeys but the relaxation need not: whole large looks crowd out small ones."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from horizon.network.network import Network
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints, run_starts
from horizon.relaxation.master import Limit, Master

WHOLE_WITHIN = 1e-4
_LEAST_VIOLATION = 0.005
_LARGEST_BUNDLE = 8
_MOST_ROUNDS = 15
_MOST_LARGE_LOOKS = 400


class Size(NamedTuple):
    """The looks that one swath offers at one cost."""

    cost: float
    looks: Ints


class _Bundle(NamedTuple):
    """Swaths whose budgets are cut as one."""

    first: int
    rooms: tuple[float, ...]
    sizes: list[Size]


def sizes_by_swath(network: Network) -> list[list[Size]]:
    """Each swath's sizes, largest first. Free looks are left out."""
    return _sizes(network, np.arange(len(network.room)))


def tighten(master: Master, sizes: list[list[Size]]) -> Iterator[Tradeoff]:
    """Solve the relaxation, adding cuts for as long as they raise it."""
    yield master.optimise()
    bundles = _bundles(master.network, sizes)
    for _ in range(_MOST_ROUNDS):
        taken, before = master.use(master.x), master.value
        cuts = [
            cut
            for bundle in bundles
            for split in range(len(bundle.sizes))
            if (cut := _cut(master.network, bundle, split, taken))
        ]
        if not cuts or master.out_of_time:
            break
        master.tidy()
        master.add_limits(cuts)
        yield master.optimise()
        if master.value - before < 2 * master.tolerance:
            break


def _sizes(network: Network, bundle_of_swath: Ints) -> list[list[Size]]:
    look = np.flatnonzero(np.isfinite(network.cost.ravel()) & (network.cost.ravel() > 0))
    cost, bundle = network.cost.ravel()[look], bundle_of_swath[network.swath[look // 2]]
    order = np.lexsort((-cost, bundle))
    begins = np.flatnonzero(run_starts(bundle[order]) | run_starts(cost[order]))
    sizes: list[list[Size]] = [[] for _ in network.room]
    for first, looks in zip(order[begins], np.split(look[order], begins[1:]), strict=False):
        sizes[bundle[first]].append(Size(float(cost[first]), looks))
    return sizes


def _bundles(network: Network, sizes: list[list[Size]]) -> list[_Bundle]:
    """Each swath alone, and those of one instant together, which could otherwise share a fraction."""
    rooms = (network.room + 1e-12).tolist()
    bundles = [_Bundle(swath, (room,), sizes[swath]) for swath, room in enumerate(rooms)]
    first, stop = (np.searchsorted(network.times, network.times, side).tolist() for side in ("left", "right"))
    for swath, together in enumerate(_sizes(network, np.array(first))):
        if 1 < stop[swath] - swath <= _LARGEST_BUNDLE and together:
            bundles.append(_Bundle(swath, tuple(rooms[swath : stop[swath]]), together))
    return bundles


def _cut(network: Network, bundle: _Bundle, split: int, taken: Floats) -> Limit | None:
    """A violated row between the count of looks in sizes[:split + 1] and some looks of the next size."""
    cost, large = bundle.sizes[split].cost, np.concatenate([size.looks for size in bundle.sizes[: split + 1]])
    count, most_large = taken[large].sum(), sum(int(room / cost) for room in bundle.rooms)
    if most_large > _MOST_LARGE_LOOKS:
        return None
    if count > most_large + WHOLE_WITHIN:
        return Limit(bundle.first, large, np.full(len(large), cost), most_large * cost)
    if split + 1 == len(bundle.sizes):
        return None
    small_cost, offered = bundle.sizes[split + 1]
    # A second look at the same instant gains nothing unless it is owed, so some best plan has none.
    group = network.group_of_stop[offered // 2]
    opens = run_starts(group) | (network.owed[group] > 1)
    party, cells = np.cumsum(opens) - 1, network.count[group[opens]]
    use = np.bincount(party, taken[offered])
    best, cut = _LEAST_VIOLATION, None
    # A cell strengthens the row if it is looked at more than the next large look is left out.
    for chosen in (cells > 0, use > (1 - count % 1) * cells + 1e-9):
        fitting = np.minimum(_fitting(bundle.rooms, cost, small_cost), cells[chosen].sum())
        slope, most = _facet(tuple(fitting.tolist()), min(int(count), most_large - 1))
        if (violation := use[chosen].sum() + slope * count - most) > best:
            small = offered[chosen[party]]
            share = np.concatenate((np.full(len(large), slope), np.ones(len(small)))) * small_cost
            best, cut = (
                violation,
                Limit(bundle.first, np.concatenate((large, small)), share, most * small_cost),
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
