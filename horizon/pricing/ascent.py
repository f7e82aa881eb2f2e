"""Finds swath prices by an augmented Lagrangian method.

Cells are rerouted one at a time against prices that rise as a swath fills, so each reacts to the
last; after a sweep, every price moves with its swath's overspending. That takes tens of sweeps where
subgradient methods take hundreds, and leaves paths that nearly fit.
"""

import numpy as np

from horizon.network.network import Looks, Network
from horizon.pricing.pricer import Pricer
from horizon.pricing.routing import Routing
from horizon.problem.arrays import Floats

_STEP = 1.2
_SMOOTHING = 0.3
_REMEMBERED_SWEEPS = 4


def first_never_price(network: Network) -> float:
    """A price on never_cost at which one owed look outweighs any one cell's penalty."""
    owing = network.never[network.never > 0]
    heaviest = float(network.idle.max(initial=0))
    return min(1.0, 2 * heaviest / float(owing.min())) if len(owing) and heaviest else 1.0


class Ascent:
    """`price` is the current estimate, and `recent` the paths of the last few sweeps."""

    def __init__(
        self, pricer: Pricer, random: np.random.Generator, never_price: float, hint: Floats | None = None
    ) -> None:
        self.routing, self.never_price = Routing(pricer, random), never_price
        self._floor = _level_price(pricer, never_price) if hint is None or not hint.any() else 0.0
        self.price = np.full(len(pricer.network.room), self._floor) if hint is None else hint + self._floor
        self.recent: list[Looks] = []
        self._latest = self.price
        self._boost, self._last_move = np.ones(len(self.price)), np.zeros(len(self.price))
        self._heat = 1.0 if hint is None else 0.4
        self._floor = 1e-3 * float(self.price.mean())

    def run(self, sweeps: int, cooling: float = 0.92) -> None:
        for sweep in range(sweeps):
            self._heat *= cooling
            stiffness = self._heat * self._boost * (self._latest + 0.1 * self._latest.mean() + self._floor)
            self.routing.sweep(self._latest, stiffness, self.never_price)
            spare = self.routing.spare
            moved = np.maximum(self._latest - _STEP * stiffness * np.maximum(spare, -2), 0)
            move = np.where(abs(spare) < 1e-6, 0, moved - self._latest)
            # A price that keeps moving one way is far from its level, and is spared the cooling.
            trend = np.sign(move * self._last_move)
            growth = np.where(trend > 0, 1.2, np.where(trend < 0, 0.7, 1))
            self._boost = np.clip(self._boost * growth, 1, 1 / self._heat)
            self._latest, self._last_move = moved, move
            self.price = (1 - _SMOOTHING) * self.price + _SMOOTHING * moved
            if sweeps - sweep <= _REMEMBERED_SWEEPS:
                self.recent = [*self.recent[1 - _REMEMBERED_SWEEPS :], self.routing.looks]


def _level_price(pricer: Pricer, never_price: float) -> float:
    """The one price for all swaths at which demand about equals supply."""
    network = pricer.network
    costs = network.cost[np.isfinite(network.cost) & (network.cost > 0)]
    worth = float((network.idle + never_price * network.never).max(initial=0))
    if not len(costs) or not worth:
        return 1.0
    high = worth / float(costs.min())
    low = min(high * 1e-8, 1e-3 * float(network.idle.max()) or high)
    for _ in range(8):
        middle = (low * high) ** 0.5
        demand = pricer.paths(np.full(len(network.room), middle), never_price).load
        low, high = (middle, high) if demand.sum() > network.room[demand > 0].sum() else (low, middle)
    return float((low * high) ** 0.5)
