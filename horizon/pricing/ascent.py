"""Finds slot prices by an augmented Lagrangian method.

Cells are rerouted one at a time against prices that rise as a slot fills, so each reacts to the last.
After a sweep, each resource shifts its mix of patterns toward the demand, and each price moves with what
is still unmet. That takes tens of sweeps where subgradient methods take hundreds, and leaves paths that
nearly fit.
"""

from collections import deque
from copy import copy
from dataclasses import dataclass

import numpy as np

from horizon.network.network import Network
from horizon.pricing.kernel import Taken
from horizon.pricing.patterns import follow_demand
from horizon.pricing.routing import Routing
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints
from horizon.problem.tolerances import LP_ZERO, ROUNDING

_ABOVE_LEVEL = 6.0
"""Prices start this many times too high, since they fall faster than they rise."""
_LEAST_LEVEL = (1e-3, 0.05)
"""For the largest look, as a share of a cell's usual idle penalty or, if there is none, of its `never`."""


@dataclass(frozen=True)
class AscentParams:
    step: float = 1.3
    """The share of the rise in a full slot's price that it keeps after the sweep."""
    smoothing: float = 0.2
    """The latest sweep's share in the prices that are reported."""
    floor: float = 0.03
    """The share of the usual price that even a free slot's stiffness is based on."""
    quota_floor: float = 0.3
    """The same for a quota, whose price starts at 0."""
    softening: float = 0.5
    """Stiffness falls with this power of a slot's places, since more cells answer a change in its price."""
    haste: float = 1.2
    """A price that keeps moving one way is far from its level, and its steps grow by this much."""
    caution: float = 0.8
    """They shrink by this much when it turns."""
    hottest: float = 2.0
    """Haste raises no slot's heat beyond this."""
    pattern_steps: int = 6
    """How far a resource's mix of patterns may move after each sweep."""
    sibling: float = 0.1
    """The share of its resource's prices that a slot's stiffness is also based on."""
    drift_memory: float = 0.8
    steady_drift: float = 0.85
    """A price keeps moving one way if the fading mean of its steps' signs is beyond this."""
    remembered: int = 4
    """The sweeps whose paths are kept in `recent`."""


def first_never_price(network: Network) -> float:
    """A price on never_cost at which one owed look outweighs any one cell's penalty. Under cloud it is 1."""
    owing = network.never[network.never > 0]
    heaviest = float(network.idle.max(initial=0))
    return (
        min(1.0, 2 * heaviest / float(owing.min()))
        if len(owing) and heaviest and network.clear is None
        else 1.0
    )


class Ascent:
    """`price` is the current estimate for each slot, and `places` the mix of patterns that meets demand."""

    def __init__(
        self,
        routing: Routing,
        never_price: float,
        hint: Floats | None = None,
        params: AscentParams = AscentParams(),
    ) -> None:
        self.routing, self.never_price, self._params = routing, never_price, params
        self.slots, self.patterns = slots, patterns = routing.network.slots, routing.pricer.patterns
        own, column = np.nonzero(slots.linked >= 0)
        fills = slots.linked[own, column]
        self._cost = np.bincount(fills, slots.size[own], len(slots)) / np.bincount(fills, None, len(slots))
        self._cost = np.maximum(self._cost, 1e-3 * self._cost.max(initial=0) or 1)
        self.price = _level_prices(routing, never_price) if hint is None or not hint.any() else hint.copy()
        self._latest, self._least_level = self.price, 1e-3 * (self._level or 1.0)
        self.held = np.zeros(len(slots.room), dtype=bool)
        self._share, self.places = np.zeros(len(patterns.row)), np.zeros(len(slots))
        self._adopt(patterns.best(patterns.worth(self.price)))
        self.mean_places = self.places.copy()
        fitting = np.minimum(slots.room[slots.resource] / np.maximum(slots.size, ROUNDING), slots.offered)
        self._softness = np.maximum(fitting, 1) ** -params.softening
        self.recent: deque[Taken] = deque(maxlen=params.remembered)
        self._boost, self._drift = np.ones(len(slots)), np.zeros(len(slots))

    @property
    def tradeoff(self) -> Tradeoff:
        return self.routing.pricer.tradeoff(self.price, self.never_price)

    @property
    def scale(self) -> Floats:
        """The size of each slot's price, as a unit for changes to it."""
        slots, params = self.slots, self._params
        spread = np.bincount(slots.resource, self.price) / np.maximum(
            np.bincount(slots.resource, self._cost), ROUNDING
        )
        floor = np.where(np.arange(len(slots)) < len(slots.linked), params.floor, params.quota_floor)
        usual = floor * max(self._level, self._least_level) + params.sibling * spread[slots.resource]
        return (self.price + usual * self._cost) * self._softness

    def run(self, sweeps: int, first_heat: float, last_heat: float, step: float | None = None) -> None:
        """Heat is the stiffness as a share of `scale`. As it falls, prices settle."""
        params, filled = self._params, self.routing.filled
        step = step or params.step
        for sweep, heat in enumerate(np.geomspace(first_heat, last_heat, sweeps).tolist()):
            stiffness = heat * self._boost * self.scale
            self.routing.sweep(self._latest, stiffness, self.places, self.never_price)
            if not self.held.all():
                state = self._latest, stiffness, filled, self._share, self.places
                follow_demand(self.patterns, self.held, *state, params.pattern_steps)
            moved = np.maximum(self._latest + step * stiffness * (filled - self.places), 0)
            move = np.where(abs(filled - self.places) < LP_ZERO, 0, np.sign(moved - self._latest))
            self._drift += (1 - params.drift_memory) * (move - self._drift)
            growth = np.where(abs(self._drift) > params.steady_drift, params.haste, params.caution)
            self._boost = np.clip(self._boost * growth, 1, max(params.hottest / heat, 1))
            self._latest = moved
            self.price = self.price + params.smoothing * (moved - self.price)
            self.mean_places += params.smoothing * (self.places - self.mean_places)
            if sweeps - sweep <= params.remembered:
                self.recent.append(self.routing.taken.copy())

    def copy(self) -> "Ascent":
        """One that can be rounded while this one is kept. They share the routing."""
        twin = copy(self)
        vars(twin).update(
            {name: copy(value) for name, value in vars(self).items() if isinstance(value, np.ndarray | deque)}
        )
        return twin

    def hold(self, resources: Ints, places: Floats) -> None:
        """Keep these resources at the given places from now on."""
        self.held[resources] = True
        chosen = np.isin(self.slots.resource, resources)
        self.places[chosen] = self.mean_places[chosen] = places[chosen]

    @property
    def _level(self) -> float:
        """The usual price of a whole budget."""
        budgets = len(self.slots.linked)
        return float(self.slots.paid(self.price).sum() / self._cost[:budgets].sum()) if budgets else 0.0

    def _adopt(self, pattern: Ints) -> None:
        _, slot, places = self.patterns.entries(pattern)
        self._share[pattern], self.places[slot] = 1, places


def _level_prices(routing: Routing, never_price: float) -> Floats:
    """Slot prices from the one price for all budgets at which demand about equals supply."""
    network, slots = routing.network, routing.network.slots
    size = np.where(slots.resource < len(network.times), slots.size, 0)
    worth = float((network.idle + never_price * network.never).max(initial=0))
    if not size.any() or not worth:
        return size
    high = worth / float(size[size > 0].min())
    # Even where budgets are ample on the whole, some are short, and a price cannot grow from nothing.
    usual = float(network.idle.mean() or never_price * network.never.mean())
    low = _LEAST_LEVEL[not network.idle.any()] * usual / float(size.max())
    supply = routing.pricer.patterns.earnings(size).sum()
    for _ in range(8):
        middle = (low * high) ** 0.5
        looks = routing.pricer.demand(slots.look_prices(middle * size), never_price)
        low, high = (middle, high) if slots.filled(looks) @ size > supply else (low, middle)
    return _ABOVE_LEVEL * size * (low * high) ** 0.5
