"""Gives each pass to exactly one plan, although fresh orbit elements may move it across midnight."""

import logging
from dataclasses import replace
from datetime import datetime

import numpy as np

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.model.scenario import Scenario
from horizon.nights.splicing import with_quotas_of, with_swaths, without_access
from horizon.nights.state.bookings import same_approaches
from horizon.nights.state.drift import SAME_ID_HOURS, Pass, follow, passes_of
from horizon.nights.state.ledger import Ledger

log = logging.getLogger(__name__)

MARGIN_HOURS = SAME_ID_HOURS
"""A night reads this far to both sides of its day, to find the passes that have crossed a midnight."""


def read_night(source: Source, start: datetime, hours: float) -> Scenario:
    """With the cells as written, and with the swaths about both of the night's midnights."""
    return assemble(source, start, max(hours, 24 + MARGIN_HOURS), early_hours=MARGIN_HOURS)


def edge_of(scenario: Scenario, now: float) -> tuple[Pass, ...]:
    """The swaths about the night's end, by which the next night tells what has moved."""
    return tuple(passes_of(scenario, now, 24 - MARGIN_HOURS, 24 + MARGIN_HOURS))


def still_to_plan(scenario: Scenario, ledger: Ledger, now: float) -> Scenario:
    """The swaths from hour 0 on, less those with looks already, plus those that moved to before 0."""
    time = scenario.swaths.time
    row_of = passes_of(scenario, now, -2 * MARGIN_HOURS, 2 * MARGIN_HOURS)
    flown, planned = (
        {look.its_pass for look in looks if abs(look.hour - now) <= MARGIN_HOURS}
        for looks in (ledger.looks, ledger.tail)
    )
    # A table without `start` gives each night the same swaths, and none of them is last night's.
    again = {
        (each.swath, round(each.hour, 6))
        for each in passes_of(scenario, now - 24, 24 - MARGIN_HOURS, 24 + MARGIN_HOURS)
    }
    known = {*ledger.edge, *planned, *flown}
    moved = follow((old for old in known if (old.swath, round(old.hour, 6)) not in again), row_of)
    keep = time >= 0
    for old, new in moved.items():
        keep[row_of[new]] |= old.hour >= now
    for old in flown & moved.keys():
        keep[row_of[moved[old]]] = False
    if late := np.count_nonzero(~keep & (time >= 0)):
        log.info("%d swath(s) have moved later, and keep the looks committed for them", late)
    scenario = with_swaths(scenario, keep)
    recent = [look for look in ledger.looks if look.own_hour > now - 2 * MARGIN_HOURS]
    taken = same_approaches(scenario, recent, now)
    return from_hour_0(without_access(scenario, taken[taken >= 0]))


def from_hour_0(scenario: Scenario) -> Scenario:
    """A plan has no earlier hour, so earlier swaths are put at it. Their looks keep their own times."""
    swaths = scenario.swaths
    if not (early := np.count_nonzero(swaths.time < 0)):
        return scenario
    log.info("%d swath(s) have moved to just before midnight, and count as hour 0", early)
    timed = replace(scenario.access, time=scenario.access_times())
    moved = replace(scenario, swaths=replace(swaths, time=swaths.time.clip(min=0)), access=timed)
    return with_quotas_of(moved, scenario.quotas)
