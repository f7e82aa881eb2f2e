"""An operator's predicted orbit: positions at some instants, and a curve through them."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints

_UNIX = datetime(1970, 1, 1, tzinfo=UTC)
_DEGREE = 5
_COAST_SECONDS = 6 * 3600


def microseconds(moment: datetime) -> int:
    return (moment - _UNIX) // timedelta(microseconds=1)


def instant_of(microsecond: int) -> datetime:
    return _UNIX + timedelta(microseconds=int(microsecond))


@dataclass(frozen=True, eq=False)
class Predicted:
    """Past its ends it coasts under the Earth's bulge, so that the passes which cross them are whole."""

    microsecond: Ints
    """POSIX time, rising."""
    position: Floats
    """In km, in the inertial frame of SGP4."""
    _coasts: dict[int, Any] = field(default_factory=dict, repr=False)

    @property
    def epoch(self) -> datetime:
        return instant_of(self.microsecond[0])

    @property
    def end(self) -> datetime:
        return instant_of(self.microsecond[-1])

    @cached_property
    def second(self) -> Floats:
        """Of each position, from the epoch."""
        return (self.microsecond - self.microsecond[0]) / 1e6

    @cached_property
    def _curve(self) -> Any:
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.second, self.position, min(_DEGREE, len(self.second) - 1))

    def states(self, second: Floats) -> tuple[Floats, Floats]:
        """Find the positions and velocities at some seconds from the epoch."""
        within = second.clip(0, self.second[-1])
        found, beyond = np.hstack((self._curve(within), self._curve(within, 1))), second - within
        leg = (np.sign(beyond) * np.ceil(abs(beyond) / _COAST_SECONDS)).astype(np.int64)
        for number in np.unique(leg[leg != 0]).tolist():
            found[leg == number] = self._coast(number)(beyond[leg == number]).T
        return found[:, :3], found[:, 3:]

    def _coast(self, number: int) -> Any:
        """Fly a leg: number 1 follows the last position, and -1 leads to the first."""
        from scipy.integrate import solve_ivp

        way = 1 if number > 0 else -1
        for leg in (each for each in range(way, number + way, way) if each not in self._coasts):
            since, edge = (leg - way) * _COAST_SECONDS, self.second[-1 if way > 0 else 0]
            state = (
                self._coasts[leg - way](since)
                if since
                else np.append(self._curve(edge), self._curve(edge, 1))
            )
            flight = solve_ivp(_pull, (since, leg * _COAST_SECONDS), state, "DOP853", None, True, rtol=1e-9)
            self._coasts[leg] = flight.sol
        return self._coasts[number]

    @cached_property
    def shape(self) -> tuple[float, float, float]:
        """Its typical semi-major axis in km, eccentricity, and inclination in radians."""
        place, velocity = self.states(self.second)
        radius, pole = np.linalg.norm(place, axis=1), np.cross(place, velocity)
        axis = np.median(1 / (2 / radius - (velocity**2).sum(axis=1) / earth.MU))
        toward_perigee = np.cross(velocity, pole) / earth.MU - place / radius[:, None]
        tilt = np.median(np.arctan2(np.hypot(*pole.T[:2]), pole[:, 2]))
        return float(axis), float(np.linalg.norm(toward_perigee.mean(axis=0))), float(tilt)


def _pull(_: float, state: Floats) -> list[float]:
    x, y, z, *velocity = state.tolist()
    square = x * x + y * y + z * z
    pull, bulge = -earth.MU / square / math.sqrt(square), 1.5 * earth.J2 * earth.EQUATORIAL_KM**2 / square
    level = pull * (1 + bulge * (1 - 5 * z * z / square))
    return [*velocity, level * x, level * y, (level + 2 * pull * bulge) * z]
