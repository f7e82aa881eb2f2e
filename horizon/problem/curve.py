"""How overdue a cell is, by the hours since its last look."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from horizon.problem.arrays import Floats, Ints


@dataclass(frozen=True)
class Curve:
    """Piecewise linear from (0, 0), never falling, and flat past its last point."""

    hours: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, age: ArrayLike) -> Floats:
        """Find the penalty `age` hours after a look."""
        return np.interp(np.asarray(age, dtype=float), self.hours, self.values)

    @property
    def slopes(self) -> Floats:
        """The slope to the right of each point."""
        return np.append(np.diff(self.values) / np.diff(self.hours), 0.0)

    def accrued(self, times: Floats, since: Floats, first: Ints, stop: Ints) -> Floats:
        """Sum the penalty over the swaths times[first:stop] after a look at hour `since`."""
        elapsed = np.concatenate(([0.0], np.cumsum(times)))
        total = np.zeros(np.broadcast(since, first, stop).shape)
        upper = stop
        for hour, value, slope in zip(self.hours[::-1], self.values[::-1], self.slopes[::-1], strict=True):
            lower = np.minimum(np.maximum(np.searchsorted(times, since + hour, side="right"), first), upper)
            count = upper - lower
            total += count * value + slope * (elapsed[upper] - elapsed[lower] - count * (since + hour))
            upper = lower
        return np.maximum(total, 0.0)
