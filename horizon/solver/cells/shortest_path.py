"""One cell's cheapest path at given prices, by dynamic programming.

    value[j] = price[j] + min(lead[j], min over i < j of value[i] + wait(i, j))

Curves never fall, so `wait` obeys the quadrangle inequality: once a later stop is as good a predecessor as
an earlier one, it stays so. Only a short queue of predecessors is then kept, and a pass is close to linear.
This is the concave case in Hirschberg and Larmore, "The least weight subsequence problem" (1987).

The path also counts its looks, in layers of the stops. Its layer is

    (looks taken, capped at what is owed, less one) * (lows + 1) + low looks taken.

Unsigned indices in the inner loops spare them numba's check for negative ones.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.tolerances import ROUNDING
from horizon.solver.cells.numbering import kind_of, look_at, stop_of
from horizon.solver.compiling import compiled, inlined

_look_at, _stop_of, _kind_of = inlined(look_at), inlined(stop_of), inlined(kind_of)

Taken = NDArray[np.int8]
"""For each stop: 0, or 1 + the kind of the look that is taken there."""


class WaitCosts(NamedTuple):
    """What a cell of weight 1 pays from a look at one instant until another.

    Charged by the swath, an instant is a swath, and the sum is a line in each piece of the curve. Charged by
    the hour, it is a stop, and the integral is a parabola in each piece.
    """

    table: Floats
    """[curve, to, from]; empty where that would be too large, and then the pieces serve."""
    piece_begins: Ints
    """[curve, from, piece]: the first swath whose age falls in the piece."""
    lines: Floats
    """[curve, from, piece]: the constant, and the factors of `to` and of elapsed[to]."""
    elapsed: Floats
    """The sum of the times of the swaths before each."""
    hour: Floats
    """Of each stop; empty unless the charge is by the hour."""
    points: Floats
    """[curve, piece]: the age at which it begins, and there the integral, the value and half the slope."""


class NetworkArrays(NamedTuple):
    """A network's columns."""

    start: Ints
    instant: Ints
    lead: Floats
    tail: Floats
    locked: Mask
    idle: Floats
    weight: Floats
    never: Floats
    owed: Ints
    lows: Ints
    curve: Ints
    toll: Floats


class Scratch(NamedTuple):
    """Working space for one group."""

    price: Floats
    value: Floats
    came_from: Ints
    queue: Ints
    """The nodes that may yet be best as a predecessor, with their values and instants."""
    queue_value: Floats
    queue_instant: Ints
    queue_arrival: Floats
    """The cost of reaching the current stop through each."""
    path: Ints


class Occupancy(NamedTuple):
    """A network's slots, and how many places are filled in each."""

    of_look: Ints
    linked: Ints
    resource: Ints
    start: Ints
    size: Floats
    room: Floats
    filled: Floats


class PriceRule(NamedTuple):
    """What a look pays in each slot:  max(0, price + rho * (looks in it - places))."""

    price: Floats
    rho: Floats
    places: Floats
    never_price: float
    strict: bool
    """Whether looks that do not fit are barred."""
    toll: Floats
    """If not empty, a cell keeps a look for nothing where it fits, and for its slot's toll where not."""


@inlined
def _integral(points: Floats, curve: int, age: float) -> float:
    kind, piece = uint64(curve), 0
    for later in range(1, points.shape[1]):
        piece += points[kind, uint64(later), 0] <= age
    at = uint64(piece)
    into = age - points[kind, at, 0]
    return points[kind, at, 1] + into * (points[kind, at, 2] + into * points[kind, at, 3])


@inlined
def _wait(waits: WaitCosts, curve: int, first: int, stop: int) -> float:
    kind, since, until = uint64(curve), uint64(first), uint64(stop)
    if waits.table.shape[0]:
        return waits.table[kind, until, since]
    if len(waits.hour):
        looked = waits.hour[since]
        whole = _integral(waits.points, curve, max(waits.hour[until], 0.0) - looked)
        return whole if looked >= 0 else whole - _integral(waits.points, curve, -looked)
    piece = 0
    for later in range(1, waits.piece_begins.shape[2]):
        piece += waits.piece_begins[kind, since, uint64(later)] <= stop
    at, lines = uint64(piece), waits.lines
    return (
        lines[kind, since, at, 0]
        + lines[kind, since, at, 1] * stop
        + lines[kind, since, at, 2] * waits.elapsed[until]
    )


@inlined
def _arc(net: NetworkArrays, waits: WaitCosts, cell: int, earlier: int, later: int) -> float:
    """Find the penalty between two looks. A position outside the cell's stops is the start or the end."""
    if earlier < net.start[cell]:
        return net.lead[later] if later < net.start[cell + 1] else net.idle[cell]
    if later >= net.start[cell + 1]:
        return net.tail[earlier]
    return net.weight[cell] * _wait(waits, net.curve[cell], net.instant[earlier], net.instant[later])


@inlined
def _toll(net: NetworkArrays, look: int) -> float:
    return net.toll[look] if len(net.toll) else 0.0


@inlined
def _fill(occupancy: Occupancy, look: int, change: float) -> None:
    """Change the count in every slot that a look fills."""
    for n in range(occupancy.linked.shape[1]):
        slot = occupancy.linked[occupancy.of_look[look], n]
        if slot >= 0:
            occupancy.filled[slot] += change


@inlined
def _spare(occupancy: Occupancy, resource: int) -> float:
    spare = occupancy.room[resource] + ROUNDING
    for slot in range(occupancy.start[resource], occupancy.start[resource + 1]):
        spare -= occupancy.filled[slot] * occupancy.size[slot]
    return spare


@inlined
def _has_space(occupancy: Occupancy, own_slot: int) -> bool:
    for n in range(occupancy.linked.shape[1]):
        slot = occupancy.linked[own_slot, n]
        if slot >= 0 and occupancy.size[slot] > _spare(occupancy, occupancy.resource[slot]):
            return False
    return True


@compiled
def _cheapest_path(
    net: NetworkArrays, waits: WaitCosts, scratch: Scratch, group: int, never_price: float
) -> tuple[float, int]:
    """Write a group's cheapest path at `scratch.price` backward to `scratch.path`.

    Return its value and length.

    A node is layer * stops + stop. `came_from` is twice the node before, plus the kind of the look.
    """
    base = net.start[group]
    stops = net.start[group + 1] - base
    width, owed = net.lows[group] + 1, net.owed[group]
    layers = width * (owed if owed > 1 else 1)
    curve, weight, never = net.curve[group], net.weight[group], net.never[group] * never_price
    best, best_node = net.idle[group] + never * owed, -1
    price, value, came_from, queue = scratch.price, scratch.value, scratch.came_from, scratch.queue
    queue_value, queue_instant, queue_arrival = (
        scratch.queue_value,
        scratch.queue_instant,
        scratch.queue_arrival,
    )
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
            # Bring the queue up to this stop, and drop each predecessor that a later one has caught up with.
            instant, kept = net.instant[uint64(base + stop)], 0
            for queued in range(end):
                at = uint64(queued)
                through = queue_value[at] + weight * _wait(waits, curve, queue_instant[at], instant)
                while kept and through <= queue_arrival[uint64(kept - 1)]:
                    kept -= 1
                to = uint64(kept)
                queue[to], queue_value[to], queue_instant[to] = queue[at], queue_value[at], queue_instant[at]
                queue_arrival[to] = through
                kept += 1
            end = kept
            if end:  # the best predecessor is now at the front
                node = uint64(after_sharp + stop)
                if queue_arrival[0] + price[stop, 0] < value[node]:
                    value[node], came_from[node] = queue_arrival[0] + price[stop, 0], 2 * queue[0]
                if low_left:
                    node = uint64(after_sharp + stops + stop)
                    if queue_arrival[0] + price[stop, 1] < value[node]:
                        value[node], came_from[node] = queue_arrival[0] + price[stop, 1], 2 * queue[0] + 1
            if net.locked[uint64(base + stop)]:
                end, best_ending = 0, np.inf
            arrival = value[uint64(here + stop)]
            # A look that loses to an earlier one even at the end never beats it before.
            if arrival + net.tail[uint64(base + stop)] < best_ending:
                best_ending, last = arrival + net.tail[uint64(base + stop)], here + stop
                while end and arrival <= queue_arrival[uint64(end - 1)]:
                    end -= 1
                at = uint64(end)
                queue[at], queue_value[at], queue_instant[at] = here + stop, arrival, instant
                end += 1
        if best_ending + short < best:
            best, best_node = best_ending + short, last
    length = 0
    while best_node >= 0:
        scratch.path[length] = _look_at(base + best_node % stops, came_from[best_node] & 1)
        best_node = came_from[best_node] >> 1
        length += 1
    return best, length


@compiled
def price_groups(
    net: NetworkArrays,
    waits: WaitCosts,
    scratch: Scratch,
    look_price: Floats,
    never_price: float,
    value: Floats,
    length: Ints,
    looks: Ints,
) -> int:
    """Find every group's cheapest path, and return how many looks were written to `looks`."""
    written = 0
    for group in range(len(value)):
        _load_prices(net, scratch, group, look_price)
        value[group], length[group] = _cheapest_path(net, waits, scratch, group, never_price)
        written = _write_path(scratch, length[group], looks, written)
    return written


@inlined
def _load_prices(net: NetworkArrays, scratch: Scratch, group: int, look_price: Floats) -> None:
    base = net.start[group]
    for look in range(2 * base, 2 * net.start[group + 1]):
        scratch.price[_stop_of(look) - base, _kind_of(look)] = look_price[look] + _toll(net, look)


@inlined
def _write_path(scratch: Scratch, length: int, looks: Ints, written: int) -> int:
    """Append the path just found, which is held backward, and return the new count of `looks`."""
    for step in range(length):
        looks[written + step] = scratch.path[length - 1 - step]
    return written + length


@compiled
def _quote_prices(
    net: NetworkArrays, scratch: Scratch, occupancy: Occupancy, cell: int, taken: Taken, rule: PriceRule
) -> None:
    """Vacate a cell's places, and write what each of its looks would now pay to `scratch.price`."""
    base, price, rho, places = net.start[cell], rule.price, rule.rho, rule.places
    for stop in range(base, net.start[cell + 1]):
        if taken[stop]:
            _fill(occupancy, _look_at(stop, taken[stop] - 1), -1.0)
    for look in range(2 * base, 2 * net.start[cell + 1]):
        own, paid = occupancy.of_look[uint64(look)], np.inf
        fits = own >= 0 and (not rule.strict or net.locked[_stop_of(look)] or _has_space(occupancy, own))
        if len(rule.toll) and taken[_stop_of(look)] == 1 + _kind_of(look):
            paid = 0.0 if fits else rule.toll[own]
        elif fits:
            paid = 0.0
            for n in range(occupancy.linked.shape[1]):
                slot = occupancy.linked[uint64(own), uint64(n)]
                if slot >= 0:
                    at = uint64(slot)
                    rate = price[at] + rho[at] * (occupancy.filled[at] + 0.5 - places[at])
                    paid += rate if rate > 0 else 0.0
        scratch.price[uint64(_stop_of(look) - base), uint64(_kind_of(look))] = paid + _toll(net, look)


@compiled
def _adopt_path(
    net: NetworkArrays,
    scratch: Scratch,
    occupancy: Occupancy,
    cell: int,
    taken: Taken,
    length: int,
    strict: bool,
) -> None:
    """Move a vacated cell to `scratch.path`.

    If `strict` and those looks do not fit together, move it back.
    """
    for step in range(length):
        _fill(occupancy, scratch.path[step], 1.0)
    fits = True
    for step in range(length if strict and occupancy.linked.shape[1] > 1 else 0):
        look = scratch.path[step]
        if taken[_stop_of(look)] != 1 + _kind_of(look):
            _fill(occupancy, look, -1.0)
            fits = fits and _has_space(occupancy, occupancy.of_look[look])
            _fill(occupancy, look, 1.0)
    for stop in range(net.start[cell], net.start[cell + 1]):
        if fits:
            taken[stop] = 0
        elif taken[stop]:
            _fill(occupancy, _look_at(stop, taken[stop] - 1), 1.0)
    for step in range(length):
        if fits:
            taken[_stop_of(scratch.path[step])] = 1 + _kind_of(scratch.path[step])
        else:
            _fill(occupancy, scratch.path[step], -1.0)


@compiled
def reroute(
    net: NetworkArrays,
    waits: WaitCosts,
    scratch: Scratch,
    occupancy: Occupancy,
    cells: Ints,
    taken: Taken,
    rule: PriceRule,
) -> None:
    """Give each cell in turn its cheapest path, with the others' looks in place."""
    for turn in range(len(cells)):
        _quote_prices(net, scratch, occupancy, cells[turn], taken, rule)
        length = _cheapest_path(net, waits, scratch, cells[turn], rule.never_price)[1]
        _adopt_path(net, scratch, occupancy, cells[turn], taken, length, rule.strict)
