"""How a satellite must point to see a cell at closest approach."""

import math

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Mask
from horizon.orbits.approaches import Approaches, between_samples
from horizon.orbits.fleet import Reach

_SLACK_RADIANS = 0.01
"""Covers the 0.2 degrees between the local vertical and the line to the Earth's centre."""


def reach_km(reach: Reach, radius_km: float) -> float:
    """No cell in reach from this far off the Earth's centre is further from the ground track, as a chord."""
    if reach.off_nadir_deg is None:
        return earth.chord_km((reach.width_km or 0) / 2)
    height = radius_km / earth.POLAR_KM
    angle = min(math.radians(reach.off_nadir_deg[1]), math.asin(min(1 / height, 1)))
    at_centre = math.asin(min(height * math.sin(angle), 1)) - angle
    return 2 * earth.EQUATORIAL_KM * math.sin((at_centre + _SLACK_RADIANS) / 2)


def aimed(found: Approaches, position: Floats, track: Floats, cells: Floats) -> Approaches:
    """The approaches with their pointing. Positions and track have one sample more at each end."""
    step = np.minimum(found.step.astype(np.int64), len(position) - 4)
    share, points = found.step - step, cells[found.cell]
    satellite = between_samples(position[1:-1], (position[2:] - position[:-2]) / 2, step, share)
    velocity = (track[2:] - track[:-2]) / 2
    heading = velocity[step] + (velocity[step + 1] - velocity[step]) * share[:, None]
    sight = points - satellite
    across, down = np.linalg.norm(np.cross(sight, satellite), axis=1), -_dot(sight, satellite)
    return found._replace(
        off_nadir_deg=np.degrees(np.arctan2(across, down)),
        above_limb=_dot(sight, earth.outward(points)) < 0,
        on_right=_dot(sight, np.cross(heading, satellite)) > 0,
        ascending=heading[:, 2] >= 0,
    )


def within_reach(reach: Reach, found: Approaches) -> Mask:
    """Inside the sensor's outer edge. These approaches make up a pass."""
    if reach.off_nadir_deg is None:
        return found.chord_km <= earth.chord_km((reach.width_km or 0) / 2)
    return found.above_limb & (found.off_nadir_deg <= reach.off_nadir_deg[1])


def can_point(reach: Reach, found: Approaches) -> Mask:
    fits = within_reach(reach, found)
    if reach.off_nadir_deg is not None:
        fits &= found.off_nadir_deg >= reach.off_nadir_deg[0]
    if reach.side != "both":
        fits &= found.on_right == (reach.side == "right")
    if reach.passes != "both":
        fits &= found.ascending == (reach.passes == "ascending")
    return fits


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->i", one, other)
