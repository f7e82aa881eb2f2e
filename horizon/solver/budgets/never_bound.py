"""A Lagrangian bound on never_cost, rounded up as in a Chvátal-Gomory cut.

Cells that share no priced resource have separate bounds. Each is rounded up to an amount that a plan can
cost, which proves more than rounding up their sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from horizon.model.arrays import Floats, Ints
from horizon.model.tolerances import BOUND_ERROR
from horizon.solver.cells.never import never_step, round_up
from horizon.solver.cells.numbering import stop_of
from horizon.solver.cells.pricer import Pricer

NEGLIGIBLE_SHARES = 1e-3, 2e-2
"""Each is tried: a price below this share of the least `never` is taken as 0, which parts more cells."""


class Component(NamedTuple):
    """Cells that compete with one another, and a bound on their never_cost beyond the forced one."""

    cells: Ints
    bound: float


def contested_components(pricer: Pricer, price: Floats) -> list[Component]:
    """List the components that must miss a look, in a network without penalties."""
    least = pricer.network.never[pricer.network.never > 0].min()
    choices = (_components(pricer, price * (price >= share * least)) for share in NEGLIGIBLE_SHARES)
    return max(choices, key=lambda components: sum(each.bound for each in components))


def _components(pricer: Pricer, price: Floats) -> list[Component]:
    network, slots = pricer.network, pricer.network.slots
    paid = pricer.paths(slots.look_prices(price), 1.0).value * network.count
    earned, look = pricer.earnings(price), np.flatnonzero(slots.of_look >= 0)
    group, slot = network.group_of_stop[stop_of(look)], slots.linked[slots.of_look[look]]
    row, column = np.nonzero((slot >= 0) & (price[slot] > 0) & (paid[group] > 0)[:, None])
    nodes = len(paid) + len(earned)
    links = group[row], len(paid) + slots.resource[slot[row, column]]
    _, component = connected_components(
        coo_array((np.ones(len(row)), links), shape=(nodes, nodes)), directed=False
    )
    bounds = np.bincount(component, np.concatenate((paid * (1 - BOUND_ERROR), -earned * (1 + BOUND_ERROR))))
    step, of_cell = never_step(network.never), component[network.group_of_member]
    return [
        Component(np.sort(network.cells[of_cell == each]), round_up(float(bounds[each]), step))
        for each in np.flatnonzero(bounds > 0)
    ]
