"""The compiled shortest-path loops.

A path's layer is (looks taken, capped at what is owed, less one) * (lows + 1) + low looks taken.
Unsigned indices in the inner loops spare them numba's check for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from horizon.pricing.compiling import compiled
from horizon.problem.arrays import Floats, Ints, Mask
from horizon.problem.tolerances import ROUNDING

Taken = NDArray[np.int8]
"""For each stop: 0, or 1 + the kind of the look that is taken there."""


class Waits(NamedTuple):
    """What a cell of weight 1 pays from a look at one swath until another, as a line in each piece."""

    table: Floats
    """[curve, to, from]; empty where that would be too large, and then the pieces serve."""
    piece_begins: Ints
    """[curve, from, piece]: the first swath whose age falls in the piece."""
    lines: Floats
    """[curve, from, piece]: the constant, and the factors of `to` and of elapsed[to]."""
    elapsed: Floats
    """The sum of the times of the swaths before each."""


class Arrays(NamedTuple):
    """A network's columns."""

    start: Ints
    swath: Ints
    lead: Floats
    tail: Floats
    locked: Mask
    idle: Floats
    weight: Floats
    never: Floats
    owed: Ints
    lows: Ints
    curve: Ints


class Scratch(NamedTuple):
    """Working space for one group."""

    price: Floats
    value: Floats
    came_from: Ints
    rival: Ints
    rival_value: Floats
    rival_swath: Ints
    rival_reach: Floats
    path: Ints


class Shelves(NamedTuple):
    """A network's slots, and how many places are filled in each."""

    of_look: Ints
    linked: Ints
    resource: Ints
    start: Ints
    size: Floats
    room: Floats
    filled: Floats


class Terms(NamedTuple):
    """A slot's price rises by its `stiffness` for each look beyond its `places`."""

    price: Floats
    stiffness: Floats
    places: Floats
    never_price: float
    strict: bool
    """Whether looks that do not fit are barred."""
    toll: Floats
    """If not empty, a cell keeps a look for nothing where it fits, and for its slot's toll where not."""


@compiled
def _wait(waits: Waits, curve: int, first: int, stop: int) -> float:
    kind, since, until = uint64(curve), uint64(first), uint64(stop)
    if waits.table.shape[0]:
        return waits.table[kind, until, since]
    piece = 0
    for later in range(1, waits.piece_begins.shape[2]):
        piece += waits.piece_begins[kind, since, uint64(later)] <= stop
    at, lines = uint64(piece), waits.lines
    return (
        lines[kind, since, at, 0]
        + lines[kind, since, at, 1] * stop
        + lines[kind, since, at, 2] * waits.elapsed[until]
    )


@compiled
def _fill(shelves: Shelves, look: int, change: float) -> None:
    for n in range(shelves.linked.shape[1]):
        slot = shelves.linked[shelves.of_look[look], n]
        if slot >= 0:
            shelves.filled[slot] += change


@compiled
def _spare(shelves: Shelves, resource: int) -> float:
    spare = shelves.room[resource] + ROUNDING
    for slot in range(shelves.start[resource], shelves.start[resource + 1]):
        spare -= shelves.filled[slot] * shelves.size[slot]
    return spare


@compiled
def _has_space(shelves: Shelves, budget_slot: int) -> bool:
    for n in range(shelves.linked.shape[1]):
        slot = shelves.linked[budget_slot, n]
        if slot >= 0 and shelves.size[slot] > _spare(shelves, shelves.resource[slot]):
            return False
    return True


@compiled
def _cheapest(net: Arrays, waits: Waits, work: Scratch, group: int, never_price: float) -> tuple[float, int]:
    """The value and length of a group's cheapest path under `work.price`, written backward to `work.path`.

    Curves never fall, so once a later look is as good a predecessor as an earlier one, it stays so.
    Each layer therefore keeps only a short queue of rival predecessors, and a pass is close to linear.
    """
    base = net.start[group]
    stops = net.start[group + 1] - base
    width, owed = net.lows[group] + 1, net.owed[group]
    layers = width * (owed if owed > 1 else 1)
    curve, weight, never = net.curve[group], net.weight[group], net.never[group] * never_price
    best, best_node = net.idle[group] + never * owed, -1
    price, value, came_from, rival = work.price, work.value, work.came_from, work.rival
    rival_value, rival_swath, rival_reach = work.rival_value, work.rival_swath, work.rival_reach
    for node in range(stops * layers):
        value[node] = np.inf
    for stop in range(stops):
        value[stop], came_from[stop] = net.lead[base + stop] + price[stop, 0], -2
        if width > 1:
            value[stops + stop], came_from[stops + stop] = net.lead[base + stop] + price[stop, 1], -1
        if net.locked[base + stop]:
            best = np.inf
            break
    for layer in range(layers):
        here = layer * stops
        after_sharp = here + width * stops if layer + width < layers else here
        low_left = (layer + 1) % width > 0
        short = never * (owed - 1 - layer // width) if owed > 1 else 0.0
        end, best_ending, last = 0, np.inf, 0
        for stop in range(stops):
            swath, kept = net.swath[uint64(base + stop)], 0
            for queued in range(end):
                at = uint64(queued)
                through = rival_value[at] + weight * _wait(waits, curve, rival_swath[at], swath)
                while kept and through <= rival_reach[uint64(kept - 1)]:
                    kept -= 1
                to = uint64(kept)
                rival[to], rival_value[to], rival_swath[to] = rival[at], rival_value[at], rival_swath[at]
                rival_reach[to] = through
                kept += 1
            end = kept
            if end:
                node = uint64(after_sharp + stop)
                if rival_reach[0] + price[stop, 0] < value[node]:
                    value[node], came_from[node] = rival_reach[0] + price[stop, 0], 2 * rival[0]
                if low_left:
                    node = uint64(after_sharp + stops + stop)
                    if rival_reach[0] + price[stop, 1] < value[node]:
                        value[node], came_from[node] = rival_reach[0] + price[stop, 1], 2 * rival[0] + 1
            if net.locked[uint64(base + stop)]:
                end, best_ending = 0, np.inf
            arrival = value[uint64(here + stop)]
            # A look that loses to an earlier one even at the end never beats it before.
            if arrival + net.tail[uint64(base + stop)] < best_ending:
                best_ending, last = arrival + net.tail[uint64(base + stop)], here + stop
                while end and arrival <= rival_reach[uint64(end - 1)]:
                    end -= 1
                at = uint64(end)
                rival[at], rival_value[at], rival_swath[at] = here + stop, arrival, swath
                end += 1
        if best_ending + short < best:
            best, best_node = best_ending + short, last
    length = 0
    while best_node >= 0:
        work.path[length] = 2 * (base + best_node % stops) + (came_from[best_node] & 1)
        best_node = came_from[best_node] >> 1
        length += 1
    return best, length


@compiled
def price_groups(
    net: Arrays,
    waits: Waits,
    work: Scratch,
    count: Ints,
    look_price: Floats,
    never_price: float,
    value: Floats,
    length: Ints,
    looks: Ints,
) -> int:
    """Find every counted group's cheapest path, and return how many looks were written to `looks`."""
    written = 0
    for group in range(len(count)):
        value[group], length[group] = 0.0, 0
        if count[group] == 0:
            continue
        base = net.start[group]
        for look in range(2 * base, 2 * net.start[group + 1]):
            work.price[(look >> 1) - base, look & 1] = look_price[look]
        value[group], length[group] = _cheapest(net, waits, work, group, never_price)
        for step in range(length[group] - 1, -1, -1):
            looks[written] = work.path[step]
            written += 1
    return written


@compiled
def _quote(net: Arrays, work: Scratch, shelves: Shelves, cell: int, taken: Taken, terms: Terms) -> None:
    """Lift a cell's looks off the shelves, and write what each of its looks would now pay to `work.price`."""
    base, price, stiffness, places = net.start[cell], terms.price, terms.stiffness, terms.places
    for stop in range(base, net.start[cell + 1]):
        if taken[stop]:
            _fill(shelves, 2 * stop + taken[stop] - 1, -1.0)
    for look in range(2 * base, 2 * net.start[cell + 1]):
        own, paid = shelves.of_look[uint64(look)], np.inf
        fits = own >= 0 and (not terms.strict or net.locked[look >> 1] or _has_space(shelves, own))
        if len(terms.toll) and taken[look >> 1] == 1 + (look & 1):
            paid = 0.0 if fits else terms.toll[own]
        elif fits:
            paid = 0.0
            for n in range(shelves.linked.shape[1]):
                slot = shelves.linked[uint64(own), uint64(n)]
                if slot >= 0:
                    at = uint64(slot)
                    rate = price[at] + stiffness[at] * (shelves.filled[at] + 0.5 - places[at])
                    paid += rate if rate > 0 else 0.0
        work.price[uint64((look >> 1) - base), uint64(look & 1)] = paid


@compiled
def _follow(
    net: Arrays, work: Scratch, shelves: Shelves, cell: int, taken: Taken, length: int, strict: bool
) -> None:
    """Put a lifted cell on `work.path`. If `strict`, it goes back where new looks do not fit together."""
    for step in range(length):
        _fill(shelves, work.path[step], 1.0)
    fits = True
    for step in range(length if strict and shelves.linked.shape[1] > 1 else 0):
        look = work.path[step]
        if taken[look >> 1] != 1 + (look & 1):
            _fill(shelves, look, -1.0)
            fits = fits and _has_space(shelves, shelves.of_look[look])
            _fill(shelves, look, 1.0)
    for stop in range(net.start[cell], net.start[cell + 1]):
        if fits:
            taken[stop] = 0
        elif taken[stop]:
            _fill(shelves, 2 * stop + taken[stop] - 1, 1.0)
    for step in range(length):
        if fits:
            taken[work.path[step] >> 1] = 1 + (work.path[step] & 1)
        else:
            _fill(shelves, work.path[step], -1.0)


@compiled
def reroute(
    net: Arrays, waits: Waits, work: Scratch, shelves: Shelves, cells: Ints, taken: Taken, terms: Terms
) -> None:
    """Give each cell in turn its cheapest path, with the others' looks in place."""
    for turn in range(len(cells)):
        _quote(net, work, shelves, cells[turn], taken, terms)
        length = _cheapest(net, waits, work, cells[turn], terms.never_price)[1]
        _follow(net, work, shelves, cells[turn], taken, length, terms.strict)
