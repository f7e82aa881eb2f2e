"""Orbits from what they are for: a local time, or a ground track that repeats."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.orbits.fleet import Kepler, Satellite
from horizon.orbits.motion import SPIN, inertial_states, rates

_SUN_RATE = math.tau / (365.2422 * 86400)
"""The mean sun's, in radians a second."""
_ROUNDS = 40


def designed(orbit: Kepler, ltan_hours: float | None, repeat: tuple[int, int] | None) -> Kepler:
    """Set the inclination and node for a local time, and the altitude for a `repeat` of days and orbits."""
    for _ in range(_ROUNDS if repeat else 0):
        assert repeat
        orbit = _following_the_sun(orbit, clipped=True) if ltan_hours is not None else orbit
        node, along = rates(orbit)
        too_fast = along / (SPIN - node) * repeat[0] / repeat[1]
        axis = max((earth.EQUATORIAL_KM + orbit.altitude_km) * too_fast ** (2 / 3), earth.EQUATORIAL_KM / 2)
        orbit = replace(orbit, altitude_km=axis - earth.EQUATORIAL_KM)
    if ltan_hours is None:
        return orbit
    assert orbit.epoch
    return replace(_following_the_sun(orbit), raan_deg=(_midnight_deg(orbit.epoch) + 15 * ltan_hours) % 360)


def _following_the_sun(orbit: Kepler, clipped: bool = False) -> Kepler:
    cosine = _SUN_RATE / rates(replace(orbit, inclination_deg=0))[0]
    if cosine < -1 and not clipped:
        raise ValueError(f"no orbit at {orbit.altitude_km:,.0f} km is sun-synchronous; it is too high")
    return replace(orbit, inclination_deg=math.degrees(math.acos(max(cosine, -1))))


def _midnight_deg(moment: datetime) -> float:
    """Find the right ascension at which the mean local time is 0."""
    days = earth.days_since_j2000(moment, np.zeros(1))
    x, y, _ = earth.inertial(np.array([[1.0, 0, 0]]), days)[0]
    return math.degrees(math.atan2(y, x)) - 360 * ((float(days[0]) + 0.5) % 1)


def local_time_hours(satellite: Satellite, moment: datetime) -> float:
    """Find the mean local time at the ascending node."""
    x, y, _ = np.cross(*inertial_states(satellite, moment, np.zeros(1)))[0]
    return (math.degrees(math.atan2(x, -y)) - _midnight_deg(moment)) / 15 % 24


def from_j2000(orbit: Kepler) -> Kepler:
    """Restate elements that are given in J2000 in the equator and equinox of their epoch."""
    from scipy.spatial.transform import Rotation

    from horizon.orbits import frames

    assert orbit.epoch
    angles = orbit.raan_deg, orbit.inclination_deg, orbit.perigee_deg
    axes = Rotation.from_euler("ZXZ", angles, degrees=True).as_matrix().T
    turned = frames.from_frame(axes, frames.J2000, earth.days_since_j2000(orbit.epoch, np.zeros(3)))
    node, tilt, perigee = Rotation.from_matrix(turned.T).as_euler("ZXZ", degrees=True).tolist()
    return replace(orbit, raan_deg=node % 360, inclination_deg=tilt, perigee_deg=perigee % 360)
