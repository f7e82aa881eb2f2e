"""With a price on each slot, cells separate into shortest-path problems."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from horizon.network.network import Network
from horizon.pricing import kernel
from horizon.pricing.patterns import Patterns
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints
from horizon.problem.curve import Curve
from horizon.problem.tolerances import BOUND_ERROR

LARGEST_TABLE = 500_000
"""Entries. A larger table misses the processor's cache so often that computing them is quicker."""


class Paths(NamedTuple):
    """One cheapest path for each group."""

    value: Floats
    length: Ints
    looks: Ints


class Pricer:
    """Runs the kernel on one network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.arrays = kernel.Arrays(*(getattr(network, name) for name in kernel.Arrays._fields))
        self.waits, self.scratch = waits_of(np.array(network.times), network.curves), _scratch(network)

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.network.slots)

    def paths(self, look_price: Floats, never_price: float, count: Ints | None = None) -> Paths:
        """The cheapest paths of the groups whose `count` is not 0."""
        count = self.network.count if count is None else count
        value, length = np.empty(len(count)), np.empty(len(count), dtype=np.int64)
        looks = np.empty(len(self.network.swath), dtype=np.int64)
        written = kernel.price_groups(
            self.arrays, self.waits, self.scratch, count, look_price, float(never_price), value, length, looks
        )
        return Paths(value, length, looks[:written].copy())

    def demand(self, look_price: Floats, never_price: float) -> Ints:
        """The looks that the cells would choose."""
        return self.paths(look_price, never_price).looks

    def reroute(self, shelves: kernel.Shelves, cells: Ints, taken: kernel.Taken, terms: kernel.Terms) -> None:
        kernel.reroute(self.arrays, self.waits, self.scratch, shelves, cells, taken, terms)

    def tradeoff(self, price: Floats, never_price: float) -> Tradeoff:
        """What slot prices prove. Any that are not negative prove something."""
        value = self.paths(self.network.slots.look_prices(price), never_price).value @ self.network.count
        return proven(
            self.network.forced_never, never_price, float(value), float(self.patterns.earnings(price).sum())
        )


def proven(forced_never: float, never_price: float, paid: float, earned: float) -> Tradeoff:
    """penalty + never_price * never_cost >= what the cheapest paths cost - the most that resources earn."""
    bound = paid - earned - BOUND_ERROR * (abs(paid) + abs(earned))
    return Tradeoff(float(never_price), forced_never, float(bound))


def waits_of(times: Floats, curves: tuple[Curve, ...]) -> kernel.Waits:
    points = max(len(curve.hours) for curve in curves)
    tabled = len(curves) * len(times) ** 2 <= LARGEST_TABLE or points > len(times)
    swaths, elapsed = np.arange(len(times)), np.concatenate(([0.0], np.cumsum(times)))
    table = np.zeros((len(curves) * tabled, len(times), len(times)))
    piece_begins = np.full((len(curves), len(times), points * (not tabled)), len(times) + 1)
    lines = np.zeros((*piece_begins.shape, 3))
    for index, curve in enumerate(curves):
        if tabled:
            np.cumsum(curve.at(times[:-1, None] - times), axis=0, out=table[index, 1:])
            continue
        origin = times[:, None] + curve.hours
        begins = np.searchsorted(times, origin, side="right")
        begins[:, 0] = swaths
        per_swath, slope = curve.values - curve.slopes * origin, np.broadcast_to(curve.slopes, origin.shape)
        pieces = per_swath[:, :-1] * np.diff(begins) + slope[:, :-1] * np.diff(elapsed[begins])
        before = np.column_stack((np.zeros(len(times)), np.cumsum(pieces, axis=1)))
        constant = before - per_swath * begins - slope * elapsed[begins]
        piece_begins[index, :, : len(curve.hours)] = begins
        lines[index, :, : len(curve.hours)] = np.stack((constant, per_swath, slope), axis=-1)
    return kernel.Waits(table, piece_begins, lines, elapsed)


def _scratch(network: Network) -> kernel.Scratch:
    stops = np.diff(network.start) + 1
    layers = (network.lows + 1) * np.maximum(network.owed, 1)
    nodes, longest = int((stops * layers).max(initial=1)), int(stops.max(initial=1))
    return kernel.Scratch(
        price=np.empty((longest, 2)),
        value=np.empty(nodes),
        came_from=np.empty(nodes, dtype=np.int64),
        rival=np.empty(longest, dtype=np.int64),
        rival_value=np.empty(longest),
        rival_swath=np.empty(longest, dtype=np.int64),
        rival_reach=np.empty(longest),
        path=np.empty(longest, dtype=np.int64),
    )
