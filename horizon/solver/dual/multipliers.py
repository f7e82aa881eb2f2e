"""Finds slot prices by the method of multipliers, also known as the augmented Lagrangian method.

The constraint is  filled <= places  in each slot, where `places` is a mix of the resources' columns. Each
iteration, called a sweep, takes three steps:

    1. each cell in turn takes its cheapest path at  max(0, price + rho * (filled + 1/2 - places))
    2. each resource shifts its mix toward that demand
    3. price = max(0, price + step * rho * (filled - places))

Each cell reacts to the last, so tens of sweeps do what takes subgradient methods hundreds, and the paths
nearly fit. See Bertsekas, "Constrained optimization and Lagrange multiplier methods" (1982).
"""

from collections.abc import Sequence
from copy import copy, deepcopy
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.proof import Tradeoff
from horizon.solver.cells.easing import eased
from horizon.solver.cells.numbering import stop_of
from horizon.solver.cells.routing import Routing
from horizon.solver.dual.supplier import SMOOTHING
from horizon.solver.mip.effort import paced


class Schedule(NamedTuple):
    """Some sweeps, over which rho falls geometrically. It is given as a share of each price's `scale`."""

    sweeps: int
    first_rho: float
    last_rho: float
    step: float = 1.3
    """A little over 1 settles sooner, as in over-relaxation."""
    smoothing: float = SMOOTHING
    easing: float = 0.0
    """The share of what prices can spare that the first sweep takes off; see `cells.easing`."""


COLD = Schedule(90, 2.0, 0.003)
"""From no estimate. From the prices of a related problem, its second half will do."""
FINE = Schedule(200, 0.03, 0.0004)
"""After that, for the last of the bound."""
LOOKS_COLD, LOOKS_WARM = Schedule(40, 4.0, 0.02, 1.5, 0.4, 0.3), Schedule(40, 1.0, 0.008, 1.5, 0.4)
LOOKS_FINE = Schedule(20, 0.1, 0.004, 1.5, 0.3)
"""The same where each look has a price of its own. Then it is finding columns that takes the time."""
EASED_SWEEPS = 0.3
"""Easing falls to nothing over this share of a schedule."""
LAST_EASINGS = (0.3, 0.5, 1.0)
"""Before a proof. Taking all at once would leave nothing for a cell's later stops."""
FLOOR = 0.03
"""The share of the usual price that the scale includes, so that a price of 0 can rise."""
QUOTA_FLOOR = 0.3
"""The same for a quota, whose price starts at 0."""
OVERSHOOT = 6.0
"""Prices start this many times too high, since they fall faster than they rise."""
STAKE = 0.06
"""A look's own price starts at no less than this share of what its cell costs unseen, for as long as a
curve rises. An overdue cell's is far above the usual, and would take most of the sweeps to rise."""


class Multipliers:
    """`price` is the estimate for each slot, and `mean_places` that of the places which meet the demand."""

    def __init__(
        self, routing: Routing, never_price: float, hint: Floats | None = None, inner: Sequence[Floats] = ()
    ) -> None:
        self.routing, self.never_price, self.slots = routing, never_price, routing.network.slots
        slots, (own, slot) = self.slots, self.slots.links
        quota = routing.network.scenario.resources.quota
        is_budget = ~np.isin(slots.resource, np.flatnonzero(quota >= 0))
        # The share of a budget that a look in each slot takes, on average.
        self._cost = np.bincount(slot, slots.size[own], len(slots)) / np.bincount(slot, None, len(slots))
        self._cost = np.maximum(self._cost, 1e-3 * self._cost.max(initial=0) or 1)
        self._floor = np.where(is_budget, FLOOR, QUOTA_FLOOR) * self._cost
        if hint is None or not hint.any():
            hint = _uniform(routing, slots.size * is_budget, never_price)
            network, hours = routing.network, routing.network.scenario.memory_hours
            idle = (
                network.idle[network.group_of_stop]
                * hours
                / max(network.times.max(initial=0) - network.times.min(initial=np.inf), hours, 1)
            )
            for each in routing.pricer.suppliers[1:]:
                hint[each.slots] = np.maximum(hint[each.slots], STAKE * idle[stop_of(each.look)])
        self.price = hint
        self._latest, self._least_level = self.price, 1e-3 * (self._level or 1.0)
        self._suppliers, self.places = routing.pricer.suppliers, np.zeros(len(slots))
        self._mixes = [
            each.mix(self.price[each.slots], own, self.places[each.slots])
            for each, own in zip(
                self._suppliers, inner or [s.no_inner_prices() for s in self._suppliers], strict=True
            )
        ]
        self.mean_places, self.fixed = self.places.copy(), np.zeros(len(slots.room), dtype=bool)

    @property
    def inner(self) -> list[Floats]:
        """Each supplier's prices on rules of its own, such as a battery's."""
        return [mix.inner for mix in self._mixes]

    @property
    def tradeoff(self) -> Tradeoff:
        return self.routing.pricer.tradeoff(
            self._eased(self.price, *LAST_EASINGS), self.never_price, self.inner
        )

    @property
    def scale(self) -> Floats:
        """The unit for changes to each price.

        It is smaller in a large slot, where more cells answer a change.
        """
        usual = self._floor * max(self._level, self._least_level)
        return (self.price + usual) / np.sqrt(np.maximum(self.slots.most_places, 1))

    def run(self, schedule: Schedule, first: int = 0, stop: int | None = None, until: float = np.inf) -> None:
        """Make sweeps first:stop of a schedule. The routing is left on the last one's paths.

        It skips some if it must, to end `until` that second of time.time().
        """
        shares = np.geomspace(schedule.first_rho, schedule.last_rho, schedule.sweeps)[:stop]
        pace = max(each.pace for each in self._suppliers)
        for at in paced(first, len(shares), until):
            for _ in range(pace):
                self._sweep(shares[at] * self.scale, schedule.step, schedule.smoothing / pace)
            if (easing := schedule.easing * (1 - at / schedule.sweeps / EASED_SWEEPS)) > 0:
                self._latest = self._eased(self._latest, easing)

    def _sweep(self, rho: Floats, step: float, smoothing: float) -> None:
        routing, places = self.routing, self.places
        routing.sweep(self._latest, rho, places, self.never_price)
        for each, mix in zip(self._suppliers, self._mixes, strict=True):
            own, fixed = each.slots, self.fixed[each.resources]
            mix.follow_demand(self._latest[own], rho[own], routing.filled[own], fixed, places[own])
        self._latest = np.maximum(self._latest + step * rho * (routing.filled - places), 0)
        self.price = self.price + smoothing * (self._latest - self.price)
        self.mean_places = self.mean_places + smoothing * (places - self.mean_places)

    def _eased(self, price: Floats, *shares: float) -> Floats:
        pricer, suppliers = self.routing.pricer, self._suppliers[1:]
        return (
            eased(pricer, suppliers, price, self.never_price, shares)
            if suppliers and pricer.cells.has_arc_costs
            else price
        )

    def fix(self, resources: Ints, places: Floats) -> None:
        """Keep these resources at the given places from now on."""
        self.fixed[resources] = True
        chosen = np.isin(self.slots.resource, resources)
        self.places[chosen] = self.mean_places[chosen] = places[chosen]

    def copy(self) -> "Multipliers":
        """Make one that can be rounded while this one is kept. They share the routing."""
        twin = copy(self)
        twin.places, twin.fixed, twin.mean_places = deepcopy((self.places, self.fixed, self.mean_places))
        twin._mixes = [mix.copy() for mix in self._mixes]
        return twin

    @property
    def _level(self) -> float:
        """The usual price of a whole budget."""
        return float(self.slots.paid(self.price).sum() / (self._cost[self.slots.is_own].sum() or 1))


def _uniform(routing: Routing, size: Floats, never_price: float) -> Floats:
    """Price each slot by its `size`, at one rate, found by bisection, at which demand about equals supply."""
    network, slots = routing.network, routing.network.slots
    worth = float((network.idle + never_price * network.never).max(initial=0))
    if not size.any() or not worth:
        return size
    # Even where budgets are ample on the whole, some are short, and a price cannot grow from nothing.
    least = 1e-3 * float(network.idle.mean()) or 0.05 * never_price * float(network.never.mean())
    low, high = least / float(size.max()), worth / float(size[size > 0].min())
    supply = sum(each.capacity(size[each.slots]) for each in routing.pricer.suppliers)
    for _ in range(8):
        middle = (low * high) ** 0.5
        looks = routing.pricer.demand(slots.look_prices(middle * size), never_price)
        low, high = (middle, high) if slots.filled(looks) @ size > supply else (low, middle)
    return OVERSHOOT * size * (low * high) ** 0.5
