"""What strips hand from night to night. Their satellites' state passes on as that of any timeline does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from horizon.io.scenario.strips import with_rolls
from horizon.model.arrays import Mask
from horizon.model.clock import second_at_ms, seconds_in
from horizon.model.deliveries import deliveries
from horizon.model.flying import flown as flown_on
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strip_kind import Strips
from horizon.model.strip_rule import MILLI
from horizon.model.strips import StripTable, due_at, strip_timeline_of
from horizon.nights.state.looks import Aim, Booking
from horizon.nights.timeline_carrier import TimelineCarrier


class StripCarrier(TimelineCarrier):
    """It also carries the timelines whose looks are dwells."""

    def aims(self, scenario: Scenario, plan: Plan) -> dict[int, Aim]:
        """Each look of a strip has that strip's beginning, length, turn and roll."""
        aims, (strips, strip) = super().aims(scenario, plan), StripTable.of(scenario, plan)
        turn_s, rows = np.zeros(strips.size), np.flatnonzero(strip >= 0)
        for each in (each for each in flown_on(scenario, plan) if each.timeline.slew.rolls):
            turn_s[strip[each.rows[each.sequence.look]]] = each.sequence.turn_s
        own, cell, swath = strips.take(strip[rows]), plan.cell[rows], plan.swath[rows]
        hour_s, due = (
            seconds_in(scenario.swaths.time[swath]),
            due_at(scenario, scenario.access.find(cell, swath)),
        )
        seconds = second_at_ms(own.begin) - hour_s, second_at_ms(own.end - own.begin), turn_s[strip[rows]]
        sending = due - second_at_ms(own.end), (deliveries(scenario, plan).second[rows] - hour_s).round(3)
        table = np.round([*seconds, scenario.cells.lat[cell], scenario.cells.lon[cell], *sending], 6)
        values = np.where(np.isfinite(table), table, np.array(None)).T.tolist()
        rolls = (own.roll / MILLI).tolist()
        return aims | {
            row: Aim(*aim)._replace(roll_deg=roll)
            for row, aim, roll in zip(rows.tolist(), values, rolls, strict=True)
        }

    def as_booked(self, scenario: Scenario, plan: Plan, looks: Sequence[Booking], now: float) -> Plan:
        """A strip keeps its times and its roll, whichever cells fresh elements leave under it."""
        plan = super().as_booked(scenario, plan, looks, now)
        begin, way = np.array([(look.begin_ms(now), look.way) for look in looks], np.int64).reshape(-1, 2).T
        own = (strip_timeline_of(scenario)[plan.swath] >= 0) & (way > 0)
        return replace(plan, begin=np.where(own, begin, plan.begins), way=np.where(own, way, plan.ways))

    def lasting(self, night: Scenario) -> Mask:
        return night.flier_of >= 0

    def from_dawn(
        self, whole: Scenario, dawn: Scenario, rest: Scenario, flown: Plan, ahead: Plan
    ) -> tuple[Scenario, Plan]:
        whole = with_rolls(whole)
        early = replace(whole, timelines=dawn.timelines, access=replace(whole.access, locked=None))
        return super().from_dawn(whole, dawn, rest, Strips().trimmed(early, flown), ahead)
