"""A timeline's geometry: the satellite's positions, eclipses and contacts."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted
from horizon.model.timeline import EPHEMERIS_SECONDS, Ephemeris, Station, Timeline, unit
from horizon.orbits.fleet import Agility, Satellite
from horizon.orbits.motion import positions
from horizon.orbits.searching import Margin, crossing

_MARGIN_SECONDS = 3 * 3600.0
"""The ephemeris runs this far past both ends of the span, for the passes that cross them."""
_SCAN_SECONDS = 10.0
"""A shorter eclipse or contact may be missed."""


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
    contacts = (
        _spells(lambda at: _height_above_stations(ephemeris, stations, at), span)
        if stations
        else np.empty((0, 2))
    )
    stores = (agility.battery, eclipses), (agility.recorder, contacts)
    reservoirs = tuple(store.reservoir(spells, np.array(span)) for store, spells in stores if store)
    return Timeline(agility.slew, ephemeris, span, *agility[1:], eclipses, contacts, reservoirs, span[0])


def _spells(margin: Margin, span: tuple[float, float]) -> Floats:
    """List the first and last second of each spell in which a margin is not negative."""
    second = np.linspace(*span, math.ceil((span[1] - span[0]) / _SCAN_SECONDS) + 1)
    holds = margin(second) >= 0
    flips = np.flatnonzero(holds[1:] != holds[:-1])
    edges = crossing(margin, second[flips + ~holds[flips]], second[flips + holds[flips]])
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
