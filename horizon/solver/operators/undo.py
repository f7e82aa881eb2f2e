"""Seeks the plan with the fewest changes to a published one, of those that cost little enough.

A change is a toll on a look, so the usual primal steps minimise  cost + toll * changes.  The toll is found by
bisection: it rises while their plans are within the allowance, and falls while they are not.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.polishing import polished
from horizon.model.score import Score, score
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import primal
from horizon.solver.operators.tasks import Finding, Undo
from horizon.solver.operators.workspace import Workspace
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Tolls

STEPS = 10
QUICK_STEPS = 4
"""Where the prices stay as they are, and only descents are made."""
FIRST_FACTOR = 3.0
"""The toll moves by this, and then by its square root each time that it turns back."""
UNPUBLISHED = 0.001
"""What it counts to differ from the best plan in hours for which nothing was published."""
_NOISE = 1e-9


def undo(task: Undo, effort: Effort) -> Iterator[Finding]:
    """Report plans within the allowance, each with fewer changes than the last."""
    scenario, old = task.subproblem.scenario, task.published
    unchanged = np.isin(np.arange(len(scenario.access)), scenario.access.find(old.cell, old.swath))
    for plan in _nearer(task, effort):
        yield Finding(polished(scenario, plan, unchanged))


def _nearer(task: Undo, effort: Effort) -> Iterator[Plan]:
    scenario, limit = task.subproblem.scenario, task.limit
    access, is_open = scenario.access, scenario.swaths.time >= task.until
    aim = task.published + limit.plan.where(is_open[limit.plan.swath])
    weight = np.where(is_open[access.swath], UNPUBLISHED, 1.0)

    def changes(plan: Plan) -> float:
        differs = np.zeros((3, len(access)), dtype=np.int64)
        for sign, each in ((1, aim), (-1, plan)):
            differs[:, access.find(each.cell, each.swath)] += sign * np.array(
                [1 + each.resolution, each.begins, each.ways]
            )
        return float(weight @ differs.any(axis=0))

    record, dear, prices = limit.plan, task.start, task.prices if _keeps_prices(task) else None
    toll, factor, rose = (
        _first_toll(task, score(scenario, dear), changes(record) - changes(dear)),
        FIRST_FACTOR,
        None,
    )
    for step in range(QUICK_STEPS if _keeps_prices(task) else STEPS):
        if time.time() > effort.last_call or changes(record) < 1:
            return
        own = replace(
            task, subproblem=replace(task.subproblem, tolls=Tolls(aim, toll * weight)), prices=prices
        )
        plans, prices = _candidates(own, replace(effort, seed=effort.seed + step), (dear, record))
        scores = [score(scenario, plan) for plan in plans]
        within = [plan for plan, scored in zip(plans, scores, strict=True) if limit.admits(plan, scored)]
        if changes(best := min([record, *within], key=changes)) < changes(record):
            yield (record := best)
        cheapest = min(range(len(plans)), key=lambda n: scores[n].objective + toll * changes(plans[n]))
        rises = any(plans[cheapest] is plan for plan in within)
        if not rises:
            dear = plans[cheapest]
            if len(lost := limit.unseen(dear)):  # from now on, dropping their looks is too dear
                task = replace(
                    task,
                    subproblem=replace(
                        task.subproblem, scenario=limit.insisting(task.subproblem.scenario, lost)
                    ),
                )
                dear = record
                continue
        factor, rose = factor**0.5 if rose not in (None, rises) else factor, rises
        toll *= factor if rises else 1 / factor


def _keeps_prices(task: Undo) -> bool:
    """Say whether the best plan's prices will do. On a timeline, sweeps would take most of the time."""
    kinds = unpatterned(task.subproblem.scenario)
    known = task.prices is not None and all(kind.name in task.prices.of_kind for kind in kinds)
    return known and any(not kind.part("planner").settles_first for kind in kinds)


def _first_toll(task: Undo, near: Score, changes: float) -> float:
    """Share out what the best plan gains over its changes."""
    best = task.limit.score
    gained = near.objective - best.objective if best.expected else near.penalty - best.penalty
    return max(gained, task.limit.allowance, _NOISE * best.penalty, _NOISE) / max(changes, 1)


def _candidates(task: Undo, effort: Effort, starts: tuple[Plan, ...]) -> tuple[list[Plan], Prices]:
    """Make a plan from the prices at these tolls, and search from each of some others."""
    space = Workspace(task, effort)
    if task.prices and _keeps_prices(task):
        found = space.estimate()
        return [primal.searched(space, found, plan, briefly=True) for plan in starts], task.prices
    found = space.settled()
    plans = [
        primal.searched(space, found, plan, briefly=True) for plan in (primal.rounded(space, found), *starts)
    ]
    return plans, space.prices(found)
