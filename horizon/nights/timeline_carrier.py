"""What timelines hand from night to night. A scenario's hour 0 is the hour `now` of the ledger."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.scenario.timeline_checks import check_idling
from horizon.io.text.faults import Faults
from horizon.io.text.writing import Content
from horizon.model.arrays import Floats, Mask
from horizon.model.beginnings import reach, steps
from horizon.model.clock import NO_BEGIN, hours_in, second_at_ms, seconds_in
from horizon.model.deliveries import deliveries
from horizon.model.flying import dwelt, flyable_part
from horizon.model.flying import flown as flown_on
from horizon.model.plan import Plan
from horizon.model.reservoir import Load
from horizon.model.scenario import Scenario
from horizon.model.timed_locks import is_pinned, pinned_at, with_lock_beginnings
from horizon.model.timeline import Timeline
from horizon.nights import onboard
from horizon.nights.carrier import Carrier
from horizon.nights.seam import MARGIN_HOURS
from horizon.nights.state.ledger import Ledger, Onboard
from horizon.nights.state.looks import Aim, Booking, LookIndex
from horizon.orbits.reach import with_reach
from horizon.results.contacts import contact_files

_SAME_LEVEL = 0.01
"""A share of a reservoir's capacity."""


class TimelineCarrier(Carrier):
    has_state = True

    def stored(self, night: Scenario, booked: Ledger, now: float) -> Ledger:
        return onboard.stored(night, booked, now)

    def begun(self, night: Scenario, ledger: Ledger, now: float) -> Scenario:
        return onboard.begun(night, ledger, now)

    def resumed(self, scenario: Scenario, ledger: Ledger, now: float, hour: float) -> Scenario:
        return onboard.resumed(scenario, ledger, now, hour)

    def capacities(self, night: Scenario) -> dict[str, Onboard]:
        return {
            name: Onboard(
                name,
                0,
                None,
                line.battery.capacity_wh if line.battery else None,
                line.recorder.capacity_gbit if line.recorder else None,
            )
            for name, line in night.timelines.items()
            if line.battery or line.recorder
        }

    def unflyable(self, night: Scenario, ledger: Ledger, now: float, certain: LookIndex) -> list[Booking]:
        return onboard.unflyable(night, ledger, now, certain)

    def check(self, night: Scenario, source: Source) -> None:
        check_idling(night, source, faults := Faults())
        faults.raise_any()

    def with_locks(self, scenario: Scenario) -> Scenario:
        return with_lock_beginnings(scenario)[0]

    def reserved(self, scenario: Scenario) -> Scenario:
        return onboard.reserved(scenario)

    def as_in(self, scenario: Scenario, other: Scenario) -> Scenario:
        return replace(scenario, timelines=other.timelines)

    def until(self, scenario: Scenario, hour: float) -> Scenario:
        lines = scenario.timelines.items()
        return replace(scenario, timelines={name: _until(line, seconds_in(hour)) for name, line in lines})

    def later_by(self, scenario: Scenario, hours: float) -> Scenario:
        lines = scenario.timelines.items()
        return replace(scenario, timelines={name: _later_by(line, seconds_in(hours)) for name, line in lines})

    def aims(self, scenario: Scenario, plan: Plan) -> dict[int, Aim]:
        aims, sent_s = {}, deliveries(scenario, plan).second - seconds_in(scenario.swaths.time[plan.swath])
        for each in dwelt(scenario, plan):
            sequence = each.sequence
            rows, (begin, end, turn_s) = each.rows[sequence.look], sequence.load
            seconds = np.round(
                (begin - seconds_in(scenario.swaths.time[plan.swath[rows]]), end - begin, turn_s), 6
            )
            places = scenario.cells.lat[plan.cell[rows]], scenario.cells.lon[plan.cell[rows]]
            table = np.vstack(
                (seconds, places, scenario.cells.within_s[plan.cell[rows]], sent_s[rows].round(3))
            )
            for row, values in zip(
                rows.tolist(), np.where(np.isfinite(table), table, np.array(None)).T.tolist(), strict=True
            ):
                aims[row] = Aim(*values)
        return aims

    def as_booked(self, scenario: Scenario, plan: Plan, looks: Sequence[Booking], now: float) -> Plan:
        """Keep each beginning that is still in reach, and move any other with its closest approach."""
        swath, cell, own = plan.swath, plan.cell, scenario.timeline_of[plan.swath] >= 0
        begins = np.array([look.begin_ms(now) for look in looks], np.int64)
        rows, dwell_s = scenario.access.find(cell, swath), scenario.dwell_s(cell, swath, plan.resolution)
        timed = (begins != NO_BEGIN) & own & np.isfinite(dwell_s)
        (low, high), step = steps(scenario, rows[timed], dwell_s[timed]), begins[timed] / scenario.step_ms
        approach_s = np.array([seconds_in(look.hour - now) + look.offset_s for look in looks])
        drift = (seconds_in(scenario.own_times(cell, swath)) - approach_s)[timed] / scenario.step_s
        step = np.rint(np.where((low <= step) & (step <= high - 1), step, step + drift)).clip(low, high - 1)
        begins[timed] = step * scenario.step_ms
        return replace(plan, begin=np.where(timed, begins, plan.begins))

    def files(
        self, night: Scenario, plan: Plan, committed: Sequence[Booking], now: float
    ) -> dict[str, Content]:
        """A satellite's contacts are committed up to the second at which the next night begins it."""
        ends = dict.fromkeys(night.timelines, seconds_in(24 - MARGIN_HOURS))
        for look in committed:
            if look.aim and look.satellite in ends:
                ends[look.satellite] = max(
                    ends[look.satellite], second_at_ms(look.begin_ms(now)) + look.aim.dwell_s
                )
        return contact_files(night, plan, ends)

    def lasting(self, night: Scenario) -> Mask:
        return night.timeline_of >= 0

    def last_chances(self, night: Scenario, hour: Floats) -> Floats:
        """An access lasts while its cell is in reach."""
        rows, hour = np.flatnonzero(night.timeline_of[night.access.swath] >= 0), hour.copy()
        hour[rows] = hours_in(reach(night, rows)[1])
        return hour

    def from_dawn(
        self, whole: Scenario, dawn: Scenario, rest: Scenario, flown: Plan, ahead: Plan
    ) -> tuple[Scenario, Plan]:
        """Fresh elements or new rules may bar some looks. At worst, a timeline starts after them all."""
        pins = Plan.locked(rest)
        pins = pins.where(is_pinned(rest)[rest.access.find(pins.cell, pins.swath)])
        whole = pinned_at(with_reach(whole), pins.on(whole))
        early, timelines = replace(whole, timelines=dawn.timelines), dict(dawn.timelines)
        flown = flyable_part(replace(early, access=replace(early.access, locked=None)), flown)
        measured = {
            each.satellite
            for each in flown_on(early, flown)
            if _differs(each.timeline, each.sequence.load, rest.timelines[each.satellite])
        }
        for index, each in enumerate(flown_on(early, flown + ahead)):
            is_measured = each.satellite in measured
            if is_measured or not each.sequence.fits.all() or each.timeline.shortfalls(each.sequence):
                timelines[each.satellite] = whole.timelines[each.satellite]
                flown = flown.where(whole.flier_of[flown.swath] != index)
        return replace(whole, timelines=timelines), flown


def _differs(early: Timeline, load: Load, late: Timeline) -> bool:
    """Say whether a timeline starts from other levels than the load leaves, as after a measurement."""
    return any(
        abs(np.interp(late.span[0], *then.levels(load)) - now.start) > _SAME_LEVEL * now.capacity
        for then, now in zip(early.reservoirs, late.reservoirs, strict=True)
    )


def _until(line: Timeline, last: float) -> Timeline:
    last = min(max(last, line.span[0]), line.span[1])
    seconds = ((each, np.unique(each.second.clip(max=last))) for each in line.reservoirs)
    return replace(
        line,
        span=(line.span[0], last),
        eclipses=line.eclipses[line.eclipses[:, 0] < last].clip(max=last),
        reservoirs=tuple(replace(each, second=at, inflow=each.inflow_by(at)) for each, at in seconds),
    )


def _later_by(line: Timeline, seconds: float) -> Timeline:
    ephemeris = line.ephemeris
    return replace(
        line,
        ephemeris=replace(ephemeris, first=ephemeris.first - seconds, day=ephemeris.day + seconds / 86400),
        span=(line.span[0] - seconds, line.span[1] - seconds),
        eclipses=line.eclipses - seconds,
        downlink=line.downlink.later_by(seconds),
        reservoirs=tuple(replace(each, second=each.second - seconds) for each in line.reservoirs),
        free_from=line.free_from - seconds,
    )
