"""Prices over the whole horizon, and the bounds that follow for the plan in hand."""

import math
from dataclasses import replace

from horizon.controller.blocks import BLOCK_ACCESSES, blocks, fill_blocks, price_in_blocks
from horizon.controller.coverage import find_cover
from horizon.controller.cutting import Window, fits
from horizon.controller.dispatch import improve
from horizon.controller.run import Run
from horizon.solver.construction import quick_plan
from horizon.solver.operators.tasks import (
    BoundAtPrices,
    BoundByMultipliers,
    BoundByRelaxation,
    FindPrices,
    SolverTask,
)
from horizon.solver.subproblem import Subproblem
from horizon.workers import memory
from horizon.workers.pool import PRELOAD

BOUND_LP_SLOTS = 2000
"""With more sizes of look on more swaths than this, the linear program adds too little for its time."""
_QUICK_SHARE = 0.1
"""Of a time limit, for the quick plan. The workers soon make a far better one."""
_COMPILING_SECONDS = 30.0
"""With less time than this, a first run might end before the workers have any plan."""


def tighten_bound(run: Run) -> None:
    """Prove the best bound on the penalty at the plan's own never_cost."""
    improve(run, bounding_tasks(run))


def bounding_tasks(run: Run) -> list[SolverTask]:
    """Choose the way to do that, if any can add to the bound of the run's prices."""
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    slots = len(run.prices.size) if run.prices and len(run.prices.size) else 2 * swaths  # else a guess
    kind: type[SolverTask]
    if not run.abilities.has_patterns:
        if blocks(run):
            return []
        kind = BoundByMultipliers
    elif not run.abilities.has_arc_costs:
        kind = BoundAtPrices  # there the cells' problems, and not the prices, are what is inexact
    elif slots <= BOUND_LP_SLOTS and fits(run, [Window(0, swaths, swaths)]):
        kind = BoundByRelaxation
    elif len(scenario.access) <= 4 * BLOCK_ACCESSES or not blocks(run):
        kind = BoundByMultipliers
    else:
        return []
    return [kind(Subproblem.of(scenario), run.plan, prices=run.prices, seconds=math.inf)]


def certify(run: Run) -> None:
    """Prove bounds for the plan in hand, and leave it as it is."""
    if workers_can_help(run):
        if run.estimate and not run.prices:  # they may prove enough as they are
            run.prices = run.estimate
            improve(
                run,
                [BoundAtPrices(Subproblem.of(run.scenario), run.plan, prices=run.prices, seconds=math.inf)],
            )
        if not run.proof.tradeoffs or not run.done:
            find_prices(run, roundings=0)
        find_cover(run, adopt=False)
        tighten_bound(run)


def start(run: Run, pricing_next: bool = False) -> bool:
    """Start the workers and hold a quick plan. Return False if the workers can add nothing to it.

    If `find_prices` comes next, the quick plan is left out where that makes a better one sooner.
    """
    if useful := workers_can_help(run):
        run.runner.warm(1, *PRELOAD)
        run.runner.warm(2, *PRELOAD, *run.abilities.warm_ups)
    can_wait = (
        pricing_next
        and run.seconds_left > _COMPILING_SECONDS
        and not (run.abilities.has_patterns or blocks(run))
    )
    if not (useful and (can_wait or fill_blocks(run))):
        run.offer(quick_plan(run.scenario, run.plan, (_QUICK_SHARE if useful else 1) * run.seconds_left))
    return useful


def workers_can_help(run: Run) -> bool:
    return len(run.scenario.access) > 0 and memory.has_room(run.pool, memory.WORKER_MB)


def find_prices(run: Run, roundings: int = 2, finely: bool = True, turn: int = 0) -> None:
    """Find prices and their bound, with up to two quick `roundings` on the way.

    A lost worker is replaced once. Unless `finely`, a horizon without blocks takes half the time, and its
    bound is a little looser. After `turn` 0, it starts from the run's prices.
    """
    if blocks(run):
        return price_in_blocks(run, plan=roundings > 0)
    before = run.plan
    for _ in range(2):
        task = FindPrices(Subproblem.of(run.scenario), run.plan, roundings, finely, seconds=math.inf)
        task = replace(task, prices=run.prices, variant=turn) if turn else task
        statuses = improve(run, [task], lambda: run.prices is not None and run.bounds.meet(run.options.gap))
        if statuses not in (["crashed"], ["hung"]):
            break
    if (
        roundings and not turn and run.plan is before and not run.abilities.has_patterns
    ):  # `start` may have made none
        run.offer(quick_plan(run.scenario, run.plan, 0 if run.stopping else run.seconds_left))
