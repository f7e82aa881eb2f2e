"""Finds beginnings at which one satellite can fly all of some looks.

This is a travelling salesman's problem with time windows. It is solved by labelling, a look at a time.
A label is the set of looks done, the way in which the last was taken, and the reservoirs' levels.
See Dumas and others, "An optimal algorithm for the traveling salesman problem with time windows" (1995).
"""

from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints, ranges, run_starts
from horizon.model.timed_locks import Stuck
from horizon.model.timeline import Sights, Timeline
from horizon.model.tolerances import LEVEL_SLACK, SLACK
from horizon.solver.routes.nodes import Nodes
from horizon.solver.routes.steps import NO_NODE, Stores, take_steps

BEAMS = (16, 256, 4096, 65_536)
"""The most labels that are kept at each step. A search that dropped some, and failed, is run again wider."""
MOST_ARCS = 2_000_000
"""From the labels of one step, so that it fits in memory."""


def sequenced(timeline: Timeline, look: Ints, ways: Sights) -> Ints | Stuck:
    """Choose one of the ways for each look, in the order of their numbers. Every look must have some way."""
    order = np.argsort(ways.begin, kind="stable")
    nodes = Nodes.of_ways(replace(timeline, fixed=Sights.none()), ways.take(order))
    for beam in BEAMS:
        found = _search(timeline, look[order], nodes, beam)
        if not isinstance(found, Stuck):
            return order[found][np.argsort(look[order[found]])]
        if found.proven:
            break
    return found


def _search(timeline: Timeline, look: Ints, ways: Nodes, beam: int) -> Ints | Stuck:
    count, reservoirs, proven = look.max() + 1, timeline.reservoirs, True
    latest = np.full(count + 1, np.inf)
    latest[look] = ways.begin
    # Looks are renumbered by deadline, so that a label's most urgent look is the first that it has to do.
    look, latest = np.argsort(np.argsort(latest, kind="stable"))[look], np.sort(latest)
    marks = np.random.default_rng(0).integers(2**63, size=count)
    to_do, mark, way = np.ones((1, count + 1), dtype=bool), np.zeros(1, np.int64), np.full(1, NO_NODE)
    stores, free = Stores.of(timeline), np.array([timeline.free_from])
    level = stores.first_level[None]
    trail: list[tuple[Ints, Ints]] = []
    for _ in range(count):
        urgent = to_do.argmax(axis=1)
        to_do[np.arange(len(urgent)), urgent] = False
        next_deadline = latest[to_do.argmax(axis=1)]
        to_do[np.arange(len(urgent)), urgent] = True
        stop = ways.begin.searchsorted(latest[urgent], "right")
        first = np.minimum(ways.begin.searchsorted(free - SLACK), stop)
        kept = max(int(np.cumsum(stop - first).searchsorted(MOST_ARCS)), 1)
        label, new = (
            np.repeat(np.arange(len(free))[:kept], (stop - first)[:kept]),
            ranges(first[:kept], stop[:kept]),
        )
        deadline = np.where(look[new] == urgent[label], next_deadline[label], latest[urgent[label]])
        fits = to_do[label, look[new]] & (ways.end[new] <= deadline + SLACK)
        label, new = label[fits], new[fits]
        after, fits = level[label], np.empty(len(new), dtype=bool)
        take_steps(ways, stores, way[label], new, after, fits)
        for row, reservoir in enumerate(reservoirs):
            fits &= after[:, row] >= reservoir.needed(ways.end[new]) - LEVEL_SLACK * reservoir.capacity
        alive = np.flatnonzero(fits)
        shares = (after[alive] / stores.capacity).T
        marked = mark[label[alive]] ^ marks[look[new[alive]]]
        best = _best(marked, new[alive], shares)
        proven &= kept >= len(free)
        if not len(best):
            return Stuck(float(latest[urgent].max()), proven)
        proven &= len(best) <= beam
        label, way, mark = label[alive[best[:beam]]], new[alive[best[:beam]]], marked[best[:beam]]
        to_do, free, level = to_do[label], ways.end[way], after[alive[best[:beam]]]
        to_do[np.arange(len(way)), look[way]] = False
        trail.append((label, way))
    chosen, at = [], 0
    for label, way in reversed(trail):
        chosen.append(way[at])
        at = label[at]
    return np.array(chosen)


def _best(done: Ints, way: Ints, shares: Floats) -> Ints:
    """List the labels that no other dominates: by turns the earliest, and the fullest in each reservoir."""
    order = np.lexsort((*-shares[::-1].round(10), way, done))
    keep = run_starts(done[order]) | run_starts(way[order])
    if len(shares) > 1:
        second = shares[1, order] + 2 * np.cumsum(keep)
        keep[1:] |= second[1:] > np.maximum.accumulate(second)[:-1] + SLACK
    order = order[keep]
    ranks = [np.argsort(np.argsort(key[order], kind="stable")) for key in (way, *-shares)]
    return order[np.argsort(np.min(ranks, axis=0), kind="stable")]
