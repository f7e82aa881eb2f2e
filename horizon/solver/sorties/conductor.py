"""Carries out tasks for a fleet with aircraft, by block coordinate descent.

    1. the task's own operator plans the satellites, with the aircraft's looks held at their exact times
    2. the aircraft are routed, with the satellites' looks held

Each side takes what the other leaves, and gives up what the other has come to do.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.model.aircraft_kind import AirFleet
from horizon.model.plan import Plan
from horizon.model.score import score
from horizon.model.trimming import feasible_part
from horizon.solver.allowance import Allowance
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import polish, tasks
from horizon.solver.operators.tasks import Finding, SolverTask
from horizon.solver.prices import Prices
from horizon.solver.sorties.bounding import AirBound
from horizon.solver.sorties.held import Held
from horizon.solver.sorties.search import SortiePlanner

SATELLITES_SHARE = 0.4
"""Of a task's time."""
BRIEFLY = 0.25
"""The share of the usual search that a first plan gets, since the other workers wait for it."""


def conduct(task: SolverTask, effort: Effort) -> Iterator[Finding]:
    scenario = task.subproblem.scenario
    fleet = AirFleet.of(scenario)
    assert fleet
    if isinstance(task, tasks.Polish):
        yield from polish.polish(task, effort)
    elif isinstance(task, tasks.BoundAtPrices | tasks.BoundByMultipliers):
        yield from _bounded(task, fleet, task.start, effort, thoroughly=True)
    elif isinstance(task, tasks.Undo):
        yield from _undone(task, fleet, effort)
    elif isinstance(task, tasks.Anneal) and task.afresh and task.variant % 2 and not scenario.window_hours:
        yield from _anew(task, fleet, effort)
    else:
        yield from _improved(task, fleet, effort)


def _is_fresh(task: SolverTask) -> bool:
    return (
        task.afresh
        if isinstance(task, tasks.Anneal)
        else isinstance(task, tasks.FindPrices | tasks.PriceBlock)
    )


def _improved(task: SolverTask, fleet: AirFleet, effort: Effort) -> Iterator[Finding]:
    scenario, plan, first = task.subproblem.scenario, task.start, isinstance(task, tasks.FindPrices)
    if isinstance(task, tasks.Adapt):
        adapted = feasible_part(scenario, task.answer)
        if score(scenario, adapted).objective < score(scenario, plan).objective:
            yield Finding(plan := adapted)
    prices = task.prices or _no_prices(task)
    for found in _satellites(task, fleet, plan, effort):
        prices = found.prices or prices
        if found.plan is not None:
            yield Finding(plan := found.plan)
    if first or isinstance(task, tasks.PriceBlock):
        yield Finding(prices=prices)
    if getattr(task, "roundings", True):
        length = BRIEFLY if first or isinstance(task, tasks.Adapt | tasks.Cover) else 1
        for routed in SortiePlanner(task.subproblem, fleet, effort).plans(plan, length, _is_fresh(task)):
            yield Finding(plan := routed)
    if first:
        yield from _bounded(task, fleet, plan, effort, thoroughly=False)


def _anew(task: SolverTask, fleet: AirFleet, effort: Effort) -> Iterator[Finding]:
    """Start from nothing, with the aircraft first and staggered. No descent would lead there."""
    scenario, planner = task.subproblem.scenario, SortiePlanner(task.subproblem, fleet, effort)
    plan = planner.by_rule(Plan.locked(scenario), staggered=True)
    if not scenario.self_timed[scenario.access.swath].all():
        hurried = SortiePlanner(task.subproblem, fleet, _share(effort, BRIEFLY))
        plan = [plan, *hurried.plans(plan, BRIEFLY, afresh=True)][-1]
        for found in _satellites(task, fleet, plan, effort):
            plan = plan if found.plan is None else found.plan
    plan = [plan, *planner.plans(plan, 1, afresh=True)][-1]
    if score(scenario, plan).objective < score(scenario, task.start).objective:
        yield Finding(plan)


def _satellites(task: SolverTask, fleet: AirFleet, plan: Plan, effort: Effort) -> Iterator[Finding]:
    """Let the task's own operator plan them. What it proves holds only for these sorties, and is left out."""
    held = Held(task.subproblem, fleet, plan)
    own = replace(task, subproblem=held.subproblem, start=held.lowered(plan))
    if isinstance(own, tasks.Adapt):
        own = replace(own, answer=held.lowered(own.answer))
    for found in own.solve(_share(effort, SATELLITES_SHARE)) if held.has_satellites else ():
        yield Finding(None if found.plan is None else held.lifted(found.plan), prices=found.prices)


def _share(effort: Effort, share: float) -> Effort:
    return replace(effort, seconds=share * (effort.deadline - time.time())).from_now()


def _bounded(
    task: SolverTask, fleet: AirFleet, plan: Plan, effort: Effort, thoroughly: bool
) -> Iterator[Finding]:
    whole = task.subproblem
    if not (bound := AirBound.of(whole, fleet, plan)):  # no aircraft can take a look
        held = Held(whole, fleet, plan)
        own = tasks.BoundByMultipliers(held.subproblem, held.lowered(plan), prices=task.prices)
        yield from (Finding(proof=found.proof) for found in own.solve(effort)) if held.has_satellites else ()
        return
    yield from (Finding(proof=proof) for proof in bound.proofs(effort, thoroughly))


def _undone(task: tasks.Undo, fleet: AirFleet, effort: Effort) -> Iterator[Finding]:
    """Keep the published sorties if that costs little enough, or else the best plan's. Then undo the rest."""
    scenario, limit, flies = (
        task.subproblem.scenario,
        task.limit,
        fleet.resource_of(task.subproblem.scenario) >= 0,
    )
    best = limit.plan.where(~flies[limit.plan.swath]) + task.start.where(flies[task.start.swath])
    if limit.admits(best, score(scenario, best)):
        yield Finding(best)
    else:
        best = limit.plan
    held = Held(task.subproblem, fleet, best)
    if held.has_satellites:
        part, lowered = held.subproblem.scenario, held.lowered(best)
        left = limit.allowance - (score(scenario, best).objective - limit.score.objective)
        start, own_limit = (
            feasible_part(part, held.lowered(task.start)),
            Allowance(lowered, score(part, lowered), max(left, 0)),
        )
        own = replace(
            task,
            subproblem=held.subproblem,
            start=start,
            published=held.lowered(task.published),
            limit=own_limit,
        )
        for found in own.solve(effort):
            if found.plan is not None and limit.admits(
                plan := held.lifted(found.plan), score(scenario, plan)
            ):
                yield Finding(plan)


def _no_prices(task: SolverTask) -> Prices:
    scenario = task.subproblem.scenario
    return Prices(np.zeros(len(scenario.swaths)), np.zeros(len(scenario.quotas)))
