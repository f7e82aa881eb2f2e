"""Rounds the method of multipliers to a plan, by relax-and-fix.

    1. fix the resources whose mix is nearest to a whole pattern, and sweep so that the rest make up for them
    2. repeat until all are fixed
    3. sweep on while rho falls, until the paths nearly fit those patterns
    4. repair what is left

With every pattern fixed, giving out the places is close to a transportation problem, so little is lost in
steps 3 and 4. See Wolsey, "Integer programming" (1998), on dive-and-fix and relax-and-fix.
"""

import numpy as np

from horizon.model.arrays import Floats
from horizon.solver.budgets.knapsack import Nearby
from horizon.solver.budgets.repair import repair
from horizon.solver.cells.network import Looks
from horizon.solver.dual.multipliers import Multipliers, Schedule

SWEEPS = 100
"""For step 3 of a careful rounding. Steps 1 and 2 get about as many."""
CLOUD_SWEEPS, QUICK_SWEEPS = 30, 12
"""The same under cloud, where a sweep takes longer, and where a plan is wanted soon."""
RHO = 0.04
"""While resources are being fixed, and at the start of step 3."""
STEP = 0.5
"""Of the multipliers. A longer one overshoots once the places are fixed."""
WHOLE_WITHIN = 0.01
"""A mix that is this near a pattern, in budgets, is left free until the last round."""
LAST_RHO = 0.2
"""Step 3 ends at this, divided by its sweeps, since prices need longer to settle at a lower rho."""
_SWEEPS_A_ROUND = 3


def round_off(multipliers: Multipliers, quickly: bool = False) -> Looks:
    """Choose a pattern for every resource, and give out its places."""
    slots, sweeps = multipliers.slots, _sweeps(multipliers, quickly)
    for rounds_left in range(sweeps // _SWEEPS_A_ROUND, 0, -1):
        multipliers.run(Schedule(_SWEEPS_A_ROUND, RHO, RHO, STEP))
        free, places = np.flatnonzero(~multipliers.fixed), _nearest_patterns(multipliers)
        distance = slots.use(abs(places - multipliers.mean_places))
        mixed = free[distance[free] > WHOLE_WITHIN]
        # Twice an even share, since fixing some makes others mixed.
        nearest = mixed[np.argsort(distance[mixed], kind="stable")[: -(-2 * len(mixed) // rounds_left)]]
        multipliers.fix(nearest if rounds_left > 1 else free, places)
    return _give_out(multipliers, sweeps)


def reassign(multipliers: Multipliers, looks: Looks, quickly: bool = False) -> Looks:
    """Keep a plan's patterns, and give out their places anew."""
    slots, resources = multipliers.slots, np.arange(len(multipliers.fixed))
    filled = slots.filled(looks.look)
    multipliers.routing.take(looks)
    multipliers.fix(resources, Nearby.of(slots, resources, filled, filled).chosen(0 * resources, filled))
    return _give_out(multipliers, _sweeps(multipliers, quickly))


def _sweeps(multipliers: Multipliers, quickly: bool) -> int:
    careful = SWEEPS if multipliers.routing.pricer.cells.has_arc_costs else CLOUD_SWEEPS
    return QUICK_SWEEPS if quickly else careful


def _give_out(multipliers: Multipliers, sweeps: int) -> Looks:
    multipliers.run(Schedule(sweeps, RHO, LAST_RHO / sweeps, STEP))
    return repair(multipliers.routing, multipliers.price, multipliers.never_price)


def _nearest_patterns(multipliers: Multipliers) -> Floats:
    """Choose, for each free resource, the pattern that does best in the augmented Lagrangian."""
    slots, demand = multipliers.slots, multipliers.mean_places
    near = Nearby.of(slots, np.flatnonzero(~multipliers.fixed), demand, slots.locked)
    price, rho = near.gather(multipliers.price), near.gather(RHO * multipliers.scale)
    rate = np.maximum(price + rho * (near.gather(demand) - near.places), 0)
    loss = ((rate**2 - price**2) / np.where(rho > 0, rho, 1)).sum(axis=2)
    return near.chosen(loss.argmin(axis=1), demand)
