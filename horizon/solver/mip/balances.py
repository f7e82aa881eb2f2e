"""A reservoir's rows: an inventory balance with spill, as in the lot sizing of bounded stocks.

    level[k + 1] <= level[k] + inflow[k] - what is drawn in interval k,    0 <= level <= capacity

The intervals end wherever a look may begin or end, or the inflow changes. So the level is concave within
each, and least at one of its ends. See Love, "Bounded production and inventory models with piecewise concave
costs" (1973).
"""

from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, ranges
from horizon.model.reservoir import Load, Reservoir
from horizon.model.timeline import Sights, Timeline
from horizon.model.tolerances import LEVEL_SLACK
from horizon.solver.mip.program import Program

_FULL = 1000.0
"""The capacity in the solver's units. Its tolerance is then finer than the rule's."""


def binding(timeline: Timeline, looks: Sights) -> list[Reservoir]:
    """List the reservoirs that would run dry if they were drawn on whenever one of these looks could."""
    found, end = [], np.maximum.accumulate(looks.end)
    for reservoir in timeline.reservoirs:
        turn_s = timeline.slew.seconds(180.0) * (reservoir.turn_rate > 0)
        busy = Load(np.maximum(looks.begin - turn_s, np.append(-np.inf, end[:-1])), end, 0 * end)
        hardest = replace(reservoir, look_rate=max(reservoir.look_rate, reservoir.turn_rate))
        if hardest.levels(busy)[1].min() < 0:
            found.append(reservoir)
    return found


def instants(timeline: Timeline, reservoir: Reservoir, looks: Sights) -> Floats:
    """List the seconds at which the level is a variable, from the first turn to the last look's end."""
    first = max(looks.begin[0] - float(timeline.slew.seconds(180.0)), reservoir.second[0])
    second = np.concatenate(([first], reservoir.second, looks.begin, looks.end))
    return np.unique(second.clip(first, looks.end.max()))


class LevelRows:
    """One reservoir's level at some seconds, counted from the least that the rule's slack allows."""

    def __init__(self, program: Program, reservoir: Reservoir, second: Floats) -> None:
        self._program, self._reservoir, self._second = program, reservoir, second
        self._scale, self._inflow = _FULL / reservoir.capacity, np.diff(reservoir.inflow_by(second))
        floor, ceiling = reservoir.limits(second)
        self._level = program.add_columns(reservoir.name, 0 * second, self._scaled(ceiling), integer=False)
        self._balance = program.add_rows("balance", "<", self._scale * self._inflow)
        program.put(self._balance, self._level[1:], 1)
        program.put(self._balance, self._level[:-1], -1)
        program.put(program.add_rows("lasts", ">", self._scale * floor[-1:]), self._level[-1], 1)

    def draw(self, columns: Ints, begin: Floats, end: Floats, rate: float) -> None:
        """Let each column draw at this rate from its `begin` to its `end`."""
        second = self._second
        first = np.maximum(second.searchsorted(begin, "right") - 1, 0)
        stop = np.maximum(second.searchsorted(end), first)
        spell, interval = np.repeat(np.arange(len(columns)), stop - first), ranges(first, stop)
        seconds = np.minimum(end[spell], second[interval + 1]) - np.maximum(begin[spell], second[interval])
        self._program.put(self._balance[interval], columns[spell], self._scale * rate * seconds)

    def spill_before(self, turns: Ints, begin: Floats) -> None:
        """level[k + 1] <= capacity - the net draw since a turn began, if it began within interval k.

        What spilt before the turn cannot pay for it. No more than one turn begins in an interval.
        """
        program, second = self._program, self._second
        interval = np.clip(second.searchsorted(begin, "right") - 1, 0, len(second) - 2)
        supply = (self._inflow / np.diff(second))[interval]
        net = (self._reservoir.turn_rate - supply) * (second[interval + 1] - begin)
        peaks = (supply > 0) & (net > 0) & (begin > second[interval])
        used, row = np.unique(interval[peaks], return_inverse=True)
        rows = program.add_rows("spill", "<", self._scaled(np.full(len(used), self._reservoir.capacity)))
        program.put(rows, self._level[used + 1], 1)
        program.put(rows[row], turns[peaks], self._scale * net[peaks])

    def fill(self, x: Floats, load: Load) -> None:
        """Set the levels to those under a load."""
        x[self._level] = self._scaled(self._reservoir.less(load).limits(self._second)[1])

    def _scaled(self, level: Floats) -> Floats:
        return self._scale * level + _FULL * LEVEL_SLACK
