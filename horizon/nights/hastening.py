"""Brings forward the looks at one-off requests that wait for nothing, since a late look may be the last."""

from dataclasses import replace

import numpy as np

from horizon.model.expectation import chances
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.model.tolerances import SAME
from horizon.model.trimming import feasible_part
from horizon.nights.solves import Solves
from horizon.nights.splicing import with_access
from horizon.results.result import Result
from horizon.solver.construction import quick_plan


def hastened(solves: Solves, found: Result, *hours: float) -> Result:
    """For each of these hours, move the requests' looks before it where they fit and cost nothing."""
    seen, plan = solves.as_seen(found.scenario), found.plan
    for hour in sorted(set(hours)) if seen.requests.any() else ():
        plan = plan if solves.interrupted else _before(solves, seen, plan, hour)
    return found if plan is found.plan else replace(found, plan=plan, score=score(found.scenario, plan))


def _before(solves: Solves, scenario: Scenario, plan: Plan, hour: float) -> Plan:
    """Move only the requests that are owed one look, and only to passes as clear as their own."""
    access, cells, is_early = scenario.access, scenario.cells, scenario.swaths.time < hour
    clearest, waits = np.zeros(len(cells)), scenario.requests & (cells.min_looks == 1)
    np.maximum.at(clearest, plan.cell, chances(scenario, plan))
    waits[plan.cell[is_early[plan.swath] | plan.locked_in(scenario)]] = False
    is_clear = (1 if access.clear is None else access.clear) >= clearest[access.cell]
    offered = (waits & (clearest > 0))[access.cell] & is_early[access.swath] & is_clear
    if not offered.any():
        return plan
    others = feasible_part(scenario, plan.where(~np.isin(plan.cell, access.cell[offered])))
    offered[access.find(others.cell, others.swath)] = True
    narrow = with_access(scenario, offered)
    for kind in kinds_of(narrow):
        narrow = kind.pinned(narrow, others)
    filled = quick_plan(narrow, others)
    if len(filled) == len(others):
        return plan
    filled = solves.polished(narrow, filled)
    new = filled.where(waits[filled.cell] & is_early[filled.swath])
    moved = feasible_part(scenario, plan.where(~np.isin(plan.cell, new.cell)) + new)
    return moved if score(scenario, moved).objective <= score(scenario, plan).objective * (1 + SAME) else plan
