"""When each station can serve each satellite, before any are shared."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.stations import Spell, Station
from horizon.model.timeline import Ephemeris, unit
from horizon.orbits.searching import SCAN_SECONDS, spells_in


class StationView(NamedTuple):
    """In seconds from hour 0. The satellite and the station are positions."""

    begin: float
    end: float
    satellite: int
    station: int
    gbit_s: float


def place_of(station: Station) -> Floats:
    return earth.surface_point(*np.radians([[station.lat], [station.lon]]))


def above_masks(
    ephemeris: Ephemeris, stations: Iterable[Station], span: tuple[float, float]
) -> Iterator[Floats]:
    """List, station by station, the first and last second of each spell in which it sees the satellite."""
    steps = np.arange(math.floor(span[0] / SCAN_SECONDS), math.ceil(span[1] / SCAN_SECONDS) + 1)
    second = np.unique((SCAN_SECONDS * steps).clip(*span))
    position = ephemeris.fixed_at(second)
    for station in stations:
        place = place_of(station)
        sine = unit(position - place) @ unit(earth.outward(place))[0]
        holds = sine >= math.sin(math.radians(station.min_elevation_deg))
        if station.mask:
            holds[holds] = _over_mask(ephemeris, station, second[holds]) >= 0
        yield spells_in(partial(_over_mask, ephemeris, station), second, holds)


def _over_mask(ephemeris: Ephemeris, station: Station, second: Floats) -> Floats:
    place = place_of(station)
    elevation, azimuth = earth.in_the_sky(place, ephemeris.fixed_at(second) - place)
    return elevation - station.least_elevation(azimuth)


def spells_of(spells: Iterable[Spell], satellite: str, start: datetime) -> Floats:
    """List those that apply to a satellite, in whole milliseconds from `start`."""
    own = [spell[1:] for spell in spells if spell.satellite in ("", satellite)]
    return (np.reshape(own, (-1, 2)) - start.timestamp()).round(3)


def without(spells: Floats, gaps: Floats) -> Floats:
    """Take some stretches out of others. Both may overlap among themselves, and what is left is joined."""
    edges = np.unique(np.append(spells, gaps))
    inside, out = (
        np.sort(each[:, 0]).searchsorted(edges, "right") > np.sort(each[:, 1]).searchsorted(edges, "right")
        for each in (spells, gaps)
    )
    return edges[np.diff(inside & ~out, prepend=False)].reshape(-1, 2)
