"""A timeline's geometry: the satellite's positions, eclipses and contacts, and each cell's time in reach."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Scenario
from horizon.model.timeline import EPHEMERIS_SECONDS, Ephemeris, Station, Timeline, degrees, unit
from horizon.orbits.fleet import Agility, Satellite
from horizon.orbits.motion import period_seconds, positions

_MARGIN_SECONDS = 3 * 3600.0
"""The ephemeris runs this far past both ends of the span, for the passes that cross them."""
_LONGEST_REACH_SECONDS = 1800.0
_SCAN_SECONDS = 10.0
"""A shorter eclipse or contact may be missed."""
_BISECTIONS = 12


def timeline_of(
    satellite: Satellite,
    agility: Agility,
    stations: Sequence[Station],
    start: datetime,
    span: tuple[float, float],
) -> Timeline:
    """Fly one satellite over a span of seconds from `start`."""
    first = math.floor((span[0] - _MARGIN_SECONDS) / EPHEMERIS_SECONDS) * EPHEMERIS_SECONDS
    second = np.arange(first, span[1] + _MARGIN_SECONDS, EPHEMERIS_SECONDS)
    days, fixed = earth.days_since_j2000(start, second), positions(satellite, start, second)
    if fixed is None:
        raise InputError(f"{satellite.where}: satellite {quoted(satellite.name)}: its orbit decays too soon")
    ephemeris = Ephemeris(
        first, earth.inertial(fixed, days), float(earth.days_since_j2000(start, np.zeros(1))[0])
    )
    eclipses = _spells(lambda at: _depth_in_shadow(ephemeris, at), span)
    contacts = _spells(lambda at: _height_above_stations(ephemeris, stations, at), span)
    stores = (agility.battery, eclipses), (agility.recorder, contacts)
    reservoirs = tuple(store.reservoir(spells, np.array(span)) for store, spells in stores if store)
    return Timeline(agility.slew, ephemeris, span, *agility[1:], eclipses, contacts, reservoirs, span[0])


def with_reach(scenario: Scenario) -> Scenario:
    """Find, for each access on a timeline, how long before and after its own time the cell is in reach."""
    access, own = scenario.access, 3600 * scenario.access_times()
    before, after = np.full((2, len(access)), np.nan)
    angles = np.array([sensor.off_nadir_deg or (0, 0) for sensor in scenario.sensors.values()])
    periods = {satellite.name: period_seconds(satellite) for satellite in scenario.orbits}
    for index, (name, timeline) in enumerate(scenario.timelines.items()):
        rows = np.flatnonzero(scenario.timeline_of[access.swath] == index)
        points, limits = (
            scenario.cells.points[access.cell[rows]],
            angles[scenario.swaths.sensor[access.swath[rows]]],
        )
        far = min(periods.get(name, math.inf) / 4, _LONGEST_REACH_SECONDS)
        before[rows], after[rows] = _reach(timeline.ephemeris, points, own[rows], limits, far)
    return replace(scenario, access=replace(access, reach_before_s=before, reach_after_s=after))


def _reach(
    ephemeris: Ephemeris, points: Floats, own: Floats, limits: Floats, far: float
) -> tuple[Floats, Floats]:
    """Find how long before and after each own time the angle off nadir is within its limits."""

    def angles(second: Floats) -> tuple[Floats, Floats]:
        satellite, ground = ephemeris.at(second), ephemeris.ground(points, second)
        return degrees(-satellite, ground - satellite), 90 - degrees(
            earth.outward(ground), satellite - ground
        )

    def inside_outer_edge(second: Floats) -> Floats:
        off_nadir, elevation = angles(second)
        return np.minimum(limits[:, 1] - off_nadir, elevation)

    first, last = (_crossing(inside_outer_edge, own, own + way * far) for way in (-1, 1))
    # The angle is least a moment from the closest approach, and may dip under the inner edge there.
    early, now, late = (angles(own + shift)[0] for shift in (-5, 0, 5))
    least_at = own + np.clip(2.5 * (early - late) / np.maximum(early + late - 2 * now, 1e-9), -5, 5)
    if (dips := angles(least_at)[0] < limits[:, 0]).any():
        later = last - least_at > least_at - first
        edge = _crossing(lambda at: angles(at)[0] - limits[:, 0], np.where(later, last, first), least_at)
        first, last = np.where(dips & later, edge, first), np.where(dips & ~later, edge, last)
    return own - first, last - own


def _crossing(margin: Callable[[Floats], Floats], inside: Floats, outside: Floats) -> Floats:
    """Find where a margin falls through 0 on the way from each second inside to one outside, by bisection."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        holds = margin(middle) >= 0
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    high, low = margin(inside), margin(outside)
    return inside + (outside - inside) * np.clip(high / np.maximum(high - low, 1e-12), 0, 1)


def _spells(margin: Callable[[Floats], Floats], span: tuple[float, float]) -> Floats:
    """List the first and last second of each spell in which a margin is not negative."""
    second = np.linspace(*span, math.ceil((span[1] - span[0]) / _SCAN_SECONDS) + 1)
    holds = margin(second) >= 0
    flips = np.flatnonzero(holds[1:] != holds[:-1])
    edges = _crossing(margin, second[flips + ~holds[flips]], second[flips + holds[flips]])
    return np.concatenate((second[:1][holds[:1]], edges, second[-1:][holds[-1:]])).reshape(-1, 2)


def _depth_in_shadow(ephemeris: Ephemeris, second: Floats) -> Floats:
    """In km, within the cylinder behind the Earth."""
    position, days = ephemeris.at(second), ephemeris.day + second / 86400
    sun = earth.inertial(earth.sun_direction(days), days)
    behind = np.minimum(np.einsum("ij,ij->i", position, sun), 0)
    return earth.EQUATORIAL_KM - np.linalg.norm(position - behind[:, None] * sun, axis=1)


def _height_above_stations(ephemeris: Ephemeris, stations: Sequence[Station], second: Floats) -> Floats:
    """The sine of the elevation, less that of the least that is allowed, at the best station."""
    position, best = (
        earth.earth_fixed(ephemeris.at(second), ephemeris.day + second / 86400),
        np.full(len(second), -1.0),
    )
    for station in stations:
        lat, lon = np.radians([[station.lat], [station.lon]])
        height = unit(position - earth.surface_point(lat, lon)) @ earth.upward(lat, lon)[0]
        best = np.maximum(best, height - math.sin(math.radians(station.min_elevation_deg)))
    return best
