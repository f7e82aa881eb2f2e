"""Recognises a pass after fresh orbit elements have moved it, and perhaps changed its id."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from horizon.model.scenario import Scenario

DRIFT_HOURS = 0.25
"""How far a pass may move. One satellite's passes are further apart than this."""
SAME_ID_HOURS = 1.0
"""How far a swath that keeps its id may move. A table without `start` gives the same ids to every night."""
_TIMED_ID = re.compile(r"(.+/.+/)(\d{8}T\d{6})", re.DOTALL)


class Pass(NamedTuple):
    """A swath in a form that outlasts its scenario."""

    swath: str
    hour: float
    satellite: str
    sensor: str


def passes_of(
    scenario: Scenario, now: float, begins: float = -np.inf, ends: float = np.inf
) -> dict[Pass, int]:
    """Find the row of each swath between two hours of a scenario whose hour 0 is the hour `now`."""
    swaths, sensors = scenario.swaths, list(scenario.sensors)
    return {
        Pass(
            swaths.ids[row], now + float(swaths.time[row]), swaths.satellite[row], sensors[swaths.sensor[row]]
        ): row
        for row in range(*np.searchsorted(swaths.time, (begins, ends)))
    }


def follow(known: Iterable[Pass], fresh: Iterable[Pass]) -> dict[Pass, Pass]:
    """Match each known pass to the one with its id, or else to its satellite's and sensor's nearest."""
    by_id, found = {each.swath: each for each in fresh}, {}
    unmatched = []
    for old in sorted(set(known)):
        if (new := by_id.get(old.swath)) and abs(new.hour - old.hour) < SAME_ID_HOURS:
            found[old] = new
        elif old.satellite:
            unmatched.append(old)
    free = set(by_id.values()) - set(found.values())
    nearby = defaultdict(list)
    for new in free:
        nearby[new.satellite, new.sensor, new.hour // DRIFT_HOURS].append(new)
    pairs = (
        (abs(new.hour - old.hour), old, new)
        for old in unmatched
        for step in (-1, 0, 1)
        for new in nearby.get((old.satellite, old.sensor, old.hour // DRIFT_HOURS + step), ())
    )
    for distance, old, new in sorted(pairs):
        if distance < DRIFT_HOURS and old not in found and new in free:
            found[old] = new
            free.remove(new)
    return found


@lru_cache(maxsize=2**16)
def split_id(swath: str) -> tuple[str, datetime | None]:
    """Split a satellite/sensor/time id into the part that a refresh leaves alone, and the time."""
    try:
        match = _TIMED_ID.fullmatch(swath)
        return (match[1], datetime.fromisoformat(match[2] + "Z")) if match else (swath, None)
    except ValueError:
        return swath, None


def renamed_id(swath: str, names: Mapping[str, str]) -> str:
    """Give a satellite/sensor/time id its satellite's new name."""
    if not names or not split_id(swath)[1]:
        return swath
    satellite, *rest = swath.rsplit("/", 2)
    return "/".join((names.get(satellite, satellite), *rest))
