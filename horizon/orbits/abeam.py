"""When a cell is abeam of a satellite and at what roll, and where on the ground a roll points."""

from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.timeline import Ephemeris, unit

_HALF_STEP_S = 0.5
_MOST_ROUNDS, _SETTLED_S = 12, 1e-5
_LONGEST_MOVE_S = 600.0
"""In one round, so that a poor guess stays on its own pass."""


class Attitude(NamedTuple):
    """A satellite's Earth-fixed position and velocity, and its own axes."""

    position: Floats
    velocity: Floats
    down: Floats
    right: Floats

    @classmethod
    def of(cls, ephemeris: Ephemeris, second: Floats) -> "Attitude":
        before, here, after = (
            earth.earth_fixed(ephemeris.at(at), ephemeris.day + at / 86400)
            for at in (second - _HALF_STEP_S, second, second + _HALF_STEP_S)
        )
        down, velocity = -unit(here), (after - before) / (2 * _HALF_STEP_S)
        return cls(here, velocity, down, unit(np.cross(down, velocity)))


def come_abeam(ephemeris: Ephemeris, points: Floats, guess: Floats) -> tuple[Floats, Floats]:
    """Find the second near each guess at which a point is abeam, and its roll in degrees.

    The roll is NaN where there is no such second, or the point is then below the horizon.
    """
    second, roll, rows = guess.copy(), np.full(len(guess), np.nan), np.arange(len(guess))
    for _ in range(_MOST_ROUNDS):
        at, point = Attitude.of(ephemeris, second[rows]), points[rows]
        ahead, sight = np.cross(at.right, at.down), point - at.position
        # The plane sweeps the ground more slowly than the satellite flies, as it is nearer the centre.
        sweep = _dot(at.velocity, ahead) * _dot(point, at.position) / _dot(at.position, at.position)
        move = (_dot(sight, ahead) / sweep).clip(-_LONGEST_MOVE_S, _LONGEST_MOVE_S)
        second[rows] += move
        seen = (settled := abs(move) < _SETTLED_S) & (_dot(sight, earth.outward(point)) < 0)
        roll[rows[seen]] = np.degrees(np.arctan2(_dot(sight, at.right), _dot(sight, at.down)))[seen]
        rows = rows[~settled]
    return second, roll


def ground_at(ephemeris: Ephemeris, second: Floats, roll_deg: Floats) -> Floats:
    """Find the Earth-fixed point that is abeam at each second and roll. Past the limb, it is on the limb."""
    at, angle = Attitude.of(ephemeris, second), np.radians(roll_deg)[:, None]
    radii = np.array([earth.EQUATORIAL_KM, earth.EQUATORIAL_KM, earth.POLAR_KM])
    # In these units the ellipsoid is a sphere of radius 1.
    start, sight = at.position / radii, unit((np.cos(angle) * at.down + np.sin(angle) * at.right) / radii)
    nearest = -_dot(start, sight)
    along = nearest - np.sqrt(np.maximum(nearest**2 - _dot(start, start) + 1, 0))
    return unit(start + along[:, None] * sight) * radii


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->i", one, other)
