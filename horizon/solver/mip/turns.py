"""A timeline as a time-expanded network: its paths are exactly the sequences of looks whose turns fit.

A look is an arc from "ready for it" to "done with it". The turn from look m to look n is an arc if
angle(m, n) <= Slew.degrees(begin[n] - end[m]). Unless turns are `costed`, waiting arcs stand in for most.
See Boland, Hewitt, Marshall and Savelsbergh, "The continuous-time service network design problem" (2017).
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, ranges
from horizon.model.timeline import Sights, Timeline, degrees

_PAIRS_AT_ONCE = 50_000


class FlowNodes(NamedTuple):
    """The looks that one satellite may take, in order of their beginning."""

    sights: Sights
    access: Ints
    option: Ints
    """Looks that differ only in their beginning share this."""


class Turns:
    """The arcs other than the looks. Of n looks, i runs from vertex i to n + 1 + i, and n is the start."""

    def __init__(self, timeline: Timeline, nodes: FlowNodes, costed: bool, sampled: bool = False) -> None:
        """Find the arcs. If `sampled`, only their number is of use, and that of many is an estimate."""
        self._timeline, self._nodes = timeline, nodes
        self.start = count = len(nodes.access)
        # The origin of a turn is 0 for the start, and 1 + i for look i.
        self._free_from = np.append(timeline.free_from, nodes.sights.end)
        self._earlier, self._later = _neighbours(nodes.option)
        self._waits = (self._later >= 0) & (not costed)
        """Whether every origin that reaches a look also reaches its next beginning. A slow slew may not."""
        self._open = np.full(count + 1, count) if costed else self._surely_open()
        """For each origin, the first look from which on it reaches all."""
        origins = np.arange(count + 1)
        batches = int((self._open - origins).sum()) // _PAIRS_AT_ONCE + 1
        found = (self._turns(origins[n::batches], costed) for n in range(1 if sampled else batches))
        origin, head, turn_s, reaches_earlier = map(np.concatenate, zip(*found, strict=True))
        kept = ~(reaches_earlier & self._waits[self._earlier[head]])
        self.tail, self.head = np.hstack(([count + origin[kept], head[kept]], self._waiting_arcs()))
        self.turn_s = turn_s[kept]
        """Of the first arcs, which are the turns."""
        self.count = len(self.tail) + sampled * (batches - 1) * len(self.turn_s)
        self.vertices = int(self.head.max(initial=2 * count)) + 1

    def route(self, looks: Ints) -> list[int]:
        """List the arcs that join the start to some looks, which can be flown in this order."""
        from scipy.sparse import csgraph, csr_array

        ends = self.tail.astype(np.int32), self.head.astype(np.int32)
        graph, arcs = csr_array((np.arange(len(self.tail)) + 1.0, ends), shape=(self.vertices,) * 2), []
        for before, vertex in pairwise([-1, *looks.tolist()]):
            previous = csgraph.breadth_first_order(graph, self.start + 1 + before)[1]
            while previous[vertex] >= 0:
                arcs.append(int(graph[previous[vertex], vertex]) - 1)
                vertex = previous[vertex]
        return arcs

    def _surely_open(self) -> Ints:
        """Find, for each origin, the first look that is past its own access and leaves time for any turn."""
        begin, access = self._nodes.sights.begin, np.unique(self._nodes.access, return_inverse=True)[1]
        past = np.zeros(len(access), dtype=np.int64)
        np.maximum.at(past, access, np.arange(len(access)) + 1)
        paused = begin.searchsorted(self._free_from + self._timeline.slew.seconds(180.0))
        return np.maximum(paused, np.append(0, past[access]))

    def _turns(self, origins: Ints, costed: bool) -> tuple[Ints, Ints, Floats, Mask]:
        """List the turns from some origins that need an arc, and narrow `_waits` and `_open` to suit them.

        Each has its origin, its look, its seconds, and whether the look's beginning before is reached too.
        """
        (sights, access, _), slew, stop = self._nodes, self._timeline.slew, self._open[origins]
        origin, head = np.repeat(origins, stop - origins), ranges(origins, stop)
        angle, first = degrees(sights.last[origin - 1], sights.first[head]), origin == 0
        angle[first] = self._timeline.first_turn_deg(sights.take(head[first]))
        fits = angle <= slew.degrees(sights.begin[head] - self._free_from[origin])
        fits &= first | (access[origin - 1] != access[head])

        def reaches(look: Ints) -> Mask:
            listed = fits.take(np.arange(len(head)) + look - head, mode="clip")
            return (look >= origin) & (listed | (look >= self._open[origin]))

        self._waits[head[fits & ~reaches(self._later[head])]] = False
        reaches_earlier = reaches(self._earlier[head])
        if not costed:
            self._open[origins] = origins
            np.maximum.at(self._open, origin[~fits], head[~fits] + 1)
        kept = fits & (head < self._open[origin])
        return origin[kept], head[kept], slew.seconds(angle[kept]), reaches_earlier[kept]

    def _waiting_arcs(self) -> Ints:
        """Join each look to its next beginning, and each origin by a chain of pauses to all that is open."""
        count, earlier = self.start, self._earlier
        origin, waiting = np.flatnonzero(self._open < count), np.flatnonzero(self._waits)
        opens, pause = np.unique(self._open[origin], return_inverse=True)
        chain, latest = (
            2 * count + 1 + np.arange(len(opens)),
            opens.searchsorted(np.arange(count), "right") - 1,
        )
        entered = np.flatnonzero(
            (latest >= 0) & ~((earlier >= 0) & self._waits[earlier] & (latest[earlier] == latest))
        )
        tails = waiting, count + origin, chain[:-1], chain[latest[entered]]
        heads = self._later[waiting], chain[pause], chain[1:], entered
        return np.array([np.concatenate(tails), np.concatenate(heads)])


def _neighbours(option: Ints) -> tuple[Ints, Ints]:
    """Find the place before and the place after each that has the same option, or -1."""
    order = np.argsort(option, kind="stable")
    same, (earlier, later) = np.diff(option[order]) == 0, np.full((2, len(option)), -1)
    earlier[order[1:][same]], later[order[:-1][same]] = order[:-1][same], order[1:][same]
    return earlier, later
