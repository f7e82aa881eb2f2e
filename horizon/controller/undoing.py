"""Undoes the changes to a published plan that gain too little."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.controller.dispatch import last_plan
from horizon.model.arrays import Mask
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.model.trimming import feasible_part, still_possible
from horizon.solver.allowance import Allowance
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Undo
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem
from horizon.workers.pool import Pool

TIME_SHARE, MOST_RESERVED_SECONDS = 0.2, 20.0
"""What a solve with a time limit leaves for undoing."""
_LEAST_SECONDS = 0.5


class Published(NamedTuple):
    """The looks of a published plan, in a scenario's tables. They need not be feasible any more."""

    plan: Plan
    until: float = math.inf
    """Nothing was published for the swaths from this hour on. Their looks in `plan` are only a start."""

    def covers(self, scenario: Scenario, plan: Plan) -> Mask:
        """Mark a plan's looks that are in the published hours."""
        return scenario.swaths.time[plan.swath] < self.until


@dataclass(frozen=True)
class Undoing:
    """The means to move a plan back toward a published one."""

    pool: Pool
    seed: int
    seconds: float
    interrupted: Callable[[], bool]
    prices: Prices | None = None
    """Those at which the best plan was found."""

    def nearest(self, scenario: Scenario, published: Published, best: Plan, allowance: float) -> Plan:
        """Find a plan with few changes that loses at most `allowance` against the best.

        It is no worse than what is left of the published plan, either.
        """
        start = published.plan.where(still_possible(scenario, published.plan))
        old = start.where(published.covers(scenario, start))
        if not (scenario.swaths.time < published.until).any():
            return best
        kept = feasible_part(scenario, old)
        later = (p.where(~published.covers(scenario, p) & ~_shares(scenario, p, kept)) for p in (start, best))
        joined = (feasible_part(scenario, kept + plan) for plan in later)
        near_score, near = min(((score(scenario, p), p) for p in joined), key=lambda pair: pair[0].objective)
        best_score = score(scenario, best)
        if near_score.objective <= best_score.objective:
            best_score, best = near_score, near
        missed = near_score.never_cost - best_score.never_cost
        allowance = min(allowance, max(near_score.penalty - best_score.penalty + missed, 0))
        limit = Allowance(best, best_score, allowance)
        if _shares(scenario, old, near).all() and limit.admits(near, near_score):
            return near
        if best.where(published.covers(scenario, best)) == old or self.interrupted():
            return best
        task = Undo(Subproblem.of(scenario), near, old, published.until, limit, prices=self.prices)
        seconds = max(self.seconds, _LEAST_SECONDS)
        return last_plan(self.pool, task, Effort("cbc", 0, self.seed, seconds), self.interrupted, best)


def reserved_seconds(seconds_left: float) -> float:
    return min(TIME_SHARE * max(seconds_left, 0), MOST_RESERVED_SECONDS)


def _shares(scenario: Scenario, plan: Plan, other: Plan) -> Mask:
    """Mark a plan's looks whose access the other plan uses."""
    return np.isin(scenario.access.find(plan.cell, plan.swath), scenario.access.find(other.cell, other.swath))
