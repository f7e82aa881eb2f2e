"""Seeks the least never_cost, with the penalties left out.

    1. find prices, which bound it and part the cells into components that compete for looks
    2. anneal a plan: from a dive, from a rounding of those prices, or from the one in hand
    3. bound each small component again, by branch and bound

Each step is skipped once the plan meets the bound.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

from horizon.model.proof import Proof
from horizon.solver.budgets.never_bound import Component, contested_components
from horizon.solver.budgets.rounding import round_off
from horizon.solver.cells.network import Network
from horizon.solver.dual import multipliers
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import patterns, primal
from horizon.solver.operators.dive import dive_and_repair, master_around
from horizon.solver.operators.exact import covers
from horizon.solver.operators.tasks import Cover, Finding, SolverTask
from horizon.solver.operators.workspace import Workspace

COVER_LP_SLOTS = 5000
"""With more, the prices come from the multipliers alone."""
RUNS = 8
"""Twice the usual annealing is split into this many runs, so that it ends soon after the bound is met."""
_SLIGHT = 1e-3
"""A share of the least `never` that cannot change which cells are missed."""


def cover(task: Cover, effort: Effort) -> Iterator[Finding]:
    """Report bounds on never_cost, and plans that lower it."""
    space = Workspace(replace(task, subproblem=task.subproblem.without_penalties(), prices=None), effort)
    network, routing = space.network, space.routing
    if not space.costs[1]:
        return
    if not (
        space.has_patterns and space.pricer.cells.has_arc_costs
    ):  # so there is no master, and no component
        yield Finding(proof=space.proof_at(found := space.settled()))
        if space.pricer.cells.has_arc_costs:
            yield from space.offer_plan(primal.rounded(space, found))
        return
    slight = _SLIGHT * float(network.never[network.never > 0].min())
    found, master = space.settled(), None
    if len(network.slots) <= COVER_LP_SLOTS:
        # Without penalties many paths tie and the multipliers settle slowly, so the master takes over.
        master = master_around(space, found, 0.0, slight, loose=True)
        master.optimise()
    else:
        found.run(multipliers.FINE)
    exact = master.slot_price if master else found.price
    components = contested_components(space.pricer, exact)
    least = sum(each.bound for each in components)
    yield Finding(proof=Proof(network.forced_never + least))

    if space.costs[1] <= least:
        return
    blend = Multipliers(routing, 1.0, (found.price + exact) / 2)
    if task.origin == "rounding":
        yield from space.offer(round_off(found))
    elif task.origin == "dive" and master:
        yield from dive_and_repair(space, master, blend)
    else:
        routing.take(space.incumbent)
        routing.fill(_SLIGHT * (blend.price + slight))  # each cell gives up the looks that it is not owed
    for _ in range(RUNS):
        if space.costs[1] > least and time.time() < effort.last_call:
            yield from space.offer(patterns.annealed(space, blend, 2 / RUNS, patterns.TEMPERATURE))
    missed = space.pricer.cells.path_costs(network.group_of_member, *space.incumbent.sorted())[1]
    for component in components if task.branching else ():
        if missed[component.cells].sum() > component.bound:
            least += _branched(space, component) - component.bound
            yield Finding(proof=Proof(network.forced_never + least))


def _branched(space: Workspace, component: Component) -> float:
    """Bound a component's never_cost by the coverage model, as if no other cells wanted its resources.

    Even its relaxation proves more than the prices did, since no pattern has places for outsiders.
    """
    part = space.task.subproblem.only(component.cells)
    if len(part.scenario.access) > space.effort.most_columns:
        return component.bound
    start = part.part_of(space.network.plan(space.incumbent))
    *_, (_, proven) = covers(SolverTask(part, start), space.effort)
    return max(component.bound, proven - Network.of(part).forced_never)
