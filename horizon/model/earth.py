"""The WGS 84 ellipsoid, its rotation, and the sun. Vectors are Earth-fixed, in km, one a row."""

from datetime import UTC, datetime, timedelta

import numpy as np

from horizon.model.arrays import Floats

EQUATORIAL_KM = 6378.137
POLAR_KM = 6356.752
MEAN_RADIUS_KM = 6371.0088
MU = 398600.4418
J2 = 1.08262668e-3
_E2 = 6.69437999014e-3
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)


def days_since_j2000(start: datetime, seconds: Floats) -> Floats:
    return (start - _J2000) / timedelta(days=1) + seconds / 86400


def earth_fixed(vectors: Floats, days: Floats) -> Floats:
    """Rotate from the equator and equinox of date by Greenwich mean sidereal time."""
    return _turned(vectors, days, 1)


def inertial(fixed: Floats, days: Floats) -> Floats:
    """Undo `earth_fixed`."""
    return _turned(fixed, days, -1)


def _turned(vectors: Floats, days: Floats, way: int) -> Floats:
    angle = way * np.radians(280.46061837 + 360.98564736629 * days)
    cos, sin, (x, y, z) = np.cos(angle), np.sin(angle), vectors.T
    return np.column_stack((cos * x + sin * y, cos * y - sin * x, z))


def upward(lat: Floats, lon: Floats) -> Floats:
    """The local vertical at geodetic coordinates in radians."""
    return np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))


def surface_point(lat: Floats, lon: Floats) -> Floats:
    """The point on the ellipsoid at geodetic coordinates in radians."""
    return upward(lat, lon) * _normal_km(lat)[:, None] * (1, 1, 1 - _E2)


def outward(points: Floats) -> Floats:
    """The local vertical at points on the ellipsoid, not of unit length."""
    return points / (1, 1, 1 - _E2)


def in_the_sky(points: Floats, toward: Floats) -> tuple[Floats, Floats]:
    """The elevation and the azimuth, in degrees, of directions from points on the ellipsoid."""
    (x, y, z), (a, b, c) = outward(points).T, toward.T
    axial = np.hypot(x, y)
    length, outer, east = np.hypot(axial, z), (a * x + b * y) / axial, (b * x - a * y) / axial
    up, north = (outer * axial + c * z) / length, (c * axial - outer * z) / length
    return np.degrees(np.arctan2(up, np.hypot(east, north))), np.degrees(np.arctan2(east, north)) % 360


def point_below(position: Floats) -> Floats:
    """The point on the ellipsoid straight below a satellite."""
    x, y, z = position.T
    axial = np.hypot(x, y)
    lat = np.arctan2(z, axial)
    for _ in range(3):
        lat = np.arctan2(z + _E2 * _normal_km(lat) * np.sin(lat), axial)
    return surface_point(lat, np.arctan2(y, x))


def chord_km(along_surface_km: float) -> float:
    """The straight-line length of a distance along the surface."""
    return float(2 * MEAN_RADIUS_KM * np.sin(along_surface_km / (2 * MEAN_RADIUS_KM)))


def sun_direction(days: Floats) -> Floats:
    """Unit vectors toward the sun, by the Astronomical Almanac's low-precision formula (0.01 degrees)."""
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    toward = (np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude))
    return earth_fixed(np.column_stack(toward), days)


def _normal_km(lat: Floats) -> Floats:
    return EQUATORIAL_KM / np.sqrt(1 - _E2 * np.sin(lat) ** 2)
