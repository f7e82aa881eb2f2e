"""A plan's strips as the compiled search holds them, and the steps that add one, remove one and undo."""

from typing import Any, NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.tolerances import LEVEL_SLACK
from horizon.solver.budgets.ejection_chains import _next_look, _saving
from horizon.solver.cells.gains import _chance_owed, _penalty_saved
from horizon.solver.cells.shortest_path import NetworkArrays, Taken, WaitCosts
from horizon.solver.compiling import compiled, inlined
from horizon.solver.routes.deadlines import DUE, GBIT, RELEASE, Outbox, _on_time
from horizon.solver.routes.steps import Stores, _spell
from horizon.solver.strips.lanes import Lanes

ROW, LENGTH, ROLL, URGENT, SIGN, BEGIN, END, ANGLE, FIELDS = range(9)
"""Of a strip. Its row is -1 if it must stay. Its angle is its roll in the units of `HeldStrips.turn_s`.

Its urgent entry is that of its look with the earliest deadline, or -1. Only a noted change has a sign.
"""
STRIPS, LOOKS, WORK, SEED = range(4)
"""In `HeldStrips.tally`: the changes of each sort in this move, and the search's own state."""
_whole: Any = np.int64
"""Wraps a constant argument, or numba would compile the function again for each value."""


class CellLooks(NamedTuple):
    """The cells, with the looks that they get."""

    net: NetworkArrays
    waits: WaitCosts
    clear: Floats
    cloudy: bool
    taken: Taken
    cell: Ints
    """Of each entry."""
    toll: Floats
    """Of each entry in a replan, and else empty."""
    looks: Ints
    lows: Ints
    owing: Floats
    """For each cell: its looks, its low looks left, and the never_cost that one more success would save."""
    spare: Mask
    """For each stop: a low strip covers it, whether or not that counts as a look."""
    odds: Floats


class StripDeadlines(NamedTuple):
    """The deadlines, in the terms of `model.downlink`."""

    due: Floats
    """Of each entry. It is empty if none has one."""
    release: Floats
    gbit: Floats
    """Of looking during each row."""
    aboard: Floats
    aboard_start: Ints
    """Each timeline's jobs that stay."""
    job: Floats
    numbers: Ints
    outbox: Outbox
    """Working space."""


class HeldStrips(NamedTuple):
    strips: Ints
    """[timeline, n, field], in time order. The first and the last stand for the outset and the end."""
    held: Ints
    """How many each timeline has."""
    turn_s: Floats
    """[timeline, angle]."""
    angle: Ints
    """Of each roll."""
    stores: Stores
    store_start: Ints
    """Each timeline's range of the stores that may run dry."""
    link: StripDeadlines
    left: Floats
    """Of each quota, and then infinity."""
    published: Ints
    reward: Floats
    """For each row: the length and the roll of the published strip that begins there, and what it earns."""
    changed_strips: Ints
    changed_looks: Ints
    """What `_undo` needs: each strip, with 1 if it was added, and each stop, with what was taken there."""
    tally: Ints


@inlined
def _gain(ground: CellLooks, cell: int, stop: int, never_price: float) -> float:
    """Find what a look at a stop that is not taken would save."""
    net, taken, saved = ground.net, ground.taken, never_price * ground.owing[cell]
    if net.idle[cell] > 0 and not ground.cloudy:
        before, after = _next_look(net, taken, cell, stop, -1), _next_look(net, taken, cell, stop, 1)
        saved += _saving(net, ground.waits, cell, before, stop, after)
    elif net.idle[cell] > 0:
        saved += _penalty_saved(net, ground.waits, ground.clear, taken, cell, stop)
    return saved * ground.clear[stop] if ground.cloudy else saved


@inlined
def _worth(lanes: Lanes, ground: CellLooks, entry: int, never_price: float) -> float:
    look, cell = lanes.look[entry], ground.cell[entry]
    if look & 1 and not ground.lows[cell]:
        return 0.0
    return _gain(ground, cell, look >> 1, never_price) - (ground.toll[entry] if len(ground.toll) else 0.0)


@inlined
def _note_owing(ground: CellLooks, cell: int) -> None:
    net = ground.net
    if ground.cloudy:
        ground.owing[cell] = net.never[cell] * _chance_owed(
            net, ground.clear, ground.taken, cell, ground.odds
        )
    else:
        ground.owing[cell] = net.never[cell] * (ground.looks[cell] < net.owed[cell])


@inlined
def _set(ground: CellLooks, cell: int, stop: int, taken: int) -> None:
    was, ground.taken[stop] = ground.taken[stop], taken
    ground.looks[cell] += (taken > 0) - (was > 0)
    ground.lows[cell] -= (taken == 2) - (was == 2)
    _note_owing(ground, cell)


@inlined
def _change(ground: CellLooks, fleet: HeldStrips, cell: int, stop: int, taken: int) -> None:
    n = fleet.tally[LOOKS]
    fleet.changed_looks[n, 0], fleet.changed_looks[n, 1], fleet.changed_looks[n, 2] = (
        cell,
        stop,
        ground.taken[stop],
    )
    fleet.tally[LOOKS] = n + 1
    _set(ground, cell, stop, taken)


@inlined
def _due(fleet: HeldStrips, entry: int) -> float:
    return fleet.link.due[entry] if entry >= 0 and len(fleet.link.due) else np.inf


@inlined
def _line(lanes: Lanes, row: int) -> int:
    return lanes.timeline[lanes.run[lanes.lane[row]]]


@inlined
def _first_entry(lanes: Lanes, row: int, roll: int) -> int:
    """Find a row's first entry that this roll or a later one covers."""
    first, stop = lanes.entry_start[row], lanes.entry_start[row + 1]
    while first < stop:
        middle = (first + stop) >> 1
        first, stop = (middle + 1, stop) if lanes.high[middle] <= roll else (first, middle)
    return first


@inlined
def _place(fleet: HeldStrips, line: int, millisecond: int) -> int:
    """Find the last strip that begins no later than this."""
    first, last = 0, fleet.held[line] - 1
    while last - first > 1:
        middle = (first + last) >> 1
        first, last = (middle, last) if fleet.strips[line, middle, BEGIN] <= millisecond else (first, middle)
    return first


@compiled
def _book(
    lanes: Lanes,
    ground: CellLooks,
    fleet: HeldStrips,
    row: int,
    length: int,
    roll: int,
    urgent: int,
    sign: int,
) -> float:
    """Put a strip in its timeline and its quotas, or with a sign of -1 take it out. Return its reward."""
    line, begin, strips = _line(lanes, row), lanes.step[row] * lanes.step_ms, fleet.strips
    place, count = _place(fleet, line, begin), fleet.held[line]
    for n in range(count - 1 - place):
        source = count - 1 - n if sign > 0 else place + 1 + n
        for field in range(FIELDS):
            strips[line, source + sign, field] = strips[line, source, field]
    if sign > 0:
        new = strips[line, place + 1]
        new[ROW], new[LENGTH], new[ROLL], new[URGENT], new[ANGLE] = (
            row,
            length,
            roll,
            urgent,
            fleet.angle[roll],
        )
        new[BEGIN], new[END] = begin, begin + length * lanes.step_ms
    fleet.held[line] += sign
    for limit in range(len(lanes.by_seconds)):
        amount = length * lanes.step_ms / 1000 if lanes.by_seconds[limit] else 1.0
        fleet.left[lanes.quota[row, limit]] -= sign * amount
    for each in range(row, row + length if len(ground.spare) else row):
        for entry in range(lanes.entry_start[each], lanes.entry_start[each + 1]):
            if lanes.look[entry] & 1 and lanes.low[entry] <= roll < lanes.high[entry]:
                ground.spare[lanes.look[entry] >> 1] = sign > 0 and _due(fleet, entry) == np.inf
    return fleet.reward[row] * (fleet.published[row, 0] == length and fleet.published[row, 1] == roll)


@compiled
def _reclaim(ground: CellLooks, fleet: HeldStrips, cell: int, never_price: float) -> float:
    """Count the best of the low strips over a cell that do not count yet, and return its gain."""
    best, most = -1, 0.0
    for stop in range(ground.net.start[cell], ground.net.start[cell + 1]):
        if ground.spare[stop] and not ground.taken[stop]:
            gain = _gain(ground, cell, stop, never_price)
            best, most = (stop, gain) if gain > most else (best, most)
    if best >= 0:
        _change(ground, fleet, cell, best, 2)
    return most


@compiled
def _alter(
    lanes: Lanes,
    ground: CellLooks,
    fleet: HeldStrips,
    row: int,
    length: int,
    roll: int,
    sign: int,
    never_price: float,
    too_soon: float,
) -> float:
    """Add a strip with its looks, or with a sign of -1 remove it. Return what that saves.

    Looks that are due no later than `too_soon` are not added.
    """
    noted, before, line = fleet.changed_strips[fleet.tally[STRIPS]], fleet.tally[LOOKS], _line(lanes, row)
    held = fleet.strips[line, _place(fleet, line, lanes.step[row] * lanes.step_ms) + (sign > 0)]
    noted[ROW], noted[LENGTH], noted[ROLL], noted[SIGN] = row, length, roll, sign
    noted[URGENT] = held[URGENT] if sign < 0 else -1
    fleet.tally[STRIPS] += 1
    saved = sign * _book(lanes, ground, fleet, row, length, roll, noted[URGENT], sign)
    for each in range(row, row + length):
        for entry in range(_first_entry(lanes, each, roll), lanes.entry_start[each + 1]):
            if lanes.low[entry] > roll:
                break
            look, cell = lanes.look[entry], ground.cell[entry]
            if sign > 0 and not ground.taken[look >> 1]:
                worth, due = _worth(lanes, ground, entry, never_price), _due(fleet, entry)
                if due > too_soon and (worth > 0 or not (look & 1 or due < np.inf)):
                    saved += worth
                    if due < _due(fleet, held[URGENT]):
                        held[URGENT] = noted[URGENT] = entry
                    _change(ground, fleet, cell, look >> 1, 1 + (look & 1))
            elif sign < 0 and ground.taken[look >> 1]:
                _change(ground, fleet, cell, look >> 1, 0)
                saved -= _worth(lanes, ground, entry, never_price)
                if ground.lows[cell]:
                    saved += _reclaim(ground, fleet, cell, never_price)
    fleet.tally[WORK] += 2 * (fleet.tally[LOOKS] - before + length)
    return saved


@compiled
def _undo(lanes: Lanes, ground: CellLooks, fleet: HeldStrips, strips: int, looks: int) -> None:
    """Go back to when there had been this many changes."""
    for n in range(fleet.tally[LOOKS] - 1, looks - 1, -1):
        _set(ground, fleet.changed_looks[n, 0], fleet.changed_looks[n, 1], fleet.changed_looks[n, 2])
    for n in range(fleet.tally[STRIPS] - 1, strips - 1, -1):
        noted = fleet.changed_strips[n]
        _book(lanes, ground, fleet, noted[ROW], noted[LENGTH], noted[ROLL], noted[URGENT], -noted[SIGN])
    fleet.tally[STRIPS], fleet.tally[LOOKS] = strips, looks


@compiled
def _lasts(fleet: HeldStrips, line: int) -> bool:
    """Say whether a timeline's battery and recorder bear its strips."""
    stores, strips = fleet.stores, fleet.strips[line]
    for store in range(fleet.store_start[line], fleet.store_start[line + 1]):
        level, capacity = stores.first_level[store], stores.capacity[store]
        now, last = stores.second[stores.start[store]], stores.second[stores.start[store + 1] - 1]
        fleet.tally[WORK] += 10 * fleet.held[line]
        for n in range(1, fleet.held[line]):
            begin, end = min(strips[n, BEGIN] / 1000, last), min(strips[n, END] / 1000, last)
            turn_s = fleet.turn_s[line, abs(strips[n, ANGLE] - strips[n - 1, ANGLE])]
            turn = max(begin - turn_s, now) if n + 1 < fleet.held[line] else begin
            level, waiting = _spell(stores, store, now, turn, 0.0, level, capacity)
            level, turning = _spell(stores, store, turn, begin, stores.turn_rate[store], level, capacity)
            level, looking = _spell(stores, store, begin, end, stores.look_rate[store], level, capacity)
            if min(waiting, turning, looking) < -0.99 * LEVEL_SLACK * capacity:
                return False
            now = end
    return True


@compiled
def _delivers(fleet: HeldStrips, line: int) -> bool:
    """Say whether a timeline can send its strips by their deadlines."""
    link, count = fleet.link, 0
    for n in range(1, fleet.held[line] - 1 if len(link.due) else 0):
        strip, job = fleet.strips[line, n], link.job[count]
        if strip[URGENT] >= 0:
            job[RELEASE], job[GBIT], job[DUE], count = -np.inf, 0.0, link.due[strip[URGENT]], count + 1
            for row in range(strip[ROW], strip[ROW] + strip[LENGTH]):
                job[RELEASE] = max(job[RELEASE], link.release[row] - job[GBIT])
                job[GBIT] += link.gbit[row]
    aboard = link.aboard[link.aboard_start[line] : link.aboard_start[line + 1]]
    return _on_time(link.outbox, link.job, aboard, link.numbers[:count])


@compiled
def hold(lanes: Lanes, ground: CellLooks, fleet: HeldStrips, strips: Ints) -> None:
    """Start from some strips, each given up to its urgent entry. Their looks are taken already."""
    for cell in range(len(ground.owing)):
        _note_owing(ground, cell)
    for n in range(len(strips)):
        _book(
            lanes,
            ground,
            fleet,
            strips[n, ROW],
            strips[n, LENGTH],
            strips[n, ROLL],
            strips[n, URGENT],
            _whole(1),
        )
