"""Ground tracks, recovered from the accesses.

A run's folder holds no orbits. But an access with its own time and angle says where the satellite was, so
a day of them fixes a circular orbit. An orbit that no circle fits gets no track.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from horizon.orbits import earth
from horizon.problem.arrays import Floats
from horizon.problem.scenario import Scenario

STEP_HOURS = 1 / 60

_MOST_ARCS = 100
_FEWEST_ACCESSES, _MOST_ACCESSES = 12, 150
_WORST_MISFIT_KM = 25
_MARGIN_HOURS = 0.1
_EARTH_SPIN = 2 * np.pi / 23.93447
_MU = 398600.4418 * 3600**2
_RATES = 2 * np.pi * 60 / np.linspace(87, 130, 600)
"""In radians an hour: the low orbits."""


class Arc(NamedTuple):
    """The points below a satellite, STEP_HOURS apart."""

    satellite: str
    first_hour: float
    lat: Floats
    lon: Floats


def fitted(scenario: Scenario) -> tuple[list[Arc], str]:
    """An arc for each satellite and day, and a sentence on what they cover."""
    access, cells, swaths = scenario.access, scenario.cells, scenario.swaths
    if access.time is None or access.off_nadir_deg is None:
        return [], "There are no ground tracks, since the accesses have no times and angles of their own."
    days: dict[tuple[float, str], int] = {}
    keys = zip((swaths.time // 24).tolist(), swaths.satellite, strict=True)
    day_of = np.array([days.setdefault(key, len(days)) for key in keys], dtype=int)
    rows = np.flatnonzero((day_of < _MOST_ARCS)[access.swath])
    places = earth.surface_point(np.radians(cells.lat), np.radians(cells.lon))
    known = access.time[rows] + access.off_nadir_deg[rows] + places[access.cell[rows], 0]
    rows = rows[np.isfinite(known)]
    day_of_row, arcs = day_of[access.swath[rows]], []
    for number, (_, satellite) in enumerate(list(days)[:_MOST_ARCS]):
        own = rows[day_of_row == number]
        if len(own) >= _FEWEST_ACCESSES:
            own = own[np.argsort(access.time[own])]
            own = own[np.linspace(0, len(own) - 1, min(len(own), _MOST_ACCESSES)).astype(int)]
            angles = np.radians(access.off_nadir_deg[own])
            arcs.append(_arc(satellite, access.time[own], places[access.cell[own]], angles))
    found = [arc for arc in arcs if arc]
    share = f", for {len(found):,} of {len(days):,} satellite days" if len(found) < len(days) else ""
    return found, f"Ground tracks are circular orbits fitted to the accesses{share}."


def _arc(satellite: str, hours: Floats, places: Floats, angles: Floats) -> Arc | None:
    middle = hours[len(hours) // 2]
    frame, rate = _rough_orbit(hours - middle, places)
    # A sensor that looks to one side puts the rough orbit beside the true one.
    for roll in (0, 0.05, -0.05):
        guess = [*(frame * Rotation.from_rotvec([0, roll, 0])).as_rotvec(), rate, _EARTH_SPIN]
        fit = least_squares(
            _misfit_km, guess, method="lm", max_nfev=100, args=(hours - middle, places, angles)
        )
        if np.sqrt(np.mean(fit.fun**2)) < _WORST_MISFIT_KM:
            drawn = np.arange(hours[0] - _MARGIN_HOURS, hours[-1] + _MARGIN_HOURS, STEP_HOURS)
            x, y, z = _flight(fit.x, drawn - middle)[0].T
            return Arc(
                satellite, float(drawn[0]), *np.degrees((np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)))
            )
    return None


def _rough_orbit(hours: Floats, places: Floats) -> tuple[Rotation, float]:
    """The great circle and rate that pass closest to the places: Kabsch's method at each rate."""
    phase, inertial = _RATES[:, None] * hours, _turned(places, _EARTH_SPIN * hours)
    moments = np.stack((np.cos(phase) @ inertial, np.sin(phase) @ inertial), axis=2)
    left, singular, right = np.linalg.svd(moments, full_matrices=False)
    best = singular.sum(axis=1).argmax()
    up, ahead = (left[best] @ right[best]).T
    return Rotation.from_matrix(np.column_stack((up, ahead, np.cross(up, ahead)))), _RATES[best]


def _flight(orbit: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed positions and velocities. `orbit` is a rotation vector, a rate and the Earth's spin under it."""
    (up, ahead, _), rate, spin = Rotation.from_rotvec(orbit[:3]).as_matrix().T, orbit[3], orbit[4]
    cos, sin, radius = np.cos(rate * hours)[:, None], np.sin(rate * hours)[:, None], np.cbrt(_MU / rate**2)
    position = _turned(radius * (cos * up + sin * ahead), -spin * hours)
    velocity = _turned(radius * rate * (cos * ahead - sin * up), -spin * hours)
    return position, velocity - spin * position[:, [1, 0, 2]] * (-1, 1, 0)


def _misfit_km(orbit: Floats, hours: Floats, places: Floats, angles: Floats) -> Floats:
    """At closest approach a cell is abeam, and at its angle from the nadir."""
    position, velocity = _flight(orbit, hours)
    sight = places - position
    distance, radius, speed = np.linalg.norm((sight, position, velocity), axis=2)
    angle = np.arccos(np.clip(-(sight * position).sum(axis=1) / (distance * radius), -1, 1))
    return np.concatenate(((sight * velocity).sum(axis=1) / speed, (angle - angles) * distance))


def _turned(points: Floats, angles: Floats) -> Floats:
    (x, y, z), cos, sin = points.T, np.cos(angles), np.sin(angles)
    return np.column_stack((cos * x - sin * y, sin * x + cos * y, z))
