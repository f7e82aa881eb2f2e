"""A kind of resource's half of the Dantzig-Wolfe decomposition. The cells' half is `cells.cell_problem`.

A column says how many places a resource offers in each of its slots, and a resource may offer any one of its
columns. At slot prices p it earns  max over its columns n of p . n.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets
from horizon.model.resource_kind import ResourceKind
from horizon.solver.budgets.slots import Share
from horizon.solver.cells.network import Network
from horizon.solver.cells.numbering import kind_of, stop_of
from horizon.solver.dual.column_pool import PooledMix
from horizon.solver.prices import LookPrices

SMOOTHING = 0.2
"""The latest step's share in the prices that are reported."""


class Columns(NamedTuple):
    """One column for each resource."""

    places: Floats
    """For each slot."""
    earnings: Floats
    """For each resource: no column of it earns more. The bound rests on this."""


class Mix(Protocol):
    """A convex combination of each resource's columns."""

    inner: Floats
    """Its estimate of the supplier's inner prices."""

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask, places: Floats) -> None:
        """Change `places` to lower  sum over slots of max(0, price + rho * (filled - places))^2 / rho.

        The resources that are `fixed` keep theirs.
        """

    def copy(self) -> "Mix":
        """Make one that can be changed while this one is kept."""


class Supplier(ABC):
    """All of a network's resources of one kind. Its arrays hold only its own `slots` and `resources`.

    Only `best_columns` must be written. By default each look has a slot of its own, with one place.
    A supplier may also put *inner* prices on rules of its own that its best columns leave out.
    """

    pace: ClassVar[int] = 4
    """Its sweeps for each that a schedule names. A look's own price needs several."""

    def __init__(self, network: Network, kind: ResourceKind, share: Share, threads: int = 1) -> None:
        self.network, self.kind, self.threads = network, kind, threads
        self.slots, self.resources, self.look = share
        self.owner = network.slots.resource[self.slots] - self.resources.start
        """The resource of each slot."""
        self.swath, self.cell = (
            column[stop_of(self.look)] for column in (network.swath, network.cell_of_stop)
        )

    @classmethod
    def with_slots(cls, network: Network, kind: ResourceKind) -> Network:
        """Add its slots to a network that is not grouped, by resource and then in time order."""
        owner, look = kind.resource_of(network.scenario), np.flatnonzero(np.isfinite(network.cost.ravel()))
        look = look[owner[network.swath[stop_of(look)]] >= 0]
        cell, swath = network.cell_of_stop[stop_of(look)], network.swath[stop_of(look)]
        order = np.lexsort((network.scenario.own_times(cell, swath), owner[swath]))
        look, owners = look[order], cls.count(network, kind)
        return replace(
            network, slots=network.slots.with_own(look, owner[swath[order]], owners, cls.sizes(network, look))
        )

    @classmethod
    def count(cls, network: Network, kind: ResourceKind) -> int:
        """Count its resources."""
        return 1 + int(kind.resource_of(network.scenario).max(initial=-1))

    @classmethod
    def sizes(cls, network: Network, look: Ints) -> Floats:
        """Say about what share of a swath's worth each look takes. The first prices are in proportion."""
        return np.full(len(look), 0.1)

    @abstractmethod
    def best_columns(self, price: Floats, inner: Floats) -> Columns:
        """Find each resource's best column at these prices."""

    def capacity(self, size: Floats) -> float:
        """Estimate how much all its resources hold, of looks of these sizes."""
        return float(self.best_columns(size, self.no_inner_prices()).earnings.sum())

    def no_inner_prices(self) -> Floats:
        return np.empty((0, 0))

    def mix(self, price: Floats, inner: Floats, places: Floats) -> Mix:
        """Start a mix on good columns at these prices, and write its `places`."""
        start = offsets(np.bincount(self.owner))
        return PooledMix(
            start, self.pace, lambda at: self.best_columns(at, inner).places, price, inner, places
        )

    def quota_prices(self, inner: Floats) -> Floats | float:
        """Pick out the inner prices on the scenario's quotas, if it has any."""
        return 0.0

    def stored(self, price: Floats, inner: Floats) -> LookPrices:
        """Restate prices by swath and cell."""
        none = np.zeros((0, len(self.network.times)))
        return LookPrices(self.swath, self.cell, kind_of(self.look), price, none, {})

    def restored(self, prices: LookPrices) -> tuple[Floats, Floats]:
        """Undo `stored`, perhaps for a slightly different network."""
        return prices.of_looks(self.swath, self.cell, kind_of(self.look)), self.no_inner_prices()
