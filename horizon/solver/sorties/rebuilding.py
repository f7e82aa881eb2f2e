"""Improves sorties by ruin and recreate, under simulated annealing. Compiled.

Each step opens up to three sorties near one cell, takes a string of looks out of each, and fills them again
with the looks that gain the most for their time. It may also reverse a stretch, or move one in time. A look's
gain is its true one at its own second, so requests and revisits are planned alike. See Christiaens and Vanden
Berghe, "Slack induction by string removals for vehicle routing problems" (2020).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.solver.compiling import compiled, inlined
from horizon.solver.sorties.timing import _fit, _leg, _likely_time, _prepare, _room, _settle
from horizon.solver.sorties.worth import Book, Records, _enter, _gain, _has_room, _is_timed, _owed, record

MOST_OPEN, OPENS_ANOTHER = 3, 0.5
STRING = 1.5, 30.0
"""The range of the looks that a sortie loses. This and the next are drawn evenly on a log scale."""
REACH = 3.0, 200.0
"""The range of how many stops from the gap a look may be added."""
ON_ROUTE = 0.6
"""The chance that a step is about a cell that has a look. Otherwise it may force one on any cell."""
SHIFTS, REVERSES = 0.08, 0.1
NEAR_SEED, ANYWHERE, NEAR_ADDED = np.array((20, 6, 3))
"""How many cells are offered besides those that lost their looks."""
NOISE = 2.0
_SIGNS: Any = np.array((-1, 1, -1))
_NONE, _ADD, _REMOVE = _SIGNS
"""A plain number would have numba compile each function once more."""
ENTRIES, _FORCED = 400, 1e3
_ROOMY = 0.2
"""With this share of its endurance free, a sortie is offered a cell again in the same step."""
AIRCRAFT = record("pace endurance turnaround first last", "base lands")
"""It `lands` between sorties, unless its endurance outlasts its hours."""
OPEN = record("", "row focus reach")
ENTRY = record("extra time bias score", "open way after")
"""A look that could be added to an open sortie, after the stop where it adds the least time."""
CHANGE = record("time", "way sign")
STATE = record("cost least flying share power noise", "opened entries changes stamp work")


class Roster(NamedTuple):
    km: Records
    neighbours: Records
    """[place, n]: the nearest cells."""
    aircraft: Records
    ways_of: Ints
    """[aircraft, place]: the first of its ways."""
    sorties: Records
    stops: Records
    """[sortie, stop]."""


class Bench(NamedTuple):
    """Working space."""

    state: Records
    random: Records
    opens: Records
    entries: Records
    changes: Records
    stamps: Ints
    """For each place, the step in which it was last offered."""
    old_sorties: Records
    old_stops: Records


@inlined
def _random(state: Records) -> float:
    """Knuth's linear congruential generator, in [0, 1)."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state[0] >> np.uint64(11)) / 2.0**53


@inlined
def _below(state: Records, count: int) -> int:
    return int(_random(state) * count)


@inlined
def _between(state: Records, low: float, high: float) -> float:
    return low * math.exp(math.log(high / low) * _random(state))


@inlined
def _copy(
    sorties: Records, stops: Records, row: int, to_sorties: Records, to_stops: Records, to: int
) -> None:
    to_sorties[to] = sorties[row]
    for index in range(sorties[row].count):
        to_stops[to, index] = stops[row, index]


@inlined
def _change(book: Book, bench: Bench, way: int, second: float, sign: int) -> None:
    state = bench.state[0]
    change = bench.changes[state.changes]
    change.way, change.time, change.sign = way, second, sign
    state.changes += 1
    state.cost += _enter(book, way, second, sign, True)


@compiled
def _open(roster: Roster, bench: Bench, number: int, second: float) -> None:
    """Open an aircraft's sortie that is nearest to a second, or a new one, and keep a copy."""
    aircraft, state, row, unused, apart = roster.aircraft[number], bench.state[0], _NONE, _NONE, np.inf
    for other in range(len(roster.sorties)):
        sortie = roster.sorties[other]
        if not sortie.count:
            unused = other
        elif sortie.aircraft == number and max(sortie.takeoff - second, second - sortie.landing) < apart:
            row, apart = other, max(sortie.takeoff - second, second - sortie.landing)
    if row < 0 or (
        aircraft.lands and unused >= 0 and apart > aircraft.turnaround and _random(bench.random) < 0.5
    ):
        row = unused
    for index in range(state.opened):
        row = -1 if bench.opens[index].row == row else row
    if row < 0:
        return
    _copy(roster.sorties, roster.stops, row, bench.old_sorties, bench.old_stops, state.opened)
    bench.opens[state.opened].row = row
    state.opened += 1
    sortie = roster.sorties[int(row)]
    if not sortie.count:
        sortie.aircraft, sortie.count, sortie.aloft, sortie.takeoff, sortie.landing = (
            number,
            2,
            0,
            second,
            second,
        )
        sortie.pace, sortie.endurance, sortie.turnaround = (
            aircraft.pace,
            aircraft.endurance,
            aircraft.turnaround,
        )
        for index in range(2):
            stop = roster.stops[row, index]
            stop.place, stop.way, stop.time, stop.dwell, stop.before = aircraft.base, -1, second, 0, 0
            stop.first, stop.last = -np.inf, np.inf


@compiled
def _claim(roster: Roster, row: int) -> None:
    """Let a sortie have all the time between its aircraft's other sorties."""
    sortie = roster.sorties[row]
    aircraft, start, end = (
        roster.aircraft[sortie.aircraft],
        roster.stops[row, 0],
        roster.stops[row, sortie.count - 1],
    )
    first, last = aircraft.first, aircraft.last
    for index in range(len(roster.sorties)):
        other = roster.sorties[index]
        if other.count and other.aircraft == sortie.aircraft and index != row:
            if other.aloft or (
                not sortie.aloft and other.takeoff + other.landing < sortie.takeoff + sortie.landing
            ):
                first = max(first, other.landing + aircraft.turnaround)
            else:
                last = min(last, other.takeoff - aircraft.turnaround)
    start.first, end.last = first, last
    sortie.takeoff, sortie.landing = first, last


@compiled
def _nearest(km: Records, stops: Records, count: int, place: int, second: float) -> int:
    """Find the stop that is nearest to a place or, with none, to a second."""
    best, least = 1, np.inf
    for index in range(1, count - 1):
        apart = abs(stops[index].time - second) if place < 0 else km[place, stops[index].place]
        if apart < least:
            best, least = index, apart
    return best


@compiled
def _scan(roster: Roster, book: Book, bench: Bench, entry: Any, first: int, stop: int) -> None:
    """Move an entry to after whichever of stops first:stop adds less time than now, and score it."""
    state, row, way, was = bench.state[0], bench.opens[entry.open].row, book.ways[entry.way], entry.extra
    sortie, stops = roster.sorties[row], roster.stops[row]
    most, twice = min(was, _room(sortie, stops)), state.share > 0 or _owed(book, way.place) > 0
    first, stop = max(first, 0), min(stop, sortie.count - 1)
    for after in range(first, stop):
        extra = _fit(roster.km, sortie, stops, way, after, most)
        if extra < most and (twice or (stops[after].place != way.place != stops[after + 1].place)):
            most, entry.extra, entry.after = extra, extra, after
    state.work += 2 + stop - first
    if entry.extra < was:
        entry.time = _likely_time(roster.km, sortie, stops, way, entry.after, state.share)
        gain = _gain(book, entry.way, entry.time)
        state.work += 4 + 10 * _is_timed(book.cells[way.place])
        entry.score = (
            entry.bias * (gain if state.power == 1 else gain * abs(gain)) / (entry.extra + 1e-3 * sortie.pace)
        )


@inlined
def _rescan(roster: Roster, book: Book, bench: Bench, entry: Any) -> None:
    opened = bench.opens[entry.open]
    entry.extra, entry.score, entry.after = np.inf, 0.0, -1
    _scan(roster, book, bench, entry, opened.focus - opened.reach, opened.focus + opened.reach)


@compiled
def _offer(roster: Roster, book: Book, bench: Bench, place: int, bias: float) -> bool:
    """List a cell for each open sortie, in the way that suits it best. Say whether it wants a look."""
    state = bench.state[0]
    if bench.stamps[place] == state.stamp or state.entries + MOST_OPEN > ENTRIES:
        return False
    if not _is_timed(book.cells[place]) and _owed(book, place) <= 0:
        return False
    bench.stamps[place], bias = state.stamp, bias * (1 + state.noise * _random(bench.random))
    for index in range(state.opened):
        row, chosen, least = bench.opens[index].row, -1, np.inf
        sortie = roster.sorties[row]
        second = roster.stops[row, min(bench.opens[index].focus, sortie.count - 1)].time
        for number in range(
            roster.ways_of[sortie.aircraft, place], roster.ways_of[sortie.aircraft, place + 1]
        ):
            way = book.ways[number]
            if (
                sortie.count
                and way.first <= sortie.landing
                and way.last >= sortie.takeoff
                and _has_room(book, way)
            ):
                burden = (max(way.first - second, second - way.last, 0) + way.dwell + 1) * _random(
                    bench.random
                )
                if burden < least:
                    chosen, least = number, burden
        if chosen >= 0:
            entry = bench.entries[state.entries]
            entry.open, entry.way, entry.bias = index, chosen, bias
            _rescan(roster, book, bench, entry)
            state.entries += 1
    return True


@compiled
def _offer_near(roster: Roster, book: Book, bench: Bench, place: int, most: int, within: int) -> None:
    for rank in range(min(within, roster.neighbours.shape[1])):
        if most > 0:
            most -= _offer(roster, book, bench, roster.neighbours[place, rank], 1.0)


@compiled
def _insert(roster: Roster, book: Book, bench: Bench, entry: Any) -> None:
    """Take an entry's look, and bring the entries of its sortie up to date."""
    number, after, way, state = entry.open, entry.after, book.ways[entry.way], bench.state[0]
    opened = bench.opens[number]
    sortie, stops = roster.sorties[opened.row], roster.stops[opened.row]
    for index in range(sortie.count, after + 1, -1):
        stops[index] = stops[index - 1]
    stop = stops[after + 1]
    stop.place, stop.way, stop.time, stop.booked = way.place, entry.way, entry.time, entry.time
    stop.first, stop.last, stop.dwell = way.first, way.last, way.dwell
    sortie.count += 1
    opened.reach += 1
    _change(book, bench, entry.way, entry.time, _ADD)
    _prepare(roster.km, sortie, stops)
    state.work += sortie.count + state.entries
    room = _room(sortie, stops)
    for index in range(state.entries):
        other = bench.entries[index]
        if book.ways[other.way].place == way.place:
            other.open, other.score = -1, 0.0
        elif other.open == number:
            if other.after == after:
                _rescan(roster, book, bench, other)
            else:
                other.after += other.after > after
                if other.extra > room:
                    other.extra, other.score, other.after = np.inf, 0.0, -1
                _scan(roster, book, bench, other, after, after + 2)
    if _owed(book, way.place) > 0 or (state.share > 0 and room > _ROOMY * sortie.endurance):
        bench.stamps[way.place] = 0
        _offer(roster, book, bench, way.place, 1.0)


@compiled
def _recreate(roster: Roster, book: Book, bench: Bench) -> None:
    """Add the best entry again and again. Each look that is added brings its neighbours in."""
    state = bench.state[0]
    while True:
        best, score = -1, 0.0
        for index in range(state.entries):
            if bench.entries[index].score > score:
                best, score = index, bench.entries[index].score
        if best < 0:
            return
        entry = bench.entries[best]
        row, way = bench.opens[entry.open].row, book.ways[entry.way]
        sortie, stops = roster.sorties[row], roster.stops[row]
        if sortie.count + 1 >= len(stops) or not _has_room(book, way):
            entry.open, entry.score = -1, 0.0
        elif _fit(roster.km, sortie, stops, way, entry.after, _room(sortie, stops)) == np.inf:
            _rescan(roster, book, bench, entry)
        else:
            _insert(roster, book, bench, entry)
            _offer_near(roster, book, bench, way.place, NEAR_ADDED, 3 * NEAR_ADDED)


@compiled
def _ruin(roster: Roster, book: Book, bench: Bench, number: int, focus: int, longest: int) -> None:
    """Take a string of looks out of an open sortie, and let it give up the time that it no longer needs."""
    opened, old, km = bench.opens[number], bench.old_sorties[number], roster.km
    sortie, stops = roster.sorties[opened.row], roster.stops[opened.row]
    length = min(int(_between(bench.random, *STRING)), longest, sortie.count - 2)
    first = kept = max(1, min(focus - _below(bench.random, length), sortie.count - 1 - length))
    for index in range(first, sortie.count):
        if index < first + length and stops[index].way >= 0:
            _change(book, bench, stops[index].way, stops[index].booked, _REMOVE)
        else:
            stops[kept] = stops[index]
            kept += 1
    sortie.count, opened.focus, opened.reach = kept, first, int(_between(bench.random, *REACH))
    if kept > 2:
        last = stops[kept - 2]
        takeoff = stops[1].time - _leg(km, sortie, stops[0].place, stops[1].place)
        landing = last.time + last.dwell + _leg(km, sortie, last.place, stops[kept - 1].place)
        sortie.takeoff = min(max(takeoff, old.takeoff), old.landing)
        sortie.landing = max(min(landing, old.landing), old.takeoff)


@compiled
def _disturb(roster: Roster, bench: Bench, focus: int, backward: bool) -> int:
    """Now and then move or reverse a stretch of the first open sortie. Return the most looks to take."""
    row, random, move = bench.opens[0].row, bench.random, _random(bench.random)
    sortie, stops = roster.sorties[row], roster.stops[row]
    if move < SHIFTS:
        shift, part = (1 - 2 * backward) * sortie.endurance * _between(random, 1e-4, 1.0), _random(random)
        for index in range(1 if part < 0.6 else focus, sortie.count - 1 if 0.3 < part < 0.9 else focus + 1):
            stops[index].time += shift
        return 0
    if move > SHIFTS + REVERSES or stops[focus].way < 0:
        return sortie.count
    near = roster.neighbours[stops[focus].place]
    other = _nearest(roster.km, stops, sortie.count, near[int(_random(random) ** 2 * len(near))], 0.0)
    first = min(focus, other) + (_random(random) < 0.5)
    last = first + abs(focus - other) - 1
    while first < last:  # the row's last stop is never in use, and serves for the swap
        stops[-1] = stops[first]
        stops[first] = stops[last]
        stops[last] = stops[-1]
        stops[first].time, stops[last].time = stops[last].time, stops[first].time
        first, last = first + 1, last - 1
    return 3


@compiled
def _close(roster: Roster, book: Book, bench: Bench, row: int, backward: bool) -> None:
    """Settle a sortie's times, and book the looks that have moved."""
    state, sortie, stops = bench.state[0], roster.sorties[row], roster.stops[row]
    _settle(sortie, stops, backward)
    state.flying += stops[sortie.count - 1].before
    state.work += 40 + 4 * sortie.count + len(roster.sorties)
    for index in range(1, sortie.count - 1):
        stop = stops[index]
        if stop.way >= 0 and abs(stop.time - stop.booked) > 1e-6 and _is_timed(book.cells[stop.place]):
            _change(book, bench, stop.way, stop.booked, _REMOVE)
            _change(book, bench, stop.way, stop.time, _ADD)
            stop.booked = stop.time
            state.work += 25
    if sortie.count == 2 and not sortie.aloft:
        sortie.count = 0


@compiled
def _step(roster: Roster, book: Book, bench: Bench) -> bool:
    """Change a few sorties, and say whether they can still be flown."""
    state, random, place, second = bench.state[0], bench.random, _NONE, 0.0
    for _ in range(MOST_OPEN):
        if not state.opened or _random(random) < OPENS_ANOTHER:
            seed = book.ways[_below(random, len(book.ways))]
            when = seed.first + _random(random) * (seed.last - seed.first)
            place, second = (place, second) if state.opened else (seed.place, when)
            _open(roster, bench, seed.aircraft, when)
    state.share, state.power = max(_random(random) * 2 - 1, 0), 1 + (_random(random) < 0.5)
    state.noise = NOISE * _random(random) ** 2
    on_route, backward = _random(random) < ON_ROUTE, _random(random) < 0.5
    for number in range(state.opened):
        sortie, stops = roster.sorties[bench.opens[number].row], roster.stops[bench.opens[number].row]
        by_time = number == 0 and (on_route or _random(random) < 0.2)
        focus = _nearest(roster.km, stops, sortie.count, _NONE if by_time else place, second)
        place = stops[focus].place if by_time and on_route and stops[focus].way >= 0 else place
        state.flying -= stops[sortie.count - 1].before
        _ruin(
            roster,
            book,
            bench,
            number,
            focus,
            sortie.count if number else _disturb(roster, bench, focus, backward),
        )
        if number and sortie.count == 2 and not sortie.aloft and _random(random) < 0.5:
            sortie.count = 0  # so that its neighbours can have its time
    for number in range(state.opened):
        row = bench.opens[number].row
        if not roster.sorties[row].count:
            continue
        _claim(roster, row)
        if not _prepare(roster.km, roster.sorties[row], roster.stops[row]):
            return False
    _offer(roster, book, bench, place, _FORCED if not on_route and _random(random) < 0.5 else 1.0)
    for index in range(state.changes):
        lost = book.ways[bench.changes[index].way].place
        _offer(roster, book, bench, lost, 1 / _FORCED if _random(random) < 0.1 else 1.0)
    _offer_near(roster, book, bench, place, NEAR_SEED, len(book.cells))
    for _ in range(ANYWHERE):
        _offer(roster, book, bench, _below(random, len(book.cells)), 1.0)
    _recreate(roster, book, bench)
    for number in range(state.opened):
        if roster.sorties[bench.opens[number].row].count:
            _close(roster, book, bench, bench.opens[number].row, backward)
    return True


@compiled
def anneal(
    roster: Roster, book: Book, bench: Bench, best: Roster, work: int, temperature: float, fuel: float
) -> None:
    """Take steps at one temperature, and keep the best sorties. Meanwhile a second of flying costs `fuel`."""
    state = bench.state[0]
    state.work = 0
    while state.work < work:
        cost, flying = state.cost, state.flying
        state.opened, state.entries, state.changes, state.stamp = 0, 0, 0, state.stamp + 1
        state.work += 40
        if _step(roster, book, bench) and state.cost - cost + fuel * (
            state.flying - flying
        ) <= -temperature * math.log(1 - _random(bench.random)):
            for number in range(state.opened):
                roster.sorties[bench.opens[number].row].changed = 1
            if state.cost + 1e-6 * fuel * state.flying < state.least:
                state.least = state.cost + 1e-6 * fuel * state.flying
                for row in range(len(roster.sorties)):
                    if roster.sorties[row].changed:
                        roster.sorties[row].changed = 0
                        _copy(roster.sorties, roster.stops, row, best.sorties, best.stops, row)
            continue
        for index in range(state.changes - 1, -1, -1):
            _enter(
                book, bench.changes[index].way, bench.changes[index].time, -bench.changes[index].sign, False
            )
        for number in range(state.opened):
            _copy(
                bench.old_sorties,
                bench.old_stops,
                number,
                roster.sorties,
                roster.stops,
                bench.opens[number].row,
            )
        state.cost, state.flying = cost, flying


@compiled
def enter_all(roster: Roster, book: Book, gains: Floats) -> None:
    """Put the sorties' looks in the book, and find what each gains: in all, and in penalty."""
    count = 0
    for turn in range(2):
        for row in range(len(roster.sorties)):
            if roster.sorties[row].count:
                _prepare(roster.km, roster.sorties[row], roster.stops[row])
            for index in range(roster.sorties[row].count):
                stop = roster.stops[row, index]
                if stop.way >= 0:
                    if turn:
                        gains[count, 0] = _enter(book, stop.way, stop.booked, _REMOVE, True)
                        gains[count, 1] = gains[count, 0] - _owed(book, stop.place)
                        count += 1
                    _enter(book, stop.way, stop.booked, _ADD, False)
