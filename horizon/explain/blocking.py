"""What stands in the way of one more look on a timeline, while the plan's own looks stay as they are."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from horizon.explain.strip_blocking import nearest_strips
from horizon.model.arrays import Floats, Ints, Mask, offsets, run_starts
from horizon.model.beginnings import allowed_seconds, beginnings
from horizon.model.clock import second_at_ms
from horizon.model.earth import EQUATORIAL_KM
from horizon.model.flying import Flown, flown, moment
from horizon.model.plan import Plan
from horizon.model.reservoir import Reservoir
from horizon.model.scenario import Scenario
from horizon.model.timeline import EPHEMERIS_SECONDS, Sequence, Sights, Timeline, degrees
from horizon.model.tolerances import LEVEL_SLACK, SLACK

SLEW, BATTERY, RECORDER, DOWNLINK = "slew", "battery", "recorder", "downlink"
_HARMS = {
    BATTERY: "take it {} Wh below its least level",
    RECORDER: "overfill it by {} Gbit",
    DOWNLINK: "leave {} Gbit unsent when a deliver_within_hours runs out",
}
_AT_ONCE = 2**14
"""Tries, so that their arrays stay in the processor's cache."""
_SPARE_KM_S, _SPARE_KM, _SPARE_S = 0.6, 10.0, 0.05
"""For the ground's own speed, an orbit's dip between two samples, and the slack that turns are given."""
_MOST_RIVALS = 100
"""The looks, nearest in time, that may give up their energy or their room for a new one."""


class TurnTimes(NamedTuple):
    """A turn for each of some looks, and the time that there is for it."""

    degrees: Floats
    free_s: Floats


@dataclass(frozen=True)
class Blocking:
    """More looks on one timeline. Each is tried alone, at the beginning that comes nearest to fitting."""

    satellite: str
    timeline: Timeline
    cells: list[str | None]
    """The cell of each look that is flown, in time order. It is None for another plan's look.

    A strip is named by its beginning instead.
    """
    flown_begin: Floats
    rows: Ints
    """Each tried look's access."""
    begin: Floats
    place: Ints
    """How many flown looks begin no later than it does."""
    first: Ints
    stop: Ints
    """The flown looks first:stop leave it no time to turn. Look -1 is the line of sight at the outset."""
    into: TurnTimes
    onward: TurnTimes
    short: dict[str, Floats]
    """For each reservoir, two rows: the most by which it would be overdrawn if the turns fit, and when."""

    @property
    def parts(self) -> dict[str, Mask]:
        """Mark the looks that the slew, the battery and the recorder each deny."""
        return {SLEW: self.stop > self.first} | {name: by > 0 for name, (by, _) in self.short.items()}

    @cached_property
    def distance(self) -> Floats:
        """Rank the looks by how far they are from fitting: the recorder, the battery, then the slew."""
        turns = (self.into, self.onward)
        late = sum(np.maximum(self.timeline.slew.seconds(deg) - free, 0) for deg, free in turns)
        overdrawn = sum(
            np.where(by > 0, 1 + (name == BATTERY) + by / (1 + by) / 2, 0)
            for name, (by, _) in self.short.items()
        )
        return np.where(self.stop > self.first, 4 + self.stop - self.first + late / (1 + late), overdrawn)

    def words(self, scenario: Scenario, name: str, look: int) -> str:
        """Say with numbers how the slew, the battery or the recorder denies a look."""
        what = "strip" if self.timeline.slew.rolls else "look"
        subject = f"{name} of {self.satellite}: a {what} at {moment(scenario, self.begin[look])}"
        if name == SLEW:
            return f"{subject} {self._turn_words(look)}"
        by, second = self.short[name][:, look].tolist()
        harm = _HARMS[name]
        last = int(self.flown_begin.searchsorted(second, "right")) - 1
        after = f", after {self._named(last)}" if last >= self.place[look] and name != DOWNLINK else ""
        return f"{subject} would {harm.format(_figure(by))} at {moment(scenario, round(second))}{after}"

    def _turn_words(self, look: int) -> str:
        first, place, stop = self.first[look], self.place[look], self.stop[look]
        sides = (first < place, place - 1, "from", self.into), (place < stop, place, "to", self.onward)
        clauses = []
        for blocked, other, way, turns in sides:
            angle, free = turns.degrees[look], turns.free_s[look]
            if blocked and free < 0 <= other:
                clauses.append(f"overlaps {self._named(other)} by {_figure(-free)} s")
            elif blocked:
                needs = f"needs {_figure(self.timeline.slew.seconds(angle))} s to turn {angle:.1f} degrees"
                clauses.append(f"{needs} {way} {self._named(other)} but has {_figure(max(free, 0))} s")
        if further := [self._named(other) for other in range(first, stop) if other not in (place - 1, place)]:
            clauses.append(f"is also too near {' and '.join(further)}")
        return ", and ".join(clauses)

    def _named(self, other: int) -> str:
        if other < 0:
            return "where the satellite points at the outset"
        if self.timeline.slew.rolls:
            return f"the strip at {self.cells[other]}"
        return "another plan's look" if self.cells[other] is None else f"the look at cell {self.cells[other]}"


def blockings(scenario: Scenario, plan: Plan, part: Scenario, rows: Ints, dwell_s: Floats) -> list[Blocking]:
    """Try a look at some accesses of `part`, which holds some of the scenario's cells, on each timeline."""
    line = part.flier_of[part.access.swath[rows]]
    owners = ((each, line == index) for index, each in enumerate(flown(scenario, plan)))
    return [_nearest(each, plan, part, rows[own], dwell_s[own]) for each, own in owners if own.any()]


def blocked(scenario: Scenario, plan: Plan, part: Scenario, rows: Ints, dwell_s: Floats) -> dict[str, Mask]:
    """Mark the accesses of `part` that each of `Blocking.parts` denies. Only pauses with room are tried."""
    line = part.flier_of[part.access.swath[rows]]
    found = {name: np.zeros(len(part.access), dtype=bool) for name in (SLEW, *_HARMS)}
    for index, each in enumerate(flown(scenario, plan)):
        own, roomy = np.flatnonzero(line == index), None
        if len(own) and not each.timeline.slew.rolls:
            roomy, begins = _roomy_pauses(each, dwell_s[own]), each.sequence.sights.begin
            first, last = begins.searchsorted(allowed_seconds(part, rows[own]))
            hopeful = offsets(roomy)[last + 1] > offsets(roomy)[first]
            found[SLEW][rows[own[~hopeful]]] = True
            own = own[hopeful]
        if len(own):
            for name, denied in _nearest(each, plan, part, rows[own], dwell_s[own], roomy).parts.items():
                found[name][rows[own]] = denied
    return found


def _roomy_pauses(each: Flown, dwell_s: Floats) -> Mask:
    """Mark the pause before each flown look, and the last, unless no look at all could fit in it.

    Two turns by way of a new look cover the old turn, less what its line of sight moves meanwhile.
    """
    sequence, slew, position = each.sequence, each.timeline.slew, each.timeline.ephemeris.position
    km_s = np.linalg.norm(np.diff(position, axis=0), axis=1).max() / EPHEMERIS_SECONDS + _SPARE_KM_S
    drift = (
        np.degrees(km_s / max(np.linalg.norm(position, axis=1).min() - EQUATORIAL_KM - _SPARE_KM, 1))
        * dwell_s.max()
    )
    needed = dwell_s.min() + slew.settle_s + slew.seconds(np.maximum(sequence.turn_deg - drift, 0))
    roomy = np.append(sequence.free_s >= needed - _SPARE_S, True)
    roomy[0] = True
    return roomy


def _nearest(
    each: Flown, plan: Plan, part: Scenario, rows: Ints, dwell_s: Floats, pauses: Mask | None = None
) -> Blocking:
    """Find the beginning of each look that comes nearest to fitting. Every look has some beginning.

    Aiming is the slow step. So the roomiest beginning is tried first, and if that fails, only those others
    that leave time to settle, in the marked `pauses`.
    """
    if each.timeline.slew.rolls:
        times: list[str | None] = [moment(part, second) for second in each.sequence.sights.begin]
        return _tried(
            each.satellite, each.timeline, times, each.sequence, rows, nearest_strips(each, part, rows).sights
        )
    timeline, sequence, (look, millisecond) = each.timeline, each.sequence, beginnings(part, rows, dwell_s)
    cells = [*(plan.cell_ids[cell] for cell in plan.cell[each.rows].tolist()), None]
    cells = [cells[n] for n in sequence.look.tolist()]
    begin, points = second_at_ms(millisecond), part.cells.points[part.access.cell[rows]]
    end, place = begin + dwell_s[look], sequence.sights.begin.searchsorted(begin, "right")
    room = np.minimum(
        begin - np.append(timeline.free_from, sequence.sights.end)[place],
        np.append(sequence.sights.begin, np.inf)[place] - end,
    )

    def tried(ways: Ints) -> Blocking:
        within_s = part.cells.within_s[part.access.cell[rows[look[ways]]]]
        sights = timeline.sights(points[look[ways]], begin[ways], end[ways], within_s)
        return _tried(each.satellite, timeline, cells, sequence, rows[look[ways]], sights)

    room = room if pauses is None else np.where(pauses[place], room, np.minimum(room, -1))
    best = _least(look, -room)
    roomiest = tried(best)
    hopeful = (room >= timeline.slew.settle_s - SLACK) & (roomiest.distance > 0)[look]
    if not len(again := np.flatnonzero(hopeful)):
        return roomiest
    distance = np.concatenate(
        [tried(some).distance for some in np.array_split(again, 1 + len(again) // _AT_ONCE)]
    )
    nearest = again[_least(look[again], distance)]
    best[look[nearest]] = nearest
    return tried(best)


def cheapest_beginnings(
    scenario: Scenario, plan: Plan, loss: Floats, part: Scenario, rows: Ints, dwell_s: Floats
) -> Iterator[tuple[int, tuple[int, Ints | None]]]:
    """Give some accesses on timelines the beginning that displaces the least `loss`, and those looks.

    Among equals it is the one nearest the look's own time. The looks are None if no way can be made.
    """
    line, own_ms = part.timeline_of[part.access.swath[rows]], 3.6e6 * part.access_times()
    for index, each in enumerate(flown(scenario, plan)):
        if not (own := line == index).any():
            continue
        timeline, sequence, (look, millisecond) = (
            each.timeline,
            each.sequence,
            beginnings(part, rows[own], dwell_s[own]),
        )
        row, lasts, begin = rows[own][look], dwell_s[own][look], second_at_ms(millisecond)
        cells, cell = part.cells, part.access.cell[row]
        ways = timeline.sights(cells.points[cell], begin, begin + lasts, cells.within_s[cell])
        tried = _tried(each.satellite, timeline, [], sequence, row, ways)
        # Position 0 is the outset, which no more gives way than another plan's look does.
        looks = np.append(-1, np.append(each.rows, -1)[sequence.look])
        stake = np.append(loss, np.inf)[looks]
        paid, fixed = (
            np.append(0, np.cumsum(column)) for column in (np.nan_to_num(stake, posinf=0), np.isinf(stake))
        )
        first, stop = tried.first + 1, tried.stop + 1
        cost = np.where(fixed[stop] > fixed[first], np.inf, (paid[stop] - paid[first]).round(9))
        order = np.lexsort((abs(millisecond + 500 * lasts - own_ms[row]), tried.distance > 0, cost, row))
        for way in order[run_starts(row[order])].tolist():
            gone = looks[first[way] : stop[way]] if cost[way] < np.inf else None
            if gone is not None and tried.distance[way] > 0:
                gone = _enough_for(each, ways.take(slice(way, way + 1)), loss, gone)
            yield int(row[way]), (int(millisecond[way]), gone)


def _enough_for(each: Flown, new: Sights, loss: Floats, gone: Ints) -> Ints | None:
    """Displace more looks, the cheapest first, until the reservoirs and the downlink allow a new one."""
    timeline, kept = each.timeline, ~np.isin(each.rows, gone)

    def overdraft() -> float:
        sequence = timeline.sequence(each.sights.take(kept).joined(new))
        if not sequence.fits.all():
            return np.inf
        levels = (
            reservoir.levels(sequence.load)[1] / reservoir.capacity for reservoir in timeline.reservoirs
        )
        unsent = sum(gbit for part, _, gbit in timeline.shortfalls(sequence) if part.name == DOWNLINK)
        return unsent + sum(float(-level[level < -LEVEL_SLACK].sum()) for level in levels)

    least = overdraft()
    nearest = np.argsort(abs(each.sights.begin - new.begin[0]), kind="stable")[:_MOST_RIVALS]
    for look in nearest[np.argsort(loss[each.rows[nearest]], kind="stable")].tolist():
        if not least or loss[each.rows[look]] == np.inf:
            break
        if kept[look]:
            kept[look] = False
            kept[look] = (left := overdraft()) >= least
            least = min(least, left)
    if least:
        return None
    # A cheap look that helped only a little may not be needed beside the later ones.
    for look in np.flatnonzero(~kept & ~np.isin(each.rows, gone)).tolist():
        kept[look] = True
        kept[look] = not overdraft()
    return each.rows[~kept]


def _least(owner: Ints, values: Floats) -> Ints:
    """Find the position of the least value in each run of owners."""
    starts = run_starts(owner)
    least = np.flatnonzero(values == np.minimum.reduceat(values, np.flatnonzero(starts))[starts.cumsum() - 1])
    return least[run_starts(owner[least])]


def _tried(
    satellite: str, timeline: Timeline, cells: list[str | None], sequence: Sequence, rows: Ints, ways: Sights
) -> Blocking:
    """Put each look alone among the flown ones."""
    slew, count = timeline.slew, len(sequence.look)
    # One more row stands both for the outset, at -1, and for the end, where no turn is needed.
    anywhere, never = np.ones((1, 3)), np.array([np.inf])
    ends = Sights(never, np.array([timeline.free_from]), anywhere, anywhere, never)
    others = sequence.sights.joined(ends)

    def into(look: Ints, other: Ints) -> TurnTimes:
        angle = degrees(others.last[other], ways.first[look])
        angle[other < 0] = timeline.first_turn_deg(ways.take(look[other < 0]))
        return TurnTimes(angle, ways.begin[look] - others.end[other])

    def onward(look: Ints, other: Ints) -> TurnTimes:
        angle = degrees(ways.last[look], others.first[other])
        return TurnTimes(angle, others.begin[other] - ways.end[look])

    every, place = np.arange(len(ways.begin)), sequence.sights.begin.searchsorted(ways.begin, "right")
    before, after, both = place - 1, place.copy(), (into(every, place - 1), onward(every, place))
    for turns, other, step, (angle, free) in zip((into, onward), (before, after), (-1, 1), both, strict=True):
        look = every
        while len(look := look[angle > slew.degrees(free)]):
            other[look] += step
            look = look[other[look] >= -1]
            angle, free = turns(look, other[look])
    fits = after == before + 1
    short = {reservoir.name: np.zeros((2, len(every))) for reservoir in timeline.reservoirs}
    turn_s, next_turn_s = (slew.seconds(turns.degrees) for turns in both)
    next_turn_s = np.where(place < count, next_turn_s, 0)
    for reservoir in timeline.reservoirs:
        drawn = reservoir.look_rate * (ways.end - ways.begin) + reservoir.turn_rate * (turn_s + next_turn_s)
        if (risky := fits & (drawn > _lowest_level(reservoir, sequence, ways.begin - turn_s))).any():
            added = ways.take(risky), place[risky], turn_s[risky], next_turn_s[risky]
            short[reservoir.name][:, risky] = _overdrafts(reservoir, sequence, *added)
    if timeline.recorder:
        short[DOWNLINK], parcels = np.zeros((2, len(every))), timeline.parcels
        short[DOWNLINK][:, fits] = timeline.downlink.each_overdue(
            parcels(sequence.sights), parcels(ways.take(fits))
        )
    return Blocking(
        satellite,
        timeline,
        cells,
        sequence.sights.begin,
        rows,
        ways.begin,
        place,
        before + 1,
        after,
        *both,
        short,
    )


def _lowest_level(reservoir: Reservoir, sequence: Sequence, since: Floats) -> Floats:
    """Find a level that the flown looks leave at all times from each second on."""
    second, level = reservoir.levels(sequence.load)
    return np.minimum.accumulate(level[::-1])[::-1][(second.searchsorted(since) - 1).clip(0)]


def _overdrafts(
    reservoir: Reservoir, sequence: Sequence, ways: Sights, place: Ints, turn_s: Floats, next_turn_s: Floats
) -> Floats:
    """Find how far below 0 each look would take a reservoir, and the second of that low.

    A look changes the draw only between its neighbours. So the level is followed through that pause, and
    must end it no lower than what the later looks need.
    """
    net, (begin, end, old_turn_s) = reservoir.less(sequence.load), sequence.load
    opens, closes = np.append(net.second[0], end), np.append(begin, max(net.second[-1], ways.end.max()))
    level, needed, closes = net.limits(opens)[1][place], net.limits(closes)[0][place], closes[place]
    draws = (
        (ways.begin - turn_s, ways.begin, reservoir.turn_rate),
        (ways.begin, ways.end, reservoir.look_rate),
        (closes - next_turn_s, closes, reservoir.turn_rate),
        (closes - np.append(old_turn_s, 0)[place], closes, -reservoir.turn_rate),
    )
    first, stop = net.second.searchsorted((opens[place], closes))
    knots = np.minimum(first[:, None] + np.arange((stop - first).max()), len(net.second) - 1)
    edges = np.column_stack((net.second[knots], *(edge for draw in draws for edge in draw[:2])))
    second = np.sort(edges.clip(opens[place, None], closes[:, None]))
    unspilt = net.inflow_by(second) + (level - net.inflow_by(opens[place]))[:, None]
    for since, until, rate in draws:
        unspilt -= rate * (second - since[:, None]).clip(0, (until - since)[:, None])
    levels = unspilt - np.maximum.accumulate(np.maximum(unspilt - reservoir.capacity, 0), axis=1)
    within, later = -levels.min(axis=1), needed - levels[:, -1]
    lows = net.second[net.inflow == np.minimum.accumulate(net.inflow[::-1])[::-1]]
    next_low = lows[lows.searchsorted(closes).clip(max=len(lows) - 1)]
    when = np.where(later > within, next_low, second[np.arange(len(second)), levels.argmin(axis=1)])
    short = np.maximum(within, later)
    return np.array([np.where(short > LEVEL_SLACK * reservoir.capacity, short, 0), when])


def _figure(value: Floats | float) -> str:
    return f"{float(f'{value:.4g}'):g}"
