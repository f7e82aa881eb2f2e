"""A battery and a recorder are one notion: a reservoir that refills, spills when full, and may not run dry.

A battery holds the energy above its least level. A recorder holds its free space.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats

_FENCE_SLACK = 1e-9


class Load(NamedTuple):
    """What a satellite does, in time order. Each turn ends as its look begins."""

    begin: Floats
    end: Floats
    turn_s: Floats


@dataclass(frozen=True, eq=False)
class Reservoir:
    """Times are seconds from hour 0, and rates are for one second."""

    name: str
    unit: str
    capacity: float
    start: float
    """The level at second[0]."""
    look_rate: float
    turn_rate: float
    second: Floats
    inflow: Floats
    """All that has flowed in by each `second`, less what idling draws. It is linear between them."""

    @classmethod
    def fed(
        cls,
        name: str,
        unit: str,
        levels: tuple[float, float],
        rates: tuple[float, ...],
        spells: Floats,
        span: Floats,
    ) -> "Reservoir":
        """Make one from its capacity and start, and its rates: look, turn, idle, and supply in `spells`."""
        look, turn, idle, supply = rates
        second = np.unique(np.concatenate((span, spells.ravel().clip(*span))))
        inflow = supply * _seconds_in(spells[:, 0], spells[:, 1], second) - idle * second
        return cls(name, unit, *levels, look, turn, second, inflow - inflow[0])

    def less(self, load: Load) -> "Reservoir":
        """Take what some looks draw out of the inflow, so that they need no longer be listed."""
        begin, end, turn_s = load
        second = np.unique(np.concatenate((self.second, begin - turn_s, begin, end)).clip(min=self.second[0]))
        drawn = self.look_rate * _seconds_in(begin, end, second)
        drawn += self.turn_rate * _seconds_in(begin - turn_s, begin, second)
        return replace(self, second=second, inflow=self.inflow_by(second) - (drawn - drawn[0]))

    def since(self, second: float) -> "Reservoir":
        """Begin at a later one of its seconds, with the level that it has then."""
        later = np.append(max(second, self.second[0]), self.second[self.second > max(second, self.second[0])])
        inflow, start = self.inflow_by(later), float(np.interp(second, *self.levels()))
        return replace(self, start=start, second=later, inflow=inflow - inflow[0])

    def inflow_by(self, second: Floats) -> Floats:
        return np.interp(second, self.second, self.inflow)

    def levels(self, load: Load | None = None) -> tuple[Floats, Floats]:
        """Find the level at every second at which its slope changes. A level below 0 breaks the rule."""
        net = self if load is None else self.less(load)
        unspilt = self.start + net.inflow
        return net.second, unspilt - np.maximum.accumulate(np.maximum(unspilt - self.capacity, 0))

    def needed(self, second: Floats) -> Floats:
        """Find the least level at each second that lasts to the end with no more looks."""
        lowest_later = np.append(np.minimum.accumulate(self.inflow[::-1])[::-1], np.inf)
        return np.maximum(self.inflow_by(second) - lowest_later[self.second.searchsorted(second)], 0)

    def limits(self, second: Floats) -> tuple[Floats, Floats]:
        """Find, at rising seconds, the least level that lasts to the end, and the level with no looks."""
        both = np.union1d(self.second, second)
        dense, at = replace(self, second=both, inflow=self.inflow_by(both)), both.searchsorted(second)
        lowest_later = np.minimum.accumulate(dense.inflow[::-1])[::-1]
        ceiling = dense.levels()[1][at]
        return np.minimum((dense.inflow - lowest_later)[at], ceiling), ceiling

    def fenced(self, second: float, load: Load) -> "Reservoir":
        """Require the level that a load leaves at this second, by a dip in the inflow that is as deep."""
        notch = second + np.array([0, 1e-3, 2e-3])
        if not self.second[0] < second < self.second[-1]:
            return self
        both, (seconds, level) = np.union1d(self.second, notch), self.levels(load)
        depth = max(np.interp(notch, seconds, level).min() - _FENCE_SLACK * self.capacity, 0)
        return replace(self, second=both, inflow=self.inflow_by(both) - np.interp(both, notch, [0, depth, 0]))

    def reserving(self, second: float, amount: float, load: Load) -> "Reservoir":
        """Set an amount aside from this second on, or as much of it as the load leaves."""
        seconds, level = self.levels(load)
        spare = min(np.interp(second, seconds, level), level[seconds > second].min(initial=np.inf))
        taken = replace(self, look_rate=max(min(amount, spare), 0))
        return replace(taken.less(Load(*np.array([[second], [second + 1], [0]]))), look_rate=self.look_rate)


def _seconds_in(begin: Floats, end: Floats, second: Floats) -> Floats:
    """Add up how much of some spells has passed by each second."""

    def since(edges: Floats) -> Floats:
        edges = np.sort(edges)
        count = edges.searchsorted(second)
        return count * second - np.concatenate(([0], np.cumsum(edges)))[count]

    return since(begin) - since(end)
