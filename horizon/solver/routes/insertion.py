"""Greedy insertion on a timeline: each look in turn takes the earliest beginning that suits those before it.

See Lemaitre and others, "Selecting and scheduling observations of agile satellites" (2002).
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.beginnings import beginnings
from horizon.model.clock import second_at_ms
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.resource_kind import ResourceKind
from horizon.model.scenario import Scenario
from horizon.model.timeline import Sights, Slew, Timeline, degrees
from horizon.model.tolerances import SLACK
from horizon.solver.construction import Candidates, Inserter

_PAST_SECONDS = 3 * 3600
"""Older looks are folded into the timeline's state, or each check would fly the whole horizon again."""
_FIRST_BATCH = 32
"""Looks are aimed in batches that double, since most of the later ones find no time free."""


class TimelineInserter(Inserter):
    """Holds each timeline's looks, from those of a feasible plan on."""

    def __init__(self, scenario: Scenario, kind: ResourceKind, base: Plan) -> None:
        super().__init__(scenario, kind, base)
        self._timelines = list(scenario.timelines.values())
        self._held = [each.sights for each in flown(scenario, base)]

    def insert(self, swath: int, wanted: Candidates, most_cost: float, most_looks: int) -> tuple[Ints, Ints]:
        scenario, index = self.scenario, self.scenario.timeline_of[swath]
        # A look that gains nothing would still take the time and the energy of one that does.
        worthy = np.flatnonzero(wanted.gains & (wanted.cost <= most_cost))
        cell = scenario.access.cell[wanted.rows]
        dwell_s = scenario.dwell_s(cell, scenario.access.swath[wanted.rows], wanted.resolution)
        look, millisecond = beginnings(scenario, wanted.rows[worthy], dwell_s[worthy])
        if not len(look := worthy[look]):
            return look, millisecond
        begin, end = second_at_ms(millisecond), second_at_ms(millisecond) + dwell_s[look]
        self._fold_past(index, begin.min())
        timeline, held = self._timelines[index], self._held[index]
        chosen, new, first = list[int](), Sights.none(), 0
        while first < len(look) and len(chosen) < most_looks:
            stop = int(look.searchsorted(2 * look[first] + _FIRST_BATCH))
            others = held.joined(timeline.fixed).joined(new)
            others = others.take(np.argsort(others.begin))
            way = first + np.flatnonzero(_has_time(timeline, others, begin[first:stop], end[first:stop]))
            cells, own = scenario.cells, cell[look[way]]
            ways = timeline.sights(cells.points[own], begin[way], end[way], cells.within_s[own])
            alive, taken = _fit_among(timeline, others, ways) & (wanted.cost[look[way]] <= most_cost), []
            by_time, margin = np.argsort(ways.begin), float(timeline.slew.seconds(180.0) + dwell_s.max())
            times, same = ways.begin[by_time], look[way].searchsorted(look[way], "right")
            while len(chosen) < most_looks and len(alive) and alive[best := int(alive.argmax())]:
                alive[best : same[best]] = False
                if wanted.cost[look[way[best]]] <= most_cost:
                    most_cost -= wanted.cost[look[way[best]]]
                    chosen.append(way[best])
                    taken.append(best)
                    near = by_time[slice(*times.searchsorted(ways.begin[best] + np.array([-margin, margin])))]
                    near = near[alive[near]]
                    alive[near] = _suits(timeline.slew, ways.take(near), ways.take(best))
            new, first = new.joined(ways.take(np.array(taken, dtype=np.int64))), stop

        def runs_dry(count: int) -> bool:
            return bool(timeline.shortfalls(timeline.sequence(held.joined(new.take(slice(count))))))

        if timeline.reservoirs and chosen and runs_dry(len(chosen)):
            del chosen[bisect_left(range(1, len(chosen)), True, key=runs_dry) :]
        self._held[index] = held.joined(new.take(slice(len(chosen))))
        return look[chosen], millisecond[chosen]

    def _fold_past(self, index: int, second: float) -> None:
        if (self._held[index].begin < second - 2 * _PAST_SECONDS).any():
            rest = self._timelines[index].around(self._held[index], second - _PAST_SECONDS, np.inf)
            reservoirs = tuple(reservoir.since(rest.free_from) for reservoir in rest.reservoirs)
            self._timelines[index], self._held[index] = replace(rest, reservoirs=reservoirs), Sights.none()


def _has_time(timeline: Timeline, others: Sights, begin: Floats, end: Floats) -> Mask:
    """Mark the spells that leave at least the time to settle, between some looks in time order."""
    after = others.begin.searchsorted(begin)
    free, due = np.append(timeline.free_from, others.end)[after], np.append(others.begin, np.inf)[after]
    return np.minimum(begin - free, due - end) >= timeline.slew.settle_s - SLACK


def _fit_among(timeline: Timeline, others: Sights, ways: Sights) -> Mask:
    """Mark the looks that could be the first, and that suit their neighbours among some in time order."""
    fits = timeline.first_turn_deg(ways) <= timeline.slew.degrees(ways.begin - timeline.free_from)
    after = others.begin.searchsorted(ways.begin)
    for neighbour in (after - 1, after) if len(others.begin) else ():
        fits &= _suits(timeline.slew, ways, others.take(neighbour.clip(0, len(others.begin) - 1)))
    return fits


def _suits(slew: Slew, ways: Sights, other: Sights) -> Mask:
    """Mark the looks that leave time to turn to another look, or from it."""
    later = ways.begin > other.begin
    angle = degrees(
        np.where(later[:, None], other.last, ways.last), np.where(later[:, None], ways.first, other.first)
    )
    return angle <= slew.degrees(np.where(later, ways.begin - other.end, other.begin - ways.end))
