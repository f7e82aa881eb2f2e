"""The first steps of a priced strategy: a quick plan, then prices over the whole horizon."""

import math

from horizon.network.subproblem import Subproblem
from horizon.operators.tasks import FindPrices
from horizon.primal.construction import quick_plan
from horizon.run.dispatch import improve
from horizon.run.run import Run
from horizon.windows.blocks import blocks, price_in_blocks
from horizon.workers import memory
from horizon.workers.pool import PRELOAD, SECOND_PRELOAD


def start(run: Run) -> bool:
    """Start the workers and hold a quick plan. Return False if the workers can add nothing to it."""
    if useful := workers_can_help(run):
        run.pool.warm(1, *PRELOAD)
        run.pool.warm(2, *SECOND_PRELOAD)
    run.offer(quick_plan(run.scenario, run.plan))
    return useful


def workers_can_help(run: Run) -> bool:
    return len(run.scenario.access) > 0 and memory.has_room(run.pool, memory.WORKER_MB)


def find_prices(run: Run, roundings: int = 2, finely: bool = True) -> None:
    """Find prices and their bound, with up to two quick `roundings` on the way.

    A lost worker is replaced once.

    Unless `finely`, it takes half the time and the bound is a little looser.
    """
    if len(blocks(run)) > 1:
        return price_in_blocks(run, plan=roundings > 0)
    for _ in range(2):
        task = FindPrices(Subproblem.of(run.scenario), run.plan, roundings, finely, seconds=math.inf)
        statuses = improve(run, [task], lambda: run.prices is not None and run.bounds.meet(run.options.gap))
        if statuses not in (["crashed"], ["hung"]):
            return
