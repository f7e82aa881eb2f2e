"""Gives each access to exactly one night, although fresh elements or new cells may move its swath.

A swath belongs to the night that holds its time. Where swaths are made from passes, an access stays with the
night that it was first given to, whichever swath it is now in.
"""

import logging
from dataclasses import replace
from datetime import datetime

import numpy as np

from horizon.io.load import assemble
from horizon.io.scenario.source import Source
from horizon.model.scenario import Scenario
from horizon.nights.splicing import with_quotas_of, with_swaths, without_access
from horizon.nights.state.bookings import approaches_in, same_approaches
from horizon.nights.state.drift import SAME_ID_HOURS, Pass, follow, passes_of
from horizon.nights.state.ledger import Approach, Ledger
from horizon.nights.state.looks import Booking

log = logging.getLogger(__name__)

MARGIN_HOURS = SAME_ID_HOURS
"""How far a swath may move across midnight, or a look lie from its swath's time."""


def read_night(source: Source, start: datetime, hours: float) -> Scenario:
    """With the cells as written, and with the swaths about both of the night's midnights."""
    return assemble(source, start, max(hours, 24 + MARGIN_HOURS), early_hours=2 * MARGIN_HOURS)


def edge_of(scenario: Scenario, now: float) -> tuple[Pass, ...]:
    """The swaths about the night's end, by which the next night tells what has moved."""
    return tuple(passes_of(scenario, now, 24 - MARGIN_HOURS, 24 + MARGIN_HOURS))


def approaches_of(scenario: Scenario, now: float) -> tuple[Approach, ...]:
    """The accesses about the night's end, and which of them are its own."""
    access, swaths, own = scenario.access, scenario.swaths, scenario.access_times()
    rows = np.flatnonzero(abs(own - 24) < 1.5 * MARGIN_HOURS)
    columns = access.swath[rows].tolist(), access.cell[rows].tolist(), (now + own[rows]).round(6).tolist()
    return tuple(
        Approach(swaths.ids[swath], scenario.cells.ids[cell], hour, bool(swaths.time[swath] < 24))
        for swath, cell, hour in zip(*columns, strict=True)
    )


def still_to_plan(scenario: Scenario, ledger: Ledger, now: float, by_access: bool) -> Scenario:
    """Keep what no earlier night has had. A swath that two nights share has what the first left of it."""
    access, own = scenario.access, scenario.access_times()
    recent = [look for look in ledger.looks if look.own_hour > now - 3 * MARGIN_HOURS]
    row_of = passes_of(scenario, now, -2 * MARGIN_HOURS, 2 * MARGIN_HOURS)
    moved = _followed(scenario, ledger, recent, row_of, now)
    swaths = scenario.swaths.time >= 0
    for old, row in moved.items():
        swaths[row] |= old.hour >= now
    swaths[[moved[look.its_pass] for look in recent if look.its_pass in moved]] = False
    keep = swaths[access.swath]
    if by_access:
        keep |= (own >= 0) & bool(ledger.night)
        rows = approaches_in(scenario, [each[:3] for each in ledger.approaches], now)
        keep[rows[rows >= 0]] = np.array([not each.offered for each in ledger.approaches], bool)[rows >= 0]
        if access.locked is not None:
            keep |= (access.locked >= 0) & (own >= 0)
    taken = same_approaches(scenario, recent, now)
    keep[taken[taken >= 0]] = False
    swaths[access.swath[~keep]] &= not by_access
    swaths[access.swath[keep]] = True
    spent = np.zeros(len(swaths))
    for look, row in zip(recent, taken.tolist(), strict=True):
        if (swath := access.swath[row] if row >= 0 else moved.get(look.its_pass)) is not None:
            spent[swath] += look.cost or 0
    if by_access and spent[swaths].any():
        scenario = replace(scenario, budgets=(1 - spent).clip(min=0))
    return from_hour_0(with_swaths(without_access(scenario, np.flatnonzero(~keep)), swaths))


def _followed(
    scenario: Scenario, ledger: Ledger, recent: list[Booking], row_of: dict[Pass, int], now: float
) -> dict[Pass, int]:
    """Find the row of each swath about midnight that the last night knew."""
    looks = (look for look in (*recent, *ledger.tail) if abs(look.hour - now) <= MARGIN_HOURS)
    # A table without `start` gives each night the same swaths, and none of them is last night's.
    again = {
        (each.swath, round(each.hour, 6))
        for each in passes_of(scenario, now - 24, 24 - MARGIN_HOURS, 24 + MARGIN_HOURS)
    }
    known = {*ledger.edge, *(look.its_pass for look in looks)}
    moved = follow((old for old in known if (old.swath, round(old.hour, 6)) not in again), row_of)
    return {old: row_of[new] for old, new in moved.items()}


def from_hour_0(scenario: Scenario) -> Scenario:
    """A plan has no earlier hour, so earlier swaths are put at it. Their looks keep their own times."""
    swaths = scenario.swaths
    if not (early := np.count_nonzero(swaths.time < 0)):
        return scenario
    log.info("%d swath(s) have moved to just before midnight, and count as hour 0", early)
    timed = replace(scenario.access, time=scenario.access_times())
    moved = replace(scenario, swaths=replace(swaths, time=swaths.time.clip(min=0)), access=timed)
    return with_quotas_of(moved, scenario.quotas)
