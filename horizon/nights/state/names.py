"""Recognises a satellite that has a new name, and hands its past on to that name."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from horizon.model.clock import seconds_in
from horizon.model.scenario import Scenario
from horizon.nights.state.drift import passes_of, renamed_id
from horizon.nights.state.ledger import REPORTABLE_DAYS, Identity, Ledger
from horizon.orbits.fleet import Satellite
from horizon.orbits.motion import positions

Names = Mapping[str, str]
"""Each old name's new one."""

_SAME_PLACE_KM = 1000
"""About two minutes of flight."""
_SAME_PASS_HOURS = 1 / 60


def by_orbit(
    fleet: Sequence[Identity], satellites: Sequence[Satellite], start: datetime, now: float
) -> Names:
    """Match satellites by catalogue number or, without one, by where they are. `start` is the hour `now`."""
    numbers, known_numbers = Counter(map(_number, satellites)), Counter(each.number for each in fleet)
    named = {_number(each): each.name for each in satellites}
    found = {
        old.satellite: named[old.number]
        for old in fleet
        if old.number and numbers[old.number] == known_numbers[old.number] == 1
    }
    present, known = {each.name for each in satellites}, {each.satellite for each in fleet}
    pairs = [
        (float(np.linalg.norm(np.subtract(place, old.position))), old.satellite, new.name)
        for old in fleet
        if old.position and old.satellite not in present and now - old.hour <= 24 * REPORTABLE_DAYS
        for new in satellites
        if new.name not in known and not (old.number and _number(new))
        if (place := _place(new, start, old.hour - now))
    ]
    for distance, old_name, new_name in sorted(pairs):
        if distance < _SAME_PLACE_KM and old_name not in found and new_name not in found.values():
            found[old_name] = new_name
    # One that has gone must not leave its past to another that takes its name.
    ousted = known.intersection(found.values()) - found.keys()
    return {old: new for old, new in found.items() if old != new} | {
        name: f"{name} (gone)" for name in ousted
    }


def by_swaths(ledger: Ledger, night: Scenario, now: float) -> Names:
    """Match a satellite that has gone to a new one that has most of its swaths."""
    known = {*ledger.edge, *(look.its_pass for look in ledger.tail + ledger.later)}
    old_names = {each.satellite for each in known} | {each.satellite for each in ledger.fleet}
    present, found = set(night.swaths.satellite), dict[str, str]()
    if night.orbits or not present - old_names:
        return found
    fresh = [each for each in passes_of(night, now) if each.satellite not in old_names]
    for name in sorted(old_names - present):
        own = [each for each in known if each.satellite == name and now <= each.hour < now + night.end_hour]
        votes = Counter(
            new.satellite
            for old in own
            for new in fresh
            if new.sensor == old.sensor and abs(new.hour - old.hour) < _SAME_PASS_HOURS
        )
        best = [new for new, count in votes.items() if 2 * count > len(own) and new not in found.values()]
        if len(best) == 1:
            found[name] = best[0]
    return found


def with_tonights(fleet: Sequence[Identity], night: Scenario, now: float) -> tuple[Identity, ...]:
    """Add the night's satellites, as they are at the end of its day."""
    known = {each.satellite: each for each in fleet}
    orbits = {each.name: each for each in night.orbits}
    for name in sorted({*night.swaths.satellite, *orbits}):
        number = place = None
        if name in orbits and night.start:
            number, place = _number(orbits[name]), _place(orbits[name], night.start, 24)
        known[name] = Identity(name, number, now + 24, place, known[name].former if name in known else [])
    return tuple(known.values())


def former_names(fleet: Iterable[Identity]) -> dict[str, str]:
    return {name: each.satellite for each in fleet for name in each.former}


def renamed(ledger: Ledger, names: Names) -> Ledger:
    if not names:
        return ledger
    tables: dict[str, Any] = {
        key: renamed_rows(getattr(ledger, key), names)
        for key in (
            "looks",
            "tail",
            "later",
            "served",
            "edge",
            "approaches",
            "spent",
            "onboard",
            "given",
            "contacts",
        )
    }
    fleet = (
        each._replace(satellite=new, former=sorted({*each.former, each.satellite} - {new}))
        if (new := names.get(each.satellite))
        else each
        for each in ledger.fleet
    )
    return replace(ledger, fleet=tuple(fleet), **tables)


def renamed_rows(rows: Iterable[Any], names: Names) -> tuple[Any, ...]:
    """Rename the columns `satellite` and `swath`, where the rows have them."""
    ways = {"satellite": lambda name: names.get(name, name), "swath": lambda swath: renamed_id(swath, names)}
    return tuple(
        row._replace(**{key: way(getattr(row, key)) for key, way in ways.items() if key in row._fields})
        for row in rows
    )


def _number(satellite: Satellite) -> str | None:
    return getattr(satellite.orbit, "number", None)


def _place(satellite: Satellite, start: datetime, hour: float) -> list[float] | None:
    found = positions(satellite, start, np.array([seconds_in(hour)]))
    return None if found is None else found[0].round(1).tolist()
