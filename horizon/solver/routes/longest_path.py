"""One timeline's best sequence of looks at given worths: a longest path, found by labelling.

    value[j] = worth[j] + max over nodes i that j can follow of (value[i] - the price of the turn's energy)

Labels are put in buckets by the moment at which they are ready, and each bucket is sorted by value. A node
scans the buckets best first, and stops where no label can beat the ways in that it has. The more cells are in
reach, the sooner a near one turns up, so the time is close to linear in the nodes.

A path may take a stop only once. So a node keeps a few labels, the best paths to it that differ in which of
their stops could still be taken again. For a bound, the last label forgets those stops, and so stands for all
the paths that were dropped. This is a relaxation of the elementary path like that of Baldacci, Mingozzi and
Roberti, "New route relaxation and pricing strategies for the vehicle routing problem" (2011).
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from horizon.model.arrays import Floats, Ints
from horizon.model.tolerances import SLACK
from horizon.solver.compiling import compiled, inlined
from horizon.solver.routes.nodes import Nodes
from horizon.solver.routes.steps import (
    NO_NODE,
    SETTLE,
    TURNING,
    DrawPrices,
    _net_worth,
    _paid,
    _turn_seconds,
    _turning_a_unit,
    _widest,
)

START = 0
"""The label of the path with no looks."""
EXACT = 2**31
"""The beam of a search that must miss no path."""
FAR_BUCKETS, EXACT_FAR_BUCKETS = 200, 2000
"""Where turns cost energy, any earlier label may be the best way in, however old. A search scans this many
buckets, and then tries only the best label of the others. An exact one lets that in without a turn."""


class Search(NamedTuple):
    """How thoroughly a path is sought."""

    labels: int
    """For each node. At most half of them come straight from one stop."""
    relaxed: bool
    """Whether a label that stands for others forgets its stops. The path may then take one twice."""
    beam: int
    """The most labels in a bucket. Unless that is EXACT, nodes that promise nothing are passed over too."""


class PathLabels(NamedTuple):
    """Working space. A label is a path, given by its last node and the label before."""

    value: Floats
    trail: Ints
    """[label]: its PARENT, its last look's STOP, NODE and MOMENT, and the DEPTH of its memory."""

    heap: Ints
    heap_size: Ints
    """[ready moment, modulo a power of two]: the labels that are not yet ready, with the least on top."""
    ranked: Ints
    ranked_sight: Floats
    """The labels that are ready, bucket by bucket and best first, each with its line of sight and value."""
    bucket_start: Ints
    bucket_free: Floats
    """The second at which the first of its looks ends."""
    bucket_best: Floats
    bucket_leader: Ints
    """The highest value in it and in all before it, and the label that has it."""

    kept_value: Floats
    kept: Ints
    """The best ways into the current node, best first: their values, and their PARENT, STOP and MEMORY."""
    slot_value: Floats
    """For each slot, the value of the second label at its latest node, or else of the only one."""
    path: Ints

    @classmethod
    def for_nodes(cls, nodes: Nodes, search: Search) -> "PathLabels":
        count, moments = int(np.diff(nodes.start).max()) + 2, int(nodes.moment.max(initial=0)) + 3
        most = count * search.labels
        pending = 1 << int((nodes.ready - nodes.moment).max(initial=0)).bit_length()
        alike = search.beam
        if alike == EXACT:
            own = np.split(nodes.ready, nodes.start[1:-1])
            alike = search.labels * max(int(np.bincount(ready, minlength=1).max()) for ready in own)
        ranks = min(most, moments * alike)
        return cls(
            value=np.empty(most),
            trail=np.empty((most, 5), dtype=np.int64),
            heap=np.empty((pending, alike + 1), dtype=np.int64),
            heap_size=np.empty(pending, dtype=np.int64),
            ranked=np.empty(ranks, dtype=np.int64),
            ranked_sight=np.empty((ranks, 4)),
            bucket_start=np.zeros(moments, dtype=np.int64),
            bucket_free=np.empty(moments),
            bucket_best=np.empty(moments),
            bucket_leader=np.empty(moments, dtype=np.int64),
            kept_value=np.zeros(search.labels + 1),
            kept=np.empty((search.labels + 1, 3), dtype=np.int64),
            slot_value=np.empty(len(nodes.stop)),
            path=np.empty(moments, dtype=np.int64),
        )


PARENT, STOP, NODE, MOMENT, DEPTH = range(5)
MEMORY = 2


@inlined
def _sink(labels: PathLabels, heap: int, size: int, label: int) -> None:
    """Put a label in the place of a heap's least."""
    at, child = 0, 1
    while child < size:
        if (
            child + 1 < size
            and labels.value[labels.heap[heap, child + 1]] < labels.value[labels.heap[heap, child]]
        ):
            child += 1
        if labels.value[labels.heap[heap, child]] >= labels.value[label]:
            break
        labels.heap[heap, at], at, child = labels.heap[heap, child], child, 2 * child + 1
    labels.heap[heap, at] = label


@inlined
def _queue(labels: PathLabels, heap: int, beam: int, label: int) -> None:
    """Add a label to a heap. If that is full, the least goes."""
    at = labels.heap_size[heap]
    if at == beam:
        if labels.value[label] > labels.value[labels.heap[heap, 0]]:
            _sink(labels, heap, at, label)
        return
    labels.heap_size[heap] += 1
    while at and labels.value[labels.heap[heap, (at - 1) // 2]] > labels.value[label]:
        labels.heap[heap, at], at = labels.heap[heap, (at - 1) // 2], (at - 1) // 2
    labels.heap[heap, at] = label


@inlined
def _close(nodes: Nodes, labels: PathLabels, heap: int, buckets: int) -> int:
    """Empty a heap into a new bucket, and return the count of buckets."""
    size, first, free = labels.heap_size[heap], labels.bucket_start[buckets], np.inf
    if not size:
        return buckets
    for left in range(size - 1, -1, -1):
        label = labels.ranked[first + left] = labels.heap[heap, 0]
        _sink(labels, heap, left, labels.heap[heap, left])
        for axis in range(3):
            labels.ranked_sight[first + left, axis] = nodes.last[labels.trail[label, NODE], axis]
        labels.ranked_sight[first + left, 3], free = (
            labels.value[label],
            min(free, nodes.end[labels.trail[label, NODE]]),
        )
    labels.heap_size[heap], labels.bucket_start[buckets + 1], labels.bucket_free[buckets] = (
        0,
        first + size,
        free,
    )
    leads = not buckets or labels.ranked_sight[first, 3] >= labels.bucket_best[buckets - 1]
    leader = labels.bucket_leader[buckets] = (
        labels.ranked[first] if leads else labels.bucket_leader[buckets - 1]
    )
    labels.bucket_best[buckets] = labels.value[leader]
    return buckets + 1


@inlined
def _remembers(labels: PathLabels, label: int, stop: int, since: int) -> bool:
    """Say whether a path is known to have taken a stop, which it could only from this moment on."""
    trail, at = labels.trail, uint64(label)
    for _ in range(trail[at, DEPTH]):
        if trail[at, MOMENT] < since:
            break
        if trail[at, STOP] == stop:
            return stop >= 0
        at = uint64(trail[at, PARENT])
    return False


@inlined
def _memory(nodes: Nodes, labels: PathLabels, timeline: int, label: int, node: int) -> int:
    """Hash the stops of a path that could be taken again after `node`."""
    trail, at, memory = labels.trail, uint64(label), 0
    for _ in range(trail[at, DEPTH]):
        if trail[at, MOMENT] + nodes.longest_reach[timeline] < nodes.ready[node]:
            break
        if nodes.reach[nodes.slot[trail[at, NODE]], 1] >= nodes.ready[node]:
            scrambled = (trail[at, STOP] + 1) * 0x2545F4914F6CDD1D
            memory ^= (scrambled ^ scrambled >> 29) * 0x369DEA0F31A53F85 & 0x7FFFFFFFFFFFFFFF
        at = uint64(trail[at, PARENT])
    return memory


@inlined
def _keep(
    labels: PathLabels, count: int, most: int, value: float, parent: int, stop: int, memory: int
) -> int:
    """Sort a way in among those kept, unless better ones stand for it. Return how many are kept."""
    kept, at, alike = labels.kept, 0, 0
    while at < count:
        alike += kept[at, STOP] == stop
        if kept[at, STOP] == stop and (kept[at, MEMORY] == memory or 2 * alike >= most):
            break
        at += 1
    if at < count and labels.kept_value[at] >= value:
        return count
    count = min(max(count, at + 1), most)
    while at and labels.kept_value[at - 1] < value:
        labels.kept_value[at] = labels.kept_value[at - 1]
        for column in range(3):
            kept[at, column] = kept[at - 1, column]
        at -= 1
    labels.kept_value[at], kept[at, PARENT], kept[at, STOP], kept[at, MEMORY] = value, parent, stop, memory
    return count if memory else at + 1  # one that remembers nothing beats all that are worth less


@inlined
def _ways_in(
    nodes: Nodes,
    labels: PathLabels,
    buckets: int,
    timeline: int,
    node: int,
    draws: DrawPrices,
    search: Search,
    cheapest: float,
    to_beat: float,
) -> int:
    """Find the best ways into a node that are worth more than `to_beat`, and count them.

    `cheapest` is the most seconds of turning that a unit of worth can buy.
    """
    count, begin, sight = 0, nodes.begin[node], labels.ranked_sight
    x, y, z = nodes.first[node, 0], nodes.first[node, 1], nodes.first[node, 2]
    settling = _paid(draws, TURNING, timeline, begin - nodes.slew[timeline, SETTLE], begin)
    bucket, rank, stop, most, free = buckets, 0, 0, search.labels, 0.0
    oldest = buckets - (EXACT_FAR_BUCKETS if search.beam == EXACT else FAR_BUCKETS)
    while bucket >= 0:
        if rank < stop and sight[uint64(rank), 3] > to_beat + settling:
            affordable = (
                nodes.slew[timeline, SETTLE] + (sight[uint64(rank), 3] - to_beat - settling) * cheapest
            )
            widest = _widest(nodes, timeline, min(free, affordable)) ** 2
            # The chord is shorter than the angle, and quicker to find.
            while rank < stop and sight[uint64(rank), 3] > to_beat + settling:
                at = uint64(rank)
                if (sight[at, 0] - x) ** 2 + (sight[at, 1] - y) ** 2 + (sight[at, 2] - z) ** 2 <= widest:
                    break
                rank += 1
        if rank < stop and sight[uint64(rank), 3] > to_beat + settling:
            label, rank = labels.ranked[rank], rank + 1
        elif bucket and labels.bucket_best[bucket - 1] > to_beat + settling:
            if bucket > oldest:
                bucket -= 1
                rank, stop = labels.bucket_start[bucket], labels.bucket_start[bucket + 1]
                free = begin - labels.bucket_free[bucket]
                continue
            if search.beam == EXACT:
                value = max(labels.bucket_best[bucket - 1], 0.0) - settling
                return _keep(labels, count, most, value, START, -1, 0)
            label, bucket = labels.bucket_leader[bucket - 1], 0
        elif to_beat + settling < 0:
            label, bucket = START, -1
        else:
            break
        if _remembers(labels, label, nodes.stop[nodes.slot[node]], nodes.reach[nodes.slot[node], 0]):
            continue
        turn_s = _turn_seconds(nodes, timeline, labels.trail[label, NODE], node)
        value = labels.value[label] - _paid(draws, TURNING, timeline, begin - turn_s, begin)
        if value > to_beat:
            memory = _memory(nodes, labels, timeline, label, node) if most > 1 else 0
            count = _keep(labels, count, most, value, label, labels.trail[label, STOP], memory)
            if count == most or not labels.kept[count - 1, MEMORY]:
                to_beat = labels.kept_value[count - 1]
    return count


@inlined
def _depth(labels: PathLabels, search: Search, way: int) -> int:
    """Find how many looks the label of a kept way may remember, given the dropped ways that it stands for."""
    alike, depth = 0, labels.trail[labels.kept[way, PARENT], DEPTH] + 1
    for better in range(way + 1):
        alike += labels.kept[better, STOP] == labels.kept[way, STOP]
    if not search.relaxed:
        return depth
    return 1 if way == search.labels - 1 else min(depth, 2) if 2 * alike >= search.labels else depth


@compiled
def _longest_path(
    nodes: Nodes,
    draws: DrawPrices,
    worth: Floats,
    labels: PathLabels,
    search: Search,
    timeline: int,
    span: tuple[int, int],
    between: tuple[int, int],
) -> tuple[float, int]:
    """Write the best path through nodes span[0]:span[1] to `labels.path`, and return its value and length.

    It runs `between` two other nodes, of which either may be NO_NODE. `worth` is given for each slot.
    """
    trail, labels.value[START] = labels.trail, 0.0
    trail[START, NODE], trail[START, STOP], trail[START, DEPTH] = between[0], -1, 0
    count, best, buckets, heaps, moment, cheapest = 1, START, 0, len(labels.heap_size), -1, np.inf
    for heap in range(heaps):
        labels.heap_size[heap] = 0
    for node in range(span[0], span[1]):
        labels.slot_value[nodes.slot[node]] = -np.inf
    for place in range(span[0], span[1] + (between[1] != NO_NODE)):
        node = place if place < span[1] else between[1]
        slot, is_last, to_beat = nodes.slot[node], place == span[1], -np.inf
        if worth[slot] <= 0 and search.beam != EXACT and not is_last:
            continue
        for ready in range(moment + 1, min(nodes.moment[node], moment + heaps) + 1):
            buckets = _close(nodes, labels, ready & (heaps - 1), buckets)
        if nodes.moment[node] != moment:
            cheapest = _turning_a_unit(nodes, draws, timeline, nodes.begin[node])
        moment, heap = nodes.moment[node], nodes.ready[node] & (heaps - 1)
        gain = 0.0 if is_last else _net_worth(nodes, draws, worth, timeline, node)
        if search.beam != EXACT and nodes.stop[slot] >= 0 and not is_last:
            # Waiting seldom loses a way in, so only those are sought that the look's last node lacked.
            to_beat = labels.slot_value[slot] - gain * (1 - SLACK)
            if labels.heap_size[heap] == search.beam:
                to_beat = max(to_beat, labels.value[labels.heap[heap, 0]] - gain)
            if gain <= 0 or to_beat >= max(labels.bucket_best[buckets - 1] if buckets else 0.0, 0.0):
                continue
        kept = _ways_in(nodes, labels, buckets, timeline, node, draws, search, cheapest, to_beat)
        if is_last:
            if not kept:
                return -np.inf, 0
            best = labels.kept[0, PARENT]
            labels.value[best] = labels.kept_value[0]
        elif kept:
            labels.slot_value[slot] = labels.kept_value[min(1, kept - 1)] + gain
            best = count if labels.kept_value[0] + gain > labels.value[best] else best
            for way in range(kept):
                labels.value[count], trail[count, PARENT] = (
                    labels.kept_value[way] + gain,
                    labels.kept[way, PARENT],
                )
                trail[count, STOP], trail[count, NODE] = nodes.stop[slot], node
                trail[count, MOMENT], trail[count, DEPTH] = moment, _depth(labels, search, way)
                _queue(labels, heap, search.beam, count)
                count += 1
    value, length, label = labels.value[best], 0, best
    while label:
        length, label = length + 1, labels.trail[label, PARENT]
    for step in range(length - 1, -1, -1):
        labels.path[step], best = labels.trail[best, NODE], labels.trail[best, PARENT]
    return value, length


@compiled
def price_timeline(
    nodes: Nodes,
    draws: DrawPrices,
    worth: Floats,
    labels: PathLabels,
    search: Search,
    timeline: int,
    column: Floats,
) -> float:
    """Find a timeline's best path, and return its value.

    Add its places and seconds of turning to `column`, and set its beginnings.
    """
    span, before = (nodes.start[timeline], nodes.start[timeline + 1]), int(np.int64(NO_NODE))
    value, length = _longest_path(nodes, draws, worth, labels, search, timeline, span, (before, before))
    for node in labels.path[:length]:
        column[0, nodes.slot[node]] += 1
        column[1, nodes.slot[node]] += _turn_seconds(nodes, timeline, before, node)
        column[2, nodes.slot[node]], before = nodes.begin[node], node
    return value
