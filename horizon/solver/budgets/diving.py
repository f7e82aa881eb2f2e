"""A diving heuristic: round the linear relaxation a few decisions at a time, generating columns after each.

    1. fix some resources at whole patterns, and solve again; where that loses, try the other rounding
    2. repeat until every resource's looks fit
    3. round up some of the few fractional paths, solve again, and repeat

See Sadykov et al., "Primal heuristics for branch and price: the assets of diving methods" (2019).
"""

import math

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.tolerances import SLACK, WHOLE
from horizon.solver.budgets.knapsack import Nearby
from horizon.solver.budgets.master import Master
from horizon.solver.cells.network import Looks

FIXED_SHARE = 0.25
"""Of the fractional resources or groups, each round. As many whole resources, or fractions move to them."""
LARGE_LOSS = 50
"""In the master's tolerances. A larger loss is not measured exactly before the other rounding is tried."""


def dive(master: Master, random: np.random.Generator, hardest_first: bool = False) -> Looks:
    """Round a solved master, which is changed for good. If time runs out, the paths may overdraw."""
    while not master.out_of_time and (_fix_patterns(master, random, hardest_first) or _fix_paths(master)):
        pass
    # Each cell gets a path, by rounding each group's running total.
    order = np.argsort(master.pool.group, kind="stable")
    reached, cells = np.cumsum(np.maximum(master.x[order], 0)), np.arange(len(master.network.cells))
    return master.pool.looks_of(order[np.minimum(np.searchsorted(reached, cells + 0.5), len(order) - 1)])


def _fix_patterns(master: Master, random: np.random.Generator, hardest_first: bool) -> bool:
    """Fix some of the resources whose looks would not fit if rounded up. Say whether there were any."""
    slots, taken = master.network.slots, master.use()
    resources = np.flatnonzero(~master.mix.fixed & (np.diff(slots.start) > 1))
    filled = slots.filled(np.flatnonzero(taken), taken[taken != 0])
    fractional = slots.overdrawn(np.ceil(filled - WHOLE))[resources]
    if not fractional.any():
        return False
    places, otherwise = _roundings(master, resources, fractional, filled)
    # The largest size decides a pattern, since the smaller ones take what it leaves.
    distance = (abs(places - filled) * slots.size)[slots.start[resources]]
    ranked = resources[fractional][np.argsort(distance[fractional], kind="stable")]
    chosen = (ranked[::-1] if hardest_first else ranked)[: math.ceil(FIXED_SHARE * len(ranked))]
    whole = ~fractional & (distance < WHOLE) & (random.random(len(resources)) < FIXED_SHARE)
    _impose(master, np.concatenate((chosen, resources[whole])), places, otherwise)
    return True


def _roundings(master: Master, resources: Ints, fractional: Mask, filled: Floats) -> tuple[Floats, Floats]:
    """Choose each resource's best pattern near its demand, and the best on the other side of that demand."""
    slots = master.network.slots
    near = Nearby.of(slots, resources, filled, slots.locked)
    size, change = near.gather(slots.size), near.places - near.gather(filled)
    # The fullest pattern is best, and a tie goes to the one that takes least from the demand.
    misfit = (SLACK * (np.minimum(change, 0) * size) ** 2 - near.places * size).sum(axis=2)
    # A resource whose looks fit already must keep them all.
    best = np.where((change < -WHOLE).any(axis=2) & ~fractional[:, None], np.inf, misfit).argmin(axis=1)
    places = near.chosen(best, filled)
    opposite = (change * near.gather(places - filled)).sum(axis=2) <= 0
    other = np.where(opposite, misfit, np.inf).argmin(axis=1)
    return places, near.chosen(np.where(fractional & opposite.any(axis=1), other, best), filled)


def _impose(master: Master, resources: Ints, places: Floats, otherwise: Floats) -> None:
    """Fix patterns. Then round each the other way, if the prices say that this wins back some of the loss."""
    before, cutoff = master.value, master.value + LARGE_LOSS * master.tolerance
    master.close_box()
    master.fix_patterns(resources, places)
    master.optimise(cutoff)
    best, exact = master.value, master.value <= cutoff  # beyond a cutoff, the master is not solved to its end
    promise = np.bincount(master.network.slots.resource, master.slot_price * (otherwise - places))
    for resource in resources[np.argsort(-promise[resources], kind="stable"), None]:
        if min(promise[resource[0]], best - before) < master.tolerance or master.out_of_time:
            break
        master.fix_patterns(resource, otherwise)  # and back again below, unless that is better
        master.optimise(min(best, cutoff))
        exact = master.value < min(best, cutoff)
        if master.value >= best:
            master.fix_patterns(resource, places)
        best = min(best, master.value)
    if not exact:
        master.optimise()


def _fix_paths(master: Master) -> bool:
    """Round up the most nearly whole paths that fit, one for each group. Say whether any did."""
    slots, group, fraction = master.network.slots, master.pool.group, master.x % 1
    paths = np.flatnonzero((fraction > WHOLE) & (fraction < 1 - WHOLE))
    paths = paths[np.argsort(-fraction[paths], kind="stable")]
    (uses, used), most, slot_rows = master.row_use(paths), master.most.copy(), slice(len(slots))
    most[slot_rows] = np.where(master.mix.fixed[slots.resource], master.mix.places, np.inf)
    wanted, done = FIXED_SHARE * len(np.unique(group[paths])), set[int]()
    for index, path in enumerate(paths.tolist()):
        times = int(master.x[path]) + 1
        if len(done) < wanted and group[path] not in done and times > master.fixed[path]:
            after = used + uses[[index]].toarray()[0] * (times - master.fixed[path])
            if (after <= most + SLACK).all() and not slots.overdrawn(after[slot_rows]).any():
                master.fix_path(path, times)
                used = after
                done.add(group[path])
    if done:
        master.optimise()
    return bool(done)
