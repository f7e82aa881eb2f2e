"""Bounds for the plan in hand."""

import math

from horizon.network.cell_problem import cell_problem
from horizon.network.subproblem import Subproblem
from horizon.operators.tasks import BoundAtPrices, BoundByMultipliers, BoundByRelaxation, SolverTask
from horizon.run.dispatch import improve
from horizon.run.run import Run
from horizon.windows.blocks import BLOCK_ACCESSES, blocks
from horizon.windows.coverage import find_cover
from horizon.windows.cutting import Window
from horizon.windows.opening import find_prices, workers_can_help
from horizon.windows.sizing import fits

RELAXABLE_SLOTS = 2000
"""With more sizes of look on more swaths than this, the linear program adds too little for its time."""


def tighten_bound(run: Run) -> None:
    """Prove the best bound on the penalty at the plan's own never_cost."""
    improve(run, bounding_tasks(run))


def bounding_tasks(run: Run) -> list[SolverTask]:
    """Choose the way to do that, if any can add to the bound of the run's prices."""
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    slots = 2 * swaths if run.prices is None else len(run.prices.size) or 2 * swaths
    kind: type[SolverTask]
    if not cell_problem(scenario).has_arc_costs:
        kind = BoundAtPrices  # there the cells' problems, and not the prices, are what is inexact
    elif slots <= RELAXABLE_SLOTS and fits(run, [Window(0, swaths, swaths)]):
        kind = BoundByRelaxation
    elif len(scenario.access) <= 4 * BLOCK_ACCESSES or len(blocks(run)) == 1:
        kind = BoundByMultipliers
    else:
        return []
    return [kind(Subproblem.of(scenario), run.plan, prices=run.prices, seconds=math.inf)]


def certify(run: Run) -> None:
    """Prove bounds for the plan in hand, and leave it as it is."""
    if workers_can_help(run):
        if not run.proof.tradeoffs or not run.done:
            find_prices(run, roundings=0)
        find_cover(run, adopt=False)
        tighten_bound(run)
