"""Satellites, their orbits, and what their sensors reach."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sgp4.api import WGS72, Satrec
from sgp4.conveniences import sat_epoch_datetime

from horizon.problem.timeline import Battery, Recorder, Slew

Sgp4Input = tuple[str, str] | tuple[float, ...]
"""The two lines of a TLE, or the arguments of `sgp4init` from the epoch on."""


@dataclass(frozen=True)
class ElementSet:
    """One published set of mean elements. `number` is the catalogue number, without leading zeros."""

    name: str
    number: str
    given: Sgp4Input
    file: Path

    @property
    def elements(self) -> Satrec:
        """Made afresh each time, since a Satrec cannot be sent to another process."""
        if isinstance(self.given[0], str):
            return Satrec.twoline2rv(*self.given)
        elements = Satrec()
        elements.sgp4init(WGS72, "i", 0, *self.given)
        return elements

    @cached_property
    def epoch(self) -> datetime:
        return sat_epoch_datetime(self.elements)


@dataclass(frozen=True)
class Kepler:
    """Two-body elements. Altitude is the semi-major axis less the equatorial radius; anomaly is mean."""

    altitude_km: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    perigee_deg: float
    anomaly_deg: float
    epoch: datetime | None


class Agility(NamedTuple):
    """What gives a satellite a timeline."""

    slew: Slew
    battery: Battery | None = None
    recorder: Recorder | None = None


@dataclass(frozen=True)
class Satellite:
    name: str
    orbit: ElementSet | Kepler
    sensors: tuple[str, ...]
    where: str
    agility: Agility | None = None


@dataclass(frozen=True)
class Reach:
    """Where and when a sensor can look."""

    width_km: float | None = None
    off_nadir_deg: tuple[float, float] | None = None
    side: str = "both"
    passes: str = "both"
    light: str = "any"
    min_sun_deg: float | None = None

    @property
    def points(self) -> bool:
        """Whether more matters than a cell's distance from the ground track."""
        return self.off_nadir_deg is not None or self.side != "both" or self.passes != "both"

    @property
    def minds_the_sun(self) -> bool:
        return self.light != "any" or self.min_sun_deg is not None
