"""Gives each pass to exactly one plan, although fresh orbit elements may move it across midnight."""

import logging
from dataclasses import replace

import numpy as np

from horizon.nights.ledger import Ledger
from horizon.nights.passes import SAME_ID_HOURS, Pass, follow, passes_of
from horizon.nights.splicing import with_quotas_of, with_swaths
from horizon.problem.scenario import Scenario

log = logging.getLogger(__name__)

MARGIN_HOURS = SAME_ID_HOURS
"""A night reads this far to both sides of its day, to find the passes that have crossed a midnight."""


def edge_of(scenario: Scenario, now: float) -> tuple[Pass, ...]:
    """The swaths about the night's end, by which the next night tells what has moved."""
    return tuple(passes_of(scenario, now, 24 - MARGIN_HOURS, 24 + MARGIN_HOURS))


def still_to_plan(scenario: Scenario, ledger: Ledger, now: float, first_hour: float) -> Scenario:
    """The swaths from `first_hour` on, less those with looks already, plus those that moved to before 0."""
    cut, time = now + first_hour, scenario.swaths.time
    row_of = passes_of(scenario, now, first_hour - 2 * MARGIN_HOURS, first_hour + 2 * MARGIN_HOURS)
    flown, planned = (
        {look.its_pass for look in looks if abs(look.hour - cut) <= MARGIN_HOURS}
        for looks in (ledger.looks, ledger.tail)
    )
    # A table without `start` gives each night the same swaths, and none of them is last night's.
    again = (
        set()
        if first_hour
        else {
            (each.swath, round(each.hour, 6))
            for each in passes_of(scenario, now - 24, 24 - MARGIN_HOURS, 24 + MARGIN_HOURS)
        }
    )
    known = {*ledger.edge, *planned, *flown}
    moved = follow((old for old in known if (old.swath, round(old.hour, 6)) not in again), row_of)
    keep = time >= first_hour
    for old, new in moved.items():
        keep[row_of[new]] |= not first_hour and old.hour >= cut
    for old in flown & moved.keys():
        keep[row_of[moved[old]]] = False
    if late := np.count_nonzero(~keep & (time >= first_hour)):
        log.info("%d swath(s) have moved later, and keep the looks committed for them", late)
    scenario = with_swaths(scenario, keep)
    return _from_hour_0(scenario) if (scenario.swaths.time < 0).any() else scenario


def _from_hour_0(scenario: Scenario) -> Scenario:
    """A plan has no earlier hour. The looks keep their true times, and what rules them out then holds."""
    swaths, access = scenario.swaths, scenario.access
    log.info("%d swath(s) have moved to just before midnight, and count as hour 0", (swaths.time < 0).sum())
    barred = (swaths.time < 0)[access.swath] & ~scenario.allows(access.cell, access.swath)
    timed, rows = replace(access, time=scenario.access_times()), np.flatnonzero(~barred)
    moved = replace(
        scenario,
        swaths=replace(swaths, time=swaths.time.clip(min=0)),
        access=timed.take(rows, access.cell[rows], access.swath[rows]),
    )
    return with_quotas_of(moved, scenario.quotas)
