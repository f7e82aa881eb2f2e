"""The strips that a sensor can take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from horizon.model.arrays import Ints

MILLI = 1000
"""Rolls are held in thousandths of a degree, as times are in milliseconds, so that they compare exactly."""
ANGLE_NOISE_DEG = 1e-9


@dataclass(frozen=True)
class StripRule:
    """A sensor that holds one roll while the ground passes. A roll is positive to the right."""

    fov_deg: Mapping[int, float]
    """The whole angle across the track, by resolution."""
    seconds: tuple[float, float]
    off_nadir_deg: tuple[float, float]
    roll_step_deg: float = 0.1
    side: str = "both"

    def rolls(self, resolution: int) -> Ints:
        """List the rolls, rising, at which the whole field of view is within the angles."""
        (inner, outer), half = self.off_nadir_deg, self.fov_deg[resolution] / 2
        most = math.floor(outer / self.roll_step_deg)
        roll = np.arange(-most, most + 1) * round(MILLI * self.roll_step_deg)
        left, right = roll / MILLI - half + ANGLE_NOISE_DEG, roll / MILLI + half - ANGLE_NOISE_DEG
        on_right, on_left = (left >= inner) & (right <= outer), (right <= -inner) & (left >= -outer)
        either = on_right | on_left if inner else (left >= -outer) & (right <= outer)
        return roll[{"right": on_right, "left": on_left, "both": either}[self.side]]

    def steps(self, step_ms: int) -> tuple[int, int]:
        """Find the least and the greatest length, in steps."""
        least, greatest = (round(MILLI * each, 6) / step_ms for each in self.seconds)
        return math.ceil(least), math.floor(greatest)
