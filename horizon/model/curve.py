"""How overdue a cell is, by the hours since its last look."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from horizon.model.arrays import Floats, Ints

_STEP, _STEP_WIDTH = 0.25, 0.01
"""A target's curve rises this much within this share of the target."""
_LEAST_RISE_HOURS = 48.0
"""It goes on rising for three times the target, and at least this long."""


@dataclass(frozen=True)
class Curve:
    """Piecewise linear from (0, 0), never falling, and flat past its last point."""

    hours: tuple[float, ...]
    values: tuple[float, ...]
    revisit_hours: float | None = None
    """The longest wait that is on target. The curve is zero up to it, and rises after it."""

    @classmethod
    def for_target(cls, revisit_hours: float) -> "Curve":
        """Make the curve that `revisit_hours` stands for.

        It steps up at the target, so that no lateness is too slight to matter. It then steepens, so that one
        long wait costs more than several short ones.
        """
        longest = max(3 * revisit_hours, _LEAST_RISE_HOURS)
        late = np.array([_STEP_WIDTH * revisit_hours, revisit_hours / 2, 1.5 * revisit_hours, longest])
        values = _STEP + late / revisit_hours + (late / revisit_hours) ** 2
        hours = (revisit_hours + late).round(9)
        return cls(
            (0.0, revisit_hours, *hours.tolist()), (0.0, 0.0, *values.round(6).tolist()), revisit_hours
        )

    def at(self, age: ArrayLike) -> Floats:
        """Find the penalty `age` hours after a look."""
        return np.interp(np.asarray(age, dtype=float), self.hours, self.values)

    @property
    def slopes(self) -> Floats:
        """The slope to the right of each point."""
        return np.append(np.diff(self.values) / np.diff(self.hours), 0.0)

    @property
    def areas(self) -> Floats:
        """The integral up to each point."""
        return np.append(0.0, np.cumsum(np.diff(self.hours) * np.add(self.values[1:], self.values[:-1]) / 2))

    def integral(self, age: Floats) -> Floats:
        """Integrate the penalty from a look until `age` hours after it."""
        piece = np.searchsorted(self.hours, age := np.maximum(age, 0), side="right") - 1
        into = age - np.take(self.hours, piece)
        return self.areas[piece] + into * (np.take(self.values, piece) + into * self.slopes[piece] / 2)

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
