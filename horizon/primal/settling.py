"""Turns paths that nearly fit into a feasible plan."""

import numpy as np

from horizon.network.network import Looks
from horizon.pricing.routing import Routing
from horizon.problem.arrays import Floats

_SQUEEZE = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
_DISCOUNTS = (1, 0.9, 0.7, 0.4, 0, 0)


def squeeze(routing: Routing, price: Floats, never_price: float) -> Looks:
    """Push paths off overspent swaths ever harder, then settle them."""
    for firmness in _SQUEEZE:
        stiffness = firmness * (price + 0.1 * price.mean())
        routing.sweep(price, stiffness, never_price)
        price = np.maximum(price - 0.5 * stiffness * routing.spare, 0)
    return settle(routing, price)


def settle(routing: Routing, price: Floats) -> Looks:
    """Evict what does not fit, then give away what is spare at falling prices."""
    network = routing.network
    looks = np.bincount(routing.looks.member, minlength=len(network.cells))
    order = routing.random.permutation(len(looks))
    # Cells with looks to spare give way first, so that coverage survives.
    spare_first = order[np.argsort((looks <= network.owed[network.group_of_member])[order], kind="stable")]
    for discount in _DISCOUNTS:
        routing.fill(price * discount, 1.0, spare_first if discount == 1 else None)
    return routing.looks


def top_up(routing: Routing) -> Looks:
    """Spend a feasible plan's spare budget. It cannot get worse."""
    for _ in range(2):
        routing.fill(np.zeros(len(routing.spare)), 1.0)
    return routing.looks
