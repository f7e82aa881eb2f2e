"""What given prices say about a whole horizon. Cells are taken a batch at a time, so any length fits."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from horizon.network.network import Network
from horizon.network.outlook import MOST_EXITS, Outlook
from horizon.network.prices import Prices
from horizon.network.slots import Slots
from horizon.network.subproblem import Subproblem
from horizon.pricing.cloud_pricer import pricer_for
from horizon.pricing.compiling import compiled
from horizon.pricing.kernel import Arrays, Waits, _wait
from horizon.pricing.patterns import Patterns
from horizon.pricing.pricer import Pricer, proven
from horizon.pricing.tradeoff import Tradeoff
from horizon.problem.arrays import Floats, Ints
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

ACCESSES_A_BATCH = 500_000


def prove(scenario: Scenario, prices: Prices, never_price: float) -> Tradeoff:
    """The bound at these prices."""
    paid, forced, offers = 0.0, 0.0, np.empty((3, 0))
    for _, pricer, look_price in _batches(scenario, prices):
        network, slots = pricer.network, pricer.network.slots
        paid += float(pricer.paths(look_price, never_price).value.sum())
        forced += network.forced_never
        offers = np.hstack(
            (offers, np.array([slots.resource, slots.size, slots.offered])[:, : len(slots.linked)])
        )
        key, slot = np.unique(offers[0] + 1j * offers[1], return_inverse=True)
        offers = np.array([key.real, key.imag, np.bincount(slot, offers[2])])
    cost = np.column_stack((offers[1], np.full(offers.shape[1], np.inf)))
    slots = Slots.of(scenario.resources, offers[0].astype(np.int64), cost, offers[2], offers[2] < 0)
    return proven(
        forced, never_price, paid, float(Patterns.of(slots).earnings(prices.on(scenario, slots)).sum())
    )


def outlook(scenario: Scenario, prices: Prices, plan: Plan, spread: float) -> Outlook:
    """Looks of the plan cost less than their price by the `spread`, and others more.

    At the prices alone many ways on are tied, and too many cells would count on the same places.
    """
    access = scenario.access
    planned = np.zeros(len(access), dtype=bool)
    planned[access.find(plan.cell, plan.swath)] = True
    found = Outlook(np.full(len(access), np.inf), np.full(len(access), MOST_EXITS, dtype=np.int16))
    for cells, pricer, look_price in _batches(scenario, prices):
        network = pricer.network
        row = access.find(cells[network.group_of_stop], network.swath)
        # Low looks are too few to count on, beyond those that are planned.
        paid = look_price.reshape(-1, 2)
        price = np.where(planned[row], paid.min(axis=1) / (1 + spread), paid[:, 0] * (1 + spread))
        price[network.locked] = 0
        look_back(pricer.arrays, pricer.waits, price, row, found.to_go, found.reach)
    return found


def _batches(scenario: Scenario, prices: Prices) -> Iterator[tuple[Ints, Pricer, Floats]]:
    count = min(-(-len(scenario.access) // ACCESSES_A_BATCH), len(scenario.cells))
    for cells in np.array_split(np.arange(len(scenario.cells)), max(count, 1)):
        part = scenario.only_cells(cells, 0, len(scenario.swaths))
        network = Network.of(Subproblem.of(part), grouped=False)
        yield cells, pricer_for(network), network.slots.look_prices(prices.on(part, network.slots))


@compiled
def look_back(
    net: Arrays, waits: Waits, price: Floats, row: Ints, to_go: Floats, reach: NDArray[np.int16]
) -> None:
    """to_go[i] = price[i] + min(tail[i], min over j > i of wait(i, j) + to_go[j]).

    An earlier look's best successor is never later than a later look's, which keeps each search short.
    """
    for cell in range(len(net.idle)):
        last = farthest = net.start[cell + 1] - 1
        for stop in range(last, net.start[cell] - 1, -1):
            least, following = net.tail[stop], last
            for later in range(stop + 1, min(farthest, stop + 4 * MOST_EXITS) + 1):
                waited = net.weight[cell] * _wait(waits, net.curve[cell], net.swath[stop], net.swath[later])
                if waited + to_go[row[later]] < least:
                    least, following = waited + to_go[row[later]], later
            to_go[row[stop]], farthest = price[stop] + least, following
            reach[row[stop]] = min(row[following] - row[stop], MOST_EXITS)
