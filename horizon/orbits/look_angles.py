"""Which way a satellite points for a look."""

from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.orbits.fleet import Satellite
from horizon.orbits.motion import SPIN, inertial_states


def signed_off_nadir_deg(satellite: Satellite, start: datetime, second: Floats, points: Floats) -> Floats:
    """Find the angle to each Earth-fixed point at its second. It is negative left of the ground track."""
    (x, y, z), (vx, vy, vz) = (each.T for each in inertial_states(satellite, start, second))
    a, b, c = earth.inertial(points, earth.days_since_j2000(start, second)).T
    across = b * z - c * y, c * x - a * z, a * y - b * x
    down = x * (x - a) + y * (y - b) + z * (z - c)
    left = across[0] * (vx + SPIN * y) + across[1] * (vy - SPIN * x) + across[2] * vz
    return np.copysign(np.degrees(np.arctan2(np.sqrt(sum(each * each for each in across)), down)), -left)
