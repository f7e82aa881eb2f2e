"""The simple rule: each aircraft flies to the cell that is most overdue for the minutes that it takes."""

import heapq
import time
from typing import cast

import numpy as np

from horizon.model.aircraft import Flights
from horizon.model.aircraft_kind import AirFleet
from horizon.model.airspace import Navigator, great_circle_km
from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.choices import Choices
from horizon.model.clock import hours_in, seconds_in
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import missing_looks
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK
from horizon.solver.construction import Inserter
from horizon.solver.sorties.ways import APART_S, Ways

IDLE_S = 900.0
"""An aircraft that has nothing to gain waits for this long, on the ground."""
LEAST_STEP_S = 1.0
"""From one look's beginning to the next."""
_SHORT_LIST, _LEAST_SECONDS = 24, 0.5


class SimpleRule(Inserter):
    def completed(self, plan: Plan, choices: Choices, deadline: float) -> Plan:
        fleet = cast(AirFleet, self.kind)
        ways, whole = Ways.of(self.scenario, fleet, choices), np.ones(len(fleet.aircraft))
        return fly_by_rule(self.scenario, fleet, ways, plan, whole, deadline - time.monotonic())


def fly_by_rule(
    scenario: Scenario, fleet: AirFleet, ways: Ways, plan: Plan, shares: Floats, seconds: float
) -> Plan:
    """Let each aircraft go on from its last look, as far as any fixed stop that follows.

    Its next sortie may last its share of its endurance.
    """
    if not len(ways.cell):
        return plan
    deadline, taken = time.monotonic() + max(seconds, _LEAST_SECONDS), []
    needs, flights = _Needs(scenario, plan, ways), fleet.flights(scenario, plan)
    cells, place = np.unique(ways.cell, return_inverse=True)
    starts = [np.vstack((each.aircraft.ends[:1], each.stops.point)) for each in flights]
    navigator = Navigator(fleet.airspace, np.vstack((fleet.points(scenario)[cells], *starts)))
    bases, pilots = len(cells) + offsets(list(map(len, starts))), {}
    for index in np.unique(ways.aircraft).tolist():
        rows = np.flatnonzero(ways.aircraft == index)
        pilots[index] = _Pilot(
            flights[index],
            ways,
            rows,
            navigator,
            place[rows],
            int(bases[index]),
            scenario.hours or 0,
            shares[index],
        )
    queue = sorted((pilot.free, index) for index, pilot in pilots.items())
    while queue and time.monotonic() < deadline:
        pilot = pilots[(index := heapq.heappop(queue)[1])]
        if look := pilot.next_look(needs):
            taken.append(look)
            needs.take(*look)
        if pilot.free <= pilot.last:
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
        passed = slice(self._passed, max(int(self._hours.searchsorted(hours_in(now))), self._passed))
        np.maximum.at(self.last_look, self._cells[passed], self._hours[passed])
        self._passed, age, penalty = passed.stop, hours_in(second) - self.last_look[cell], np.zeros(len(way))
        for index, curve in enumerate(scenario.penalties.values()):
            own = cells.penalty[cell] == index
            # Without looking ahead, every look at a cell with a target would be late.
            penalty[own] = curve.at(age[own] + (curve.revisit_hours or 0) / 2)
        waiting = cells.delay_cost[cell] * (self.last_look == scenario.waiting_since)[cell]
        allowed = self.lows[cell] >= self.ways.low[way]
        look, resource, amount = self.draws
        allowed &= ~np.isin(way, look[amount > self.spare[resource]])
        penalty *= seconds_in(age) > 3 * self.ways.dwell[way] + APART_S
        return allowed * (penalty * cells.weight[cell] + waiting + cells.never[cell] * (self.owed[cell] > 0))

    def take(self, way: int, second: float) -> None:
        cell, own = self.ways.cell[way], self.draws.look == way
        self.last_look[cell] = max(self.last_look[cell], hours_in(second))
        self.owed[cell] -= 1
        self.lows[cell] -= self.ways.low[way]
        self.spare[self.draws.resource[own]] -= self.draws.amount[own]


class _Pilot:
    """One aircraft's choices. Its `rows` of the ways each have a `place`, and its stops follow `base`."""

    def __init__(
        self,
        flights: Flights,
        ways: Ways,
        rows: Ints,
        navigator: Navigator,
        place: Ints,
        base: int,
        hours: float,
        share: float,
    ) -> None:
        self._aircraft = aircraft = flights.aircraft
        self._rows, self._ways, self._navigator, self._place, self._base = (
            rows,
            ways.take(rows),
            navigator,
            place,
            base,
        )
        self._home, self._share = aircraft.pace * navigator.km(place, base), share
        before = np.flatnonzero((flights.row >= 0) | (flights.stops.begin <= self._ways.first.min()))
        stop = int(before.max(initial=0 if aircraft.aloft else -1))
        sortie, later = flights.first.searchsorted(stop, "right") - 1, flights.takeoff[flights.first > stop]
        self._until = (later - seconds_in(aircraft.turnaround_hours)).min(initial=seconds_in(hours))
        self._at, self.free, self.last = (
            base + 1 + stop,
            seconds_in(aircraft.ready_hours),
            self._ways.last.max(),
        )
        self._due: float | None = None
        """When it must have landed, if it is in the air."""
        if stop >= 0:
            self.free, self._due = (
                flights.stops.end[stop],
                flights.takeoff[sortie] + seconds_in(aircraft.endurance_hours),
            )
            self._until = self._until if flights.last[sortie] == stop else -np.inf

    def next_look(self, needs: _Needs) -> tuple[int, float] | None:
        """Take the best look, and give its way and its beginning. If there is none, land or wait."""
        aircraft, points = self._aircraft, self._navigator.points
        rows = np.flatnonzero(self._ways.last >= self.free)
        rate = self._rates(needs, rows, great_circle_km(points[self._place[rows]], points[self._at]))[0]
        # Zones only lengthen legs, so ways round them are first found for the few that are best without.
        ranked = rows[rate > 0][np.argsort(-rate[rate > 0], kind="stable")]
        for rows in np.split(ranked, [_SHORT_LIST]):
            rate, begin, due = self._rates(needs, rows, self._navigator.km(self._place[rows], self._at))
            if rate.max(initial=0) > 0:
                best, row = rate.argmax(), rows[rate.argmax()]
                self._at, self.free, self._due = (
                    self._place[row],
                    begin[best] + self._ways.dwell[row],
                    due[best],
                )
                return self._rows[row], begin[best]
        on_ground = aircraft.pace * self._navigator.km(self._at, self._base)[0] + seconds_in(
            aircraft.turnaround_hours
        )
        self._at, self.free = self._base, self.free + (IDLE_S if self._due is None else on_ground)
        self._due, self._share = None, 1.0
        return None

    def _rates(self, needs: _Needs, rows: Ints, km: Floats) -> tuple[Floats, Floats, Floats]:
        """Find each way's urgency for a second of time, its beginning, and when its sortie must end."""
        ways, leg, dwell = self._ways, self._aircraft.pace * km, self._ways.dwell[rows]
        begin = np.maximum(self.free + np.maximum(leg, LEAST_STEP_S * (dwell == 0)), ways.first[rows])
        due = begin - leg + seconds_in(self._share) * self._aircraft.endurance_hours
        due = due if self._due is None else np.full(len(rows), self._due)
        fits = (begin <= ways.last[rows]) & (begin + dwell + self._home[rows] <= due.clip(max=self._until))
        return (
            fits * needs.urgency(self._rows[rows], self.free, begin) / (begin + dwell - self.free),
            begin,
            due,
        )
