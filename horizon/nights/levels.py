"""One timeline's battery and recorder through looks that are booked, and by what was measured meanwhile."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Mask
from horizon.model.reservoir import Load, Reservoir
from horizon.model.timeline import Sights, Timeline
from horizon.model.tolerances import LEVEL_SLACK

Readings = Mapping[str, tuple[float, float]]
"""By reservoir, the second of its latest measurement and its level then."""


def levels(reservoir: Reservoir, load: Load, readings: Readings) -> tuple[Floats, Floats]:
    """As `Reservoir.levels`, but from its measurement on, if it has one."""
    if reservoir.name not in readings:
        return reservoir.levels(load)
    second, level = readings[reservoir.name]
    return replace(reservoir.less(load).since(second), start=level).levels()


def recovered(reservoir: Reservoir, load: Load, readings: Readings) -> float:
    """Find the second from which it no longer runs dry. That is -inf if it never does, or always."""
    second, level = levels(reservoir, load, readings)
    if not len(dry := np.flatnonzero(level < -LEVEL_SLACK * reservoir.capacity)) or dry[-1] + 1 == len(level):
        return -np.inf
    rise = slice(dry[-1], dry[-1] + 2)
    return float(np.ceil(np.interp(0, level[rise], second[rise])))


def flyable(line: Timeline, looks: Sights, optional: Mask, readings: Readings) -> Mask:
    """Mark the looks to keep, so that no measured reservoir runs dry through an `optional` one.

    At each shortfall, the look that draws most since the reservoir was last full goes. That drops the fewest
    where the looks' draws do not depend on each other. See Moore, "An n job, one machine sequencing algorithm
    for minimizing the number of late jobs" (1968).
    """
    kept = np.ones(len(optional), dtype=bool)

    def culprit() -> int | None:
        flown = line.sequence(looks.take(rows := np.flatnonzero(kept)))
        rows, (begin, end, turn_s) = rows[flown.look], flown.load
        for reservoir in (each for each in line.reservoirs if each.name in readings):
            (second, level), slack = levels(reservoir, flown.load, readings), LEVEL_SLACK * reservoir.capacity
            full = np.maximum.accumulate(np.where(level >= reservoir.capacity - slack, second, second[0]))
            draw = reservoir.look_rate * (end - begin) + reservoir.turn_rate * turn_s
            for dry in np.flatnonzero(level < -slack).tolist():
                among = optional[rows] & (begin >= full[dry]) & (begin < second[dry]) & (draw > 0)
                if among.any():
                    return int(rows[among][::-1][draw[among][::-1].argmax()])
        return None

    while (look := culprit()) is not None:
        kept[look] = False
    for look in np.flatnonzero(~kept).tolist():  # a later drop may have made room for an earlier one
        kept[look] = True
        kept[look] = culprit() is None
    return kept
