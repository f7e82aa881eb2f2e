"""What the decomposition needs of a resource.

A column says how many places a resource offers in each of its slots, and a resource may offer any one of its
columns. At slot prices p it earns  max over its columns n of p . n.  That is its half of the Dantzig-Wolfe
decomposition; the cells' half is `network.cell_problem`. The members are `Knapsacks` and `Timelines`.
"""

from typing import NamedTuple, Protocol

from horizon.model.arrays import Floats, Mask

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

    places: Floats

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask) -> None:
        """Lower  sum over slots of max(0, price + rho * (filled - places))^2 / rho.

        The resources that are `fixed` keep their places.
        """


class ResourceKind(Protocol):
    """All of a network's resources of one kind."""

    pace: int
    """How many sweeps it needs for each that a schedule names."""

    def best_columns(self, price: Floats) -> Columns:
        """Find each resource's best column at these slot prices."""

    def overdrawn(self, filled: Floats) -> Mask:
        """Mark the resources that are in the way of these looks. With none, the looks fit."""

    def mix(self, price: Floats) -> Mix:
        """Start a mix on the best columns at these prices."""
