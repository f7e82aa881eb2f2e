"""Bounds the penalty of every plan whose never_cost is at most that of the plan in hand.

That cap is one more constraint, with a multiplier of its own. The linear program finds it with all the
others. Where that would be too large, it is found by bisection, since a higher price on never_cost means
fewer misses.
"""

from collections.abc import Iterator

import numpy as np

from horizon.model.kinds import unpatterned
from horizon.model.proof import Proof
from horizon.solver.budgets.cuts import tighten
from horizon.solver.dual import long_horizon, multipliers
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.dive import relaxation
from horizon.solver.operators.tasks import (
    BoundAtPrices,
    BoundByMultipliers,
    BoundByRelaxation,
    Finding,
    SumOverCells,
    cell_batches,
)
from horizon.solver.operators.workspace import Workspace
from horizon.workers.memory import release_freed

NEVER_PRICE_RANGE = 1000
"""The price on never_cost is sought from the first divided by this. The linear program goes as far above
it, and bisection to the square root of that."""
BISECTIONS = 5
"""These narrow the range to a factor of 1.4."""


def over_cells(task: SumOverCells, effort: Effort) -> Iterator[Finding]:
    assert task.prices
    yield Finding(payments=long_horizon.paid_by(task.subproblem, task.prices))
    release_freed()  # the tasks that follow need far less


def at_prices(task: BoundAtPrices, effort: Effort) -> Iterator[Finding]:
    """Prove all that the task's prices do, as they are, on a horizon of any length."""
    prices, whole = task.prices, task.subproblem
    if prices is None or unpatterned(whole.scenario):  # what those earn depends on all cells at once
        space = Workspace(task, effort)
        found = space.estimate() if prices else space.settled()
        if not space.has_patterns:
            yield Finding(proof=space.proof_at(found))
            return
        prices = space.prices(found)
    payments = task.payments or [
        long_horizon.paid_by(whole.only(cells), prices, thoroughly=True)
        for cells in cell_batches(whole.scenario)
    ]
    line = long_horizon.prove(whole.scenario, prices, payments)
    yield Finding(proof=Proof(line.never_cost, (line,)))
    release_freed()


def by_relaxation(task: BoundByRelaxation, effort: Effort) -> Iterator[Finding]:
    space = Workspace(task, effort)
    if len(space.network.swath):
        master = relaxation(space)
        master.limit_never_price(max(NEVER_PRICE_RANGE * space.pricer.cells.never_price(), 1.0))
        for line in tighten(master):
            yield Finding(proof=space.proof(line), variables=master.size)


def by_multipliers(task: BoundByMultipliers, effort: Effort) -> Iterator[Finding]:
    space = Workspace(task, effort)
    best = latest = space.settled()
    cap, value = space.costs[1], -np.inf
    low, high = latest.never_price / NEVER_PRICE_RANGE, latest.never_price * NEVER_PRICE_RANGE**0.5
    trades = cap and space.network.idle.any() and space.pricer.cells.has_arc_costs
    for left in range(BISECTIONS if trades else -1, -1, -1):
        line = latest.tradeoff
        yield Finding(proof=space.proof(line))
        if line.at(line.never_cost + cap) > value:
            best, value = latest, line.at(line.never_cost + cap)
        if not left:
            break
        missed = space.pricer.cells.costs(space.routing.looks)[1]
        low, high = (latest.never_price, high) if missed > cap else (low, latest.never_price)
        latest = Multipliers(space.routing, (low * high) ** 0.5, latest.price, latest.inner)
        latest.run(multipliers.COLD if space.has_patterns else multipliers.LOOKS_WARM)
    if space.has_patterns:
        best.run(multipliers.FINE)
    # Where each look has its own price, the next turn goes on from these.
    yield Finding(proof=space.proof_at(best)) if space.has_patterns else space.report(best)
