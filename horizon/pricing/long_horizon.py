"""What given prices say about a whole horizon. Cells are taken a batch at a time, so any length fits."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from horizon.network.cost_to_go import MOST_EXITS, CostToGo
from horizon.network.network import Network
from horizon.network.prices import Prices
from horizon.network.slots import Slots
from horizon.network.subproblem import Subproblem
from horizon.pricing.cloud_pricer import pricer_for
from horizon.pricing.compiling import compiled
from horizon.pricing.knapsack import Knapsacks
from horizon.pricing.pricer import Pricer, proven
from horizon.pricing.shortest_path import NetworkArrays, Waits, _wait
from horizon.problem.arrays import Floats, Ints, numbered_pairs
from horizon.problem.plan import Plan
from horizon.problem.proof import Tradeoff
from horizon.problem.scenario import Scenario

ACCESSES_A_BATCH = 500_000
OWN_LOOK_FACTOR = 1.3
"""In the cost-to-go, the prices of the plan's own looks are divided by this, and all others multiplied by it.

At the prices alone a cell has many equally good futures, and too many cells would count on the same places.
"""


def prove(scenario: Scenario, prices: Prices, never_price: float) -> Tradeoff:
    """Find the bound at these prices."""
    paid, forced = 0.0, 0.0
    swath, cost, offered = np.empty(0, dtype=np.int64), np.empty(0), np.empty(0)
    for _, pricer, look_price in _batches(scenario, prices):
        paid += float(pricer.thorough().paths(look_price, never_price).value.sum())
        forced += pricer.network.forced_never
        # What a resource can earn depends on how many looks of each size all batches offer it.
        slots, own = pricer.network.slots, pricer.network.slots.is_own
        swath = np.append(swath, scenario.resources.swath[slots.resource[own]])
        pair, swath, cost = numbered_pairs(swath, np.append(cost, slots.size[own]))
        offered = np.bincount(pair, np.append(offered, slots.offered[own])).astype(float)
    slots = Slots.of(scenario.resources, swath, np.column_stack((cost, cost + np.inf)), offered, offered < 0)
    earned = Knapsacks(slots).best_columns(prices.on(scenario, slots)).earnings.sum()
    return proven(forced, never_price, paid, float(earned))


def cost_to_go(scenario: Scenario, prices: Prices, plan: Plan) -> CostToGo:
    """Find each access's cost-to-go, with the looks of this plan favoured."""
    access = scenario.access
    planned = np.zeros(len(access), dtype=bool)
    planned[access.find(plan.cell, plan.swath)] = True
    found = CostToGo(np.full(len(access), np.inf), np.full(len(access), MOST_EXITS, dtype=np.int16))
    for cells, pricer, look_price in _batches(scenario, prices):
        network = pricer.network
        row = access.find(cells[network.group_of_stop], network.swath)
        # Low looks are too few to count on, beyond those that are planned.
        paid = look_price.reshape(-1, 2)
        price = np.where(planned[row], paid.min(axis=1) / OWN_LOOK_FACTOR, paid[:, 0] * OWN_LOOK_FACTOR)
        price[network.locked] = 0
        backward_pass(pricer.arrays, pricer.waits, price, row, found.value, found.reach)
    return found


def _batches(scenario: Scenario, prices: Prices) -> Iterator[tuple[Ints, Pricer, Floats]]:
    count = min(-(-len(scenario.access) // ACCESSES_A_BATCH), len(scenario.cells))
    for cells in np.array_split(np.arange(len(scenario.cells)), max(count, 1)):
        part = scenario.only_cells(cells, 0, len(scenario.swaths))
        network = Network.of(Subproblem.of(part), grouped=False)
        yield cells, pricer_for(network), network.slots.look_prices(prices.on(part, network.slots))


@compiled
def backward_pass(
    net: NetworkArrays, waits: Waits, price: Floats, row: Ints, to_go: Floats, reach: NDArray[np.int16]
) -> None:
    """Compute  to_go[i] = price[i] + min(tail[i], min over j > i of wait(i, j) + to_go[j]).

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
