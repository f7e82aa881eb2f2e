"""Plans a night so that its cycle's duties are met in time, and no sooner than is good.

The outlook is a plan up to the cycle's end, and the night is its first hours. Only a look that some
night commits before the cycle's end pays a duty.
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
from horizon.problem.choices import reachable
from horizon.problem.errors import TooLargeError
from horizon.problem.options import Options
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import score
from horizon.solving.result import Result

log = logging.getLogger(__name__)

LONGEST_OUTLOOK_HOURS = 7 * 24
"""In a longer cycle every duty is planned within these hours, which is safe but may be early."""
_OUTLOOK_SHARE = 0.85
_MOST_LOSS = 0.01
"""The share of a cycle's penalty that its last night may give up for the next cycle."""
_ROUND_SHARES = (1 / 3, 1 / 2, 1)


class Planned(NamedTuple):
    result: Result
    later: Plan
    """The outlook's looks after the night's hours."""
    outlook: Result | None = None
    """Where the night is only the first part of what was solved."""


def heeds_duties(options: Options) -> bool:
    """`greedy` is STORM's rule, which knows no duties."""
    return options.strategy != "greedy"


def hours_to_see(options: Options, hours: float, cycle_end: float) -> float:
    return max(hours, min(cycle_end, LONGEST_OUTLOOK_HOURS)) if heeds_duties(options) else hours


def plan_within_cycle(
    solves: Solves, ahead: Scenario, hours: float, cycle_end: float, start: Callable[[Scenario], Plan]
) -> Planned:
    """Plan the first `hours` of `ahead`. `start` gives what earlier nights planned for a scenario."""
    time = ahead.swaths.time
    stop = int(np.searchsorted(time, hours))
    night = replace(ahead.only_swaths(0, stop), hours=hours)
    if not heeds_duties(solves.options):
        return Planned(solves.as_asked(night, start(night)), Plan.of(ahead))
    in_time = (time < cycle_end) & (time % 24 < ahead.commit_hours)
    if stop < len(time) and _has_stakes(ahead):
        log.info("looking %g hours ahead", ahead.hours)
        flyable = with_access(ahead, in_time[ahead.access.swath])
        try:
            return _first_part(solves, solves.as_asked(flyable, start(flyable), _OUTLOOK_SHARE), night)
        except TooLargeError:
            log.warning("the rest of the cycle is too large for this strategy, so the night does not see it")
    if cycle_end < hours < 24 * ahead.cycle_days and _has_stakes(night):
        return _closing(solves, night, cycle_end, start(night), in_time)
    return Planned(_in_time(solves, night, start(night), in_time[:stop]), Plan.of(ahead))


def _has_stakes(ahead: Scenario) -> bool:
    """Whether a duty is owed or a low look is left. Without either, the tail is foresight enough."""
    cells = ahead.cells
    return bool((reachable(ahead) & ((cells.min_looks * cells.never > 0) | (cells.maxlow > 0))).any())


def _first_part(solves: Solves, outlook: Result, night: Scenario) -> Planned:
    tonight = outlook.plan.swath < len(night.swaths)
    first, later = outlook.plan.where(tonight).on(night), outlook.plan.where(~tonight)
    return Planned(solves.restate(outlook, _leaving_to(later, night, first), first), later, outlook)


def _leaving_to(later: Plan, night: Scenario, first: Plan) -> Scenario:
    """The night without the duties that the `later` looks pay."""
    cells = night.cells
    left = np.clip(cells.min_looks - _looks(night, first), 0, _looks(night, later))
    can_wait = (left > 0) & (left == cells.min_looks)
    return night.with_cells(
        never=np.where(can_wait, 0, cells.never),
        min_looks=np.where(can_wait, cells.min_looks, cells.min_looks - left),
    )


def _closing(solves: Solves, night: Scenario, cycle_end: float, start: Plan, in_time: Mask) -> Planned:
    """A night whose tail is in the next cycle, and may gain there only at a small cost to this one."""
    stop, nothing = int(np.searchsorted(night.swaths.time, cycle_end)), Plan.of(night)
    rest = replace(with_access(night, in_time[night.access.swath]).only_swaths(0, stop), hours=cycle_end)
    outlook = solves.as_asked(rest, start.where(in_time[start.swath]).on(rest), _ROUND_SHARES[0])
    own = outlook.plan.on(night)
    with solves.within(_OUTLOOK_SHARE):
        result = _in_time(solves, night, own, in_time)
    loss = score(rest, result.plan.where(in_time[result.plan.swath])).objective - outlook.score.objective
    if loss <= _MOST_LOSS * outlook.score.penalty * 24 * night.cycle_days / cycle_end:
        return Planned(result, nothing)
    plan = feasible_part(result.scenario, own + result.plan.where(result.plan.swath >= stop))
    return Planned(solves.restate(result, result.scenario, plan), nothing, outlook)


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
