"""Arithmetic on hours that floating point cannot move across the edge of a rule."""

from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

EDGE_HOURS = 6e-10
"""A time this little before a period's edge is on it. That is just more than `rounded` can take off."""


def rounded(hours: ArrayLike) -> Any:
    """Round to nine places, so that one instant gives one number however it was summed."""
    return np.round(np.asarray(hours, dtype=float), 9)


def decimal_sum(*hours: float) -> float:
    """Add the numbers as they are written: 30.4 less 24 is 6.4, and not 6.399999999999999."""
    return float(sum(Decimal(repr(float(each))) for each in hours))
