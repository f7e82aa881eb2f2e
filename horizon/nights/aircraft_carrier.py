"""What aircraft hand from night to night: their place, their hours flown and when they are ready.

Each night stores its routes. The next night, or a replan, starts every aircraft from where they have it then.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from itertools import groupby

import numpy as np

from horizon.io.stored.sorties import sortie_of_looks
from horizon.model.aircraft import LATE_S, Aircraft, Aloft, Flights, Route, Stops
from horizon.model.aircraft_kind import AirFleet
from horizon.model.airspace import great_circle_km, lat_lon, point_at
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import hour_at_ms, hours_in, second_at_ms, seconds_in
from horizon.model.errors import quoted
from horizon.model.plan import Plan
from horizon.model.scenario import Access, Scenario
from horizon.nights.carrier import Carrier
from horizon.nights.state.ledger import Ledger
from horizon.nights.state.looks import Aim, Booking
from horizon.nights.state.waypoints import Waypoint

log = logging.getLogger(__name__)

_AT_BASE_KM = 0.001


class AircraftCarrier(Carrier):
    has_state = True

    def published(self, night: Scenario, plan: Plan, booked: Ledger, now: float) -> Ledger:
        flights = _fleet(night).flights(night, plan)
        return replace(
            booked, routes=tuple(point for each in flights for point in _waypoints(each, night, now))
        )

    def begun(self, night: Scenario, ledger: Ledger, now: float) -> Scenario:
        return self.resumed(night, ledger, now, 0.0)

    def resumed(self, scenario: Scenario, ledger: Ledger, now: float, hour: float) -> Scenario:
        """An aircraft that is not free by this hour has been started already."""
        hour = max(hour, 0.0)
        return _each(
            scenario, lambda each: each if each.ready_hours > hour else _at(each, scenario, ledger, now, hour)
        )

    def later_by(self, scenario: Scenario, hours: float) -> Scenario:
        def later(each: Aircraft) -> Aircraft:
            point, begin, end = each.fixed.take(each.fixed.begin >= seconds_in(hours))
            fixed = Stops(point, begin - seconds_in(hours), end - seconds_in(hours))
            aloft, ready = None if hours > each.ready_hours else each.aloft, max(each.ready_hours - hours, 0)
            return replace(each, aloft=aloft, ready_hours=ready, fixed=fixed, edges=each.edges - hours)

        return _each(scenario, later)

    def aims(self, scenario: Scenario, plan: Plan) -> dict[int, Aim]:
        cells, sortie = scenario.cells, sortie_of_looks(scenario, plan)
        begin = (second_at_ms(plan.begins) - seconds_in(scenario.swaths.time[plan.swath])).round(6)
        dwell = scenario.dwell_s(plan.cell, plan.swath, plan.resolution)
        columns = np.column_stack(
            (begin, dwell, 0 * dwell, cells.lat[plan.cell], cells.lon[plan.cell])
        ).tolist()
        return {row: Aim(*columns[row])._replace(sortie=name) for row, name in enumerate(sortie) if name}

    def as_booked(self, scenario: Scenario, plan: Plan, looks: Sequence[Booking], now: float) -> Plan:
        begins = np.array([look.begin_ms(now) for look in looks], np.int64)
        return _in_their_swaths(
            scenario, replace(plan, begin=np.where(scenario.self_timed[plan.swath], begins, plan.begins))
        )

    def lasting(self, night: Scenario) -> Mask:
        return night.self_timed

    def last_chances(self, night: Scenario, hour: Floats) -> Floats:
        return np.where(
            night.self_timed[night.access.swath], _fleet(night).access_ends(night, hour) - 1e-8, hour
        )

    def from_dawn(
        self, whole: Scenario, dawn: Scenario, rest: Scenario, flown: Plan, ahead: Plan
    ) -> tuple[Scenario, Plan]:
        """Each aircraft that was in the air passes through the point from which it was planned again."""
        moved = _in_their_swaths(whole, flown)
        whole, fleet, aircraft = _with_access(whole, moved), _fleet(whole), []
        for early, late in zip(_fleet(dawn).aircraft, _fleet(rest).aircraft, strict=True):
            second = np.array([seconds_in(late.ready_hours)])
            fixed = early.fixed.take(early.fixed.begin < second).joined(late.fixed)
            turns = late.aloft and late.ready_hours > early.ready_hours
            aircraft.append(
                replace(early, fixed=fixed.joined(Stops(late.ends[1:], second, second)) if turns else fixed)
            )
        whole = fleet.put_into(whole, aircraft)
        # New rules may bar what was flown. Then an aircraft starts where it was planned again.
        for index, flights in enumerate(_fleet(whole).flights(whole, moved + ahead)):
            if flights.late.any() or flights.too_long.any():
                aircraft[index] = _fleet(rest).aircraft[index]
                moved = moved.where(fleet.resource_of(whole)[moved.swath] != index)
        return fleet.put_into(whole, aircraft), moved


def _fleet(scenario: Scenario) -> AirFleet:
    fleet = AirFleet.of(scenario)
    assert fleet
    return fleet


def _each(scenario: Scenario, change: Callable[[Aircraft], Aircraft]) -> Scenario:
    return _fleet(scenario).put_into(scenario, list(map(change, _fleet(scenario).aircraft)))


def _waypoints(flights: Flights, night: Scenario, now: float) -> Iterator[Waypoint]:
    aircraft, shift, committed = (
        flights.aircraft,
        seconds_in(now),
        seconds_in(now + min(night.commit_hours, 24)),
    )
    if not aircraft.aloft:
        landed = shift + seconds_in(aircraft.ready_hours - aircraft.turnaround_hours)
        yield Waypoint(aircraft.name, landed - 1, *aircraft.base, landed, landed, landed, False, committed)
    ends = dict(zip(flights.row.tolist(), flights.stops.end.tolist(), strict=True))
    for route in flights.routes():
        columns = (*lat_lon(route.point), route.arrive, route.leave)
        for row, (lat, lon, arrive, leave) in zip(
            route.row.tolist(), np.transpose(columns).tolist(), strict=True
        ):
            times = (shift + second for second in (arrive, leave, arrive if row < 0 else ends[row]))
            via = row < 0 and arrive in aircraft.fixed.begin
            yield Waypoint._make((aircraft.name, shift + route.takeoff, lat, lon, *times, via, committed))


def _at(aircraft: Aircraft, scenario: Scenario, ledger: Ledger, now: float, hour: float) -> Aircraft:
    """Start an aircraft at an hour. Where the committed hours ended before that, it has flown home."""
    points, shift = [each for each in ledger.routes if each.aircraft == aircraft.name], seconds_in(now)
    if not points:  # it starts as the scenario says, and has had no orders since
        flights = _flights(aircraft, scenario)
        points = list(_waypoints(flights, replace(scenario, commit_hours=hour), now))
    second = min(seconds_in(hour), points[0].committed - shift)
    sorties = [list(own) for _, own in groupby(points, lambda each: each.takeoff)]
    latest = [own for own in sorties if own[0].takeoff - shift < second or own is sorties[0]][-1]
    _, takeoffs, lat, lon, arrive, leave, held, *_ = map(np.array, zip(*latest, strict=True))
    route = Route(
        point_at(lat, lon),
        arrive - shift,
        leave - shift,
        np.zeros(len(latest), np.int64),
        float(takeoffs[0]) - shift,
    )
    free = float((held - shift)[route.arrive < second].max(initial=max(second, route.arrive[0])))
    place, landing, fixed = (
        route.at(np.array([free])),
        float(route.arrive[-1]),
        _still_fixed(aircraft, points, shift),
    )
    if free < landing and (free > route.takeoff or great_circle_km(place, aircraft.ends[0])[0] > _AT_BASE_KM):
        aloft = Aloft._make((*np.ravel(lat_lon(place)).tolist(), hours_in(free - route.takeoff)))
        flying = replace(
            aircraft, aloft=aloft, ready_hours=hours_in(free), fixed=fixed.take(fixed.begin > free)
        )
        flights = _flights(flying, scenario)
        can_land = (
            not flights.too_long.any() and flights.landing[0] <= seconds_in(scenario.hours or 0) + LATE_S
        )
        if can_land and second == seconds_in(hour):
            return flying
        if not can_land:
            log.warning(
                "%s is aloft and cannot get home by tonight's rules; it is planned as flying straight there",
                quoted(aircraft.name),
            )
        landing = free + aircraft.pace * float(
            great_circle_km(place, aircraft.ends[0])[0] if not can_land else flights.home[0] / aircraft.pace
        )
    elif free < landing:
        landing = -np.inf
    ready = max(hour, hours_in(landing) + aircraft.turnaround_hours)
    return replace(aircraft, aloft=None, ready_hours=ready, fixed=fixed.take(fixed.begin > seconds_in(ready)))


def _flights(aircraft: Aircraft, scenario: Scenario) -> Flights:
    return Flights(aircraft, _fleet(scenario).airspace, Stops.none(), np.empty(0, dtype=np.int64))


def _still_fixed(aircraft: Aircraft, points: list[Waypoint], shift: float) -> Stops:
    lat, lon, second = np.reshape(
        [(each.lat, each.lon, each.arrive - shift) for each in points if each.via], (-1, 3)
    ).T
    both = aircraft.fixed.joined(Stops(point_at(lat, lon), second, second))
    return both.take(np.unique(both.begin.round(3), return_index=True)[1])


def _in_their_swaths(scenario: Scenario, plan: Plan) -> Plan:
    """Move looks to the swaths that now hold their times, since a new outage cuts a swath in two."""
    fleet = _fleet(scenario)
    owner = fleet.resource_of(scenario)[plan.swath]
    swath = fleet.swaths_at(scenario, owner, scenario.swaths.sensor[plan.swath], plan.begins)
    return replace(plan, swath=np.where(owner >= 0, swath, plan.swath))


def _with_access(scenario: Scenario, plan: Plan) -> Scenario:
    """Give each look an access, if it has none. It is like that of any other of the aircraft's."""
    access, lacking = scenario.access, plan.where(scenario.access.find(plan.cell, plan.swath) < 0)
    if not len(lacking):
        return scenario
    once: Ints = np.unique(lacking.cell << 32 | lacking.swath, return_index=True)[1]
    rows = np.append(np.arange(len(access)), np.full(len(once), scenario.self_timed[access.swath].argmax()))
    columns = {
        each.name: own[rows] for each in fields(Access)[2:] if (own := getattr(access, each.name)) is not None
    }
    columns["time"] = np.append(scenario.access_times(), hour_at_ms(lacking.begins[once]))
    pairs = np.append(access.cell, lacking.cell[once]), np.append(access.swath, lacking.swath[once])
    return replace(scenario, access=Access(*pairs, **columns))
