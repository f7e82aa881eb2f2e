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
from horizon.model.scenario import Scenario
from horizon.model.sensor import BUDGET
from horizon.model.timeline import Sights, Timeline
from horizon.model.tolerances import SLACK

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
        none = np.empty(0, dtype=np.int64)
        columns = _of_timeline(timeline, none, ways)
        return cls._make(
            (
                none,
                _slews([timeline]),
                none,
                *columns,
                np.empty((0, 3)),
                np.empty(0),
                none,
                none.reshape(0, 2),
            )
        )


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
    points, stop = scenario.cells.points[scenario.access.cell[rows]], np.append(rows, -1)
    reach, longest = (
        np.zeros((len(scenario.access) + 1, 2), dtype=np.int64),
        np.zeros(len(timelines), dtype=np.int64),
    )

    within_s, urgent = scenario.cells.within_s[scenario.access.cell[rows]], has_deadlines(scenario)

    def columns_of(index: int) -> list[np.ndarray]:
        own = np.flatnonzero(owner[slot] == index)
        way, millisecond = beginnings(scenario, rows[slot[own]], dwell_s[own])
        order = stable_order(millisecond)
        way, begin = own[way[order]], millisecond[order] / 1000
        timeline, slots = timelines[index], slot[way]
        sights = timeline.sights(points[slots], begin, begin + dwell_s[way], within_s[slots])
        if len(timeline.fixed.begin):
            order = np.argsort((sights := sights.joined(timeline.fixed)).begin, kind="stable")
            sights, slots = (
                sights.take(order),
                np.append(slots, np.full(len(order) - len(slots), len(rows)))[order],
            )
        columns = _of_timeline(timeline, slots, sights)
        real = columns[0] < len(rows)
        at, moment = stop[columns[0][real]], columns[1][real]
        reach[at[::-1], 0], reach[at, 1] = moment[::-1], moment  # what is written last stays
        longest[index] = np.diff(reach[rows[slot[own]]]).max(initial=0)
        return [*columns, timeline.downlink.jobs(timeline.parcels(sights)) if urgent else np.empty((0, 3))]

    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(columns_of, range(len(timelines))))
    start = offsets([len(part[0]) for part in parts])
    # A column at a time, so that the table is never in memory twice.
    columns = [np.concatenate([part.pop(0) for part in parts]) for _ in range(len(parts[0]))]
    return Nodes._make((start, _slews(timelines), longest, *columns, np.empty(0), stop, reach[stop]))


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


def _slews(timelines: list[Timeline]) -> Floats:
    return np.array(
        [(t.slew.rate_deg_s, t.slew.accel_deg_s2, t.slew.settle_s) for t in timelines], dtype=float
    )


def _of_timeline(timeline: Timeline, slot: Ints, sights: Sights) -> list[np.ndarray]:
    """Make one timeline's columns, from `Nodes.slot` to `Nodes.opening_turn`."""
    slew = timeline.slew
    opens, turn = run_starts(sights.begin), timeline.first_turn_deg(sights)
    moment, moments = np.cumsum(opens) - 1, sights.begin[opens]
    ready = np.maximum(moments.searchsorted(sights.end + slew.settle_s - SLACK), moment + 1)
    fits = turn <= slew.degrees(moments - timeline.free_from)[moment]
    return [slot, moment, ready, *sights[:4], np.where(fits, slew.seconds(turn), np.inf)]
