"""Plans a night so that its cycle's duties are met in time, and no sooner than is good.

The outlook is a plan up to the cycle's end. What it does after the night's hours is not due tonight.
The rest is, and only a look that some night commits before the cycle's end pays it.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from horizon.nights.bookings import feasible_part
from horizon.nights.solves import Solves
from horizon.nights.splicing import with_access
from horizon.problem.arrays import Ints, Mask
from horizon.problem.options import Options
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import score
from horizon.problem.state import low_looks
from horizon.solving.result import Result

log = logging.getLogger(__name__)

LONGEST_OUTLOOK_HOURS = 7 * 24
"""In a longer cycle every duty is planned within these hours, which is safe but may be early."""
_OUTLOOK_SHARE = 0.6
_OUTLOOK_GAP = 0.002
_ROUND_SHARES = (1 / 3, 1 / 2, 1)


class Planned(NamedTuple):
    result: Result
    later: Plan
    """The outlook's looks after the night's hours."""


def heeds_duties(options: Options) -> bool:
    """`greedy` is STORM's rule, which knows no duties."""
    return options.strategy != "greedy"


def hours_to_see(options: Options, hours: float, cycle_end: float) -> float:
    return max(hours, min(cycle_end, LONGEST_OUTLOOK_HOURS)) if heeds_duties(options) else hours


def plan_within_cycle(
    solves: Solves, ahead: Scenario, hours: float, cycle_end: float, start: Callable[[Scenario], Plan]
) -> Planned:
    """Plan the first `hours` of `ahead`. `start` gives what earlier nights planned for a scenario."""
    time, later = ahead.swaths.time, Plan.of(ahead)
    stop = int(np.searchsorted(time, hours))
    night = replace(ahead.only_swaths(0, stop), hours=hours)
    if not heeds_duties(solves.options):
        return Planned(solves.as_asked(night, start(night)), later)
    in_time = (time < cycle_end) & (time % 24 < ahead.commit_hours)
    if stop == len(time):
        return Planned(_in_time(solves, night, start(night), in_time), later)
    log.info("looking %g hours ahead", ahead.hours)
    flyable = with_access(ahead, in_time[ahead.access.swath])
    gap = max(solves.options.gap, _OUTLOOK_GAP)
    outlook = solves.by_default_strategy(flyable, start(flyable), _OUTLOOK_SHARE, gap).plan
    first, later = outlook.where(outlook.swath < stop), outlook.where(outlook.swath >= stop)
    night = _leaving_to(later, night, first)
    return Planned(_in_time(solves, night, first.on(night), in_time[:stop]), later)


def _leaving_to(later: Plan, night: Scenario, first: Plan) -> Scenario:
    """The night without the duties that the `later` looks pay, nor the low looks that they use."""
    cells = night.cells
    left = np.clip(cells.min_looks - _looks(night, first), 0, _looks(night, later))
    can_wait = (left > 0) & (left == cells.min_looks)
    return night.with_cells(
        never=np.where(can_wait, 0, cells.never),
        min_looks=np.where(can_wait, cells.min_looks, cells.min_looks - left),
        maxlow=cells.maxlow - low_looks(night, later),
    )


def _in_time(solves: Solves, night: Scenario, start: Plan, in_time: Mask) -> Result:
    """Solve, and take the swaths that are too late away from each cell that pays its duty with them."""
    access, due = night.access, night.cells.min_looks * (night.cells.never > 0)
    too_late = ~in_time[access.swath] & (due > 0)[access.cell]
    if not too_late.any():
        return solves.as_asked(night, start)
    held, plan = np.zeros(len(due), dtype=bool), start
    for share in _ROUND_SHARES:
        held |= share == 1
        scenario = with_access(night, ~(too_late & held[access.cell]))
        starts = feasible_part(scenario, start), feasible_part(scenario, plan)
        result = solves.as_asked(scenario, min(starts, key=lambda p: score(scenario, p).objective), share)
        plan = result.plan
        slipped = _looks(night, plan.where(in_time[plan.swath])) < np.minimum(due, _looks(night, plan))
        if not slipped.any() and result.status != "time_limit":
            break
        held |= slipped
    return result


def _looks(scenario: Scenario, plan: Plan) -> Ints:
    return np.bincount(plan.cell, minlength=len(scenario.cells))
