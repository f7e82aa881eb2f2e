"""Plans a night so that duties are met in time and no sooner than is good, and so that limits last.

The outlook is a plan up to the end of the cycle and of the limits' periods, and the night is its first
hours. Only a look that some night commits before the cycle's end pays a duty.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from horizon.explain.explain import least_seconds
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.choices import reachable, usable_accesses
from horizon.model.clock import EDGE_HOURS
from horizon.model.errors import TooLargeError
from horizon.model.expectation import expected_shortfall
from horizon.model.options import Options
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.model.state import quota_use
from horizon.model.trimming import feasible_part
from horizon.nights.carrier import carriers
from horizon.nights.hastening import hastened
from horizon.nights.solves import Solves
from horizon.nights.splicing import first_hours, with_access
from horizon.results.result import Result

log = logging.getLogger(__name__)

LONGEST_OUTLOOK_HOURS = 7 * 24
"""In a longer cycle every duty is planned within these hours, which is safe but may be early."""
_TARGETS_AHEAD = 2
"""A night sees this many times the longest `revisit_hours` past its committed hours."""
_OUTLOOK_SHARE = 0.85
_MOST_LOSS = 0.01
"""The share of a cycle's penalty that its last night may give up for the next cycle."""
_ROUND_SHARES = (1 / 3, 1 / 2, 1)
_SLIGHT_LOOKS = 1e-3
"""Under cloud, a late look that adds less than this to a cell's expected duty paid is no hedge."""


class Planned(NamedTuple):
    result: Result
    later: Plan
    """The outlook's looks after the night's hours."""
    outlook: Result | None = None
    """Where the night is only a part of what was solved."""


def heeds_duties(options: Options) -> bool:
    """`greedy` is STORM's rule, which knows no duties and looks at nothing ahead."""
    return options.strategy != "greedy"


def hours_to_see(options: Options, night: Scenario, hours: float, cycle_end: float) -> float:
    """As far as the night's choices can be felt. Without duties, limits or targets, the tail will do."""
    cells = night.cells
    owed = (cells.min_looks * cells.never > 0) & (cells.closes > 0)
    ends = [cycle_end] * bool(((owed & ~night.requests) | (cells.maxlow > 0)).any())
    ends += [*cells.closes[owed & night.requests].tolist(), *_period_ends(night), _end_of_targets(night)]
    return max(hours, min(max(ends, default=0), LONGEST_OUTLOOK_HOURS)) if heeds_duties(options) else hours


def plan_ahead(
    solves: Solves, ahead: Scenario, hours: float, cycle_end: float, start: Callable[[Scenario], Plan]
) -> Planned:
    """Plan the first `hours` of `ahead`. `start` gives what earlier nights planned for a scenario."""
    night, heeds = first_hours(ahead, hours), heeds_duties(solves.options)
    paced = _paced(_spent_by_until(ahead)) if heeds else ahead
    if paced is not ahead or (heeds and len(night.swaths) < len(ahead.swaths) and _has_stakes(ahead, hours)):
        log.info("looking %g hours ahead", ahead.hours)
        flyable = _while_flown(_reserved(with_access(paced, _flyable(ahead)[paced.access.swath])), hours)
        try:
            with solves.within(_OUTLOOK_SHARE):
                seen, _ = _by_deadlines(solves, flyable, hours, cycle_end, start(flyable))
            return _first_part(solves, hastened(solves, seen, night.commit_hours, hours), night)
        except TooLargeError:
            log.warning("the days ahead are too large for this strategy, so the night does not see them")
    saving = _reserved(night)
    with solves.within(1 if saving is night else _OUTLOOK_SHARE):
        if heeds:
            result, outlook = _by_deadlines(solves, saving, hours, cycle_end, start(saving))
            result = hastened(solves, result, night.commit_hours)
        else:
            result, outlook = solves.undone(solves.as_asked(saving, start(saving))), None
    plan = _committable(result.scenario, result.plan)
    if saving is not night or len(plan) < len(result.plan):
        outlook = (outlook or result) if heeds else None
        free = result.scenario
        for carrier in carriers(night):
            free = carrier.as_in(free, night)
        result = solves.restate(result, free, plan)
    return Planned(result, Plan.of(ahead), outlook)


def _reserved(scenario: Scenario) -> Scenario:
    for carrier in carriers(scenario):
        scenario = carrier.reserved(scenario)
    return scenario


def _committable(night: Scenario, plan: Plan) -> Plan:
    """Drop looks until those that are committed can be flown without the rest.

    A turn can take longer without a look on its way, since the line of sight moves during that look.
    """
    early = night.swaths.time < night.commit_hours
    free = replace(night, access=replace(night.access, locked=_locks_of(night, early)))
    kept = feasible_part(free, plan.where(early[plan.swath]))
    if len(kept) == early[plan.swath].sum():
        return plan
    fewer = feasible_part(night, kept + plan.where(~early[plan.swath]))
    return _committable(night, fewer) if len(fewer) < len(plan) else fewer


def _locks_of(scenario: Scenario, swaths: Mask) -> Ints | None:
    access = scenario.access
    return None if access.locked is None else np.where(swaths[access.swath], access.locked, -1)


def _period_ends(scenario: Scenario) -> list[float]:
    """For each limit, the end of the last period in which the night commits looks, or its `until`."""
    last, untils = scenario.commit_hours - 2 * EDGE_HOURS, _untils(scenario)
    limits = enumerate(scenario.quotas.limits)
    return [untils.get(n) or limit.edges(int(limit.period_at(last)))[1] for n, limit in limits]


def _end_of_targets(night: Scenario) -> float:
    """A plan may leave every cell due just after its end, so it must end well past the committed hours."""
    longest = max((curve.revisit_hours or 0 for curve in night.penalties.values()), default=0)
    return night.commit_hours + _TARGETS_AHEAD * longest if longest else 0


def _while_flown(ahead: Scenario, hours: float) -> Scenario:
    """Charge no day after a table's last swath, whose waits would outweigh all that a plan can change."""
    last_day = 24.0 * math.ceil(ahead.swaths.time.max(initial=0) / 24)
    return replace(ahead, hours=min(max(last_day, hours), ahead.end_hour)) if ahead.by_hour else ahead


def _has_stakes(ahead: Scenario, hours: float) -> bool:
    cells = ahead.cells
    at_stake = (cells.min_looks * cells.never > 0) | (cells.maxlow > 0)
    ends = max([*_period_ends(ahead), _end_of_targets(ahead)])
    return ends > hours or bool((reachable(ahead) & at_stake).any())


def _flyable(scenario: Scenario) -> Mask:
    """The swaths that some night commits."""
    return scenario.swaths.time % 24 < scenario.commit_hours


def _untils(scenario: Scenario) -> dict[int, float]:
    """By position, the limits that have an `until` to come, and the hour by which each is to be used."""
    limits = enumerate(scenario.quotas.limits)
    return {n: max(each.until, scenario.commit_hours) for n, each in limits if each.until and each.until > 0}


def _spent_by_until(ahead: Scenario) -> Scenario:
    """Save nothing of a limit for after its `until`, but for locks and for duties that have no pass before.

    The limit does not renew then, so no duty may count on looks that it will not allow.
    """
    access, cells = ahead.access, ahead.cells
    late = np.zeros(len(ahead.swaths), dtype=bool)
    for index, hour in _untils(ahead).items():
        late |= (ahead.quotas.of_swath[index] >= 0) & (ahead.swaths.time >= hour)
    if not late.any():
        return ahead
    in_time = usable_accesses(ahead) & ~late[access.swath]
    needs_later = np.bincount(access.cell[in_time], minlength=len(cells)) < cells.min_looks
    return with_access(ahead, ~late[access.swath] | needs_later[access.cell])


def _paced(ahead: Scenario) -> Scenario:
    """A period that outlasts the outlook gives it only its share, by time, of what is left."""
    quotas, seen = ahead.quotas, ahead.hours or 0
    most, locked = quotas.most.copy(), quota_use(ahead, Plan.locked(ahead))
    dearest = max((cost for sensor in ahead.sensors.values() for cost in sensor.cost.values()), default=0)
    untils = _untils(ahead)
    for row, index in enumerate(quotas.limit.tolist()):
        limit = quotas.limits[index]
        begins, ends = limit.edges(quotas.period[row])
        begins, ends = max(begins, 0), untils.get(index, ends)
        if begins < ahead.commit_hours and seen < ends < math.inf:
            share = most[row] * (seen - begins) / (ends - begins)
            least = {"cost": dearest, "seconds": least_seconds(ahead).max()}.get(limit.count)
            whole = math.ceil(share) if least is None else max(share, least)
            most[row] = min(most[row], max(whole, locked[row]))
    return ahead if (most == quotas.most).all() else replace(ahead, quotas=replace(quotas, most=most))


def _first_part(solves: Solves, outlook: Result, night: Scenario) -> Planned:
    """The night is charged only for the duties that the whole outlook leaves unpaid."""
    tonight = outlook.plan.swath < len(night.swaths)
    first = feasible_part(night, outlook.plan.where(tonight).on(night))  # its tail may count on a renewal
    first = _committable(night, first)
    short, unpaid = expected_shortfall(night, first), expected_shortfall(outlook.scenario, outlook.plan)
    share = np.divide(unpaid, short, out=np.ones(len(short)), where=short > 0)
    result = solves.restate(outlook, night.with_cells(never=night.cells.never * share), first)
    return Planned(result, outlook.plan.where(~tonight), outlook)


def _by_deadlines(
    solves: Solves, scenario: Scenario, hours: float, cycle_end: float, start: Plan
) -> tuple[Result, Result | None]:
    """A result in which no late look pays a duty, and the solve that it was taken from, if any."""
    access = scenario.access
    deadline = np.where(scenario.requests, np.inf, cycle_end)
    in_time = _flyable(scenario)[access.swath] & (scenario.swaths.time[access.swath] < deadline[access.cell])
    crosses = (scenario.swaths.time >= cycle_end).any()
    if crosses and cycle_end < hours < 24 * scenario.cycle_days and _has_stakes(scenario, math.inf):
        return _closing(solves, scenario, cycle_end, start, in_time)
    return _in_time(solves, scenario, start, in_time), None


def _closing(
    solves: Solves, night: Scenario, cycle_end: float, start: Plan, in_time: Mask
) -> tuple[Result, Result | None]:
    """A night whose tail is in the next cycle, and may gain there only at a small cost to this one."""
    access, cells, late = night.access, night.cells, night.swaths.time >= cycle_end
    can_wait = reachable(with_access(night, in_time & late[access.swath])) & night.requests
    flyable = with_access(night.with_cells(never=cells.never * ~can_wait), in_time)
    rest = first_hours(flyable, cycle_end)

    def within_cycle(plan: Plan) -> Plan:
        return feasible_part(rest, plan.where(~late[plan.swath]).on(rest))

    outlook = solves.as_asked(rest, within_cycle(start), _ROUND_SHARES[0])
    with solves.within(_OUTLOOK_SHARE):
        result = _in_time(solves, night, feasible_part(night, outlook.plan.on(night)), in_time)
    alone, shared = (score(solves.as_seen(rest), plan) for plan in (outlook.plan, within_cycle(result.plan)))
    affordable = _MOST_LOSS * alone.penalty * 24 * night.cycle_days / cycle_end
    weighed_requests = can_wait[cells.min_looks > 0].any()  # which the cycle's own plan knows nothing of
    if shared.objective - alone.objective <= affordable or weighed_requests:
        return result, None
    outlook, seen = solves.undone(outlook), solves.as_seen(result.scenario)
    head = outlook.plan.on(night)
    plan, steady = (feasible_part(seen, head + p.where(late[p.swath])) for p in (result.plan, start))
    new, old = score(seen, plan), score(seen, steady)
    if solves.published and old.objective <= new.objective + solves.options.gap * new.penalty:
        plan = steady
    return solves.restate(result, result.scenario, plan), outlook


def _in_time(solves: Solves, night: Scenario, start: Plan, in_time: Mask) -> Result:
    """Solve, and take the accesses that are too late away from each cell that pays its duty with them."""
    access, cells, seen = night.access, night.cells, solves.as_seen(night)
    too_late = ~in_time & (cells.min_looks * cells.never > 0)[access.cell]
    if not too_late.any():
        return solves.undone(solves.as_asked(night, start))

    def slips(plan: Plan) -> Mask:
        timely = plan.where(~too_late[access.find(plan.cell, plan.swath)])
        return ~held & (_paid_beyond(seen, timely, plan) > _SLIGHT_LOOKS)

    held, plan = np.zeros(len(cells), dtype=bool), start
    for share in _ROUND_SHARES:
        held |= share == 1
        scenario = _holding(night, too_late & held[access.cell])
        starts = feasible_part(scenario, start), feasible_part(scenario, plan)
        best = min(starts, key=lambda each: score(solves.as_seen(scenario), each).objective)
        result = solves.as_asked(scenario, best, share)
        plan, slipped = result.plan, slips(result.plan)
        if not slipped.any() and (result.status != "time_limit" or share == 1):
            result = solves.undone(result)
            if not (slipped := slips(result.plan)).any():
                break
        held |= slipped
    return result


def _holding(night: Scenario, barred: Mask) -> Scenario:
    """Without the barred accesses. A lock among them stays, so its cell is owed one more look."""
    locked = night.access.locked
    kept = night.access.cell[barred & (False if locked is None else locked >= 0)]
    owed = night.cells.min_looks + np.bincount(kept, minlength=len(night.cells))
    return with_access(night, ~barred).with_cells(min_looks=owed)


def _paid_beyond(scenario: Scenario, part: Plan, whole: Plan) -> Floats:
    return expected_shortfall(scenario, part) - expected_shortfall(scenario, whole)
