"""The timelines of satellites that take strips, as a kind of resource."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, ranges
from horizon.model.clock import NO_BEGIN, hours_in, second_at_ms, seconds_in
from horizon.model.flying import moment, shortfall_text, to_drop, turn_text
from horizon.model.plan import Plan
from horizon.model.rules import Limit
from horizon.model.scenario import Scenario
from horizon.model.strip_rule import MILLI
from horizon.model.strips import (
    StripTable,
    abeam,
    covering,
    covers,
    outages_of,
    outside_spans,
    sent_too_late,
    strip_draws,
    strip_modes,
    strip_timeline_of,
    strip_use,
    with_covered,
)
from horizon.model.timeline_kind import Timelines
from horizon.model.tolerances import SLACK


class Strips(Timelines):
    """Each is one satellite's time for rolling and for strips, with its battery and its recorder."""

    name, rolls, searches_once, covers_areas = "strips", True, True, True
    supplier = "horizon.solver.strips.supplier:StripPaths"
    planner = "horizon.solver.strips.planner:StripPlanner"
    inserter = "horizon.solver.strips.greedy:BestStrips"
    rows = "horizon.solver.strips.rows:StripRows"
    warm_up = "horizon.solver.operators.warm_up:strip_prices"
    carrier = "horizon.nights.strip_carrier:StripCarrier"

    def resource_of(self, scenario: Scenario) -> Ints:
        return strip_timeline_of(scenario)

    def faults(self, scenario: Scenario, plan: Plan) -> list[str]:
        (strips, strip), quotas = StripTable.of(scenario, plan), scenario.quotas
        faults = [
            f"swath {look.swath} looks at cell {look.cell}, "
            + (f"which {strip_name(scenario, strips, n)} does not cover" if n >= 0 else "but in no strip")
            for stray in [_strays(scenario, plan, strips, strip)]
            for look, n in zip(plan.where(stray), strip[stray].tolist(), strict=True)
        ]
        faults += [
            f"{strip_name(scenario, strips, n)} {cause(n)}"
            for broken, cause in strips_broken_alone(scenario, strips)
            for n in np.flatnonzero(broken).tolist()
        ]
        for satellite, timeline, rows, sights in self._flown(scenario, plan):
            sequence = timeline.sequence(sights)
            for n in np.flatnonzero(~sequence.fits).tolist():
                look = sequence.look[n]
                name = (
                    strip_name(scenario, strips, strip[rows[look]]) if look >= 0 else "another plan's strip"
                )
                faults.append(f"{name} {turn_text(sequence, n)}")
            faults += [shortfall_text(scenario, satellite, *dip) for dip in timeline.shortfalls(sequence)]
        used = strip_use(scenario, strips)
        return faults + [
            f"{quotas.describe(row)} allows {quotas.most[row]:.10g}, and the plan uses {used[row]:.10g}"
            for row in np.flatnonzero((used > 0) & (used > quotas.most + SLACK)).tolist()
        ]

    def trimmed(self, scenario: Scenario, plan: Plan) -> Plan:
        """Strips go whole. Under a limit, those with the most looks stay."""
        plan = plan.where(plan.locked_in(scenario) | ~self.broken_alone(scenario, plan))
        strips, strip = StripTable.of(scenario, plan)
        locked = np.isin(np.arange(strips.size), strip[plan.locked_in(scenario)])
        keep, left = np.ones(strips.size + 1, dtype=bool), np.append(scenario.quotas.most, np.inf) + SLACK
        quota, amount = strip_draws(scenario, strips)
        for n in np.lexsort((-np.bincount(strip[strip >= 0]), ~locked)) if len(quota) else ():
            keep[n] = locked[n] or (amount[:, n] <= left[quota[:, n]]).all()
            left[quota[:, n]] -= keep[n] * amount[:, n]
        for _, timeline, rows, sights in self._flown(scenario, plan):
            own = strip[rows]
            while len(dropped := to_drop(timeline, sights.take(keep[own]), locked[own[keep[own]]])):
                keep[own[keep[own]][dropped]] = False
        return plan.where(keep[strip])

    def offers(self, scenario: Scenario, rows: Ints, resolution: Ints) -> Mask:
        """Any resolution on the same side of the cell's rmin will do."""
        access, found = scenario.access, np.zeros(len(rows), dtype=bool)
        rmin, (millisecond, roll_deg) = scenario.cells.rmin[access.cell[rows]], abeam(scenario, rows)
        for sensor, level, rule in strip_modes(scenario):
            first, stop = covering(rule.rolls(level), roll_deg, rule.fov_deg[level])
            alike = (level < rmin) == (resolution < rmin)
            own = (scenario.swaths.sensor[access.swath[rows]] == sensor) & alike & (first < stop)
            found[own] |= ~sent_too_late(scenario, rows[own], rule) if scenario.cells.has_deadlines else True
        begin = millisecond - millisecond % scenario.step_ms
        step = self.resource_of(scenario)[access.swath[rows]], begin, begin + scenario.step_ms
        return found & ~outside_spans(scenario, *step) & ~outages_of(scenario, *step)

    def broken_alone(self, scenario: Scenario, plan: Plan) -> Mask:
        strips, strip = StripTable.of(scenario, plan)
        broken = np.logical_or.reduce([each for each, _ in strips_broken_alone(scenario, strips)])
        return _strays(scenario, plan, strips, strip) | np.append(broken, False)[strip]

    def pinned(self, scenario: Scenario, plan: Plan) -> Scenario:
        plan, access = plan.where(self.resource_of(scenario)[plan.swath] >= 0), scenario.access
        begin = np.full(len(access), NO_BEGIN) if access.locked_begin is None else access.locked_begin.copy()
        way = np.zeros(len(access), np.int64) if access.locked_way is None else access.locked_way.copy()
        rows = access.find(plan.cell, plan.swath)
        begin[rows], way[rows] = plan.begins, plan.ways
        return replace(scenario, access=replace(access, locked_begin=begin, locked_way=way))

    def quota_use(self, scenario: Scenario, plan: Plan) -> Floats:
        return strip_use(scenario, StripTable.of(scenario, plan)[0])

    def counted_hours(self, scenario: Scenario, limits: Sequence[Limit]) -> tuple[Ints, Floats]:
        """A strip counts by its beginning, which may lie in another period than its swath's time."""
        owner, found = scenario.access.swath, [super().counted_hours(scenario, limits)]
        rows = np.flatnonzero(self.resource_of(scenario)[owner] >= 0)
        first, last = np.full(len(scenario.swaths), np.inf), np.full(len(scenario.swaths), -np.inf)
        np.minimum.at(first, owner[rows], hours_in(self.reach(scenario, rows)[0]))
        np.maximum.at(last, owner[rows], scenario.access_times()[rows])
        swath = np.flatnonzero(first <= last)
        for limit in (each for each in limits if each.hours):
            low, high = limit.period_at(first[swath]), limit.period_at(last[swath]) + 1
            middle = (ranges(low, high) + 0.5) * (limit.hours or 0) - limit.elapsed
            found.append((swath.repeat(high - low), middle))
        return np.concatenate([each[0] for each in found]), np.concatenate([each[1] for each in found])

    def reach(self, scenario: Scenario, rows: Ints) -> tuple[Floats, Floats]:
        longest = np.array([each.strip.seconds[1] if each.strip else 0 for each in scenario.sensors.values()])
        own, most = (
            seconds_in(scenario.access_times()[rows]),
            longest[scenario.swaths.sensor[scenario.access.swath[rows]]],
        )
        return own - most, own + most

    def with_needed(self, scenario: Scenario, plan: Plan, kept: Mask) -> Mask:
        """A strip that gains anything keeps all its looks. An idle one goes, unless a store needs it."""
        strips, strip = StripTable.of(scenario, plan)
        useful = np.isin(np.arange(strips.size), strip[kept])
        for _, timeline, rows, sights in self._flown(scenario, plan):
            if timeline.shortfalls(timeline.sequence(sights.take(useful[strip[rows]]))):
                useful[strip[rows]] = True
        return kept | np.append(useful, False)[strip]

    def refined(self, scenario: Scenario, plan: Plan, free: Mask) -> Plan:
        return with_covered(scenario, plan, StripTable.of(scenario, plan)[0])


def strip_name(scenario: Scenario, strips: StripTable, n: int) -> str:
    satellite = list(scenario.timelines)[strips.timeline[n]]
    return f"the strip of {satellite} at {moment(scenario, second_at_ms(strips.begin[n]))}"


def strips_broken_alone(scenario: Scenario, strips: StripTable) -> list[tuple[Mask, Callable[[int], str]]]:
    """List the rules that a strip can break by itself: the strips that do, and how to word it for each."""
    length, step_ms = strips.end - strips.begin, scenario.step_ms
    too_long_or_short, out_of_reach = np.zeros((2, strips.size), dtype=bool)
    for sensor, resolution, rule in strip_modes(scenario):
        own, (least, most) = (strips.sensor == sensor) & (strips.resolution == resolution), rule.seconds
        too_long_or_short |= own & ((second_at_ms(length) < least) | (second_at_ms(length) > most))
        out_of_reach |= own & ~np.isin(strips.roll, rule.rolls(resolution))
    rules = {sensor: rule for sensor, _, rule in strip_modes(scenario)}

    def lasting(n: int) -> str:
        rule = rules[strips.sensor[n]]
        return "lasts {:g} s, and may last from {:g} to {:g} s".format(second_at_ms(length[n]), *rule.seconds)

    def rolled(n: int) -> str:
        rule = rules[strips.sensor[n]]
        roll = f"has a roll of {strips.roll[n] / MILLI:g} degrees"
        if strips.roll[n] % round(MILLI * rule.roll_step_deg):
            return f"{roll}, which is no multiple of {rule.roll_step_deg:g}"
        side = "" if rule.side == "both" else f" to the {rule.side}"
        least, most = rule.off_nadir_deg
        return f"{roll}, so its field of view is not within {least:g} to {most:g} degrees{side}"

    spell = strips.timeline, strips.begin, strips.end
    return [
        (too_long_or_short, lasting),
        (out_of_reach, rolled),
        (
            (strips.begin % step_ms != 0) | (strips.end % step_ms != 0),
            lambda n: f"is off the grid of {scenario.step_s:g} s",
        ),
        (outside_spans(scenario, *spell), lambda n: "is not within the plan's hours"),
        (outages_of(scenario, *spell), lambda n: "meets an outage"),
    ]


def _strays(scenario: Scenario, plan: Plan, strips: StripTable, strip: Ints) -> Mask:
    """Mark the looks that need a strip, and have none that covers them."""
    stray, own = strip_timeline_of(scenario)[plan.swath] >= 0, np.flatnonzero(strip >= 0)
    stray[own] = ~covers(scenario, strips, strip[own], scenario.access.find(plan.cell[own], plan.swath[own]))
    return stray
