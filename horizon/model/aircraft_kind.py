"""Aircraft, as a kind of resource.

An aircraft's swaths are stretches of time, and each has access to every cell within its range. A look's
`begin` is its own time, anywhere in its swath's stretch.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.aircraft import LATE_S, Aircraft, Flights, Stops
from horizon.model.airspace import Airspace, Navigator, point_at
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import NO_BEGIN, hours_in, ms_at_hour, second_at_ms, seconds_in
from horizon.model.flying import moment
from horizon.model.plan import Plan
from horizon.model.resource_kind import ResourceKind
from horizon.model.scenario import Scenario

_TICK_S = 0.001
_SUN_MARGIN = 6e-4
"""More than the sine of the sun's height is moved, within half a swath, by its change of declination."""


class Payload(NamedTuple):
    """What an aircraft's sensor needs, besides its dwell."""

    range_km: float = 0.0
    light: str = "any"
    min_sun_deg: float | None = None


@dataclass(frozen=True, eq=False)
class AirFleet(ResourceKind):
    """Each resource is one aircraft's time in the air."""

    aircraft: tuple[Aircraft, ...]
    airspace: Airspace
    payloads: Mapping[str, Payload]
    vantages: Mapping[str, Floats] = field(default_factory=dict)
    """For each cell in a zone, the point from which it is looked at."""

    name, times_looks = "aircraft", True
    conductor = "horizon.solver.sorties.conductor:conduct"
    inserter = "horizon.solver.sorties.simple_rule:SimpleRule"
    warm_up = "horizon.solver.sorties.warm_up:bounds"
    carrier = "horizon.nights.aircraft_carrier:AircraftCarrier"

    @staticmethod
    def of(scenario: Scenario) -> "AirFleet | None":
        return next((kind for kind in scenario.more_kinds if isinstance(kind, AirFleet)), None)

    @staticmethod
    def beyond_reach(scenario: Scenario) -> Mask:
        """Mark the cells that no aircraft has access to."""
        cells = scenario.access.cell[scenario.self_timed[scenario.access.swath]]
        return np.bincount(cells, minlength=len(scenario.cells)) == 0

    def put_into(self, scenario: Scenario, aircraft: list[Aircraft]) -> Scenario:
        """Give a scenario these aircraft in place of its own."""
        others = (kind for kind in scenario.more_kinds if not isinstance(kind, AirFleet))
        return replace(
            scenario, more_kinds=(*others, *[replace(self, aircraft=tuple(aircraft))] * bool(aircraft))
        )

    def resource_of(self, scenario: Scenario) -> Ints:
        position = {each.name: index for index, each in enumerate(self.aircraft)}
        return np.array([position.get(name, -1) for name in scenario.swaths.satellite], dtype=np.int64)

    # Places and times.

    def points(self, scenario: Scenario) -> Floats:
        """Find where each cell is looked at from."""
        cells = scenario.cells
        points = point_at(cells.lat, cells.lon)
        for name in self.vantages.keys() & cells.position.keys():
            points[cells.position[name]] = self.vantages[name]
        return points

    def swath_ends(self, scenario: Scenario) -> Floats:
        """Find the hour at which each of its swaths ends. The others end when they begin."""
        ends, owner = scenario.swaths.time.copy(), self.resource_of(scenario)
        for index, each in enumerate(self.aircraft):
            own = owner == index
            ends[own] = np.append(each.edges, np.inf)[each.edges.searchsorted(ends[own] + 1e-9)]
        return ends

    def access_ends(self, scenario: Scenario, hours: Floats) -> Floats:
        swath = scenario.access.swath
        return np.where(self.resource_of(scenario)[swath] >= 0, self.swath_ends(scenario)[swath], hours)

    def swaths_at(self, scenario: Scenario, aircraft: Ints, sensor: Ints, begin: Ints) -> Ints:
        """Find the swath of each aircraft and sensor that holds a millisecond, or else the nearest, or -1."""
        swaths, found = scenario.swaths, np.full(len(begin), -1)
        owner, wanted = self.resource_of(scenario) << 32 | swaths.sensor, aircraft << 32 | sensor
        for pair in np.intersect1d(owner[owner >= 0], wanted):
            own, rows = np.flatnonzero(owner == pair), wanted == pair
            found[rows] = own[(ms_at_hour(swaths.time[own]).searchsorted(begin[rows], "right") - 1).clip(0)]
        return found

    def spells(self, scenario: Scenario, rows: Ints, resolution: Ints) -> tuple[Floats, Floats]:
        """Find the first and the last second at which a look can begin, at each of these accesses."""
        cell, swath = scenario.access.cell[rows], scenario.access.swath[rows]
        dwell, owner = scenario.dwell_s(cell, swath, resolution), self.resource_of(scenario)[swath]
        first, last = self._allowed(scenario, cell, swath, dwell)
        points, (cells, place) = self.points(scenario), np.unique(cell, return_inverse=True)
        ends = np.vstack([each.ends for each in self.aircraft])
        navigator, every = Navigator(self.airspace, np.vstack((points[cells], ends))), np.arange(len(cells))
        for index, each in enumerate(self.aircraft):
            own, base, ready = (
                np.flatnonzero(owner == index),
                len(cells) + 2 * index,
                seconds_in(each.ready_hours),
            )
            home, out = (each.pace * navigator.km(every, end)[place[own]] for end in (base, base + 1))
            endurance, back = seconds_in(each.endurance_hours), dwell[own] + home
            soonest, lands = ready + out, np.where(home + back <= endurance, np.inf, -np.inf)
            if each.aloft:
                due = each.first_takeoff + endurance
                again = (
                    ready
                    + each.pace * navigator.km(base, base + 1)
                    + seconds_in(each.turnaround_hours)
                    + home
                )
                soonest, lands = np.where(soonest + back <= due, soonest, again), np.maximum(lands, due)
            first[own] = np.maximum(first[own], soonest)
            last[own] = np.minimum(last[own], np.minimum(lands, seconds_in(scenario.hours or 0)) - back)
        for own, sign, least in self._sunlit(scenario, cell, swath):
            middle = (first[own] + last[own]).clip(0, 1e9) / 2
            noon, half = _daylight(scenario, cell[own], middle, sign, least + _SUN_MARGIN)
            first[own], last[own] = np.maximum(first[own], noon - half), np.minimum(last[own], noon + half)
        return first, last

    def _allowed(self, scenario: Scenario, cell: Ints, swath: Ints, dwell: Floats) -> tuple[Floats, Floats]:
        """Find between which seconds each look's swath, its cell's window and the outages let it begin."""
        cells, begins, lasts = scenario.cells, scenario.swaths.time[swath], np.maximum(dwell, _TICK_S)
        closes = cells.closes[cell]
        for of_aircraft, downs, _ in scenario.outages_by_satellite:
            following = np.append(downs, np.inf)[downs.searchsorted(begins + 1e-9)]
            closes = np.where(of_aircraft[swath], np.minimum(closes, following), closes)
        first = seconds_in(np.maximum(begins, cells.opens[cell]))
        last = np.minimum(seconds_in(self.swath_ends(scenario)[swath]) - _TICK_S, seconds_in(closes) - lasts)
        return first.clip(-1e12, 1e12).round(3), last.clip(-1e12, 1e12).round(3)

    def _sunlit(self, scenario: Scenario, cell: Ints, swath: Ints) -> Iterator[tuple[Ints, int, Floats]]:
        """List the looks that need  sign * sin(the sun's height) >= least,  with that sign and that least."""
        for index, name in enumerate(scenario.sensors):
            _, light, degrees = self.payloads.get(name, Payload())
            if light != "any" or degrees is not None:
                rows = np.flatnonzero(scenario.swaths.sensor[swath] == index)
                yield (
                    rows,
                    -1 if light == "night" else 1,
                    np.full(len(rows), np.sin(np.radians(degrees or 0))),
                )
        least = np.sin(np.radians(scenario.cells.limit("min_sun_deg")))[cell]
        yield np.flatnonzero(np.isfinite(least)), 1, least[np.isfinite(least)]

    def flights(self, scenario: Scenario, plan: Plan) -> list[Flights]:
        """Give each aircraft its looks. Those that have no beginning are left out."""
        owner = np.where(plan.begins == NO_BEGIN, -1, self.resource_of(scenario)[plan.swath])
        stops, rows = (
            self._stops(scenario, plan),
            (np.flatnonzero(owner == n) for n in range(len(self.aircraft))),
        )
        return [
            Flights(each, self.airspace, stops.take(own), own)
            for each, own in zip(self.aircraft, rows, strict=True)
        ]

    def _stops(self, scenario: Scenario, plan: Plan) -> Stops:
        begin, dwell = (
            second_at_ms(plan.begins),
            np.nan_to_num(scenario.dwell_s(plan.cell, plan.swath, plan.resolution)),
        )
        return Stops(self.points(scenario)[plan.cell], begin, begin + dwell)

    # The rules.

    def offers(self, scenario: Scenario, rows: Ints, resolution: Ints) -> Mask:
        return np.less_equal(*self.spells(scenario, rows, resolution))

    def broken_alone(self, scenario: Scenario, plan: Plan) -> Mask:
        return np.logical_or.reduce(list(self._broken(scenario, plan).values()))

    def _broken(self, scenario: Scenario, plan: Plan) -> dict[str, Mask]:
        own, (_, begin, end) = self.resource_of(scenario)[plan.swath] >= 0, self._stops(scenario, plan)
        first, last = self._allowed(scenario, plan.cell, plan.swath, end - begin)
        timed, dark, twice = own & (plan.begins != NO_BEGIN), np.zeros_like(own), np.zeros_like(own)
        for rows, sign, least in self._sunlit(scenario, plan.cell, plan.swath):
            up, sun = _sun(scenario, plan.cell[rows], (begin * timed)[rows])
            dark[rows] |= timed[rows] & (sign * (up * sun).sum(axis=1) < least)
        twice[1:] = ~np.diff([plan.swath, plan.cell, plan.begins]).any(axis=0)
        return {
            "has no time": own & ~timed,
            "does not fit its cell's window and its aircraft's hours": timed
            & ((begin < first - LATE_S) | (begin > last + LATE_S)),
            "is not in the light that it needs": dark,
            "is listed twice": timed & twice,
        }

    def faults(self, scenario: Scenario, plan: Plan) -> list[str]:
        def look(row: int) -> str:
            when = (
                ""
                if plan.begins[row] == NO_BEGIN
                else f" at {moment(scenario, second_at_ms(plan.begins[row]))}"
            )
            name, cell = scenario.swaths.satellite[plan.swath[row]], scenario.cells.ids[plan.cell[row]]
            return f"the look of {name} at cell {cell}{when}"

        found = [
            f"{look(row)} {cause}"
            for cause, rows in self._broken(scenario, plan).items()
            for row in np.flatnonzero(rows).tolist()
        ]
        for flights in self.flights(scenario, plan):
            aircraft, late = flights.aircraft, flights.late
            for stop in np.flatnonzero(late & ~np.append(False, late[:-1])):
                row, second = flights.row[stop], flights.stops.begin[stop]
                what = look(row) if row >= 0 else f"the stop of {aircraft.name} at {moment(scenario, second)}"
                found.append(f"{what} cannot be reached in time")
            for takeoff, landing, too_long in zip(
                flights.takeoff, flights.landing, flights.too_long, strict=True
            ):
                if too_long or landing > seconds_in(scenario.hours or 0) + LATE_S:
                    lasts = f"lasts {hours_in(landing - takeoff):.4g} hours, beyond its endurance"
                    cause = lasts if too_long else f"lands after hour {scenario.hours:g}"
                    found.append(f"the sortie of {aircraft.name} from hour {hours_in(takeoff):.2f} {cause}")
        return found

    def trimmed(self, scenario: Scenario, plan: Plan) -> Plan:
        """Again and again, drop the look that is first late, or the last of a sortie that is too long."""
        plan = plan.where(plan.locked_in(scenario) | ~self.broken_alone(scenario, plan))
        while True:
            keep, loose = np.ones(len(plan), dtype=bool), np.append(~plan.locked_in(scenario), False)
            for flights in self.flights(scenario, plan):
                late, free = flights.late, np.flatnonzero(loose[flights.row])
                overdue = flights.too_long | (flights.landing > seconds_in(scenario.hours or 0) + LATE_S)
                blamed = (
                    np.flatnonzero(late & ~np.append(False, late[:-1]))
                    if late.any()
                    else flights.last[overdue]
                )
                if len(free):
                    keep[flights.row[free[(free.searchsorted(blamed, "right") - 1).clip(0)]]] = False
            if keep.all():
                return plan
            plan = plan.where(keep)

    def rules(self, scenario: Scenario) -> dict[str, Floats]:
        cells, lights = scenario.cells, ("any", "day", "night")
        rules: dict[str, Any] = {
            "aircraft of": self.resource_of(scenario),
            "aircraft's cells": (*self.points(scenario).T, cells.dwell_s, cells.limit("min_sun_deg")),
            "zones": np.vstack((np.zeros(3), *self.airspace.walls)),
        }
        for name, (_, light, degrees) in self.payloads.items():
            dwells = np.ravel(sorted(scenario.sensors[name].dwell_s.items()))
            rules[f"payload {name}"] = *dwells, lights.index(light), np.nan if degrees is None else degrees
        for index, each in enumerate(self.aircraft):
            hours = each.endurance_hours, each.turnaround_hours, each.ready_hours, each.first_takeoff
            stops = np.column_stack(each.fixed).ravel()
            rules[f"aircraft {index}"] = *each.ends.ravel(), each.speed_kmh, *hours, bool(each.aloft), *stops
        return {
            name: np.nan_to_num(np.array(values, float), nan=-1e9).round(9) for name, values in rules.items()
        }

    # Splitting.

    def pinned(self, scenario: Scenario, plan: Plan) -> Scenario:
        """An access holds one beginning, so any further look at it becomes a fixed stop."""
        plan, access = plan.where(self.resource_of(scenario)[plan.swath] >= 0), scenario.access
        rows, once = np.unique(access.find(plan.cell, plan.swath), return_index=True)
        begin = np.full(len(access), NO_BEGIN) if access.locked_begin is None else access.locked_begin.copy()
        begin[rows] = plan.begins[once]
        scenario = replace(scenario, access=replace(access, locked_begin=begin))
        return self._with_stops(scenario, scenario, plan.where(~np.isin(np.arange(len(plan)), once)))

    def around(self, scenario: Scenario, part: Scenario, others: Plan) -> Scenario:
        begins, ends = part.charged
        hours = begins, min(float(self.swath_ends(part).max(initial=ends)), scenario.charged[1])
        return replace(self._with_stops(scenario, part, others), window_hours=hours)

    def without(self, scenario: Scenario, vehicle: str) -> Scenario:
        return self.put_into(scenario, [each for each in self.aircraft if each.name != vehicle])

    def _with_stops(self, scenario: Scenario, part: Scenario, looks: Plan) -> Scenario:
        """Make some looks of a scenario fixed stops in a part of it."""
        owner, stops = self.resource_of(scenario)[looks.swath], self._stops(scenario, looks)
        own = enumerate((self.of(part) or self).aircraft)
        return self.put_into(
            part, [replace(each, fixed=each.fixed.joined(stops.take(owner == n))) for n, each in own]
        )


def _sun(scenario: Scenario, cell: Ints, second: Floats) -> tuple[Floats, Floats]:
    """Find the vertical at each cell, and the direction of the sun."""
    assert scenario.start
    up = point_at(scenario.cells.lat[cell], scenario.cells.lon[cell])
    return up, earth.sun_direction(earth.days_since_j2000(scenario.start, second))


def _daylight(
    scenario: Scenario, cell: Ints, second: Floats, sign: int, least: Floats
) -> tuple[Floats, Floats]:
    """Find the noon nearest to each second, and for how long before and after it the sun is high enough.

    With a negative sign, that is the midnight, and low enough.
    """
    up, sun = _sun(scenario, cell, second)
    swing = (up[:, 0] - 1j * up[:, 1]) * sign * (sun[:, 0] + 1j * sun[:, 1])
    cosine, day = (least - sign * up[:, 2] * sun[:, 2]) / abs(swing).clip(1e-12), 86400 / (2 * np.pi)
    half = np.select([cosine > 1, cosine <= -1], [-1, np.inf], day * np.arccos(cosine.clip(-1, 1)))
    return second + day * np.angle(swing), half
