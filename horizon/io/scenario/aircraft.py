"""Gives a scenario its aircraft with their swaths, and states them again for the table form."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from horizon.io.scenario.aircraft_spec import AircraftSpec
from horizon.io.scenario.quotas import hours_since_origin
from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import of_the_right_kind
from horizon.io.text.faults import Faults
from horizon.model import limits
from horizon.model.aircraft import LATE_S, Aircraft, Aloft, Flights, Stops
from horizon.model.aircraft_kind import AirFleet, Payload
from horizon.model.airspace import Airspace, Navigator, great_circle_km, lat_lon, point_at
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import hour_at_ms, hours_in, ms_at_hour, rounded, seconds_in
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Access, Scenario, Swaths

SWATH_HOURS = 3.0
"""The longest stretch that one swath stands for. Windows and nights are cut between swaths."""
ZONES = "zones.geojson"
_OF_ORBITS = (
    *("min_off_nadir_deg", "max_off_nadir_deg", "min_incidence_deg", "max_incidence_deg"),
    *("side", "passes", "deliver_within_hours"),
)
"""A cell with one of these limits asks for a satellite's view."""


def with_aircraft(scenario: Scenario, source: Source, night: datetime | None, hours: float) -> Scenario:
    """Add swaths over these hours, for each aircraft to which the table form gives none."""
    spec, faults = source.spec, Faults()
    if scenario.start is None:
        raise InputError(f"{source.where('start')}: is required with `aircraft`")
    payloads = {
        name: Payload(each.range_km or 0, each.light, each.min_sun_deg)
        for name, each in spec.sensors.items()
        if name in spec.airborne
    }
    fleet, inside = _in_airspace(AirFleet((), Airspace(), payloads), scenario, source, faults)
    edges, aircraft = _shared_edges(source, night, hours), []
    for index, entry in enumerate(spec.aircraft or ()):
        # What is aloft at the scenario's start is not so again on each night.
        stated = (
            entry
            if not source.shift_to(night)
            else entry.model_copy(update={"aloft": None, "ready_hours": 0, "via": []})
        )
        own = [_aircraft(name, stated, scenario, edges) for name in entry.names]
        for cause in _faults(own[0], fleet.airspace, hours) if own else ():
            faults.add(source.where(f"aircraft.{index}"), cause)
        aircraft += own
    _check_names(scenario, source, aircraft, faults)
    faults.raise_any()
    fleet = replace(fleet, aircraft=tuple(aircraft))
    scenario = _with_swaths(fleet.put_into(scenario, aircraft), source, fleet, inside, hours)
    if (
        count := len(np.unique(scenario.access.cell[scenario.self_timed[scenario.access.swath]]))
    ) > limits.AIRCRAFT_CELLS:
        cause = f"{count:,} cells are within their range, and the limit is {limits.AIRCRAFT_CELLS:,}"
        raise InputError(f"{source.where('aircraft')}: {cause}; use larger cells")
    return scenario


def _in_airspace(
    fleet: AirFleet, scenario: Scenario, source: Source, faults: Faults
) -> tuple[AirFleet, Floats]:
    """Read the zones, and find how far each cell is from where it can be looked at."""
    spec, cells = source.spec, scenario.cells
    if spec.keep_out is None:
        return fleet, np.zeros(len(cells))
    from horizon.io.scenario.zones import in_zones, read_zones

    airspace = read_zones(source.path(spec.keep_out))
    for index, entry in enumerate(spec.aircraft or ()):
        for key, place in (
            ("base", entry.base),
            ("aloft", entry.aloft),
            *(("via", each) for each in entry.via),
        ):
            if place and in_zones(airspace, np.array([place.lat]), np.array([place.lon]))[0]:
                cause = f"lat {place.lat:g}, lon {place.lon:g} is inside a zone of {spec.keep_out}"
                faults.add(source.where(f"aircraft.{index}.{key}"), cause)
    faults.raise_any()
    rows, centres = np.flatnonzero(in_zones(airspace, cells.lat, cells.lon)), point_at(cells.lat, cells.lon)
    moved = airspace.nearest_outside(centres[rows]) if len(rows) else ()
    fleet = replace(
        fleet, airspace=airspace, vantages={cells.ids[row]: at for row, at in zip(rows, moved, strict=True)}
    )
    return fleet, great_circle_km(centres, fleet.points(scenario))


def _shared_edges(source: Source, night: datetime | None, hours: float) -> Floats:
    """List the hours at which every aircraft's swaths end, so that each lies in one period of each limit."""
    periods = [(SWATH_HOURS, 0.0)]
    for index, limit in enumerate(source.spec.limits or ()):
        names = {name for entry in source.spec.aircraft or () for name in entry.names}
        if (
            limit.hours
            and source.spec.airborne & set(limit.sensors or source.spec.airborne)
            and names & set(limit.satellites or names)
        ):
            if hours / limit.hours > limits.SWATHS / limits.AIRCRAFT:
                raise InputError(
                    f"{source.where(f'limits.{index}.hours')}: is too short a period for aircraft"
                )
            periods.append((limit.hours, limit.elapsed_hours + hours_since_origin(source, night)))
    edges = [np.arange(-(past % length), hours + length, length) for length, past in periods]
    return np.concatenate((*edges, [source.spec.nightly.commit_hours] * bool(night)))


def _aircraft(name: str, entry: AircraftSpec, scenario: Scenario, edges: Floats) -> Aircraft:
    downs = [hour for outage in scenario.outages if outage.satellite == name for hour in outage[1:]]
    given = scenario.swaths.time[np.array(scenario.swaths.satellite, dtype=object) == name]
    edges = np.concatenate((edges, downs, given))
    lat, lon, hour = np.reshape([(each.lat, each.lon, each.hour) for each in entry.via], (-1, 3)).T
    return Aircraft(
        name,
        tuple(dict.fromkeys(entry.sensors)),
        (entry.base.lat, entry.base.lon),
        entry.speed_kmh,
        entry.endurance_hours,
        entry.turnaround_hours,
        Aloft(**entry.aloft.model_dump()) if entry.aloft else None,
        entry.ready_hours,
        Stops(point_at(lat, lon), seconds_in(hour), seconds_in(hour)),
        np.unique(hour_at_ms(ms_at_hour(edges[(edges >= 0) & np.isfinite(edges)]))),
    )


def _faults(aircraft: Aircraft, airspace: Airspace, hours: float) -> Iterator[str]:
    """Say why it cannot be flown even without a look."""
    flights = Flights(aircraft, airspace, Stops.none(), np.empty(0, dtype=np.int64))
    if aircraft.aloft:
        left = min(aircraft.endurance_hours - aircraft.aloft.hours_flown, hours - aircraft.ready_hours)
        if (needs := hours_in(flights.home[0])) > left + hours_in(LATE_S):
            why = "the scenario's `hours`" if left == hours - aircraft.ready_hours else "its endurance"
            way = (
                "zones cut it off"
                if flights.home[0] >= 1e9 * aircraft.pace
                else f"that takes {needs:.3g} hours, and {why} leaves {left:.3g}"
            )
            yield f"is `aloft` and cannot get home: {way}"
            return
    if flights.late.any() or flights.too_long.any() or (flights.landing > seconds_in(hours) + LATE_S).any():
        yield "cannot be at each place under `via` at its hour, and get home"


def _check_names(scenario: Scenario, source: Source, aircraft: list[Aircraft], faults: Faults) -> None:
    where, sensors, swaths = source.where("aircraft"), list(scenario.sensors), scenario.swaths
    if len(aircraft) > limits.AIRCRAFT:
        faults.add(where, f"lists {len(aircraft):,} aircraft, and the limit is {limits.AIRCRAFT}")
    for name, count in Counter(each.name for each in aircraft).items():
        if count > 1:
            faults.add(where, f"two aircraft are named {quoted(name)}")
    flown = set(zip(swaths.satellite, swaths.sensor.tolist(), strict=True))
    for each in aircraft:
        carried = {sensors[sensor] for name, sensor in flown if name == each.name}
        if (
            carried - set(each.sensors)
            or (carried and source.spec.swaths is None)
            or each.name in scenario.timelines
        ):
            faults.add(where, f"{quoted(each.name)} is also the name of a satellite")


def _with_swaths(
    scenario: Scenario, source: Source, fleet: AirFleet, inside_km: Floats, hours: float
) -> Scenario:
    assert scenario.start
    cells, sensors, start = scenario.cells, list(scenario.sensors), scenario.start.astimezone(UTC)
    rows, seen, points, given = [], list[Ints](), fleet.points(scenario), set(scenario.swaths.satellite)
    for each in (each for each in fleet.aircraft if each.name not in given):
        in_range = _in_range(each, fleet.airspace, points) & _may_take(scenario, each.name)
        for sensor in each.sensors:
            own = np.flatnonzero(in_range & (inside_km <= fleet.payloads[sensor].range_km))
            for hour in each.edges[each.edges < hours].tolist():
                stamp = (start + timedelta(hours=hour)).strftime("%Y%m%dT%H%M%S.%f").rstrip("0").rstrip(".")
                rows.append((f"{each.name}/{sensor}/{stamp}", hour, sensors.index(sensor), each.name))
                seen.append(own)
    if not rows:
        return scenario
    if (count := sum(map(len, seen))) > limits.ACCESS_ROWS:
        cause = f"have {count:,} accesses, one for each cell, sensor and {SWATH_HOURS:g} hours"
        raise InputError(f"{source.where('aircraft')}: {cause}, and the limit is {limits.ACCESS_ROWS:,}")
    ids, time, sensor, names = zip(*rows, strict=True)
    new = Swaths(ids, np.array(time), np.array(sensor), names)
    cell, swath = np.concatenate(seen), np.repeat(np.arange(len(rows)), list(map(len, seen)))
    # An access's own time is the first that its cell's window allows, so that the general rules admit it.
    ends = fleet.swath_ends(replace(scenario, swaths=new))
    own_time = np.maximum(np.minimum(rounded(cells.opens[cell]), ends[swath] - 1e-8), new.time[swath])
    access = of_the_right_kind(source, cells, new, Access(cell, swath, time=own_time), warn=False)
    served = np.isin(np.arange(len(cells)), access.cell)
    return _joined(scenario, new, access).with_cells(ruled_out=np.where(served, "", cells.ruled_out))


def _in_range(aircraft: Aircraft, airspace: Airspace, points: Floats) -> Mask:
    """Mark the cells that some sortie can fly over."""
    placed = np.flatnonzero(np.isfinite(points[:, 0]))
    navigator, found = (
        Navigator(airspace, np.vstack((points[placed], aircraft.ends))),
        np.zeros(len(points), dtype=bool),
    )
    home, out = (navigator.km(np.arange(len(placed)), end) / aircraft.speed_kmh for end in (-2, -1))
    flown = aircraft.aloft.hours_flown if aircraft.aloft else 0
    found[placed] = home + np.minimum(home, out + flown) <= aircraft.endurance_hours
    return found


def _may_take(scenario: Scenario, name: str) -> Mask:
    cells = scenario.cells
    allowed = ~cells.limited
    for row in np.flatnonzero(cells.limited).tolist():
        own = cells.limits[row]
        allowed[row] = name in (own.satellites or [name]) and all(
            getattr(own, key) is None for key in _OF_ORBITS
        )
    return allowed


def _joined(scenario: Scenario, swaths: Swaths, access: Access) -> Scenario:
    """Add swaths with their access."""
    known = replace(scenario.access, time=scenario.access_times())
    new = replace(access, swath=len(scenario.swaths) + access.swath)
    both = Swaths.joined(scenario.swaths, swaths)
    order = np.argsort(both.time, kind="stable")
    return replace(scenario, swaths=both.take(order), access=known.joined(new, np.argsort(order)))


def aircraft_keys(scenario: Scenario, document: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Add the aircraft to a table form's document. Return that, and any further files."""
    if not (fleet := AirFleet.of(scenario)):
        return document, {}
    sensors = {
        name: keys
        | {
            key: value
            for key, value in fleet.payloads.get(name, Payload())._asdict().items()
            if value != Payload._field_defaults[key]
        }
        for name, keys in document["sensors"].items()
    }
    document = document | {"sensors": sensors, "aircraft": list(map(_keys, fleet.aircraft))}
    if not fleet.airspace.outlines:
        return document, {}
    zones = {"type": "MultiPolygon", "coordinates": fleet.airspace.outlines}
    content = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "properties": {}, "geometry": zones}],
    }
    return document | {"keep_out": ZONES}, {ZONES: json.dumps(content) + "\n"}


def _keys(aircraft: Aircraft) -> dict[str, Any]:
    via = np.column_stack((*lat_lon(aircraft.fixed.point), hours_in(aircraft.fixed.begin))).tolist()
    keys = {
        "name": aircraft.name,
        "sensors": list(aircraft.sensors),
        "base": dict(zip(("lat", "lon"), aircraft.base, strict=True)),
        "speed_kmh": aircraft.speed_kmh,
        "endurance_hours": aircraft.endurance_hours,
        "turnaround_hours": aircraft.turnaround_hours,
        "aloft": aircraft.aloft and aircraft.aloft._asdict(),
        "ready_hours": aircraft.ready_hours,
        "via": [dict(zip(("lat", "lon", "hour"), each, strict=True)) for each in via],
    }
    return {key: value for key, value in keys.items() if value}
