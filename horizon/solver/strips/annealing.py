"""Ruin and recreate, under simulated annealing.

A move removes a strip, or those in the way of a wanted look, and perhaps one that is related.
It then adds as many and one more, each the best about some look: that one, one that was just lost, another
pass over the same cell, or any in the freed quota.
So a move can shift a strip, tile some ground anew, or trade a strip in one pass for one in another.
See Schrimpf and others, "Record breaking optimization results using the ruin and recreate principle" (2000).
"""

import math
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.tolerances import SLACK
from horizon.solver.budgets.ejection_chains import _next_look
from horizon.solver.cells.shortest_path import _stop_of
from horizon.solver.compiling import compiled, inlined
from horizon.solver.strips.holding import (
    ANGLE,
    BEGIN,
    END,
    LENGTH,
    LOOKS,
    ROLL,
    ROW,
    SEED,
    STRIPS,
    URGENT,
    WORK,
    CellLooks,
    HeldStrips,
    _alter,
    _delivers,
    _due,
    _first_entry,
    _lasts,
    _line,
    _place,
    _undo,
    _whole,
    _worth,
)
from horizon.solver.strips.lanes import Lanes

FORCING, PAIRING = 0.5, 0.5
"""The shares of the moves that make way for a look that is wanted, and that remove one strip more."""
UNNEIGHBOURLY = 0.1
"""The chance that this is one of the same quota, and that it is the next in time, and not one alongside."""
STAYING, NEARBY = 0.35, 0.6
"""The chance that a new strip is sought in the old one's pass, and failing that, over the same ground."""
DRAWS, RIVALS = 10, 2
"""Looks from which one is picked to aim at, and strips from which one in another pass is picked."""
ODD_LENGTH = 0.1
"""The chance that a new strip is held to a random length, and that it is held to about the old one's."""
NOISE = 1.5
"""Each roll and each beginning gets a random bonus of up to this many times the heat."""
MOST_IN_THE_WAY = 3
RESTORING = 0.3
"""In a replan, the share of the moves that bring back a published strip."""
SAME_PASS, SAME_GROUND, SAME_QUOTA, ANYWHERE = range(4)
"""Where a new strip is sought."""
MOST_CHANGES = 20
"""Of strips, in one move."""
_MOST_TRIES, _WORK_A_MOVE = 12, 200


class Hunt(NamedTuple):
    """What the search draws from, and its working space."""

    entry_of: Ints
    """[stop, n]: its entries, repeated to fill the row, or -1."""
    quota_entries: Ints
    """[quota, 2]: a range that holds all of its entries."""
    published: Ints
    """The rows at which published strips begin."""
    so_far: Floats
    """[row, roll]: what a strip gains before each row."""
    room: Ints
    bias: Floats
    """For each beginning: the longest strip, and its noise."""
    thrift: float
    """A new strip may lose the ends that gain less than this share of its mean, to save their seconds."""


@inlined
def _random(fleet: HeldStrips) -> float:
    """Draw from 0 to 1, by a linear congruential generator."""
    fleet.tally[SEED] = fleet.tally[SEED] * 6364136223846793005 + 1442695040888963407
    return ((fleet.tally[SEED] >> 11 & (1 << 53) - 1) + 0.5) / (1 << 53)


@inlined
def _below(fleet: HeldStrips, count: int) -> int:
    return min(int(_random(fleet) * count), count - 1)


@inlined
def _room(lanes: Lanes, fleet: HeldStrips, row: int, most: int) -> int:
    """Find the longest strip from a row that the hours and the limits allow."""
    most = min(most, lanes.clear_steps[row])
    for limit in range(len(lanes.by_seconds)):
        left = min(fleet.left[lanes.quota[row, limit]], 1e12)
        most = min(most, int(left * 1000 / lanes.step_ms) if lanes.by_seconds[limit] else most * (left >= 1))
    return most


@inlined
def _turn_ms(fleet: HeldStrips, line: int, angle: int, other: int) -> int:
    return math.ceil(1000 * (fleet.turn_s[line, abs(angle - other)] - SLACK))


@compiled
def _best_through(
    lanes: Lanes,
    ground: CellLooks,
    fleet: HeldStrips,
    hunt: Hunt,
    entry: int,
    most: int,
    noise: float,
    never_price: float,
) -> tuple[float, int, int, int]:
    """Find the best strip of up to `most` rows about an entry: its gain, row, length and roll."""
    row, step_ms, so_far = lanes.row[entry], lanes.step_ms, hunt.so_far
    lane, line, shift = lanes.lane[row], _line(lanes, row), row - lanes.step[row]
    place, mode = _place(fleet, line, lanes.step[row] * step_ms), lanes.mode[lane]
    before, after, shortest = fleet.strips[line, place], fleet.strips[line, place + 1], lanes.shortest[mode]
    first, stop = max(lanes.row_start[lane], row - most + 1, shift - -before[END] // step_ms), 0
    for begin in range(first, row + 1):
        room = hunt.room[begin - first] = _room(
            lanes, fleet, begin, min(most, shift + after[BEGIN] // step_ms - begin)
        )
        hunt.bias[begin - first] = noise * _random(fleet)
        stop = max(stop, begin + room) if room >= shortest else stop
    if stop <= row:
        return 0.0, 0, 0, 0
    low, rolls = lanes.low[entry], lanes.high[entry] - lanes.low[entry]
    for column in range(rolls):
        so_far[0, column] = 0.0
    for each in range(first, stop):
        sums, work = so_far[each - first + 1], rolls // 4
        for column in range(rolls + 1):
            sums[column] = 0.0
        for other in range(_first_entry(lanes, each, low), lanes.entry_start[each + 1]):
            if lanes.low[other] >= low + rolls:
                break
            worth, work = _worth(lanes, ground, other, never_price), work + 1
            sums[max(lanes.low[other] - low, 0)] += worth
            sums[min(lanes.high[other] - low, rolls)] -= worth
        fleet.tally[WORK] += work
        across = 0.0
        for column in range(rolls):
            across += sums[column]
            sums[column] = so_far[each - first, column] + across
    best, at, length, roll = 0.0, -1, 0, 0
    for column in range(rolls):
        if lanes.allows[mode, low + column]:
            angle, bias = fleet.angle[low + column], noise * _random(fleet)
            earliest = shift - -(before[END] + _turn_ms(fleet, line, angle, before[ANGLE])) // step_ms - first
            latest = shift + (after[BEGIN] - _turn_ms(fleet, line, angle, after[ANGLE])) // step_ms - first
            for begin in range(max(earliest, 0), row - first + 1):
                steps = min(hunt.room[begin], latest - begin)
                if steps >= shortest:
                    worth = so_far[begin + steps, column] - so_far[begin, column] + bias + hunt.bias[begin]
                    if worth > best:
                        best, at, length, roll = worth, begin, steps, column
    if at < 0:
        return 0.0, 0, 0, 0
    gain = so_far[at + length, roll] - so_far[at, roll]
    idle = abs(gain) * max(SLACK, hunt.thrift * (2 * _random(fleet) - 1) / length)
    while length > shortest and so_far[at + length, roll] - so_far[at + length - 1, roll] <= idle:
        length -= 1
    while length > shortest and so_far[at + 1, roll] - so_far[at, roll] <= idle:
        if _room(lanes, fleet, first + at + 1, length) < length - 1:
            break
        at, length = at + 1, length - 1
    return so_far[at + length, roll] - so_far[at, roll], first + at, length, low + roll


@compiled
def _draw(lanes: Lanes, ground: CellLooks, fleet: HeldStrips, hunt: Hunt, where: int, old: Ints) -> int:
    """Draw an entry that is related to a removed strip, or -1."""
    if where == ANYWHERE:
        return _below(fleet, len(lanes.row))
    if where == SAME_QUOTA:
        limit = _below(fleet, len(lanes.by_seconds))
        first, stop = hunt.quota_entries[lanes.quota[old[ROW], limit] if limit >= 0 else -1]
        return first + _below(fleet, stop - first)
    row = old[ROW] + _below(fleet, old[LENGTH])
    first, stop = _first_entry(lanes, row, old[ROLL]), lanes.entry_start[row + 1]
    width = 0
    while first + width < stop and lanes.low[first + width] <= old[ROLL]:
        width += 1
    entry = first - width // 2 - 1 + _below(fleet, 2 * width + 2)
    if not lanes.entry_start[row] <= entry < stop:
        return -1
    stop = _stop_of(lanes.look[entry])
    if where == SAME_GROUND:
        first = ground.net.start[ground.cell[entry]]
        stop = first + _below(fleet, ground.net.start[ground.cell[entry] + 1] - first)
    return hunt.entry_of[stop, _below(fleet, hunt.entry_of.shape[1])]


@compiled
def _target(
    lanes: Lanes, ground: CellLooks, fleet: HeldStrips, hunt: Hunt, where: int, old: Ints, never_price: float
) -> int:
    """Draw some entries and pick one, the likelier the more it would gain. It is -1 if none gains."""
    target, most = -1, 0.0
    for _ in range(DRAWS):
        entry = _draw(lanes, ground, fleet, hunt, where, old)
        is_open = entry >= 0 and not ground.taken[_stop_of(lanes.look[entry])]
        if is_open and (where == ANYWHERE or _room(lanes, fleet, lanes.row[entry], 1) > 0):
            worth = _worth(lanes, ground, entry, never_price) * _random(fleet)
            target, most = (entry, worth) if worth > most else (target, most)
    return target


@compiled
def _add(
    lanes: Lanes,
    ground: CellLooks,
    fleet: HeldStrips,
    hunt: Hunt,
    old: Ints,
    wanted: int,
    noise: float,
    never_price: float,
) -> float:
    """Add a strip about a wanted entry, or else the best of a few that are related to a removed strip."""
    best = 0.0, 0, 0, 0
    stays = _random(fleet) < STAYING
    for _ in range(1 if stays or wanted >= 0 else RIVALS):
        where = SAME_PASS if stays else SAME_GROUND if _random(fleet) < NEARBY else SAME_QUOTA
        target = wanted if wanted >= 0 else _target(lanes, ground, fleet, hunt, where, old, never_price)
        if target >= 0:
            mode = lanes.mode[lanes.lane[lanes.row[target]]]
            length, chance = lanes.longest[mode], _random(fleet)
            if chance < ODD_LENGTH:
                length = lanes.shortest[mode] + _below(fleet, length - lanes.shortest[mode] + 1)
            elif chance < 2 * ODD_LENGTH:
                length = min(max(old[LENGTH] - 1 + _below(fleet, 3), lanes.shortest[mode]), length)
            found = _best_through(lanes, ground, fleet, hunt, target, length, noise, never_price)
            best = found if found[0] > best[0] else best
    return _fit(lanes, ground, fleet, best[1], best[2], best[3], never_price) if best[0] > 0 else 0.0


@compiled
def _fit(
    lanes: Lanes, ground: CellLooks, fleet: HeldStrips, row: int, length: int, roll: int, never_price: float
) -> float:
    """Add as much of a strip as the stores bear, with the looks that can be sent in time. Return its gain."""
    shortest, line, too_soon = lanes.shortest[lanes.mode[lanes.lane[row]]], _line(lanes, row), -np.inf
    strips, looks = fleet.tally[STRIPS], fleet.tally[LOOKS]
    for _ in range(_MOST_TRIES):
        saved = _alter(lanes, ground, fleet, row, length, roll, _whole(1), never_price, too_soon)
        lasts, due = _lasts(fleet, line), _due(fleet, fleet.changed_strips[strips, URGENT])
        if lasts and _delivers(fleet, line) and fleet.tally[LOOKS] > looks:
            return saved
        _undo(lanes, ground, fleet, strips, looks)
        if length > shortest and (not lasts or _random(fleet) < 0.5):
            length = max(length - 1 - length // 4, shortest)
        elif lasts and due < np.inf:
            too_soon = due
        else:
            break
    return 0.0


@compiled
def _any_strip(lanes: Lanes, fleet: HeldStrips, hunt: Hunt, limit: int, quota: int) -> tuple[int, int]:
    """Draw a strip that may go, as its timeline and its place: of one quota, unless the limit is -1."""
    first, stop = hunt.quota_entries[quota if limit >= 0 else -1]
    found, seen = (-1, 0), 0
    for line in range(_line(lanes, lanes.row[first]), _line(lanes, lanes.row[stop - 1]) + 1):
        for place in range(1, fleet.held[line] - 1):
            row = fleet.strips[line, place, ROW]
            if row >= 0 and (limit < 0 or lanes.quota[row, limit] == quota):
                seen += 1
                found = (line, place) if _random(fleet) * seen < 1 else found
    return found


@compiled
def _related(lanes: Lanes, ground: CellLooks, fleet: HeldStrips, hunt: Hunt, old: Ints) -> tuple[int, int]:
    """Draw a strip that shares a quota with a removed one, lies next to it in time, or on the ground."""
    chance, line = _random(fleet), _line(lanes, old[ROW])
    if chance < UNNEIGHBOURLY and len(lanes.by_seconds):
        limit = _below(fleet, len(lanes.by_seconds))
        return _any_strip(lanes, fleet, hunt, limit, lanes.quota[old[ROW], limit])
    if chance < 2 * UNNEIGHBOURLY:
        return line, _place(fleet, line, lanes.step[old[ROW]] * lanes.step_ms) + _below(fleet, 2)
    for _ in range(8):
        entry = _draw(lanes, ground, fleet, hunt, _whole(SAME_PASS), old)
        if entry >= 0:
            cell, net = ground.cell[entry], ground.net
            stop = _next_look(net, ground.taken, cell, _stop_of(lanes.look[entry]), 2 * _below(fleet, 2) - 1)
            if net.start[cell] <= stop < net.start[cell + 1] and hunt.entry_of[stop, 0] >= 0:
                row = lanes.row[hunt.entry_of[stop, 0]]
                return _line(lanes, row), _place(fleet, _line(lanes, row), lanes.step[row] * lanes.step_ms)
    return -1, 0


@compiled
def _remove(
    lanes: Lanes, ground: CellLooks, fleet: HeldStrips, line: int, place: int, never_price: float
) -> float:
    if line < 0 or fleet.strips[line, place, ROW] < 0:
        return 0.0
    strip = fleet.strips[line, place]
    return _alter(lanes, ground, fleet, strip[ROW], strip[LENGTH], strip[ROLL], _whole(-1), never_price, 0.0)


@compiled
def _make_way(
    lanes: Lanes,
    ground: CellLooks,
    fleet: HeldStrips,
    hunt: Hunt,
    row: int,
    length: int,
    roll: int,
    never_price: float,
) -> float:
    """Remove the strips that are in the way of a new one. Return what that saves, or minus infinity."""
    line, begin, angle, saved = _line(lanes, row), lanes.step[row] * lanes.step_ms, fleet.angle[roll], 0.0
    for _ in range(MOST_IN_THE_WAY + 1):
        place = _place(fleet, line, begin)
        before, after, found = fleet.strips[line, place], fleet.strips[line, place + 1], (-1, 0)
        if before[END] + _turn_ms(fleet, line, angle, before[ANGLE]) > begin:
            found = line, place
        elif begin + length * lanes.step_ms + _turn_ms(fleet, line, angle, after[ANGLE]) > after[BEGIN]:
            found = line, place + 1
        elif _room(lanes, fleet, row, length) < length:
            limit = _below(fleet, len(lanes.by_seconds))
            found = _any_strip(lanes, fleet, hunt, limit, lanes.quota[row, limit] if limit >= 0 else -1)
        else:
            return saved
        saved += _remove(lanes, ground, fleet, found[0], found[1], never_price)
    return -np.inf


@compiled
def _move(
    lanes: Lanes, ground: CellLooks, fleet: HeldStrips, hunt: Hunt, noise: float, never_price: float
) -> float:
    """Make one move, and return what it saves."""
    tally, changed, none = fleet.tally, fleet.changed_strips, _whole(-1)
    wanted, restores = -1, len(hunt.published) > 0 and _random(fleet) < RESTORING
    row, length, roll = 0, 0, 0
    if restores:
        row = hunt.published[_below(fleet, len(hunt.published))]
        length, roll = fleet.published[row, 0], fleet.published[row, 1]
    elif _random(fleet) < FORCING:
        wanted = _target(lanes, ground, fleet, hunt, _whole(ANYWHERE), changed[-1], never_price)
    if wanted >= 0:
        lane = lanes.lane[lanes.row[wanted]]
        length, roll = lanes.shortest[lanes.mode[lane]], (lanes.low[wanted] + lanes.high[wanted]) // 2
        row = max(lanes.row[wanted] - _below(fleet, length), lanes.row_start[lane])
    if length:
        saved = _make_way(lanes, ground, fleet, hunt, row, length, roll, never_price)
    else:
        line, place = _any_strip(lanes, fleet, hunt, none, none)
        saved = _remove(lanes, ground, fleet, line, place, never_price)
    if saved == -np.inf:
        return saved
    if tally[STRIPS] and _random(fleet) < PAIRING:
        line, place = _related(lanes, ground, fleet, hunt, changed[_below(fleet, tally[STRIPS])])
        saved += _remove(lanes, ground, fleet, line, place, never_price)
    removed, turn = tally[STRIPS], _below(fleet, MOST_CHANGES)
    if restores:
        saved += _fit(lanes, ground, fleet, row, length, roll, never_price)
    for n in range(removed + 1 if removed or wanted >= 0 else 0):
        old = changed[(turn + n) % removed if removed else -1]
        saved += _add(lanes, ground, fleet, hunt, old, none if n else wanted, noise, never_price)
    for n in range(removed):  # without a strip, the turn to the next one is longer
        saved = saved if _lasts(fleet, _line(lanes, changed[n, ROW])) else -np.inf
    return saved


@compiled
def anneal(
    lanes: Lanes, ground: CellLooks, fleet: HeldStrips, hunt: Hunt, work: int, heat: float, never_price: float
) -> float:
    """Make moves for this much work. One that loses `heat` is kept about a third of the time.

    With no work to do, it returns what a strip is worth on average, which is the scale for the heat.
    """
    tally, stop = fleet.tally, fleet.tally[WORK] + work
    while tally[WORK] < stop:
        tally[STRIPS], tally[LOOKS], tally[WORK] = 0, 0, tally[WORK] + _WORK_A_MOVE
        if _move(lanes, ground, fleet, hunt, NOISE * heat, never_price) < heat * math.log(_random(fleet)):
            _undo(lanes, ground, fleet, _whole(0), _whole(0))
    return 0.0 if work else _mean_loss(lanes, ground, fleet, never_price)


@compiled
def _mean_loss(lanes: Lanes, ground: CellLooks, fleet: HeldStrips, never_price: float) -> float:
    """Find what it costs to lose one strip, on average."""
    total, count, zero = 0.0, 0, _whole(0)
    fleet.tally[STRIPS], fleet.tally[LOOKS] = 0, 0
    for line in range(len(fleet.held)):
        for place in range(1, fleet.held[line] - 1):
            total -= min(_remove(lanes, ground, fleet, line, place, never_price), 0.0)
            count += fleet.tally[STRIPS]
            _undo(lanes, ground, fleet, zero, zero)
    return total / max(count, 1)
