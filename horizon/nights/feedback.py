"""Reads which planned looks really happened."""

import math
from datetime import date, timedelta
from pathlib import Path

from horizon.io.scenario.tables import looks_layout
from horizon.io.tables.reading import read_table
from horizon.io.text.faults import Faults
from horizon.model.errors import quoted
from horizon.nights.state.bookings import Booking, LookIndex
from horizon.nights.state.drift import split_id
from horizon.nights.state.ledger import REPORTABLE_DAYS, Ledger
from horizon.nights.state.reports import Reports

_INSTANT_HOURS = 1e-6


def read_failed(path: Path, ledger: Ledger, now: float, replan_from: float) -> Reports:
    """The verdicts on the listed looks that would otherwise count as flown."""
    failed = set(_listed(path, ledger, now, replan_from))
    return Reports(tuple(look._replace(flown=False) for look in ledger.looks if look in failed))


def read_collected(
    path: Path,
    ledger: Ledger,
    now: float,
    replan_from: float,
    as_of: float,
    earlier: Reports,
    night_hours: float,
) -> Reports:
    """The verdicts of a list that is complete up to `as_of` for the nights that it mentions.

    An empty list is about the latest night. Where an `earlier` list stopped part of the way through a
    night, this one need only go on from there.
    """
    listed = _listed(path, ledger, now, replan_from)
    spans = {}
    for night in {look.night for look in listed} or {ledger.night} - {""}:
        ends = min(max(now, replan_from), ledger.hour_of(date.fromisoformat(night)) + night_hours)
        # A night's last pass may go on after its end.
        last = max((look.own_hour for look in ledger.looks if look.night == night), default=-math.inf)
        reach = min(as_of, ends if last < ends else last + _INSTANT_HOURS)
        before = (hour for other, hour in earlier.reaches if other == night and hour < reach)
        spans[night] = max(before, default=-math.inf), reach
    verdicts = {
        look: False
        for look in ledger.looks
        if look.night in spans and spans[look.night][0] <= look.own_hour < spans[look.night][1]
    } | {look: True for look in listed if look.stands(now, replan_from)}
    return Reports(
        tuple(look._replace(flown=flown) for look, flown in verdicts.items()),
        tuple((night, reach) for night, (_, reach) in spans.items()),
    )


def _listed(path: Path, ledger: Ledger, now: float, replan_from: float) -> list[Booking]:
    faults = Faults()
    table = read_table(path, looks_layout("looks"), faults)
    # Of looks with the same ids, the latest one whose time has passed is meant.
    planned = sorted(ledger.tail + ledger.looks, key=lambda look: (look.stands(now, replan_from), look.hour))
    by_id, moved = {(look.swath, look.cell): look for look in planned}, LookIndex(ledger.looks + ledger.tail)
    listed = []
    swaths = table.names("swath", {look.swath for look in planned}, merging=False)
    cells = table.names("cell", {look.cell for look in planned}, merging=False)
    for row, (swath, cell) in enumerate(zip(swaths, cells, strict=True)):
        look = by_id.get((swath, cell))
        hour = look.hour if look else _hour_in_id(swath, ledger)
        if look := (None if hour is None else moved.find(swath, hour, cell)):
            listed.append(look)
        else:
            named = f"a look by {quoted(swath)} at {quoted(cell)}"
            faults.add(table.where(row), f"no night of the last {REPORTABLE_DAYS} days planned {named}")
    faults.raise_any()
    return listed


def _hour_in_id(swath: str, ledger: Ledger) -> float | None:
    if (moment := split_id(swath)[1]) is None:
        return None
    into_day = moment - moment.replace(hour=0, minute=0, second=0)
    return ledger.hour_of(moment.date()) + into_day / timedelta(hours=1)
