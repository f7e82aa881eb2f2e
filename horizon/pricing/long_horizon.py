"""The Lagrangian bound on a horizon of any length. Cells are taken a batch at a time, to save memory."""

import numpy as np

from horizon.network.network import Network
from horizon.network.prices import Prices
from horizon.network.slots import Slots
from horizon.network.subproblem import Subproblem
from horizon.pricing.cloud_pricer import pricer_for
from horizon.pricing.knapsack import Knapsacks
from horizon.pricing.pricer import proven
from horizon.problem.arrays import numbered_pairs
from horizon.problem.proof import Tradeoff
from horizon.problem.scenario import Scenario

_ACCESSES_A_BATCH = 500_000


def prove(scenario: Scenario, prices: Prices, never_price: float) -> Tradeoff:
    """Find the bound at these prices."""
    paid, forced, swath, cost, offered = 0.0, 0.0, np.empty(0, dtype=np.int64), np.empty(0), np.empty(0)
    batches = min(len(scenario.access) // _ACCESSES_A_BATCH + 1, len(scenario.cells))
    for cells in np.array_split(np.arange(len(scenario.cells)), batches):
        part = scenario.only_cells(cells, 0, len(scenario.swaths))
        network = Network.of(Subproblem.of(part), grouped=False)
        slots, own = network.slots, network.slots.is_own
        look_price = slots.look_prices(prices.on(part, slots))
        paid += float(pricer_for(network).thorough().paths(look_price, never_price).value.sum())
        forced += network.forced_never
        # What a resource can earn depends on how many looks of each size all batches offer it.
        swath = np.append(swath, scenario.resources.swath[slots.resource[own]])
        pair, swath, cost = numbered_pairs(swath, np.append(cost, slots.size[own]))
        offered = np.bincount(pair, np.append(offered, slots.offered[own])).astype(float)
    sharp_only, unlocked = np.column_stack((cost, cost + np.inf)), np.zeros(len(cost), dtype=bool)
    slots = Slots.of(scenario.resources, swath, sharp_only, offered, unlocked)
    earned = Knapsacks(slots).best_columns(prices.on(scenario, slots)).earnings.sum()
    return proven(forced, never_price, paid, float(earned))
