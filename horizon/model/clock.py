"""The clock: a time counts from a scenario's start, and changes its unit only here.

Cells, swaths and limits count hours, flight counts seconds, and a look begins on a whole millisecond.
"""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

NO_BEGIN = -(2**62)
"""The beginning of a look that is not on a timeline."""
EDGE_HOURS = 6e-10
"""A time this little before a period's edge is on it. That is just more than `rounded` can take off."""


def seconds_in(hours: Any) -> Any:
    return 3600 * hours


def hours_in(seconds: Any) -> Any:
    return seconds / 3600


def ms_at_second(seconds: Any) -> Any:
    """The nearest millisecond."""
    return _whole(1000 * seconds)


def ms_at_hour(hours: Any) -> Any:
    """The nearest millisecond."""
    return _whole(3.6e6 * hours)


def second_at_ms(millisecond: Any) -> Any:
    return millisecond / 1000


def hour_at_ms(millisecond: Any) -> Any:
    return millisecond / 3.6e6


def utc_at_hour(start: datetime, hour: float) -> datetime:
    """The nearest whole second from the start."""
    return start + timedelta(seconds=round(seconds_in(hour)))


def _whole(numbers: Any) -> Any:
    return np.rint(numbers).astype(np.int64) if isinstance(numbers, np.ndarray) else round(numbers)


def rounded(hours: ArrayLike) -> Any:
    """Round to nine places, so that one instant gives one number however it was summed."""
    return np.round(np.asarray(hours, dtype=float), 9)


def decimal_sum(*hours: float) -> float:
    """Add the numbers as they are written: 30.4 less 24 is 6.4, and not 6.399999999999999."""
    return float(sum(Decimal(repr(float(each))) for each in hours))
