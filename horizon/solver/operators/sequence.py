"""The operators for a scenario with timelines. `primal.block_descent` has the method.

In a mixed fleet the other satellites are planned in between, with the timelines' looks locked.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.plan import Plan
from horizon.model.score import score
from horizon.model.trimming import feasible_part
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.anneal import anneal
from horizon.solver.operators.tasks import Anneal, Finding, Resequence, SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.routes.block_descent import Sequencer, biased_prices

LEAST_TRUST = 0.1
ROUNDS, QUICK_ROUNDS = 8, 4
"""Over these, trust in the true gains rises geometrically from the least to 1."""
THRIFT = (0.93, 0.8, 0.55, 0.2, 0.0)
"""In the last rounds, what the reservoirs and budgets have to spare goes at these shares of its price."""


def sequence(task: Resequence, effort: Effort) -> Iterator[Finding]:
    """Plan `afresh` from prices that are found again, or else improve the plan in hand."""
    space = Workspace(task, effort)
    if task.afresh or task.prices is None:
        found = space.settled()
        yield Finding(proof=space.proof_at(found))
        yield from round_to_sequences(space, found)
    else:
        yield from _search_from(space, space.estimate(), task.start if task.answer is None else task.answer)


def cover(task: SolverTask, effort: Effort) -> Iterator[Finding]:
    """Report a bound on never_cost and plans for it, with the penalties left out."""
    yield from sequence(Resequence(task.subproblem.without_penalties(), task.start, afresh=True), effort)


def round_to_sequences(space: Workspace, found: Multipliers, quickly: bool = False) -> Iterator[Finding]:
    """Make a plan from the multipliers."""
    price = biased_prices(found)
    sequencer = Sequencer(space.routing, Plan.locked(space.network.scenario))
    trusts = np.geomspace(LEAST_TRUST, 1, QUICK_ROUNDS if quickly else ROUNDS)
    # With no other looks in place, gains would be far too high.
    sequencer.make_round(price, found.never_price, 0.0)
    _plan_the_others(space, sequencer, found)
    yield from _descend(space, sequencer, price, found.never_price, trusts)
    if not quickly:
        _plan_the_others(space, sequencer, found)
        yield from space.offer(*sequencer.looks)


def _search_from(space: Workspace, found: Multipliers, plan: Plan) -> Iterator[Finding]:
    scenario = space.network.scenario
    sequencer = Sequencer(space.routing, feasible_part(scenario, plan))
    if not score(scenario, sequencer.plan).feasible:  # it relied on a longer dwell than the cheapest
        sequencer.take(feasible_part(scenario, sequencer.plan))
    yield from _descend(space, sequencer, found.price, 1.0, np.ones(1))
    yield from _descend(space, sequencer, found.price, 1.0, np.geomspace(LEAST_TRUST, 1, ROUNDS))
    _plan_the_others(space, sequencer, found)
    yield from space.offer(*sequencer.looks)


def _descend(
    space: Workspace, sequencer: Sequencer, price: Floats, never_price: float, trusts: Floats
) -> Iterator[Finding]:
    for trust in trusts.tolist():
        sequencer.make_round(price, never_price ** (1 - trust), trust)
    for thrift in THRIFT:
        sequencer.make_round(price, 1.0, 1.0, thrift)
    yield from space.offer(*sequencer.looks)


def _plan_the_others(space: Workspace, sequencer: Sequencer, found: Multipliers) -> None:
    """Plan the satellites that have no timeline, if there are any, around the looks of those that do."""
    scenario, access = space.network.scenario, space.network.scenario.access
    timed = scenario.timeline_of >= 0
    if timed[space.network.swath].all():
        return
    plan = sequencer.plan
    held = plan.where(timed[plan.swath])
    kept = replace(
        access.locking(held.cell, held.swath, held.resolution, ~timed[access.swath]), locked_begin=None
    )
    rest = replace(space.task.subproblem, scenario=replace(scenario, access=kept, timelines={}))
    prices = space.prices(found.price, found.never_price)
    for finding in anneal(Anneal(rest, plan, True, prices=prices), space.effort):
        plan = plan if finding.plan is None else held + finding.plan.where(~timed[finding.plan.swath])
    sequencer.take(plan)
