"""Makes paths that nearly fit into a plan, and uses the room that is left.

Where costs are sums over arcs, ejection chains do both. Otherwise a chain cannot tell what a move costs, so
cells are rerouted whole, as in an ascending auction: a toll on each overdrawn place rises until enough cells
leave, and then spare room is offered at falling prices. See Bertsekas, "The auction algorithm" (1988).
"""

import numpy as np

from horizon.model.arrays import Floats
from horizon.solver.budgets.local_search import LocalSearch
from horizon.solver.cells.network import Looks
from horizon.solver.cells.routing import Routing

TOLLS = tuple(0.02 * 1.4 ** np.arange(30))
"""In turn, as shares of a look's price plus the usual price."""
OFFERS = (1, 0.9, 0.8, 0.6, 0.4, 0.2)
"""Spare room is offered at these shares of its price in turn, so it goes to those who want it most."""


def repair(routing: Routing, price: Floats, never_price: float) -> Looks:
    """Make the routing fit, and then let each cell take its best path through what is spare."""
    if routing.pricer.cells.has_arc_costs:
        LocalSearch(routing, price, never_price).repair()
    else:
        if not _raise_tolls(routing, price):  # chains still make it fit, though they misjudge the cost
            LocalSearch(routing, price, never_price).repair()
        for share in OFFERS:
            routing.fill(share * price)
    routing.fill(0 * price)
    return routing.looks


def _raise_tolls(routing: Routing, price: Floats) -> bool:
    """Reroute the cells on overdrawn resources at rising tolls, and say whether all then fits."""
    slots, paid = routing.network.slots, routing.network.slots.paid(price)
    unit = paid + (paid[slots.is_own].mean() if paid.any() else 1)
    for share in TOLLS:
        overdrawn = slots.overdrawn(routing.filled)
        if not overdrawn.any():
            return True
        crowded, looks = slots.paid(overdrawn[slots.resource].astype(float)) > 0, routing.looks
        routing.fill(price, np.unique(looks.member[crowded[slots.of_look[looks.look]]]), share * unit)
    return False
