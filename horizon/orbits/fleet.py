"""Satellites, their orbits, and what their sensors reach."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from sgp4.api import WGS72, Satrec
from sgp4.conveniences import sat_epoch_datetime

from horizon.model.timeline import Battery, Recorder, Slew
from horizon.orbits.predicted import Predicted

Sgp4Input = tuple[str, str] | tuple[float, ...]
"""The two lines of a TLE, or the arguments of `sgp4init` from the epoch on."""


@dataclass(frozen=True)
class ElementSet:
    """One published set of mean elements. `number` is the catalogue number, without leading zeros."""

    name: str
    number: str
    given: Sgp4Input
    file: Path
    others: tuple["ElementSet", ...] = ()
    """The satellite's other sets. Each is flown from its epoch on, and the first before that too."""

    @cached_property
    def in_turn(self) -> list["ElementSet"]:
        """This set and the others, each alone, in order of epoch."""
        return sorted((replace(self, others=()), *self.others), key=lambda each: each.epoch)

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
    """Mean elements. Altitude is the semi-major axis less the equatorial radius; anomaly is mean."""

    altitude_km: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    perigee_deg: float
    anomaly_deg: float
    epoch: datetime | None
    j2: bool = True
    """Whether the Earth's bulge makes it precess. If not, its motion is two-body."""

    def stated(self, epoch_text: Callable[[datetime], str]) -> dict[str, Any]:
        """Give its keys as a file holds them."""
        return asdict(self) | {"epoch": self.epoch and epoch_text(self.epoch)}


Orbit = ElementSet | Kepler | Predicted


def walker(first: Kepler, count: int, planes: int, phasing: int, spread_deg: float) -> Iterator[Kepler]:
    """Lay out a Walker constellation from its first orbit, plane by plane, eastward over `spread_deg`."""
    for plane, slot in product(range(planes), range(count // planes)):
        yield replace(
            first,
            raan_deg=(first.raan_deg + spread_deg * plane / planes) % 360,
            anomaly_deg=(first.anomaly_deg + 360 * (slot * planes + plane * phasing) / count) % 360,
        )


class Agility(NamedTuple):
    """What gives a satellite a timeline."""

    slew: Slew
    battery: Battery | None = None
    recorder: Recorder | None = None


@dataclass(frozen=True)
class Satellite:
    name: str
    orbit: Orbit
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
