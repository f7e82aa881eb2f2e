"""Where a satellite is: SGP4 for published elements, and for Kepler elements two bodies or J2."""

import math
from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted
from horizon.orbits.fleet import Kepler, Satellite

_MU = 398600.4418
_J2 = 1.08262668e-3
_J2000_JULIAN_DAY = 2451545.0


def period_seconds(satellite: Satellite) -> float:
    orbit = satellite.orbit
    if isinstance(orbit, Kepler):
        return math.tau * math.sqrt((earth.EQUATORIAL_KM + orbit.altitude_km) ** 3 / _MU)
    return 60 * math.tau / orbit.elements.no_kozai if orbit.elements.no_kozai > 0 else math.inf


def positions(satellite: Satellite, start: datetime, seconds: Floats) -> Floats | None:
    """Earth-fixed, at the given seconds after `start`, or None if the orbit has decayed."""
    orbit, days = satellite.orbit, earth.days_since_j2000(start, seconds)
    if isinstance(orbit, Kepler):
        if (earth.EQUATORIAL_KM + orbit.altitude_km) * (1 - orbit.eccentricity) <= earth.EQUATORIAL_KM:
            raise InputError(
                f"{satellite.where}: satellite {quoted(satellite.name)}: its perigee is below the ground"
            )
        since_epoch = seconds + (start - (orbit.epoch or start)).total_seconds()
        inertial = _on_ellipse(orbit, since_epoch / period_seconds(satellite))
    else:
        # Long after a decay SGP4 can report positions again, so the way from the epoch is checked too.
        epoch = orbit.elements.jdsatepoch + orbit.elements.jdsatepochF - _J2000_JULIAN_DAY
        checked = np.concatenate((np.linspace(epoch, days[0], 500), days))
        errors, inertial, _ = orbit.elements.sgp4_array(np.full(len(checked), _J2000_JULIAN_DAY), checked)
        if errors.any() or not np.isfinite(inertial).all():
            return None
        inertial = inertial[-len(days) :]
    return earth.earth_fixed(inertial, days)


def inertial_states(satellite: Satellite, start: datetime, seconds: Floats) -> tuple[Floats, Floats]:
    """Find the positions and velocities of a satellite that is known to be in orbit at these seconds."""
    orbit = satellite.orbit
    if isinstance(orbit, Kepler):
        since_epoch, period = (
            seconds + (start - (orbit.epoch or start)).total_seconds(),
            period_seconds(satellite),
        )
        now, later = (_on_ellipse(orbit, (since_epoch + shift) / period) for shift in (0, 1))
        return now, later - now
    days = earth.days_since_j2000(start, seconds)
    return orbit.elements.sgp4_array(np.full(len(days), _J2000_JULIAN_DAY), days)[1:]


def _drifts(orbit: Kepler) -> tuple[float, float, float]:
    """The radians that J2 adds to the node, the perigee and the mean anomaly in each two-body period."""
    if not orbit.j2:
        return 0.0, 0.0, 0.0
    roundness, cos = 1 - orbit.eccentricity**2, math.cos(math.radians(orbit.inclination_deg))
    semi_latus_radii = (1 + orbit.altitude_km / earth.EQUATORIAL_KM) * roundness
    rate = 0.75 * math.tau * _J2 / semi_latus_radii**2
    return -2 * rate * cos, rate * (5 * cos**2 - 1), rate * math.sqrt(roundness) * (3 * cos**2 - 1)


def _on_ellipse(orbit: Kepler, revolutions: Floats) -> Floats:
    e, axis = orbit.eccentricity, earth.EQUATORIAL_KM + orbit.altitude_km
    node_drift, perigee_drift, anomaly_drift = _drifts(orbit)
    mean = (math.radians(orbit.anomaly_deg) + (math.tau + anomaly_drift) * revolutions) % math.tau
    eccentric = np.full(len(mean), math.pi)  # Newton's method converges from pi for every eccentricity
    for _ in range(50):
        step = (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
        eccentric -= step
        if abs(step).max() < 1e-12:
            break
    in_plane = axis * (np.cos(eccentric) - e + 1j * math.sqrt(1 - e * e) * np.sin(eccentric))
    in_plane *= np.exp(1j * (math.radians(orbit.perigee_deg) + perigee_drift * revolutions))
    tilt, node = math.radians(orbit.inclination_deg), math.radians(orbit.raan_deg) + node_drift * revolutions
    level = (in_plane.real + 1j * in_plane.imag * math.cos(tilt)) * np.exp(1j * node)
    return np.column_stack((level.real, level.imag, in_plane.imag * math.sin(tilt)))
