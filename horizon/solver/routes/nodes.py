"""The timelines as a time-expanded network: a node is one way to take one look, at one beginning.

Arcs are not stored. One node can follow another if the turn between them fits, which `steps` decides.
"""

import hashlib
import pickle
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets, run_starts, stable_order
from horizon.model.beginnings import beginnings
from horizon.model.clock import second_at_ms
from horizon.model.scenario import Scenario
from horizon.model.sensor import BUDGET
from horizon.model.timeline import Sights, Timeline
from horizon.model.tolerances import SLACK

_NODES_AT_ONCE = 2**15
"""So that they stay in the processor's cache."""
_KEPT_TABLES = 2
_tables: dict[bytes, "Nodes"] = {}
"""A worker's latest tables, since its next task is often on the same scenario."""


class Nodes(NamedTuple):
    """Nodes are sorted by timeline, and then by beginning. Times are seconds."""

    start: Ints
    """Timeline t's nodes are start[t]:start[t + 1]."""
    slew: Floats
    """[timeline]: its rate, acceleration and settling time."""
    longest_reach: Ints
    """[timeline]: no two nodes of one stop are more moments apart."""

    # One entry for each node:
    slot: Ints
    """The look that it takes. Another plan's fixed look has the number after the last."""
    moment: Ints
    """The rank of its beginning among those of its timeline."""
    ready: Ints
    """The first moment by which it has ended and the satellite could have settled again."""
    begin: Floats
    end: Floats
    first: Floats
    last: Floats
    """The lines of sight at `begin` and `end`."""
    opening_turn: Floats
    """How long its turn takes if it is the timeline's first look, or infinity if that does not fit."""
    job: Floats
    """Its row of `Downlink.jobs`. It is empty if no look has a deadline."""
    toll: Floats
    """In a replan, what it pays for moving a published look. It is empty otherwise."""

    # One entry for each slot, and one more for the fixed looks:
    stop: Ints
    """Slots with the same one exclude each other. It is -1 for the fixed looks."""
    reach: Ints
    """The first and the last moment of any look at that stop."""

    @classmethod
    def of(
        cls, scenario: Scenario, rows: Ints, resolution: Ints, longer: Mask | None = None, threads: int = 1
    ) -> "Nodes":
        """Lay out a slot for a look at each of these accesses, which are sorted by timeline.

        The slots marked `longer` also get the resolutions that take longer. Those gain nothing, but a slow
        satellite may get further by following a cell than by turning, and a bound must allow for that.
        """
        cell, swath = scenario.access.cell[rows], scenario.access.swath[rows]
        slot, dwell_s = np.arange(len(rows)), scenario.dwell_s(cell, swath, resolution)
        if longer is not None:
            slot, dwell_s = _with_longer_dwells(scenario, cell, swath, dwell_s, longer)
        key = _fingerprint(scenario, rows, slot, dwell_s)
        if key not in _tables:
            while len(_tables) >= _KEPT_TABLES:
                del _tables[next(iter(_tables))]
            _tables[key] = _laid_out(scenario, rows, slot, dwell_s, threads)
        return _tables[key]

    @classmethod
    def of_ways(cls, timeline: Timeline, ways: Sights) -> "Nodes":
        """Lay out one timeline's ways, which are in time order, for `steps` alone."""
        nodes = _blank([timeline], np.array([0, len(ways.begin)]), np.empty(0, dtype=np.int64), 0)
        nodes.begin[:], nodes.end[:], nodes.first[:], nodes.last[:] = ways[:4]
        nodes.opening_turn[:] = _opening_turns(timeline, ways)
        return nodes


def has_deadlines(scenario: Scenario) -> bool:
    fixed = (each.fixed.due for each in scenario.timelines.values())
    return scenario.cells.has_deadlines or any((due < np.inf).any() for due in fixed)


def _fingerprint(scenario: Scenario, rows: Ints, *ways: np.ndarray) -> bytes:
    """Digest all that a table depends on."""
    access, cells = scenario.access, scenario.cells
    times = scenario.access_times(), access.reach_before_s, access.reach_after_s, cells.opens, cells.closes
    places: list[Any] = [
        access.gap_from_s,
        access.gap_until_s,
        access.cell,
        scenario.timeline_of[access.swath],
        cells.lat,
        cells.lon,
        cells.within_s,
    ]
    digest = hashlib.blake2b(pickle.dumps((scenario.step_s, scenario.outages, list(scenario.timelines))))
    for each in scenario.timelines.values():
        digest.update(repr((each.slew, each.span, each.free_from, each.ephemeris.first)).encode())
        places += (each.ephemeris.position, each.sight, *each.fixed)
        if has_deadlines(scenario):
            digest.update(repr(each.recorder).encode())
            places += (each.downlink.begin, each.downlink.end, each.downlink.gbit_s)
    for array in (rows, *ways, *times, *places):
        digest.update(b"|" if array is None else array.tobytes() + b"|")
    return digest.digest()


def _laid_out(scenario: Scenario, rows: Ints, slot: Ints, dwell_s: Floats, threads: int) -> Nodes:
    timelines, owner = list(scenario.timelines.values()), scenario.timeline_of[scenario.access.swath[rows]]
    cell = np.append(scenario.access.cell[rows], 0)  # any will do for the fixed looks
    points, within_s = scenario.cells.points[cell], scenario.cells.within_s[cell]

    def ways_of(index: int) -> tuple[Ints, Floats, Floats]:
        """List a timeline's slots, beginnings and ends, in time order."""
        own, fixed = np.flatnonzero(owner[slot] == index), timelines[index].fixed
        way, millisecond = beginnings(scenario, rows[slot[own]], dwell_s[own])
        order = stable_order(millisecond)
        way, begin = own[way[order]], second_at_ms(millisecond[order])
        at = begin.searchsorted(fixed.begin, "right")
        return (
            np.insert(slot[way], at, len(rows)),
            np.insert(begin, at, fixed.begin),
            np.insert(begin + dwell_s[way], at, fixed.end),
        )

    def fill(index: int) -> None:
        timeline, own = timelines[index], slice(*nodes.start[index : index + 2])
        slots, begin, end = nodes.slot[own], nodes.begin[own], nodes.end[own] = ways.pop(index)
        opens = run_starts(begin)
        moment = nodes.moment[own] = np.cumsum(opens) - 1
        nodes.ready[own] = np.maximum(
            begin[opens].searchsorted(end + timeline.slew.settle_s - SLACK), moment + 1
        )
        at = nodes.stop[slots]
        reach[at[::-1], 0], reach[at, 1] = moment[::-1], moment  # what is written last stays
        nodes.longest_reach[index] = np.diff(reach[rows[owner == index]]).max(initial=0)
        for first in range(own.start, own.stop, _NODES_AT_ONCE):
            part = slice(first, min(first + _NODES_AT_ONCE, own.stop))
            slots = nodes.slot[part]
            sights = timeline.sights(points[slots], nodes.begin[part], nodes.end[part], within_s[slots])
            fixed = np.flatnonzero(slots == len(rows))
            for column, known in zip(sights, timeline.fixed, strict=True):
                column[fixed] = known[timeline.fixed.begin.searchsorted(sights.begin[fixed])]
            nodes.first[part], nodes.last[part] = sights.first, sights.last
            nodes.opening_turn[part] = _opening_turns(timeline, sights)
            if len(nodes.job):
                nodes.job[part] = timeline.downlink.jobs(timeline.parcels(sights))

    with ThreadPoolExecutor(threads) as pool:
        ways = dict(enumerate(pool.map(ways_of, range(len(timelines)))))
        start = offsets([len(each[0]) for each in ways.values()])
        nodes = _blank(timelines, start, np.append(rows, -1), start[-1] * has_deadlines(scenario))
        reach = np.zeros((len(scenario.access) + 1, 2), dtype=np.int64)
        list(pool.map(fill, range(len(timelines))))
    reach[-1] = 0
    return nodes._replace(reach=reach[nodes.stop])


def _with_longer_dwells(
    scenario: Scenario, cell: Ints, swath: Ints, dwell_s: Floats, free: Mask
) -> tuple[Ints, Floats]:
    """List each slot with its own dwell, and each `free` one with every longer dwell of its sensor."""
    slots, dwells = [np.arange(len(cell))], [dwell_s]
    for level in sorted({level for sensor in scenario.sensors.values() for level in sensor.dwell_s}):
        levels = np.full(len(cell), level)
        other = scenario.dwell_s(cell, swath, levels)
        slots.append(np.flatnonzero(free & (other > dwell_s) & (scenario.look_cost(swath, levels) <= BUDGET)))
        dwells.append(other[slots[-1]])
    return np.concatenate(slots), np.concatenate(dwells)


def _blank(timelines: list[Timeline], start: Ints, stop: Ints, jobs: int) -> Nodes:
    count, slews = start[-1], [(t.slew.rate_deg_s, t.slew.accel_deg_s2, t.slew.settle_s) for t in timelines]
    (slot, moment, ready), (begin, end, opening_turn) = np.empty((3, count), np.int64), np.empty((3, count))
    return Nodes(
        start=start,
        slew=np.array(slews, dtype=float),
        longest_reach=np.zeros(len(timelines), dtype=np.int64),
        slot=slot,
        moment=moment,
        ready=ready,
        begin=begin,
        end=end,
        first=np.empty((count, 3)),
        last=np.empty((count, 3)),
        opening_turn=opening_turn,
        job=np.empty((jobs, 3)),
        toll=np.empty(0),
        stop=stop,
        reach=np.empty((0, 2), dtype=np.int64),
    )


def _opening_turns(timeline: Timeline, sights: Sights) -> Floats:
    slew, turn, opens = timeline.slew, timeline.first_turn_deg(sights), run_starts(sights.begin)
    fits = turn <= slew.degrees(sights.begin[opens] - timeline.free_from)[np.cumsum(opens) - 1]
    return np.where(fits, slew.seconds(turn), np.inf)
