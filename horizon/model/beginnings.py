"""When a look on a timeline may begin: at a multiple of `step_s`, and so that every rule holds until it ends.

A plan's beginnings are whole milliseconds from hour 0, so that they can be compared and stored exactly.
"""

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, ranges
from horizon.model.clock import second_at_ms, seconds_in
from horizon.model.downlink import SENDING_SLACK, Parcels
from horizon.model.scenario import Scenario

ANGLE_MARGIN_DEG = 0.005
"""A look stays this far inside each limit on an angle, since other tools' geometry differs by a little."""
_NOISE_S = 1e-5
"""Hours are rounded to nine places, so an edge in seconds is only this exact."""


def reach(scenario: Scenario, rows: Ints) -> tuple[Floats, Floats]:
    """Find the seconds between which the sensor can point at the cell, for some accesses on timelines."""
    access, own = scenario.access, seconds_in(scenario.access_times()[rows])
    if access.reach_before_s is None or access.reach_after_s is None:
        return own, own
    return own - access.reach_before_s[rows], own + access.reach_after_s[rows]


def allowed_seconds(scenario: Scenario, rows: Ints) -> tuple[Floats, Floats]:
    """Narrow each access's reach to its cell's hours, its timeline's span, and its quotas of seconds."""
    (first, last), cells, cell = reach(scenario, rows), scenario.cells, scenario.access.cell[rows]
    spans = np.array([timeline.span for timeline in scenario.timelines.values()]).reshape(-1, 2)
    span = spans[scenario.timeline_of[scenario.access.swath[rows]]]
    first = np.maximum.reduce([first, seconds_in(cells.opens[cell]), span[:, 0]])
    for limit, quota in zip(scenario.quotas.limits, scenario.quotas.of_swath, strict=True):
        if limit.count == "seconds" and limit.hours:
            own = quota[scenario.access.swath[rows]]
            begins = seconds_in(np.append(scenario.quotas.period, np.nan)[own] * limit.hours - limit.elapsed)
            first, last = np.fmax(first, begins), np.fmin(last, begins + seconds_in(limit.hours))
    return first - _NOISE_S, np.minimum.reduce([last, seconds_in(cells.closes[cell]), span[:, 1]]) + _NOISE_S


def steps(scenario: Scenario, rows: Ints, dwell_s: Floats) -> tuple[Ints, Ints]:
    """Find the range of steps at which each look can begin, outages, gaps and deadlines apart."""
    first, last = allowed_seconds(scenario, rows)
    possible = first <= last - dwell_s
    first, last = np.where(possible, first, 1), np.where(possible, last - dwell_s, 0)
    low = np.ceil(first / scenario.step_s).astype(np.int64)
    return low, np.maximum(np.floor(last / scenario.step_s).astype(np.int64) + 1, low)


def beginnings(scenario: Scenario, rows: Ints, dwell_s: Floats) -> tuple[Ints, Ints]:
    """List every way to begin these looks: the look's position among them, and the millisecond."""
    low, high = steps(scenario, rows, dwell_s)
    look, begin = np.repeat(np.arange(len(rows)), high - low), ranges(low, high) * scenario.step_ms
    ways = rows[look], second_at_ms(begin), dwell_s[look]
    down = _barred(scenario, *ways) | sent_late(scenario, *ways)
    return look[~down], begin[~down]


def can_begin(scenario: Scenario, rows: Ints, dwell_s: Floats) -> Mask:
    """Say whether each look has some beginning."""
    low, high = steps(scenario, rows, dwell_s)
    can, (first, last) = high > low, allowed_seconds(scenario, rows)
    hit = _barred(scenario, rows, first, last - first)
    if scenario.cells.has_deadlines:
        hit |= sent_late(scenario, rows, low.astype(float) * scenario.step_s, dwell_s)
    hit &= can
    if hit.any():
        can[hit] = np.bincount(beginnings(scenario, rows[hit], dwell_s[hit])[0], minlength=hit.sum()) > 0
    return can


def _barred(scenario: Scenario, rows: Ints, begin_s: Floats, dwell_s: Floats) -> Mask:
    down = meets_outage(scenario, scenario.access.swath[rows], begin_s, dwell_s)
    return down | meets_gap(scenario, rows, begin_s, dwell_s)


def sent_late(scenario: Scenario, rows: Ints, begin_s: Floats, dwell_s: Floats) -> Mask:
    """Say whether each look would miss its deadline even with the downlink to itself."""
    late, cells, access = np.zeros(len(rows), dtype=bool), scenario.cells, scenario.access
    if cells.has_deadlines:
        within_s, owner = cells.within_s[access.cell[rows]], scenario.timeline_of[access.swath[rows]]
        lines = list(scenario.timelines.values())
        for index in np.unique(owner[(within_s < np.inf) & (owner >= 0)]).tolist():
            if recorder := lines[index].recorder:
                own = np.flatnonzero((owner == index) & (within_s < np.inf))
                end, gbit = begin_s[own] + dwell_s[own], dwell_s[own] * recorder.look_mbit_s / 1000
                release, _, due = (
                    lines[index].downlink.jobs(Parcels(begin_s[own], end, gbit, end + within_s[own])).T
                )
                late[own] = release + gbit > due + SENDING_SLACK / 2
    return late


def meets_gap(scenario: Scenario, rows: Ints, begin_s: Floats, dwell_s: Floats) -> Mask:
    """Say whether the cell comes too near to point at, at any time during each look."""
    access = scenario.access
    if access.gap_from_s is None or access.gap_until_s is None:
        return np.zeros(len(rows), dtype=bool)
    begin_s = begin_s - seconds_in(scenario.access_times()[rows])
    return (begin_s + dwell_s > access.gap_from_s[rows]) & (begin_s < access.gap_until_s[rows])


def meets_outage(scenario: Scenario, swath: Ints, begin_s: Floats, dwell_s: Floats) -> Mask:
    """Say whether the satellite is down at any time during each look."""
    down = np.zeros(len(swath), dtype=bool)
    for of_satellite, begins, ends in scenario.outages_by_satellite:
        rows = np.flatnonzero(of_satellite[swath])
        begun = (seconds_in(begins)).searchsorted(begin_s[rows] + dwell_s[rows] - _NOISE_S)
        down[rows] = begun > (seconds_in(ends)).searchsorted(begin_s[rows] + _NOISE_S)
    return down
