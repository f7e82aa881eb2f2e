"""The simple rule: each aircraft flies to the cell that is most overdue for the minutes that it takes."""

import heapq
import time
from dataclasses import dataclass
from typing import cast

import numpy as np

from horizon.model.aircraft import Flights
from horizon.model.aircraft_kind import AirFleet
from horizon.model.airspace import Chart
from horizon.model.arrays import Floats, Ints
from horizon.model.choices import Choices
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK
from horizon.solver.construction import Inserter
from horizon.solver.sorties.ways import Ways

IDLE_S = 900.0
"""An aircraft that has nothing to gain waits for this long, on the ground."""
LEAST_STEP_S = 1.0
"""From one look's beginning to the next."""


class SimpleRule(Inserter):
    def completed(self, plan: Plan, choices: Choices, deadline: float) -> Plan:
        """Let each aircraft go on from its last look, as far as any fixed stop that follows."""
        scenario, fleet = self.scenario, cast(AirFleet, self.kind)
        ways, taken = Ways.of(scenario, fleet, choices), []
        if not len(ways.cell):
            return plan
        needs, flights = _Needs(scenario, plan, ways), fleet.flights(scenario, plan)
        cells, place = np.unique(ways.cell, return_inverse=True)
        starts = [np.vstack((each.aircraft.ends[:1], each.stops.point)) for each in flights]
        chart = Chart(fleet.airspace, np.vstack((fleet.points(scenario)[cells], *starts)))
        bases = len(cells) + np.cumsum([0, *map(len, starts)])
        pilots = {
            index: _Pilot.of(
                scenario, each, ways, np.flatnonzero(ways.aircraft == index), place, chart, bases[index]
            )
            for index, each in enumerate(flights)
            if index in ways.aircraft
        }
        queue = sorted((pilot.free, index) for index, pilot in pilots.items())
        while queue and time.monotonic() < deadline:
            pilot = pilots[(index := heapq.heappop(queue)[1])]
            if look := pilot.next_look(needs):
                taken.append(look)
                needs.take(*look)
            if pilot.free <= pilot.ways.last.max():
                heapq.heappush(queue, (pilot.free, index))
        way, second = np.reshape(taken, (-1, 2)).T
        return fleet.trimmed(scenario, plan + ways.plan(scenario, fleet, way.astype(np.int64), second))


class _Needs:
    """What cells still want, and what the limits still allow."""

    def __init__(self, scenario: Scenario, plan: Plan, ways: Ways) -> None:
        self.scenario, self.ways, resources = scenario, ways, scenario.resources
        hours = scenario.look_times(plan.cell, plan.swath, plan.begin)
        self._hours, self._cells = np.sort(hours), plan.cell[np.argsort(hours)]
        self.last_look, self._passed = scenario.waiting_since.copy(), 0
        self.owed, self.lows = (
            missing_looks(scenario, plan),
            scenario.cells.maxlow - low_looks(scenario, plan),
        )
        self.spare = resources.most + PLANNING_SLACK - resource_use(scenario, plan)
        self.draws = ways.draws(scenario)

    def urgency(self, way: Ints, now: float, second: Floats) -> Floats:
        """Find how overdue the cells are at these seconds. It is 0 where no look is allowed."""
        scenario, cells, cell = self.scenario, self.scenario.cells, self.ways.cell[way]
        passed = slice(self._passed, max(int(self._hours.searchsorted(now / 3600)), self._passed))
        np.maximum.at(self.last_look, self._cells[passed], self._hours[passed])
        self._passed, age, penalty = passed.stop, second / 3600 - self.last_look[cell], np.zeros(len(way))
        for index, curve in enumerate(scenario.penalties.values()):
            own = cells.penalty[cell] == index
            penalty[own] = curve.at(age[own] + (curve.revisit_hours or 0) / 2)
        waiting = cells.delay_cost[cell] * (self.last_look == scenario.waiting_since)[cell]
        allowed = self.lows[cell] >= self.ways.low[way]
        look, resource, amount = self.draws
        allowed &= ~np.isin(way, look[amount > self.spare[resource]])
        return allowed * (penalty * cells.weight[cell] + waiting + cells.never[cell] * (self.owed[cell] > 0))

    def take(self, way: int, second: float) -> None:
        cell, own = self.ways.cell[way], self.draws.look == way
        self.last_look[cell] = max(self.last_look[cell], second / 3600)
        self.owed[cell] -= 1
        self.lows[cell] -= self.ways.low[way]
        self.spare[self.draws.resource[own]] -= self.draws.amount[own]


@dataclass
class _Pilot:
    """One aircraft's choices."""

    flights: Flights
    chart: Chart
    rows: Ints
    ways: Ways
    place: Ints
    home: Floats
    base: int
    at: int
    free: float
    due: float | None
    """When it must have landed, if it is in the air."""
    until: float

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        flights: Flights,
        ways: Ways,
        rows: Ints,
        place: Ints,
        chart: Chart,
        base: int,
    ) -> "_Pilot":
        aircraft, own, place = flights.aircraft, ways.take(rows), place[rows]
        before = np.flatnonzero((flights.row >= 0) | (flights.stops.begin <= own.first.min()))
        stop = int(before.max(initial=0 if aircraft.aloft else -1))
        sortie, later = flights.first.searchsorted(stop, "right") - 1, flights.first > stop
        until = (flights.takeoff[later] - 3600 * aircraft.turnaround_hours).min(
            initial=3600 * (scenario.hours or 0)
        )
        free, due = 3600 * aircraft.ready_hours, None
        if stop >= 0:
            free, due = flights.stops.end[stop], flights.takeoff[sortie] + 3600 * aircraft.endurance_hours
            until = until if flights.last[sortie] == stop else -np.inf
        home = aircraft.pace * chart.km(place, base)
        return cls(flights, chart, rows, own, place, home, base, base + 1 + stop, float(free), due, until)

    def next_look(self, needs: _Needs) -> tuple[int, float] | None:
        """Take the best look, and give its way and its beginning. If there is none, land or wait."""
        aircraft, ways = self.flights.aircraft, self.ways
        leg = self.home if self.due is None else aircraft.pace * self.chart.km(self.place, self.at)
        begin = np.maximum(self.free + np.maximum(leg, LEAST_STEP_S * (ways.dwell == 0)), ways.first)
        due = (
            begin - leg + 3600 * aircraft.endurance_hours if self.due is None else np.full(len(leg), self.due)
        )
        fit = np.flatnonzero(
            (begin <= ways.last) & (begin + ways.dwell + self.home <= due.clip(max=self.until))
        )
        rate = needs.urgency(self.rows[fit], self.free, begin[fit]) / (begin + ways.dwell - self.free)[fit]
        if rate.max(initial=0) > 0:
            best = fit[rate.argmax()]
            self.at, self.free, self.due = self.place[best], begin[best] + ways.dwell[best], due[best]
            return self.rows[best], begin[best]
        on_ground = aircraft.pace * self.chart.km(self.at, self.base)[0] + 3600 * aircraft.turnaround_hours
        self.at, self.free, self.due = (
            self.base,
            self.free + (IDLE_S if self.due is None else on_ground),
            None,
        )
        return None
