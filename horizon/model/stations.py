"""Ground stations, and their contacts with satellites."""

import math
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats


class Spell(NamedTuple):
    """A stretch of POSIX seconds, which no plan's hour 0 moves, for one satellite or for all ("")."""

    satellite: str
    begin: float
    end: float


class Station(NamedTuple):
    name: str
    lat: float
    lon: float
    min_elevation_deg: float = 5.0
    mask: tuple[tuple[float, float], ...] = ()
    """Pairs of azimuth and least elevation, joined by straight lines round the horizon."""
    downlink_mbit_s: float = math.inf
    antennas: float = math.inf
    outages: tuple[Spell, ...] = ()
    booked: tuple[Spell, ...] | None = None
    """Its contacts, if they are not computed."""

    def least_elevation(self, azimuth: Floats) -> Floats:
        azimuths, elevations = np.array(self.mask or [(0, -90)], dtype=float).T
        return np.maximum(np.interp(azimuth, azimuths, elevations, period=360), self.min_elevation_deg)


class Contact(NamedTuple):
    """In seconds from hour 0."""

    satellite: str
    station: str
    begin: float
    end: float
