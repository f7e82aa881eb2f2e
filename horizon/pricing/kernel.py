"""The compiled shortest-path loops.

They allocate nothing and use plain loops only, which keeps numba's one-time compilation short.
Unsigned indices in the inner loop spare it numba's check for negative ones.
A path's layer is (looks taken, capped at what is owed, less one) * (lows + 1) + low looks taken.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from horizon.problem.arrays import Floats, Ints

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


def _compiled(function: FunctionT) -> FunctionT:
    options: dict[str, Any] = {
        "nogil": True,
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": function.__name__[0] == "_",
    }
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable for the cache
        return njit(**options)(function)


class Arrays(NamedTuple):
    """A network's columns, the penalties between its swaths, and working space for one group."""

    start: Ints
    swath: Ints
    cost: Floats
    lead: Floats
    tail: Floats
    idle: Floats
    weight: Floats
    never: Floats
    owed: Ints
    lows: Ints
    curve: Ints
    table: Floats
    """[curve, to, from]; empty where that would be too large, and then `pieces` serves."""
    pieces: Floats
    """[curve, piece]: the hour, value and slope at the piece's left end."""
    piece_begins: Ints
    """[curve, from, piece]: the first swath whose age falls in the piece."""
    times: Floats
    elapsed: Floats
    price: Floats
    value: Floats
    came_from: Ints
    rival: Ints
    rival_value: Floats
    rival_swath: Ints
    path: Ints


@_compiled
def _between(net: Arrays, curve: int, first: int, stop: int) -> float:
    total = 0.0
    for piece in range(net.pieces.shape[1] - 1, -1, -1):
        begin = net.piece_begins[curve, first, piece]
        if begin < stop:
            origin = net.times[first] + net.pieces[curve, piece, 0]
            ages = net.elapsed[stop] - net.elapsed[begin] - (stop - begin) * origin
            total += (stop - begin) * net.pieces[curve, piece, 1] + net.pieces[curve, piece, 2] * ages
            stop = begin
    return total


@_compiled
def _cheapest(net: Arrays, group: int, never_price: float) -> tuple[float, int]:
    """The value and length of a group's cheapest path under `net.price`, written backward to `net.path`.

    Curves never fall, so once a later look is as good a predecessor as an earlier one, it stays so.
    Each layer therefore keeps only a short queue of rival predecessors, and a pass is close to linear.
    """
    base = net.start[group]
    stops = net.start[group + 1] - base
    width, owed = net.lows[group] + 1, net.owed[group]
    layers = width * (owed if owed > 1 else 1)
    curve, weight, never = net.curve[group], net.weight[group], net.never[group] * never_price
    best, best_node = net.idle[group] + never * owed, -1
    value, came_from, rival, rival_value, rival_swath = (
        net.value,
        net.came_from,
        net.rival,
        net.rival_value,
        net.rival_swath,
    )
    price, swaths, tail = net.price, net.swath, net.tail
    tabled = net.table.shape[0] > 0
    for node in range(stops * layers):
        value[node] = np.inf
    for stop in range(stops):
        value[stop], came_from[stop] = net.lead[base + stop] + price[stop, 0], -2
        if width > 1:
            value[stops + stop], came_from[stops + stop] = net.lead[base + stop] + price[stop, 1], -1
    for layer in range(layers):
        here = layer * stops
        after_sharp = here + width * stops if layer + width < layers else here
        low_left = (layer + 1) % width > 0
        short = never * (owed - 1 - layer // width) if owed > 1 else 0.0
        head, end, best_ending = 0, 0, np.inf
        for stop in range(stops):
            swath = swaths[uint64(base + stop)]
            reach = np.inf
            if tabled:
                for slot in range(head, end):
                    at = uint64(slot)
                    through = (
                        rival_value[at]
                        + weight * net.table[uint64(curve), uint64(swath), uint64(rival_swath[at])]
                    )
                    head = slot if through <= reach else head
                    reach = through if through <= reach else reach
            else:
                for slot in range(head, end):
                    through = rival_value[slot] + weight * _between(net, curve, rival_swath[slot], swath)
                    if through <= reach:
                        reach, head = through, slot
            node = uint64(after_sharp + stop)
            if reach + price[stop, 0] < value[node]:
                value[node], came_from[node] = reach + price[stop, 0], 2 * rival[uint64(head)]
            if low_left:
                node = uint64(after_sharp + stops + stop)
                if reach + price[stop, 1] < value[node]:
                    value[node], came_from[node] = reach + price[stop, 1], 2 * rival[head] + 1
            arrival = value[uint64(here + stop)]
            # A look that loses to an earlier one even at the end never beats it before.
            if arrival + tail[uint64(base + stop)] < best_ending:
                best_ending = arrival + tail[uint64(base + stop)]
                at = uint64(end)
                rival[at], rival_value[at], rival_swath[at] = here + stop, arrival, swath
                end += 1
        if best_ending + short < best:
            best, best_node = best_ending + short, rival[end - 1]
    length = 0
    while best_node >= 0:
        net.path[length] = 2 * (base + best_node % stops) + (came_from[best_node] & 1)
        best_node = came_from[best_node] >> 1
        length += 1
    return best, length


@_compiled
def price_groups(
    net: Arrays,
    count: Ints,
    swath_price: Floats,
    look_price: Floats,
    never_price: float,
    value: Floats,
    length: Ints,
    looks: Ints,
    load: Floats,
) -> int:
    """Find every counted group's cheapest path, and return how many looks were written to `looks`."""
    written = 0
    for group in range(len(count)):
        value[group], length[group] = 0.0, 0
        if count[group] == 0:
            continue
        base = net.start[group]
        for stop in range(base, net.start[group + 1]):
            for kind in range(2):
                price = net.cost[stop, kind]
                if price < np.inf:
                    price *= swath_price[net.swath[stop]]
                    if len(look_price):
                        price += look_price[2 * stop + kind]
                net.price[stop - base, kind] = price
        value[group], length[group] = _cheapest(net, group, never_price)
        for step in range(length[group] - 1, -1, -1):
            look = net.path[step]
            looks[written] = look
            load[net.swath[look >> 1]] += count[group] * net.cost[look >> 1, look & 1]
            written += 1
    return written


@_compiled
def reroute(
    net: Arrays,
    members: Ints,
    group_of: Ints,
    row_start: Ints,
    taken: NDArray[np.int8],
    spare: Floats,
    swath_price: Floats,
    stiffness: Floats,
    never_price: float,
    strict: bool,
) -> None:
    """Give each member in turn its cheapest path, with the others' looks in place.

    `taken` holds 0, or 1 + the look's kind, for each member's stops. A swath's price rises by its
    `stiffness` for each unit of overspending; when `strict`, looks that do not fit are barred.
    """
    for turn in range(len(members)):
        group = group_of[members[turn]]
        base = net.start[group]
        row = row_start[members[turn]] - base
        for stop in range(base, net.start[group + 1]):
            swath = net.swath[stop]
            if taken[row + stop]:
                spare[swath] += net.cost[stop, taken[row + stop] - 1]
                taken[row + stop] = 0
            for kind in range(2):
                price = net.cost[stop, kind]
                if strict and price > spare[swath] + 1e-14:
                    price = np.inf
                elif price < np.inf:
                    rate = swath_price[swath] + stiffness[swath] * (price / 2 - spare[swath])
                    price = price * rate if rate > 0 else 0.0
                net.price[stop - base, kind] = price
        for step in range(_cheapest(net, group, never_price)[1]):
            stop, kind = net.path[step] >> 1, net.path[step] & 1
            taken[row + stop] = 1 + kind
            spare[net.swath[stop]] -= net.cost[stop, kind]
