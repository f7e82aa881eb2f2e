"""How much of a resource whole looks can use."""

from functools import lru_cache

import numpy as np

from horizon.problem.tolerances import ROUNDING

_MOST_COMBINATIONS = 20_000


@lru_cache(maxsize=4096)
def usable(costs: tuple[float, ...], room: float) -> float:
    """An upper bound, tight for a few sizes, on the sum of looks at these costs that fits in `room`."""
    *larger, smallest = sorted((cost for cost in costs if cost > 0), reverse=True) or [0.0]
    if not smallest:
        return room
    spent = np.zeros(1)
    for cost in larger:
        if len(spent) * (room / cost + 1) > _MOST_COMBINATIONS:
            return room
        spent = (spent[:, None] + cost * np.arange(int(room / cost + ROUNDING) + 1)).ravel()
        spent = spent[spent <= room + ROUNDING]
    spent += np.floor((room + ROUNDING - spent) / smallest) * smallest
    return min(room, float(spent.max()) + ROUNDING)
