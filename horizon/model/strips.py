"""A plan's strips, the cells that they cover, and what they take of the limits.

A plan lists only looks. Those of one strip share its beginning as `begin`, and its length and roll as `way`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, ranges, run_starts
from horizon.model.clock import hour_at_ms, ms_at_hour, ms_at_second, second_at_ms, seconds_in
from horizon.model.downlink import SENDING_SLACK
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strip_rule import ANGLE_NOISE_DEG, MILLI, StripRule
from horizon.model.timeline import Sights, Timeline

_ROLL_BITS, _LEFTMOST = 18, -90 * MILLI


class StripTable(NamedTuple):
    """Some strips. Times are milliseconds from hour 0, and rolls are thousandths of a degree."""

    timeline: Ints
    sensor: Ints
    resolution: Ints
    begin: Ints
    end: Ints
    roll: Ints

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> tuple["StripTable", Ints]:
        """List a plan's strips in time order, and give each look its strip, or -1."""
        line = strip_timeline_of(scenario)[plan.swath]
        own, strip = np.flatnonzero((line >= 0) & (plan.ways > 0)), np.full(len(plan), -1)
        sensor = scenario.swaths.sensor[plan.swath]
        keys = np.array([each[own] for each in (plan.ways, plan.resolution, sensor, line, plan.begins)])
        order = np.lexsort(keys)
        opens = np.logical_or.reduce([run_starts(each) for each in keys[:, order]])
        strip[own[order]] = np.cumsum(opens) - 1
        way, resolution, sensor, line, begin = keys[:, order[opens]]
        roll = (way & (1 << _ROLL_BITS) - 1) + _LEFTMOST
        return cls(line, sensor, resolution, begin, begin + (way >> _ROLL_BITS), roll), strip

    @property
    def size(self) -> int:
        return len(self.begin)

    @property
    def ways(self) -> Ints:
        return way_of(self.end - self.begin, self.roll)

    @property
    def sights(self) -> Sights:
        return roll_sights(second_at_ms(self.begin), second_at_ms(self.end), self.roll)

    def take(self, rows: Ints | Mask | slice) -> "StripTable":
        return StripTable(*(column[rows] for column in self))

    def joined(self, other: "StripTable") -> "StripTable":
        return StripTable(*map(np.concatenate, zip(self, other, strict=True)))

    def looks(self, scenario: Scenario, strip: Ints, rows: Ints) -> Plan:
        """Make the plan in which each of some strips takes the access beside it."""
        access, how = scenario.access, (self.resolution[strip], self.begin[strip], self.ways[strip])
        return Plan.of(scenario, access.swath[rows], access.cell[rows], *how)

    def fixed_in(self, scenario: Scenario) -> Mask:
        """Mark those that another plan flies already, as when a strip crosses the edge of a window."""
        found = np.zeros(self.size, dtype=bool)
        for index, timeline in enumerate(scenario.timelines.values()):
            for n in np.flatnonzero(self.timeline == index) if len(timeline.fixed.begin) else ():
                fixed = ms_at_second(timeline.fixed.begin), ms_at_second(timeline.fixed.end)
                same = (fixed[0] == self.begin[n]) & (fixed[1] == self.end[n])
                found[n] = (rolls_of(timeline.fixed.first[same]) == self.roll[n]).any()
        return found


def way_of(length_ms: Any, roll: Any) -> Any:
    return length_ms << _ROLL_BITS | roll - _LEFTMOST


def roll_sights(begin: Floats, end: Floats, roll: Ints) -> Sights:
    """State rolls as lines of sight in the satellite's own frame, where a turn is their difference."""
    angle = np.radians(roll / MILLI)
    sight = np.column_stack((np.sin(angle), np.cos(angle), 0 * angle))
    return Sights(begin, end, sight, sight, np.full(len(begin), np.inf))


def strip_sights(scenario: Scenario, plan: Plan) -> list[tuple[Ints, Sights]]:
    """For each timeline, give one look of each strip that it has yet to fly, and those strips."""
    strips, strip = StripTable.of(scenario, plan)
    look, new = np.empty(strips.size + 1, dtype=np.int64), ~strips.fixed_in(scenario)
    look[strip] = np.arange(len(plan))
    sights = strips.sights._replace(due=strips_due(scenario, plan, strip))
    owned = (new & (strips.timeline == index) for index in range(len(scenario.timelines)))
    return [(look[:-1][own], sights.take(own)) for own in owned]


def due_at(scenario: Scenario, rows: Ints) -> Floats:
    """Find the second by which a strip must be wholly sent for its look at each access to count."""
    records = np.array([each.recorder is not None for each in scenario.timelines.values()] + [False])
    access, own = scenario.access, seconds_in(scenario.access_times()[rows])
    within_s = scenario.cells.within_s[access.cell[rows]]
    return np.where(records[strip_timeline_of(scenario)[access.swath[rows]]], own + within_s, np.inf)


def strips_due(scenario: Scenario, plan: Plan, strip: Ints) -> Floats:
    """Find the earliest deadline among each strip's looks."""
    due = np.full(strip.max(initial=-1) + 2, np.inf)
    if scenario.cells.has_deadlines:
        np.minimum.at(due, strip, due_at(scenario, scenario.access.find(plan.cell, plan.swath)))
    return due[:-1]


def rolls_of(sights: Floats) -> Ints:
    """Undo `roll_sights`."""
    return np.rint(MILLI * np.degrees(np.arctan2(sights[..., 0], sights[..., 1]))).astype(np.int64)


def first_roll(timeline: Timeline) -> int:
    return 0 if timeline.sight is None else int(rolls_of(timeline.sight))


def strip_timeline_of(scenario: Scenario) -> Ints:
    """Find the position in `timelines` of each swath that takes strips. It is -1 for any other."""
    return np.where(scenario.timeline_of < 0, scenario.flier_of, -1)


def strip_modes(scenario: Scenario) -> Iterator[tuple[int, int, StripRule]]:
    """List each resolution of each sensor that takes strips, after the sensor's position."""
    for index, sensor in enumerate(scenario.sensors.values()):
        for resolution in sorted(sensor.strip.fov_deg) if sensor.strip else ():
            assert sensor.strip
            yield index, resolution, sensor.strip


def abeam(scenario: Scenario, rows: Ints) -> tuple[Ints, Floats]:
    """Give the millisecond at which each access's cell is abeam, and its roll in degrees."""
    roll = scenario.access.roll_deg
    millisecond = ms_at_hour(scenario.access_times()[rows])
    return millisecond, np.full(len(rows), np.nan) if roll is None else roll[rows]


def covering(rolls: Ints, roll_deg: Floats, fov_deg: float) -> tuple[Ints, Ints]:
    """Find the range of some rising rolls that covers each cell."""
    half = fov_deg / 2 + ANGLE_NOISE_DEG
    return (rolls / MILLI).searchsorted(roll_deg - half), (rolls / MILLI).searchsorted(
        roll_deg + half, "right"
    )


def covers(scenario: Scenario, strips: StripTable, strip: Ints, rows: Ints) -> Mask:
    """Say whether each of some strips covers the access beside it, which must be of its own sensor."""
    half, (millisecond, roll_deg) = np.full(strips.size, np.nan), abeam(scenario, rows)
    for sensor, resolution, rule in strip_modes(scenario):
        half[(strips.sensor == sensor) & (strips.resolution == resolution)] = rule.fov_deg[resolution] / 2
    within = abs(roll_deg - strips.roll[strip] / MILLI) <= half[strip] + ANGLE_NOISE_DEG
    return within & (strips.begin[strip] <= millisecond) & (millisecond < strips.end[strip])


def covered(scenario: Scenario, strips: StripTable) -> tuple[Ints, Ints]:
    """List each pair of a strip and an access that it covers, by strip and then in time order."""
    access, sensors = scenario.access, len(scenario.sensors)
    flier = (strip_timeline_of(scenario) * sensors + scenario.swaths.sensor)[access.swath]
    rows, own = np.flatnonzero(flier >= 0), strips.timeline * sensors + strips.sensor
    keys = (flier[rows] << 40) + abeam(scenario, rows)[0]
    order = np.argsort(keys, kind="stable")
    first, stop = (keys[order].searchsorted((own << 40) + edge) for edge in (strips.begin, strips.end))
    strip, rows = np.repeat(np.arange(strips.size), stop - first), rows[order[ranges(first, stop)]]
    kept = covers(scenario, strips, strip, rows)
    return strip[kept], rows[kept]


def with_covered(scenario: Scenario, plan: Plan, strips: StripTable) -> Plan:
    """Add every look that some strips give and the rules allow."""
    access, cells, (strip, rows) = scenario.access, scenario.cells, covered(scenario, strips)
    new = ~np.isin(rows, access.find(plan.cell, plan.swath))
    new &= scenario.allows(access.cell[rows], access.swath[rows])
    if cells.has_deadlines:
        due = due_at(scenario, rows)
        new &= (due == np.inf) | (_delivered(scenario, plan, strips)[strip] <= due)
    strip, rows = within_maxlow(scenario, plan, strips, strip[new], rows[new])
    return plan + strips.looks(scenario, strip, rows) if len(rows) else plan


def within_maxlow(
    scenario: Scenario, plan: Plan, strips: StripTable, strip: Ints, rows: Ints
) -> tuple[Ints, Ints]:
    """Keep the pairs of a strip and an access that a plan leaves low looks for, the earliest first."""
    cells, cell, kept = scenario.cells, scenario.access.cell[rows], np.ones(len(rows), dtype=bool)
    low = np.flatnonzero(strips.resolution[strip] < cells.rmin[cell])
    low = low[np.lexsort((strips.begin[strip[low]], cell[low]))]
    taken = np.bincount(plan.cell[plan.resolution < cells.rmin[plan.cell]], minlength=len(cells))
    rank = np.arange(len(low)) - cell[low].searchsorted(cell[low])
    kept[low] = rank < (cells.maxlow - taken)[cell[low]]
    return strip[kept], rows[kept]


def _delivered(scenario: Scenario, plan: Plan, strips: StripTable) -> Floats:
    """Find when a plan has sent each of some strips. It is infinity for one that it does not take."""
    found, flown = np.full(strips.size, np.inf), strip_sights(scenario, plan)
    for index, (timeline, (_, sights)) in enumerate(zip(scenario.timelines.values(), flown, strict=True)):
        if timeline.recorder:
            sent = dict(
                zip(sights.begin.tolist(), timeline.delivered(sights.joined(timeline.fixed)), strict=False)
            )
            own = np.flatnonzero(strips.timeline == index)
            found[own] = [sent.get(second_at_ms(begin), np.inf) for begin in strips.begin[own].tolist()]
    return found


def sent_too_late(scenario: Scenario, rows: Ints, rule: StripRule) -> Mask:
    """Say whether no strip over each access could keep its deadline, even with the downlink to itself."""
    late, due = np.zeros(len(rows), dtype=bool), due_at(scenario, rows)
    line, step = (
        strip_timeline_of(scenario)[scenario.access.swath[rows]],
        abeam(scenario, rows)[0] // scenario.step_ms,
    )
    shortest = rule.steps(scenario.step_ms)[0]
    for index, timeline in enumerate(scenario.timelines.values()):
        own = np.flatnonzero((line == index) & (due < np.inf))
        late[own] = True
        for early in range(shortest if len(own) else 0):
            begin = (step[own] - early).astype(float) * scenario.step_s
            strips = roll_sights(begin, begin + shortest * scenario.step_s, 0 * own)._replace(due=due[own])
            release, gbit, volume = timeline.downlink.jobs(timeline.parcels(strips)).T
            late[own] &= release + gbit > volume + SENDING_SLACK
    return late


def quotas_at(scenario: Scenario, timeline: Ints, sensor: Ints, begin: Ints) -> Ints:
    """[limit, strip]: find the quota that a strip with each beginning counts in, or -1."""
    quotas, satellites, sensors = scenario.quotas, list(scenario.timelines), list(scenario.sensors)
    row_of: dict[tuple[int, str | None, int], int] = {each: row for row, each in enumerate(quotas.labels())}
    found = np.full((len(quotas.limits), len(begin)), -1)
    for index, limit in enumerate(quotas.limits):
        period = limit.period_at(hour_at_ms(begin))
        keys = (period * len(satellites) + timeline) * len(sensors) + sensor
        _, sample, which = np.unique(keys, return_index=True, return_inverse=True)
        owners = (limit.owner(satellites[timeline[n]], sensors[sensor[n]]) for n in sample)
        rows = [
            row_of.get((index, owner, int(period[n])), -1) for owner, n in zip(owners, sample, strict=True)
        ]
        found[index] = np.array(rows, dtype=np.int64)[which]
    return found


def by_seconds(scenario: Scenario) -> Mask:
    """Mark the limits of which a strip takes its length, and not 1."""
    return np.array([limit.count == "seconds" for limit in scenario.quotas.limits], dtype=bool)


def strip_draws(scenario: Scenario, strips: StripTable) -> tuple[Ints, Floats]:
    """[limit, strip]: find the quota that each strip counts in, or -1, and what it takes of it."""
    quota = quotas_at(scenario, strips.timeline, strips.sensor, strips.begin)
    quota[:, strips.fixed_in(scenario)] = -1
    return quota, np.where(by_seconds(scenario)[:, None], second_at_ms(strips.end - strips.begin), 1.0)


def strip_use(scenario: Scenario, strips: StripTable) -> Floats:
    """Add up how much of each quota some strips take."""
    quota, amount = strip_draws(scenario, strips)
    return np.bincount(1 + quota.ravel(), amount.ravel(), 1 + len(scenario.quotas))[1:].astype(float)


def outages_of(scenario: Scenario, timeline: Ints, begin: Ints, end: Ints) -> Mask:
    """Say whether each spell of milliseconds meets an outage of its satellite."""
    position, down = {name: n for n, name in enumerate(scenario.timelines)}, np.zeros(len(begin), dtype=bool)
    for satellite, begins, ends in scenario.outages:
        if begins < ends and satellite in position:
            first, last = np.round(3.6e6 * np.array([begins, ends]))
            down |= (timeline == position[satellite]) & (begin < last) & (first < end)
    return down


def outside_spans(scenario: Scenario, timeline: Ints, begin: Ints, end: Ints) -> Mask:
    """Say whether each spell of milliseconds leaves the hours that its satellite is planned for."""
    spans = np.round(1000 * np.array([each.span for each in scenario.timelines.values()])).reshape(-1, 2)
    return (begin < spans[timeline, 0]) | (end > spans[timeline, 1])
