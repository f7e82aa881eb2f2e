"""The compiled search for chains: each cell in one moves a look, into the place that the next one leaves.

A chain changes the count of only the slots at its two ends. A *push* takes one look out of a slot, and ends
where there is space or by dropping a look. A *pull* puts one more in, and ends by leaving a place empty or
with a new look. The search is best-first over budget slots, with their prices as its estimate of the rest.
Without penalties that is an augmenting path in a transportation problem.
"""

from typing import Any, NamedTuple

import numpy as np

from horizon.pricing.compiling import compiled
from horizon.pricing.kernel import Arrays, Shelves, Taken, Waits, _fill, _has_space, _wait
from horizon.problem.arrays import Floats, Ints

_NONE = -1
STAMP, LOGGED, WORK, MOVES = range(4)


class Breadth(NamedTuple):
    """How many slots one chain's search tries."""

    least: int
    most: int
    credit: float = 0.0
    """The share of its estimate that a pull counts as gained for a place that it leaves empty."""


class Board(NamedTuple):
    """A plan with what the search needs to change it, and to change it back."""

    taken: Taken
    cell: Ints
    """Of each stop."""
    looks: Ints
    lows: Ints
    """What each cell now has."""
    slot_look_start: Ints
    slot_looks: Ints
    user_start: Ints
    users: Ints
    """The budget slots whose looks fill each slot."""
    pinned: Floats
    """The locked looks in each budget slot."""
    estimate: Floats
    """What a place in each budget slot is thought to be worth."""
    pushing: Floats
    """What a push from each was just found to cost, or minus infinity."""
    counters: Ints
    """The searches so far, the entries in `log`, the looks that have been weighed, and the moves tried."""
    log: Ints
    """Each change: twice the look, plus 1 if it was added."""
    reached: Ints
    closed: Ints
    busy: Ints
    """The stamp of the search that last reached or closed each slot, or had each cell in its chain."""
    cost: Floats
    link: Ints
    """[slot]: the look given up and the look taken to get here. The last row is the chain's end."""
    frontier: Ints
    replenished: Ints
    """The move in which each resource's spare room was last offered."""


@compiled
def _neighbour(net: Arrays, taken: Taken, cell: int, stop: int, step: int) -> int:
    """The cell's next stop with a look in this direction, or the first position outside its stops."""
    stop += step
    while net.start[cell] <= stop < net.start[cell + 1] and not taken[stop]:
        stop += step
    return stop


@compiled
def _arc(net: Arrays, waits: Waits, cell: int, earlier: int, later: int) -> float:
    if earlier < net.start[cell]:
        return net.lead[later] if later < net.start[cell + 1] else net.idle[cell]
    if later >= net.start[cell + 1]:
        return net.tail[earlier]
    return net.weight[cell] * _wait(waits, net.curve[cell], net.swath[earlier], net.swath[later])


@compiled
def _saving(net: Arrays, waits: Waits, cell: int, before: int, stop: int, after: int) -> float:
    """The penalty that a look at `stop` saves between two others."""
    kept = _arc(net, waits, cell, before, stop) + _arc(net, waits, cell, stop, after)
    return _arc(net, waits, cell, before, after) - kept


@compiled
def _toggle(shelves: Shelves, board: Board, look: int, adding: int) -> None:
    cell, change = board.cell[look >> 1], 2 * adding - 1
    board.taken[look >> 1] = adding * (1 + (look & 1))
    board.looks[cell] += change
    board.lows[cell] += change * (look & 1)
    _fill(shelves, look, float(change))


@compiled
def _reach(board: Board, slot: int, cost: float, given_up: int, gained: int, waiting: int) -> int:
    """Note a way to a slot, and return the frontier's new length."""
    stamp = board.counters[STAMP]
    if board.reached[slot] != stamp:
        board.frontier[waiting] = slot
        board.reached[slot], board.cost[slot] = stamp, np.inf
        waiting += 1
    if cost < board.cost[slot] and board.closed[slot] != stamp:
        board.cost[slot], board.link[slot, 0], board.link[slot, 1] = cost, given_up, gained
    return waiting


@compiled
def _chain(
    net: Arrays,
    waits: Waits,
    shelves: Shelves,
    board: Board,
    root: int,
    pulling: Any,
    most: float,
    breadth: Breadth,
) -> float:
    """Make the cheapest chain found from `root` if it costs less than `most`. Return its cost, or infinity.

    Some slots are tried even where the estimates say that they cannot help, since those are not exact.
    """
    board.counters[STAMP] += 1
    stamp, end, taken, sign = board.counters[STAMP], len(board.cost), board.taken, 1.0 - 2 * pulling
    waiting, best, tried = _reach(board, root, 0.0, _NONE, _NONE, 0), most, 0
    credited = 0.0
    leaving = board.slot_looks[board.slot_look_start[root]]
    _fill(shelves, leaving, pulling - 1.0)
    while waiting:
        nearest, key = 0, np.inf
        for index in range(waiting):
            slot = board.frontier[index]
            if board.cost[slot] + sign * board.estimate[slot] < key:
                nearest, key = index, board.cost[slot] + sign * board.estimate[slot]
        if tried >= (breadth.least if key >= best else breadth.most):
            break
        here = board.frontier[nearest]
        waiting, tried = waiting - 1, tried + 1
        board.frontier[nearest], board.closed[here] = board.frontier[waiting], stamp
        board.counters[WORK] += waiting // 16
        turn, slot = stamp * end + tried, here
        while slot != root:
            board.busy[board.cell[board.link[slot, 0] >> 1]] = turn
            slot = shelves.of_look[board.link[slot, pulling]]
        for index in range(board.slot_look_start[here], board.slot_look_start[here + 1]):
            look = board.slot_looks[index]
            stop, cell = look >> 1, board.cell[look >> 1]
            held = taken[stop]
            if (held == 1 + (look & 1)) == pulling or board.busy[cell] == turn or net.locked[stop]:
                continue
            before, after = _neighbour(net, taken, cell, stop, -1), _neighbour(net, taken, cell, stop, 1)
            saving, lows = _saving(net, waits, cell, before, stop, after), board.lows[cell]
            so_far, lows = board.cost[here] + sign * saving, lows + (2 * pulling - 1) * (look & 1)
            at_stake = net.never[cell] if board.looks[cell] + pulling <= net.owed[cell] else 0.0
            if so_far + sign * at_stake < best and not (pulling and (held or lows > net.lows[cell])):
                best, credited = so_far + sign * at_stake, 0.0
                board.link[end, pulling], board.link[end, 1 - pulling] = look, _NONE
            # The other half of the move stays near, unless the cell has no look to spare.
            first, last = net.start[cell] - 1, net.start[cell + 1]
            if pulling and held:
                first, last, earlier = stop - 1, stop + 1, before
            else:
                if board.looks[cell] > net.owed[cell]:
                    first = _neighbour(net, taken, cell, before, -1) if before > first else first
                    last = _neighbour(net, taken, cell, after, 1) if after < last else last
                earlier = first
            taken[stop] = pulling
            later = _neighbour(net, taken, cell, first, 1)
            board.counters[WORK] += last - first
            for other in range(first + 1, last):
                kinds = 2 if net.lows[cell] else 1
                present = taken[other]
                if other == later:
                    later = _neighbour(net, taken, cell, other, 1)
                previous, earlier = earlier, other if present else earlier
                present = held if other == stop and pulling else present
                if (present > 0) != pulling or net.locked[other]:
                    continue
                cost = so_far - sign * _saving(net, waits, cell, previous, other, later)
                for kind in range(kinds):
                    partner, slot = 2 * other + kind, shelves.of_look[2 * other + kind]
                    if slot < 0 or slot in (here, root) or (pulling and present != 1 + kind):
                        continue
                    if lows + (1 - 2 * pulling) * kind > net.lows[cell]:
                        continue
                    given_up, gained = (partner, look) if pulling else (look, partner)
                    waiting = _reach(board, slot, cost, given_up, gained, waiting)
                    credit = breadth.credit * board.estimate[slot]
                    if cost - credit < best and (pulling or _has_space(shelves, slot)):
                        best, credited = cost - credit, credit
                        board.link[end, 0], board.link[end, 1] = given_up, gained
            taken[stop] = held
    _fill(shelves, leaving, 1.0 - pulling)
    if best >= most:
        return np.inf
    slot = end
    while slot != root:
        for adding in range(2):
            look = board.link[slot, adding]
            if look != _NONE:
                _toggle(shelves, board, look, adding)
                board.log[board.counters[LOGGED]] = 2 * look + adding
                board.counters[LOGGED] += 1
        slot = shelves.of_look[board.link[slot, pulling]]
    return best + credited
