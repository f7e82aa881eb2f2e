"""Bounds for the plan in hand."""

import math

from horizon.network.subproblem import Subproblem
from horizon.run.dispatch import improve
from horizon.run.run import Run
from horizon.windows.blocks import BLOCKS, blocks
from horizon.windows.covering import find_cover
from horizon.windows.cutting import Window
from horizon.windows.opening import find_prices, workers_can_help
from horizon.windows.sizing import fits
from horizon.workers.tasks import Relax, SharpenBound, SolverTask

RELAXABLE_SLOTS = 2000
"""With more sizes of look on more swaths than this, the linear program adds too little for its time."""


def tighten_bound(run: Run) -> None:
    """The best bound on the penalty at the plan's own never_cost."""
    improve(run, bounding_tasks(run))


def bounding_tasks(run: Run) -> list[SolverTask]:
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    slots = 2 * swaths if run.prices is None else len(run.prices.size) or 2 * swaths
    small = slots <= RELAXABLE_SLOTS and not scenario.cloudy and fits(run, [Window(0, swaths, swaths)])
    if not small and len(scenario.access) > 4 * BLOCKS.accesses and len(blocks(run)) > 1:
        return []
    kind = Relax if small else SharpenBound
    return [kind(Subproblem.of(scenario), run.plan, prices=run.prices, seconds=math.inf)]


def certify(run: Run) -> None:
    """Prove bounds for the plan in hand, and leave it as it is."""
    if workers_can_help(run):
        if not run.proof.tradeoffs or not run.done:
            find_prices(run, roundings=0)
        find_cover(run, adopt=False)
        tighten_bound(run)
