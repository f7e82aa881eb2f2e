"""With a price on each swath's budget, cells separate into shortest-path problems."""

from typing import NamedTuple

import numpy as np

from horizon.network.network import Network
from horizon.pricing import kernel
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints

_LARGEST_TABLE = 4_000_000
_NO_LOOK_PRICES = np.empty(0)


class Paths(NamedTuple):
    """One cheapest path for each group, with what all of them together use."""

    value: Floats
    length: Ints
    looks: Ints
    load: Floats


class Pricer:
    """Runs the kernel on one network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.arrays = _arrays(network)
        self._looks = np.empty(len(network.swath), dtype=np.int64)

    def paths(
        self,
        swath_price: Floats,
        never_price: float,
        look_price: Floats = _NO_LOOK_PRICES,
        count: Ints | None = None,
    ) -> Paths:
        network = self.network
        count = network.count if count is None else count
        value, length = np.empty(len(count)), np.empty(len(count), dtype=np.int64)
        load = np.zeros(len(network.room))
        written = kernel.price_groups(
            self.arrays, count, swath_price, look_price, float(never_price), value, length, self._looks, load
        )
        return Paths(value, length, self._looks[:written].copy(), load)

    def tradeoff(self, swath_price: Floats, never_price: float) -> Tradeoff:
        """What a set of prices proves. Any prices that are not negative prove something."""
        value = self.paths(swath_price, never_price).value @ self.network.count
        return proven(self.network, never_price, float(value), float(swath_price @ self.network.room))


def proven(network: Network, never_price: float, paths_value: float, rows_value: float) -> Tradeoff:
    """The Lagrangian bound, less an allowance for floating-point error."""
    bound = paths_value - rows_value - 1e-11 * (abs(paths_value) + abs(rows_value))
    return Tradeoff(float(never_price), network.forced_never, float(bound))


def _arrays(network: Network) -> kernel.Arrays:
    times, curves = np.array(network.times), network.curves
    swaths = np.arange(len(times))
    tabled = len(curves) * len(times) ** 2 <= _LARGEST_TABLE and len(curves) <= 16
    table = np.empty((len(curves) * tabled, len(times), len(times)))
    points = 0 if tabled else max(len(curve.hours) for curve in curves)
    pieces = np.zeros((len(curves), points, 3))
    piece_begins = np.full((len(curves), len(times), points), len(times))
    for index, curve in enumerate(curves):
        if tabled:
            table[index, :1] = 0
            np.cumsum(curve.at(times[:-1, None] - times), axis=0, out=table[index, 1:])
        else:
            pieces[index, : len(curve.hours)] = np.column_stack((curve.hours, curve.values, curve.slopes))
            begins = np.searchsorted(times, times[:, None] + curve.hours, side="right")
            piece_begins[index, :, : len(curve.hours)] = np.maximum(begins, swaths[:, None])
    stops = np.diff(network.start) + 1
    layers = (network.lows + 1) * np.maximum(network.owed, 1)
    nodes, longest = int((stops * layers).max(initial=1)), int(stops.max(initial=1))
    return kernel.Arrays(
        **{
            name: getattr(network, name)
            for name in kernel.Arrays._fields[: kernel.Arrays._fields.index("table")]
        },
        table=table,
        pieces=pieces,
        piece_begins=piece_begins,
        times=times,
        elapsed=np.concatenate(([0.0], np.cumsum(times))),
        price=np.empty((longest, 2)),
        value=np.empty(nodes),
        came_from=np.empty(nodes, dtype=np.int64),
        rival=np.empty(longest, dtype=np.int64),
        rival_value=np.empty(longest),
        rival_swath=np.empty(longest, dtype=np.int64),
        path=np.empty(longest, dtype=np.int64),
    )
