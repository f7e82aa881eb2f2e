"""When a sortie's stops can be, and whether one more fits. Compiled.

A sortie is a row of stops, of which the first is its take-off and the last its landing. Each keeps its
earliest and its latest beginning, so that an insertion is checked in constant time; see Savelsbergh, "The
vehicle routing problem with time windows: minimizing route duration" (1992).
"""

from typing import Any

import numpy as np

from horizon.solver.compiling import compiled, inlined
from horizon.solver.sorties.worth import Records, record

STOP = record("time booked first last dwell leg before early late", "place way")
"""`booked` is the time at which the book has it, and `before` all the flying and looking that precede it.
One that the search may not move has no `way`."""
SORTIE = record("takeoff landing pace endurance turnaround", "aircraft count aloft changed")
"""A row that is not in use has a `count` of 0."""
SLACK_S = 0.01
"""For the rounding of a plan's times to milliseconds."""
_LEAST_LEG_S = 0.002


@inlined
def _leg(km: Records, sortie: Any, one: int, other: int) -> float:
    return max(km[one, other] * sortie.pace, _LEAST_LEG_S)


@compiled
def _prepare(km: Records, sortie: Any, stops: Records) -> bool:
    """Work out the stops' earliest and latest beginnings, and say whether the sortie can be flown."""
    last, fits = sortie.count - 1, True
    stops[0].early, stops[0].before = stops[0].first, 0.0
    for index in range(1, last + 1):
        stop, previous = stops[index], stops[index - 1]
        stop.leg = previous.dwell + _leg(km, sortie, previous.place, stop.place)
        stop.before, stop.early = previous.before + stop.leg, max(previous.early + stop.leg, stop.first)
        fits &= stop.early <= stop.last + SLACK_S
    _set_latest(stops, last, stops[last].last)
    return fits and max(stops[last].before, stops[last].early - stops[0].late) <= sortie.endurance + SLACK_S


@inlined
def _set_latest(stops: Records, last: int, landing: float) -> None:
    stops[last].late = landing
    for index in range(last - 1, -1, -1):
        stops[index].late = min(stops[index + 1].late - stops[index + 1].leg, stops[index].last)


@inlined
def _room(sortie: Any, stops: Records) -> float:
    """Find the most time that a further stop could add."""
    end = stops[sortie.count - 1]
    return min(sortie.endurance, end.last - stops[0].first) - end.before


@inlined
def _fit(km: Records, sortie: Any, stops: Records, way: Any, after: int, most: float) -> float:
    """Find the time that a look adds after a stop. It is infinite unless it fits and is below `most`."""
    previous, following, end = stops[after], stops[after + 1], stops[sortie.count - 1]
    there = previous.dwell + _leg(km, sortie, way.place, previous.place)
    on = way.dwell + _leg(km, sortie, way.place, following.place)
    if there + on - following.leg >= most:
        return np.inf
    early, late = max(previous.early + there, way.first), min(following.late - on, way.last)
    landing = max(end.early, early + on + end.before - following.before)
    takeoff = min(stops[0].late, late - there - previous.before)
    return there + on - following.leg if early <= late and landing - takeoff <= sortie.endurance else np.inf


@inlined
def _likely_time(km: Records, sortie: Any, stops: Records, way: Any, after: int, share: float) -> float:
    """Choose when a look would begin after a stop: this share of the way through any time that is free."""
    previous, following = stops[after], stops[after + 1]
    there = previous.dwell + _leg(km, sortie, way.place, previous.place)
    on = way.dwell + _leg(km, sortie, way.place, following.place)
    soonest, latest, last = previous.time + there, following.time - on, sortie.count - 1
    if share > 0 and after + 1 == last:
        latest = min(following.last, stops[1].time - stops[1].leg + sortie.endurance) - on
    elif share > 0 and after == 0:
        soonest = max(previous.first, stops[last - 1].time + stops[last].leg - sortie.endurance) + there
    wanted = soonest + share * max(latest - soonest, 0)
    return min(max(wanted, previous.early + there, way.first), following.late - on, way.last)


@compiled
def _settle(sortie: Any, stops: Records, backward: bool) -> None:
    """Give a prepared sortie's stops times that can be flown, near those that they have.

    A stop that is too close to its neighbour pushes the later one on or, if `backward`, the earlier one back.
    """
    last = sortie.count - 1
    for index in range(last - 2 if backward else 0, 0, -1):
        stops[index].time = min(stops[index].time, stops[index + 1].time - stops[index + 1].leg)
    wanted = max(stops[1].time - stops[1].leg, stops[last].early - sortie.endurance)
    stops[0].time = max(min(wanted, stops[0].late), stops[0].first)
    _set_latest(stops, last, min(stops[last].last, stops[0].time + sortie.endurance))
    for index in range(1, last + 1):
        stop, soonest = stops[index], stops[index - 1].time + stops[index].leg
        stop.time = max(min(stop.time, stop.late), soonest, stop.first) if index < last else soonest
    if not sortie.aloft:
        stops[0].time = stops[1].time - stops[1].leg
    sortie.takeoff, sortie.landing = stops[0].time, stops[last].time
