"""Greedy insertion on a timeline: each look in turn takes the earliest beginning that suits those before it.

See Lemaitre and others, "Selecting and scheduling observations of agile satellites" (2002).
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import beginnings
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.timeline import Sights, Slew, degrees

_PAST_SECONDS = 3 * 3600
"""Older looks are folded into the timeline's state, or each check would fly the whole horizon again."""


class Insertion:
    """Holds each timeline's looks, from those of a feasible plan on."""

    def __init__(self, scenario: Scenario, base: Plan) -> None:
        self._scenario, self._timelines = scenario, list(scenario.timelines.values())
        self._held = [each.sights for each in flown(scenario, base)]

    def insert(
        self, swath: int, rows: Ints, resolution: Ints, cost: Floats, most_cost: float, most_looks: int
    ) -> tuple[Ints, Ints]:
        """Try some accesses of one swath, best first. Return the positions taken, and their beginnings."""
        scenario, line = self._scenario, self._scenario.timeline_of[swath]
        cell = scenario.access.cell[rows]
        dwell_s = scenario.dwell_s(cell, scenario.access.swath[rows], resolution)
        look, begin = beginnings(scenario, rows, dwell_s)
        if not len(look):
            return look, begin
        self._fold_past(line, begin.min() / 1000)
        timeline, held = self._timelines[line], self._held[line]
        ways = timeline.sights(scenario.cells.points[cell[look]], begin / 1000, begin / 1000 + dwell_s[look])
        slew, others = timeline.slew, held.joined(timeline.fixed)
        left = np.flatnonzero(timeline.first_turn_deg(ways) <= slew.degrees(ways.begin - timeline.free_from))
        longest_turn = slew.seconds(180.0)
        near = (others.end + longest_turn > ways.begin.min()) & (others.begin - longest_turn < ways.end.max())
        for other in np.flatnonzero(near):
            left = left[_suits(slew, ways.take(left), others.take(other))]
        chosen: list[int] = []
        while len(left) and len(chosen) < most_looks:
            chosen.append(way := left[0])
            most_cost -= cost[look[way]]
            left = left[(look[left] != look[way]) & (cost[look[left]] <= most_cost)]
            left = left[_suits(slew, ways.take(left), ways.take(way))]
        taken = np.array(chosen, dtype=np.int64)

        def runs_dry(count: int) -> bool:
            return bool(timeline.shortfalls(timeline.sequence(held.joined(ways.take(taken[:count])))))

        if timeline.reservoirs and len(taken) and runs_dry(len(taken)):
            taken = taken[: bisect_left(range(1, len(taken)), True, key=runs_dry)]
        self._held[line] = held.joined(ways.take(taken))
        return look[taken], begin[taken]

    def _fold_past(self, line: int, second: float) -> None:
        if (self._held[line].begin < second - 2 * _PAST_SECONDS).any():
            rest = self._timelines[line].around(self._held[line], second - _PAST_SECONDS, np.inf)
            reservoirs = tuple(reservoir.since(rest.free_from) for reservoir in rest.reservoirs)
            self._timelines[line], self._held[line] = replace(rest, reservoirs=reservoirs), Sights.none()


def _suits(slew: Slew, ways: Sights, other: Sights) -> Mask:
    """Mark the looks that leave time to turn to one other look, or from it."""
    later = ways.begin > other.begin
    angle = np.where(later, degrees(other.last, ways.first), degrees(ways.last, other.first))
    return angle <= slew.degrees(np.where(later, ways.begin - other.end, other.begin - ways.end))
