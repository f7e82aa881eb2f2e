"""One timeline's best sequence of looks at given worths: a longest path, found by labelling.

    value[j] = worth[j] + max over nodes i that j can follow of (value[i] - the price of the turn's energy)

A path may take a stop only once. So a node keeps a few labels, the best paths to it that differ in which of
their stops could still be taken again. For a bound, the last label forgets those stops, and so stands for all
the paths that were dropped. This is a relaxation of the elementary path like that of Baldacci, Mingozzi and
Roberti, "New route relaxation and pricing strategies for the vehicle routing problem" (2011).
"""

import math
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.tolerances import SLACK, TURN_SLACK_DEG
from horizon.solver.compiling import compiled, inlined
from horizon.solver.routes.nodes import Nodes

NO_NODE = NO_LABEL = -1
LOOKING, TURNING = 0, 1


class DrawPrices(NamedTuple):
    """What looking and turning pay for battery and recorder."""

    first_second: float
    period_s: float
    so_far: Floats
    """[LOOKING or TURNING, timeline, period]: what doing that all the time would pay before the period."""


class Search(NamedTuple):
    """How thoroughly a path is sought."""

    labels: int
    relaxed: bool
    """Whether a node's last label forgets its stops. The path may then take one twice."""
    every_node: bool
    """Whether to go through nodes that are worth nothing, or no more than an earlier one of their look."""


class Labels(NamedTuple):
    """Working space. A label is a path, given by its last node and the label before."""

    value: Floats
    node: Ints
    parent: Ints
    forgets: Mask
    by_end: Ints
    """The labels, sorted by when their last look ends."""
    best_so_far: Floats
    """The highest value up to each position in `by_end`."""
    kept_value: Floats
    kept_parent: Ints
    kept_memory: Ints
    """The best ways into the current node, in falling order, each with a hash of the stops it remembers."""
    slot_value: Floats
    """For each slot, the value of the second label at its latest node, or else of the only one."""
    path: Ints

    @classmethod
    def for_nodes(cls, nodes: Nodes, most: int) -> "Labels":
        """Make room for `most` labels at each node."""
        count = int(np.diff(nodes.start).max()) + 2
        return cls(
            value=np.empty(count * most),
            node=np.empty(count * most, dtype=np.int64),
            parent=np.empty(count * most, dtype=np.int64),
            forgets=np.empty(count * most, dtype=bool),
            by_end=np.empty(count * most, dtype=np.int64),
            best_so_far=np.empty(count * most),
            kept_value=np.zeros(most + 1),
            kept_parent=np.empty(most + 1, dtype=np.int64),
            kept_memory=np.empty(most + 1, dtype=np.int64),
            slot_value=np.empty(len(nodes.stop)),
            path=np.empty(count, dtype=np.int64),
        )


@inlined
def _turn_seconds(nodes: Nodes, line: int, before: int, node: int) -> float:
    """Find how long the turn to a node takes, or infinity if it does not fit. It follows `timeline.Slew`."""
    if before == NO_NODE:
        return nodes.opening_turn[node]
    rate, accel, settle = nodes.slew[line, 0], nodes.slew[line, 1], nodes.slew[line, 2]
    turning = nodes.begin[node] - nodes.end[before] - settle
    if turning < -SLACK:
        return np.inf
    turning = max(turning, 0.0)
    ramp = min(turning / 2, rate / accel)
    widest = (rate if ramp == rate / accel else ramp * accel) * (turning - ramp) + TURN_SLACK_DEG
    squared = 0.0
    for axis in range(3):
        squared += (nodes.last[before, axis] - nodes.first[node, axis]) ** 2
    if squared > math.radians(widest) ** 2:  # the chord is shorter than the angle, and quicker to find
        return np.inf
    angle = math.degrees(2 * math.asin(min(math.sqrt(squared) / 2, 1.0)))
    if angle > widest:
        return np.inf
    return settle + (
        2 * math.sqrt(angle / accel) if angle <= rate**2 / accel else angle / rate + rate / accel
    )


@inlined
def _paid(draws: DrawPrices, doing: int, line: int, begin: float, end: float) -> float:
    """Find what a spell of looking or turning pays for its draw. A turn that does not fit pays infinity."""
    if begin == -np.inf:
        return np.inf
    so_far, paid = draws.so_far, 0.0
    if so_far[doing, line, so_far.shape[2] - 1] > 0:
        for sign, second in ((1, end), (-1, begin)):
            place = (second - draws.first_second) / draws.period_s
            period = int(place)
            rise = so_far[doing, line, period + 1] - so_far[doing, line, period]
            paid += sign * (so_far[doing, line, period] + rise * (place - period))
    return paid


@inlined
def _memory(nodes: Nodes, labels: Labels, line: int, label: int, node: int) -> int:
    """Hash the stops of a path that could be taken again after `node`. Return -1 if it has the node's own."""
    own, memory = nodes.stop[nodes.slot[node]], 0
    while label != NO_LABEL and labels.node[label] != NO_NODE:
        earlier = labels.node[label]
        if nodes.begin[earlier] + nodes.longest_reach[line] + SLACK < nodes.begin[node]:
            break
        stop = nodes.stop[nodes.slot[earlier]]
        if stop == own and own >= 0:
            return -1
        if nodes.last_begin[nodes.slot[earlier]] + SLACK >= nodes.end[node] + nodes.slew[line, 2]:
            scrambled = (stop + 1) * 0x2545F4914F6CDD1D
            memory ^= (scrambled ^ scrambled >> 29) * 0x369DEA0F31A53F85 & 0x7FFFFFFFFFFFFFFF
        label = NO_LABEL if labels.forgets[label] else labels.parent[label]
    return memory


@inlined
def _keep(labels: Labels, kept: int, most: int, value: float, parent: int, memory: int) -> int:
    """Sort a way in among those kept, unless a better one remembers the same. Return how many are kept."""
    at = 0
    while at < kept and labels.kept_memory[at] != memory:
        at += 1
    if at < kept and labels.kept_value[at] >= value:
        return kept
    kept = min(max(kept, at + 1), most)
    while at and labels.kept_value[at - 1] < value:
        labels.kept_value[at], labels.kept_parent[at] = labels.kept_value[at - 1], labels.kept_parent[at - 1]
        labels.kept_memory[at] = labels.kept_memory[at - 1]
        at -= 1
    labels.kept_value[at], labels.kept_parent[at], labels.kept_memory[at] = value, parent, memory
    return kept if memory else at + 1  # one that remembers nothing beats all that are worth less


@inlined
def _ended_by(nodes: Nodes, labels: Labels, count: int, second: float) -> int:
    """Count, by bisection, the labels whose last look has ended by this second. The start always has."""
    ended = 1
    while ended < count:
        middle = (ended + count) // 2
        if nodes.end[labels.node[labels.by_end[middle]]] <= second:
            ended = middle + 1
        else:
            count = middle
    return ended


@inlined
def _ways_in(
    nodes: Nodes,
    labels: Labels,
    count: int,
    line: int,
    node: int,
    draws: DrawPrices,
    most: int,
    to_beat: float,
) -> int:
    """Find the best ways into a node that are worth more than `to_beat`, and count them."""
    kept, begin = 0, nodes.begin[node]
    settling = _paid(draws, TURNING, line, begin - nodes.slew[line, 2], begin)
    for position in range(_ended_by(nodes, labels, count, begin - nodes.slew[line, 2] + SLACK) - 1, -1, -1):
        if labels.best_so_far[position] - settling <= to_beat:
            break
        label = labels.by_end[position]
        if labels.value[label] - settling > to_beat:
            seconds = _turn_seconds(nodes, line, labels.node[label], node)
            value = labels.value[label] - _paid(draws, TURNING, line, begin - seconds, begin)
            memory = _memory(nodes, labels, line, label, node) if value > to_beat else -1
            if memory >= 0:
                kept = _keep(labels, kept, most, value, label, memory)
                if kept == most or not labels.kept_memory[kept - 1]:
                    to_beat = labels.kept_value[kept - 1]
    return kept


@inlined
def _add_label(nodes: Nodes, labels: Labels, label: int, node: int, value: float, parent: int) -> None:
    labels.value[label], labels.node[label], labels.parent[label] = value, node, parent
    at = label
    while at > 1 and nodes.end[labels.node[labels.by_end[at - 1]]] > nodes.end[node]:
        labels.by_end[at] = labels.by_end[at - 1]
        labels.best_so_far[at] = max(labels.best_so_far[at - 1], value)
        at -= 1
    labels.by_end[at], labels.best_so_far[at] = label, max(labels.best_so_far[at - 1], value) if at else value


@compiled
def _longest_path(
    nodes: Nodes,
    draws: DrawPrices,
    worth: Floats,
    labels: Labels,
    search: Search,
    line: int,
    span: tuple[int, int],
    between: tuple[int, int],
) -> tuple[float, int]:
    """Write the best path through nodes span[0]:span[1] to `labels.path`, and return its value and length.

    It runs `between` two other nodes, of which either may be NO_NODE. `worth` is given for each slot.
    """
    _add_label(nodes, labels, 0, between[0], 0.0, NO_LABEL)
    labels.forgets[0], count, best = True, 1, 0
    for node in range(span[0], span[1]):
        labels.slot_value[nodes.slot[node]] = -np.inf
    for node in range(span[0], span[1]):
        slot = nodes.slot[node]
        if worth[slot] <= 0 and not search.every_node:
            continue
        gain = worth[slot] - _paid(draws, LOOKING, line, nodes.begin[node], nodes.end[node])
        if gain <= 0 and not search.every_node:
            continue
        # Waiting seldom loses a way in, so a quick search seeks only those that the look's last node lacked.
        to_beat = (
            -np.inf
            if search.every_node or nodes.stop[slot] < 0
            else labels.slot_value[slot] - gain * (1 - SLACK)
        )
        kept = _ways_in(nodes, labels, count, line, node, draws, search.labels, to_beat)
        if kept:
            top, labels.slot_value[slot] = (
                labels.kept_value[0] + gain,
                labels.kept_value[min(1, kept - 1)] + gain,
            )
            best = count if top > labels.value[best] else best
            for way in range(kept):
                _add_label(nodes, labels, count, node, labels.kept_value[way] + gain, labels.kept_parent[way])
                labels.forgets[count] = search.relaxed and way == search.labels - 1
                count += 1
    value = labels.value[best]
    if between[1] != NO_NODE:
        if not _ways_in(nodes, labels, count, line, between[1], draws, 1, -np.inf):
            return -np.inf, 0
        value, best = labels.kept_value[0], labels.kept_parent[0]
    length, label = 0, best
    while label:
        length, label = length + 1, labels.parent[label]
    for step in range(length - 1, -1, -1):
        labels.path[step], best = labels.node[best], labels.parent[best]
    return value, length


@compiled
def price_timeline(
    nodes: Nodes, draws: DrawPrices, worth: Floats, labels: Labels, search: Search, line: int, column: Floats
) -> float:
    """Find a timeline's best path, and return its value.

    Add its places and seconds of turning to `column`, and set its beginnings.
    """
    span, before = (nodes.start[line], nodes.start[line + 1]), int(np.int64(NO_NODE))
    value, length = _longest_path(nodes, draws, worth, labels, search, line, span, (before, before))
    for node in labels.path[:length]:
        column[0, nodes.slot[node]] += 1
        column[1, nodes.slot[node]] += _turn_seconds(nodes, line, before, node)
        column[2, nodes.slot[node]], before = nodes.begin[node], node
    return value
