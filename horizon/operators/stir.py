"""Anneals the contested cells alone: those that compete to be seen at all.

    1. price the problem without its penalties; a cell that then pays for an owed look is contested
    2. anneal those cells from a high temperature, in the room that the others' looks leave

The patterns that see one more cell, or as many for less penalty, lie beyond many that are worse. Among all
cells, too few moves would fall on them. This is large-neighbourhood search with a dual-guided neighbourhood.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.mip.effort import Effort
from horizon.operators.anneal import annealed
from horizon.operators.tasks import Finding, Stir
from horizon.operators.workspace import Workspace
from horizon.primal.local_search import FAR
from horizon.problem.arrays import Mask
from horizon.problem.state import resource_use
from horizon.problem.tolerances import ROUNDING

CONTESTED = 0.05
"""A cell is contested if it pays more than this share of its `never`."""
TEMPERATURES = (20, 3)
"""Of one run of annealing after the other."""


def stir(task: Stir, effort: Effort) -> Iterator[Finding]:
    scenario, cells = task.subproblem.scenario, _contested(task, effort)
    others = resource_use(scenario, task.start.where(~cells[task.start.cell]))
    own = replace(task.subproblem, first=0, cells=np.arange(len(cells)))
    part = own.sharing(cells, scenario.resources.most - others + ROUNDING)
    if not len(part.scenario.access):
        return
    space = Workspace(replace(task, subproblem=part, start=part.part_of(task.start), prices=None), effort)
    found = space.settled()
    space.routing.take(space.incumbent)
    for temperature in TEMPERATURES:
        for finding in space.offer(annealed(space, found, 1, temperature, FAR)):
            yield Finding(finding.plan and part.put_into(task.start, finding.plan))


def _contested(task: Stir, effort: Effort) -> Mask:
    """Mark the contested cells; or all, if the relaxation sees every one."""
    space = Workspace(replace(task, subproblem=task.subproblem.without_penalties(), prices=None), effort)
    network = space.network
    paid = space.pricer.paths(network.slots.look_prices(space.settled().price), 1.0).value
    cells = paid > CONTESTED * network.never
    return cells if (paid > (1 - CONTESTED) * network.never).any() else np.ones_like(cells)
