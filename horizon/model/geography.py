"""Longitudes that run west to east, even across the date line."""

import numpy as np

from horizon.model.arrays import Floats


def unbroken_longitudes(lon: Floats) -> Floats:
    """Shift by whole turns so that the break falls in the widest empty stretch, or else on the date line."""
    around = np.sort(lon[np.isfinite(lon)] % 360)
    if not len(around):
        return lon
    gaps = np.diff(around, prepend=around[-1] - 360)
    west = around[gaps.argmax()] - gaps.max() / 2 if gaps.max() > 30 else -180
    return (lon - west) % 360 + west
