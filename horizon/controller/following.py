"""A result that follows a published plan: with needless changes undone, and the others listed."""

import os
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from horizon.controller.undoing import Published, Undoing
from horizon.model.clock import EDGE_HOURS
from horizon.model.errors import InputError
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.results.changes import Changes, Entry, entries, plan_of
from horizon.results.folder import PLAN, RESULT
from horizon.results.loading import load_result
from horizon.results.records import Milestone
from horizon.results.result import Result


class EarlierRun(NamedTuple):
    """The plan in a run's folder, on another scenario's clock."""

    name: str
    looks: list[Entry]
    rows: list[int]
    """The access of each look in that scenario, or -1."""
    published: Published

    @classmethod
    def at(cls, start_plan: object, scenario: Scenario) -> "EarlierRun | None":
        """Read a start plan that is a run's plan.csv, as the run wrote it. Any other gives None."""
        if not isinstance(start_plan, str | os.PathLike):
            return None
        if (path := Path(start_plan)).name != PLAN or not (path.parent / RESULT).exists():
            return None
        try:
            earlier = load_result(path.parent)
        except InputError:
            return None
        then, now = earlier.scenario.start, scenario.start
        shift = (then - now) / timedelta(hours=1) if then and now else 0
        looks = [look for look in entries(earlier.scenario, earlier.plan, shift) if look.time > -EDGE_HOURS]
        swath = np.array([scenario.swaths.position.get(look.swath, -1) for look in looks], np.int64)
        cell = np.array([scenario.cells.position.get(look.cell, -1) for look in looks], np.int64)
        rows = np.where((swath < 0) | (cell < 0), -1, scenario.access.find(cell, swath)).tolist()
        if looks and max(rows) < 0:
            return None  # it is a plan for something else
        until = shift + earlier.scenario.end_hour + EDGE_HOURS
        return cls(
            f"the plan in {path.parent}", looks, rows, Published(plan_of(scenario, looks, rows), until)
        )

    def compared_with(self, result: Result) -> Changes:
        plan = result.plan.where(self.published.covers(result.scenario, result.plan))
        return Changes.between(self.name, self.looks, self.rows, result.scenario, plan)


def nearest(found: Result, published: Published, undoing: Undoing, required_gap: float | None) -> Result:
    """Undo changes while the plan stays within --gap of the one found, and keeps to a required gap."""
    scenario, gap = found.scenario, found.options.gap
    seen = scenario.under_clear_skies() if found.options.ignore_clouds else scenario
    best = found.score if seen is scenario else score(seen, found.plan)
    if required_gap is not None and found.bounds.meet(required_gap):
        gap = min(gap, max(required_gap - (found.bounds.widest_gap or 0), 0))
    avoidable = max(best.objective - (found.proof.never_bound or 0), 0) if best.expected else best.penalty
    plan = undoing.nearest(seen, published, found.plan, gap * avoidable)
    if plan is found.plan:
        return found
    scored = score(scenario, plan)
    bounds, status = found.proof.bounds(scored), found.status
    if status != "interrupted" and bounds.meet(found.options.gap):
        status = (
            "optimal" if bounds.optimal and (status == "optimal" or not found.bounds.optimal) else "gap_met"
        )
    elif status in ("optimal", "gap_met"):
        status = "finished"
    costs = scored.objective, scored.penalty, scored.never_cost
    trace = *found.trace, Milestone(found.seconds, *costs, bounds.bound, bounds.penalty_bound)
    return replace(found, plan=plan, score=scored, status=status, trace=trace)
