"""The Lagrangian bound on a horizon of any length, from sums over batches of its cells."""

import math
from collections.abc import Sequence

import numpy as np

from horizon.model.arrays import numbered_pairs
from horizon.model.proof import Tradeoff
from horizon.model.scenario import Scenario
from horizon.solver.budgets.patterns import Patterns
from horizon.solver.budgets.slots import Slots
from horizon.solver.cells.network import Network
from horizon.solver.cells.pricer import pricer_for, proven
from horizon.solver.prices import Payments, Prices
from horizon.solver.subproblem import Subproblem


def paid_by(batch: Subproblem, prices: Prices, thoroughly: bool = False) -> Payments:
    """Add up the cheapest paths of some cells, over the whole horizon."""
    network = Network.of(batch, grouped=False)
    slots, own, pricer = network.slots, network.slots.is_own, pricer_for(network)
    look_price = slots.look_prices(prices.on(batch.scenario, slots))
    paid = (pricer.thorough() if thoroughly else pricer).paths(look_price, prices.never_price or 1.0).value
    swath = batch.scenario.resources.swath[slots.resource[own]]
    return Payments(float(paid.sum()), network.forced_never, swath, slots.size[own], slots.offered[own])


def prove(scenario: Scenario, prices: Prices, payments: Sequence[Payments]) -> Tradeoff:
    """Find the bound at these prices, given what all cells pay. Of the scenario, it reads only the swaths."""
    paid, forced, swaths, costs, offers = zip(*payments, strict=True)
    # What a resource can earn depends on how many looks of each size all batches offer it.
    pair, swath, cost = numbered_pairs(np.concatenate(swaths), np.concatenate(costs))
    offered = np.bincount(pair, np.concatenate(offers)).astype(float)
    sharp_only, unlocked = np.column_stack((cost, cost + np.inf)), np.zeros(len(cost), dtype=bool)
    slots = Slots.of(scenario.resources, swath, sharp_only, offered, unlocked)
    earned = Patterns.of(slots).earnings(prices.on(scenario, slots)).sum()
    return proven(math.fsum(forced), prices.never_price or 1.0, math.fsum(paid), float(earned))
