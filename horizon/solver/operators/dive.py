"""Solves the linear relaxation, with never_cost capped at the plan's, and rounds it by `budgets.diving`."""

from collections.abc import Iterator

import numpy as np

from horizon.model.tolerances import SLACK
from horizon.solver.budgets import diving
from horizon.solver.budgets.cuts import tighten
from horizon.solver.budgets.master import Master
from horizon.solver.budgets.repair import repair
from horizon.solver.cells.network import Network
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.patterns import BRIEFLY, annealed
from horizon.solver.operators.tasks import DiveWindow, Finding
from horizon.solver.operators.workspace import Workspace

TOLERANCE = 0.01
"""Columns are generated until the optimum is within this share of the gap that is asked for."""
TOLERANCE_RANGE = (2e-6, 1e-4)
"""As shares of the penalty."""


def dive(task: DiveWindow, effort: Effort) -> Iterator[Finding]:
    """Report the relaxation's bound and prices, and then a plan. Odd variants round in the opposite order."""
    space = Workspace(task, effort)
    if not len(space.network.swath):
        return
    master, first_price = relaxation(space), space.pricer.cells.never_price()
    proof, price = space.proof(*tighten(master)), master.slot_price_with_cuts()
    yield Finding(
        proof=proof,
        prices=space.budget_prices(price, master.never_price or first_price),
        variables=master.size,
    )

    master.tolerance *= 2
    yield from dive_and_repair(space, master, Multipliers(space.routing, first_price, price))
    excess = None if task.prices is None else space.excess(space.estimate().tradeoff)
    yield Finding(variables=master.size, excess=excess)


def relaxation(space: Workspace) -> Master:
    """Set up the master around settled multipliers."""
    found, cap = space.settled(), space.costs[1]
    penalty = space.pricer.cells.costs(space.routing.looks)[0]
    share = float(np.clip(TOLERANCE * space.effort.gap, *TOLERANCE_RANGE))
    return master_around(space, found, cap, share * max(penalty, SLACK))


def master_around(
    space: Workspace, found: Multipliers, cap: float, tolerance: float, loose: bool = False
) -> Master:
    """Set up the master over groups of like cells, from the multipliers' paths and the incumbent."""
    grouped = Network.of(space.task.subproblem)
    master = Master(grouped, found.price, found.never_price, cap, tolerance, space.effort, loose)
    master.add_plans(
        grouped.translated(looks, space.network) for looks in (space.routing.looks, space.incumbent)
    )
    return master


def dive_and_repair(space: Workspace, master: Master, found: Multipliers) -> Iterator[Finding]:
    looks = diving.dive(master, space.routing.random, hardest_first=space.task.variant % 2 == 1)
    space.routing.take(space.network.translated(looks, master.network))
    yield from space.offer(repair(space.routing, found.price, found.never_price))
    # A dive may lose a cell that the relaxation sees, and a change of pattern can win it back.
    yield from space.offer(annealed(space, found, *BRIEFLY))
