"""Splits a fleet's cells into two halves of the world, so that two workers can improve one plan at once.

Each half keeps what its looks now use of every resource. A budget's spare goes to the half with more accesses
in its swath, and a quota's to the half that uses more.

Any two plans for the halves fit together, and their gains add up. The split is a rough spectral bisection;
see Pothen, Simon and Liou, "Partitioning sparse matrices with eigenvectors of graphs" (1990).
"""

import numpy as np

from horizon.model.arrays import Mask
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import resource_use
from horizon.model.tolerances import PLANNING_SLACK, ROUNDING
from horizon.solver.subproblem import Subproblem

MOST_SHARED = 0.2
"""The share of the accesses whose swath is mostly in the other half."""
_LEAST_ACCESSES = 5000
_POWER_ITERATIONS = 12
"""More give a cleaner split, but the same one every turn."""


def halves(scenario: Scenario, plan: Plan, turn: int) -> list[Subproblem]:
    """Make two subproblems over the whole horizon, anew each `turn`; or none, if most swaths span both."""
    access, resources = scenario.access, scenario.resources
    if len(access) < _LEAST_ACCESSES:
        return []
    both = (first := _bisected(scenario, turn)), ~first
    counts = [np.bincount(access.swath[half[access.cell]], minlength=len(scenario.swaths)) for half in both]
    if not all(map(np.any, counts)) or np.minimum(*counts).sum() > MOST_SHARED * len(access):
        return []
    used = [resource_use(scenario, plan.where(half[plan.cell])) for half in both]
    whole = Subproblem.of(scenario)
    to_first = np.where(resources.swath >= 0, (counts[0] >= counts[1])[resources.swath], used[0] >= used[1])
    # A planner adds PLANNING_SLACK to its room, and only one half may have that.
    room = np.where(to_first, resources.most + PLANNING_SLACK - used[1], used[0]) - PLANNING_SLACK
    rooms = room + ROUNDING, resources.most - PLANNING_SLACK - room + ROUNDING
    return [whole.sharing(half, own) for half, own in zip(both, rooms, strict=True)]


def _bisected(scenario: Scenario, turn: int) -> Mask:
    """Mark one half. Noise, averaged between cells and swaths, ends alike on cells that share many."""
    cell, swath, cells = scenario.access.cell, scenario.access.swath, len(scenario.cells)
    of_cell, of_swath = np.bincount(cell, minlength=cells), np.bincount(swath)
    value = np.random.default_rng(turn).normal(size=cells)
    for _ in range(_POWER_ITERATIONS):
        mean = np.bincount(swath, value[cell]) / np.maximum(of_swath, 1)
        value = np.bincount(cell, mean[swath], cells) / np.maximum(of_cell, 1)
    return value < np.median(value[cell])
