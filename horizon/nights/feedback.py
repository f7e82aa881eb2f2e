"""Reads which planned looks really happened."""

import math
from datetime import date, timedelta
from pathlib import Path

from horizon.io.scenario.tables import looks_layout
from horizon.io.tables.reading import read_table
from horizon.io.text.faults import Faults
from horizon.model.errors import quoted
from horizon.nights.state.drift import renamed_id, split_id
from horizon.nights.state.ledger import REPORTABLE_DAYS, Ledger
from horizon.nights.state.looks import Booking, LookIndex
from horizon.nights.state.names import former_names
from horizon.nights.state.reports import Reports

_INSTANT_HOURS = 1e-6


def read_failed(path: Path, ledger: Ledger, now: float, replan_from: float) -> Reports:
    """The verdicts on the listed looks that would otherwise count as flown."""
    failed = set(_listed(path, ledger, now, replan_from))
    return Reports(tuple(look._replace(flown=False) for look in ledger.looks if look in failed))


def read_collected(
    path: Path, ledger: Ledger, now: float, replan_from: float, as_of: float | None, earlier: Reports
) -> Reports:
    """The verdicts of a list that goes on from the `earlier` ones, and is complete up to `as_of`.

    It is about the nights that it mentions, or else the latest, and any that an earlier list left unfinished.
    With `as_of` it is also about all the nights between those and that time.
    """
    listed = _listed(path, ledger, now, replan_from)
    last: dict[str, float] = {}
    for look in ledger.looks:
        last[look.night] = max(look.own_hour, last.get(look.night, -math.inf))

    def reach_in(night: str) -> float:
        ends = min(max(now, replan_from), ledger.hour_of(date.fromisoformat(night)) + 24)
        # A night's last pass may go on after its end.
        ends = max(ends, last.get(night, -math.inf) + _INSTANT_HOURS)
        return min(
            ends, math.inf if as_of is None else as_of, replan_from if replan_from > -math.inf else math.inf
        )

    spans, reached = {}, dict(sorted(earlier.reaches))
    for night in {look.night for look in listed} or {ledger.night} - {""}:
        before = (hour for other, hour in earlier.reaches if other == night and hour < reach_in(night))
        spans[night] = max(before, default=-math.inf), reach_in(night)
    unfinished = {night for night in last if reached.get(night, math.inf) <= last[night]}
    mentioned, first = set(spans), min({*spans, *unfinished}, default="")
    for night in last.keys() - mentioned:
        is_between = as_of is not None and night >= first
        if is_between or (night in unfinished and night < max(mentioned, default="")):
            spans[night] = reached.get(night, -math.inf), reach_in(night)
    told = LookIndex(earlier.verdicts)
    verdicts = {
        look: False
        for look in ledger.looks
        if look.night in spans and spans[look.night][0] <= look.own_hour < spans[look.night][1]
        if look.night in mentioned or not told.holds(look)
    } | {look: True for look in listed if look.stands(now, replan_from)}
    judged = mentioned | {look.night for look in verdicts}
    return Reports(
        tuple(look._replace(flown=flown) for look, flown in verdicts.items()),
        tuple((night, reach) for night, (_, reach) in spans.items() if night in judged),
    )


def _listed(path: Path, ledger: Ledger, now: float, replan_from: float) -> list[Booking]:
    faults = Faults()
    table = read_table(path, looks_layout("looks"), faults)
    # Of looks with the same ids, the latest one whose time has passed is meant.
    planned = sorted(ledger.tail + ledger.looks, key=lambda look: (look.stands(now, replan_from), look.hour))
    by_id, moved = {(look.swath, look.cell): look for look in planned}, LookIndex(ledger.looks + ledger.tail)
    former, listed = former_names(ledger.fleet), []

    def find(swath: str, cell: str) -> Booking | None:
        hour = look.hour if (look := by_id.get((swath, cell))) else _hour_in_id(swath, ledger)
        return None if hour is None else moved.find(swath, hour, cell)

    swaths = table.names("swath", {look.swath for look in planned}, merging=False)
    cells = table.names("cell", {look.cell for look in planned}, merging=False)
    for row, (swath, cell) in enumerate(zip(swaths, cells, strict=True)):
        if look := find(swath, cell) or find(renamed_id(swath, former), cell):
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
