"""The Lagrangian relaxation: with a price on each slot, every cell and every resource is solved alone.

    penalty + q * never_cost >= sum over cells of the cheapest path - sum over resources of the earnings

This holds for any prices that are not negative. See Fisher, "The Lagrangian relaxation method for solving
integer programming problems" (1981).
"""

from collections.abc import Sequence
from functools import cached_property
from pkgutil import resolve_name
from typing import NamedTuple, cast

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.curve import Curve
from horizon.model.kinds import kinds_of
from horizon.model.proof import Tradeoff
from horizon.model.tolerances import BOUND_ERROR
from horizon.solver.budgets.knapsack import Knapsacks
from horizon.solver.cells import shortest_path
from horizon.solver.cells.cell_problem import CellProblem, cell_problem
from horizon.solver.cells.network import Network
from horizon.solver.cells.shortest_path import NetworkArrays, Occupancy, PriceRule, Scratch, Taken, WaitCosts
from horizon.solver.dual.supplier import Supplier
from horizon.solver.mip.effort import count_work

LARGEST_TABLE = 500_000
"""Entries. A larger table misses the processor's cache so often that computing them is quicker."""


class Paths(NamedTuple):
    """One cheapest path for each group."""

    value: Floats
    length: Ints
    looks: Ints


class Pricer:
    """Solves the cells' problems under a clear sky, and bounds a network by them."""

    work_a_stop = 5
    """What one stop of one cell's problem counts as work."""

    def __init__(self, cells: CellProblem, threads: int = 1) -> None:
        self.cells, self.network, self.threads = cells, cells.network, threads
        self.arrays = NetworkArrays(*(getattr(self.network, name) for name in NetworkArrays._fields))
        self.waits, self.scratch = waits_of(self.network), _scratch(self.arrays)

    @cached_property
    def suppliers(self) -> list[Supplier]:
        """One for each kind of resource that the network has slots for."""
        kinds, shares = kinds_of(self.network.scenario), self.network.slots.shares
        return [
            kind.part("supplier")(self.network, kind, share, self.threads)
            for kind, share in zip(kinds, shares, strict=False)
        ]

    @property
    def knapsacks(self) -> Knapsacks:
        return cast(Knapsacks, self.suppliers[0])

    def paths(self, look_price: Floats, never_price: float) -> Paths:
        """Find each group's cheapest path."""
        value, length = np.empty(len(self.network.count)), np.empty_like(self.network.count)
        looks = np.empty(len(self.network.swath), dtype=np.int64)
        written = shortest_path.price_groups(
            self.arrays, self.waits, self.scratch, look_price, float(never_price), value, length, looks
        )
        count_work(self.work_a_stop * len(looks))
        return Paths(value, length, looks[:written].copy())

    def demand(self, look_price: Floats, never_price: float) -> Ints:
        """Find the looks that the cells would choose. Unlike `paths`, it need prove nothing."""
        return self.paths(look_price, never_price).looks

    def reroute(self, occupancy: Occupancy, cells: Ints, taken: Taken, rule: PriceRule) -> None:
        """Give each of these cells in turn its cheapest path, with the others' looks in place."""
        shortest_path.reroute(self.arrays, self.waits, self.scratch, occupancy, cells, taken, rule)

    def thorough(self) -> "Pricer":
        """Return a slower pricer that proves more, if there is one."""
        return self

    def earnings(self, price: Floats, inner: Sequence[Floats] | None = None) -> Floats:
        """Find the most that each resource can earn, at slot prices and each supplier's `inner` ones."""
        inner = inner or [each.no_inner_prices() for each in self.suppliers]
        pairs = zip(self.suppliers, inner, strict=True)
        return np.concatenate([each.best_columns(price[each.slots], own).earnings for each, own in pairs])

    def tradeoff(self, price: Floats, never_price: float, inner: Sequence[Floats] | None = None) -> Tradeoff:
        """Find the bound that prices prove."""
        paid = self.paths(self.network.slots.look_prices(price), never_price).value @ self.network.count
        return proven(
            self.network.forced_never, never_price, float(paid), float(self.earnings(price, inner).sum())
        )


def pricer_for(network: Network, threads: int = 1) -> Pricer:
    """Make the pricer that solves a network's kind of `CellProblem`."""
    kind = cell_problem(network.scenario)
    return resolve_name(kind.pricer)(kind(network), threads)


def proven(forced_never: float, never_price: float, paid: float, earned: float) -> Tradeoff:
    """State the bound, from what the paths pay and the resources earn, less room for floating-point error."""
    bound = paid - earned - BOUND_ERROR * (abs(paid) + abs(earned))
    return Tradeoff(float(never_price), forced_never, float(bound))


def waits_of(network: Network) -> WaitCosts:
    """Lay out the curves for the network's charge. The other charge's fields are empty."""
    curves, none = network.curves, np.empty(0)
    times, hour = (none, network.hour) if network.scenario.by_hour else (network.times, none)
    points = np.full((len(curves), max(len(curve.hours) for curve in curves), 4), np.inf)
    for own, curve in zip(points, curves, strict=True):
        own[: len(curve.hours)] = np.column_stack((curve.hours, curve.areas, curve.values, curve.slopes / 2))
    return WaitCosts(*_by_swath(np.array(times), curves), np.array(hour), points)


def _by_swath(times: Floats, curves: tuple[Curve, ...]) -> tuple[Floats, Ints, Floats, Floats]:
    """Tabulate the penalty between any two swaths, or the lines from which it is computed."""
    points = max(len(curve.hours) for curve in curves)
    tabled = len(times) > 0 and (len(curves) * len(times) ** 2 <= LARGEST_TABLE or points > len(times))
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
    return table, piece_begins, lines, elapsed


def _scratch(network: NetworkArrays) -> Scratch:
    stops = np.diff(network.start) + 1
    layers = (network.lows + 1) * np.maximum(network.owed, 1)
    nodes, longest = int((stops * layers).max(initial=1)), int(stops.max(initial=1))
    return Scratch(
        price=np.empty((longest, 2)),
        value=np.empty(nodes),
        came_from=np.empty(nodes, dtype=np.int64),
        queue=np.empty(longest, dtype=np.int64),
        queue_value=np.empty(longest),
        queue_instant=np.empty(longest, dtype=np.int64),
        queue_arrival=np.empty(longest),
        path=np.empty(longest, dtype=np.int64),
    )
