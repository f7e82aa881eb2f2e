"""Mends overdrawn resources by a rising toll, so that the looks that are worth least leave first."""

from dataclasses import dataclass

import numpy as np

from horizon.pricing.routing import Routing
from horizon.problem.arrays import Floats
from horizon.problem.tolerances import ROUNDING


@dataclass(frozen=True)
class EvictionParams:
    first_toll: float = 0.02
    """As a share of a look's price plus the usual price."""
    growth: float = 1.4
    rounds: int = 30


def evict(routing: Routing, price: Floats, params: EvictionParams = EvictionParams()) -> None:
    """Looks that are worth far more than their price stay, even if they do not fit."""
    slots, paid = routing.network.slots, routing.network.slots.paid(price)
    toll = params.first_toll * (paid + (paid.sum() / len(paid) if paid.any() else 1))
    for _ in range(params.rounds):
        overdrawn = slots.use(routing.filled) > slots.room + ROUNDING
        crowded = slots.paid(overdrawn[slots.resource].astype(float)) > 0
        if not crowded.any():
            return
        looks = routing.looks
        routing.refit(np.unique(looks.member[crowded[slots.of_look[looks.look]]]), price, toll)
        toll = toll * params.growth
