"""Judges by an operator's lists which planned looks really happened."""

import math
from collections.abc import Mapping
from datetime import date

from horizon.nights.state.ledger import Ledger
from horizon.nights.state.looks import Booking, LookIndex
from horizon.nights.state.reports import Reports

_INSTANT_HOURS = 1e-6


def from_failed(listed: Mapping[Booking, bool], ledger: Ledger, now: float, replan_from: float) -> Reports:
    """The verdicts on the listed looks. One that would not count as flown anyway cannot fail."""
    return Reports(
        tuple(
            look._replace(flown=flown) for look, flown in _binding(listed, ledger, now, replan_from).items()
        )
    )


def from_collected(
    listed: Mapping[Booking, bool],
    ledger: Ledger,
    now: float,
    replan_from: float,
    as_of: float | None,
    earlier: Reports,
) -> Reports:
    """The verdicts of a list that goes on from the `earlier` ones, and is complete up to `as_of`.

    It is about the nights that it mentions, or else the latest, and any that an earlier list left unfinished.
    With `as_of` it is also about all the nights between those and that time.
    """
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
    } | _binding(listed, ledger, now, replan_from)
    judged = mentioned | {look.night for look in verdicts}
    return Reports(
        tuple(look._replace(flown=flown) for look, flown in verdicts.items()),
        tuple((night, reach) for night, (_, reach) in spans.items() if night in judged),
    )


def _binding(
    listed: Mapping[Booking, bool], ledger: Ledger, now: float, replan_from: float
) -> dict[Booking, bool]:
    committed = set(ledger.looks)
    return {
        look: flown
        for look, flown in listed.items()
        if (look.stands(now, replan_from) if flown else look in committed)
    }
