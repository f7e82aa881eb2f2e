"""Satellites, their orbits, and what their sensors reach."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from sgp4.api import Satrec
from sgp4.conveniences import sat_epoch_datetime


@dataclass(frozen=True)
class ElementSet:
    """One published set of mean elements. `number` is the catalogue number, without leading zeros."""

    name: str
    number: str
    elements: Satrec
    file: Path

    @property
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


@dataclass(frozen=True)
class Satellite:
    name: str
    orbit: ElementSet | Kepler
    sensors: tuple[str, ...]
    where: str


@dataclass(frozen=True)
class Reach:
    """Where and when a sensor can look."""

    width_km: float
    light: str
