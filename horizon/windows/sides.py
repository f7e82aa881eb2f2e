"""Splits a fleet's cells into two sides of the world, which can be improved at the same time.

This is spectral bisection of the graph of cells and swaths, by a few steps of power iteration.
Each side keeps what its looks now use of every resource, and what is spare goes to the side with more use
for it. So any two plans for the sides fit together, and their gains add up.
"""

from dataclasses import replace

import numpy as np

from horizon.network.subproblem import Subproblem
from horizon.problem.arrays import Floats, Mask
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.state import resource_use
from horizon.problem.tolerances import PLANNING_SLACK, ROUNDING

LEAST_ACCESSES = 5000
MOST_SHARED = 0.2
"""The share of the accesses whose swath is mostly on the other side."""
SMOOTHINGS = 12
"""More give a cleaner split, but the same one every turn."""


def two_sides(scenario: Scenario, plan: Plan, turn: int) -> list[Subproblem]:
    """Make two subproblems over the whole horizon, anew each `turn`; or none, if most swaths span both."""
    access, swaths = scenario.access, len(scenario.swaths)
    if len(access) < LEAST_ACCESSES:
        return []
    near = _near_side(scenario, turn)
    counts = [np.bincount(access.swath[side[access.cell]], minlength=swaths) for side in (near, ~near)]
    if not (counts[0].any() and counts[1].any()) or np.minimum(*counts).sum() > MOST_SHARED * len(access):
        return []
    used = [resource_use(scenario, plan.where(side[plan.cell])) for side in (near, ~near)]
    spare = scenario.resources.most + PLANNING_SLACK - used[0] - used[1]
    swath = scenario.resources.swath
    nearer = np.where(swath >= 0, (counts[0] >= counts[1])[swath], used[0] >= used[1])
    return [
        _side(scenario, side, own + spare * favoured)
        for side, own, favoured in zip((near, ~near), used, (nearer, ~nearer), strict=True)
    ]


def _near_side(scenario: Scenario, turn: int) -> Mask:
    """Mark one side. Noise, averaged between cells and swaths, ends alike on cells that share many."""
    cell, swath, cells = scenario.access.cell, scenario.access.swath, len(scenario.cells)
    of_cell, of_swath = np.bincount(cell, minlength=cells), np.bincount(swath)
    value = np.random.default_rng(turn).normal(size=cells)
    for _ in range(SMOOTHINGS):
        mean = np.bincount(swath, value[cell]) / np.maximum(of_swath, 1)
        value = np.bincount(cell, mean[swath], cells) / np.maximum(of_cell, 1)
    return value < np.median(value[cell])


def _side(scenario: Scenario, cells: Mask, room: Floats) -> Subproblem:
    """Cut one side loose, with this much of each resource.

    A planner allows itself some slack, and only one side may have it.
    """
    part = Subproblem.of(scenario).only(np.flatnonzero(cells))
    return replace(part, scenario=part.scenario.with_resources(room - PLANNING_SLACK + ROUNDING))
