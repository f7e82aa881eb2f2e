"""Where a satellite is: by SGP4, by two bodies or J2, or from an ephemeris."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Mask
from horizon.orbits.fleet import ElementSet, Kepler, Satellite
from horizon.orbits.predicted import Predicted

_J2000_JULIAN_DAY = 2451545.0
SPIN = 7.292115e-5
"""The Earth's, in radians a second."""
_SAMPLES_AN_ORBIT = 48
_EQUATORIAL_SINE = 0.01


def period_seconds(satellite: Satellite) -> float:
    orbit = satellite.orbit
    if isinstance(orbit, Kepler):
        return _two_body_period(orbit)
    if isinstance(orbit, Predicted):
        return math.tau * math.sqrt(orbit.shape[0] ** 3 / earth.MU)
    return 60 * math.tau / orbit.elements.no_kozai if orbit.elements.no_kozai > 0 else math.inf


def positions(satellite: Satellite, start: datetime, seconds: Floats) -> Floats | None:
    """Earth-fixed, at the given seconds after `start`, or None if the orbit has decayed."""
    orbit, days = satellite.orbit, earth.days_since_j2000(start, seconds)
    if isinstance(orbit, Predicted):
        inertial = inertial_states(satellite, start, seconds)[0]
    elif isinstance(orbit, Kepler):
        since_epoch = seconds + (start - (orbit.epoch or start)).total_seconds()
        inertial = _on_ellipse(orbit, since_epoch / period_seconds(satellite))
    else:
        inertial = np.empty((len(days), 3))
        for each, rows in _in_force(orbit, start, seconds):
            # Long after a decay SGP4 can report positions again, so the way from the epoch is checked too.
            elements = each.elements
            epoch = elements.jdsatepoch + elements.jdsatepochF - _J2000_JULIAN_DAY
            checked = np.concatenate((np.linspace(epoch, days[rows][0], 500), days[rows]))
            errors, found, _ = elements.sgp4_array(np.full(len(checked), _J2000_JULIAN_DAY), checked)
            if errors.any() or not np.isfinite(found).all():
                return None
            inertial[rows] = found[500:]
    return earth.earth_fixed(inertial, days)


def inertial_states(satellite: Satellite, start: datetime, seconds: Floats) -> tuple[Floats, Floats]:
    """Find the positions and velocities of a satellite that is known to be in orbit at these seconds."""
    orbit = satellite.orbit
    if isinstance(orbit, Predicted):
        return orbit.states(seconds + (start - orbit.epoch).total_seconds())
    if isinstance(orbit, Kepler):
        since_epoch, period = (
            seconds + (start - (orbit.epoch or start)).total_seconds(),
            period_seconds(satellite),
        )
        now, later = (_on_ellipse(orbit, (since_epoch + shift) / period) for shift in (0, 1))
        return now, later - now
    days, states = earth.days_since_j2000(start, seconds), np.empty((2, len(seconds), 3))
    for each, rows in _in_force(orbit, start, seconds):
        states[:, rows] = each.elements.sgp4_array(np.full(rows.sum(), _J2000_JULIAN_DAY), days[rows])[1:]
    return states[0], states[1]


def terms(satellite: Satellite, start: datetime) -> list[tuple[Satellite, float, float]]:
    """List the satellite under each of its element sets alone, with the seconds in which that is in force."""
    if not isinstance(satellite.orbit, ElementSet):
        return [(satellite, -math.inf, math.inf)]
    sets, edges = satellite.orbit.in_turn, _handovers(satellite.orbit, start)
    return list(
        zip((replace(satellite, orbit=s) for s in sets), [-math.inf, *edges], [*edges, math.inf], strict=True)
    )


def _handovers(orbit: ElementSet, start: datetime) -> list[float]:
    return [(each.epoch - start).total_seconds() for each in orbit.in_turn[1:]]


def _in_force(orbit: ElementSet, start: datetime, seconds: Floats) -> Iterator[tuple[ElementSet, Mask]]:
    turn = np.searchsorted(_handovers(orbit, start), seconds, side="right")
    for index in np.flatnonzero(np.bincount(turn)).tolist():
        yield orbit.in_turn[index], turn == index


def shape(satellite: Satellite) -> tuple[float, float, float]:
    """Give the semi-major axis in km, the eccentricity, and the inclination in radians."""
    orbit, axis = satellite.orbit, (earth.MU * (period_seconds(satellite) / math.tau) ** 2) ** (1 / 3)
    if isinstance(orbit, Predicted):
        return orbit.shape
    if isinstance(orbit, Kepler):
        return axis, orbit.eccentricity, math.radians(orbit.inclination_deg)
    return axis, orbit.elements.ecco, orbit.elements.inclo


def slowest_track(satellite: Satellite) -> float:
    """Bound from below the radians a second at which the point below the satellite moves over the ground."""
    _, e, inclination = shape(satellite)
    mean = math.tau / period_seconds(satellite) / (1 - e * e) ** 1.5
    ground = SPIN * math.cos(inclination)
    return max(mean * (1 - e) ** 2 - ground, ground - mean * (1 + e) ** 2, 0)


def node_seconds(satellite: Satellite, start: datetime, first: float, last: float) -> Floats:
    """Find when the satellite crosses the equator northward, from second `first` to `last`.

    An orbit in the equator's plane has no such place, so the direction of the equinox stands in for it.
    """
    count = math.ceil((last - first) / period_seconds(satellite) * _SAMPLES_AN_ORBIT)
    second, inclination = np.linspace(first, last, count + 1), shape(satellite)[2]
    _, y, z = inertial_states(satellite, start, second)[0].T
    height = z if math.sin(inclination) > _EQUATORIAL_SINE else y * math.cos(inclination)
    at = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    return second[at] + (second[at + 1] - second[at]) * height[at] / (height[at] - height[at + 1])


def nodal_period_seconds(satellite: Satellite, start: datetime) -> float:
    """Find the time from one ascending node to the next."""
    nodes = node_seconds(satellite, start, 0, 30 * (period := period_seconds(satellite)))
    return float(np.diff(nodes).mean()) if len(nodes) > 1 else period


def rates(orbit: Kepler) -> tuple[float, float]:
    """Find the radians a second at which the node moves, and the satellite from the node."""
    (node, perigee, anomaly), period = _drifts(orbit), _two_body_period(orbit)
    return node / period, (math.tau + perigee + anomaly) / period


def bulge_seconds(orbit: Kepler, elapsed: float) -> float:
    """Estimate how far J2 moves a pass this long after the epoch: along the orbit, or with its plane."""
    node, perigee, anomaly = _drifts(replace(orbit, j2=True))
    along = perigee + anomaly + node * math.cos(math.radians(orbit.inclination_deg))
    across = node * math.sin(math.radians(orbit.inclination_deg))
    return elapsed * max(abs(along) / math.tau, abs(across) / _two_body_period(orbit) / SPIN)


def _two_body_period(orbit: Kepler) -> float:
    return math.tau * math.sqrt((earth.EQUATORIAL_KM + orbit.altitude_km) ** 3 / earth.MU)


def _drifts(orbit: Kepler) -> tuple[float, float, float]:
    """The radians that J2 adds to the node, the perigee and the mean anomaly in each two-body period."""
    if not orbit.j2:
        return 0.0, 0.0, 0.0
    roundness, cos = 1 - orbit.eccentricity**2, math.cos(math.radians(orbit.inclination_deg))
    semi_latus_radii = (1 + orbit.altitude_km / earth.EQUATORIAL_KM) * roundness
    rate = 0.75 * math.tau * earth.J2 / semi_latus_radii**2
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
