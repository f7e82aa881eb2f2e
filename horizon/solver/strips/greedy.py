"""Adds the best strip again and again.

A strip's gain can only fall as others are added, so old gains serve as bounds and few are worked out anew.
See Minoux, "Accelerated greedy algorithms for maximizing submodular set functions" (1978).
"""

import heapq
import time
from bisect import bisect_left

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.choices import Choices
from horizon.model.clock import second_at_ms
from horizon.model.flying import flown
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import low_looks, quota_use
from horizon.model.strip_rule import MILLI
from horizon.model.strips import StripTable, due_at, first_roll, rolls_of, strip_timeline_of, with_covered
from horizon.model.tolerances import PLANNING_SLACK, ROUNDING
from horizon.solver.construction import Candidates, Inserter
from horizon.solver.strips.lanes import Lanes

_ROWS_AT_ONCE = 48
"""A long lane's beginnings are searched in tiles of this many."""


class BestStrips(Inserter):
    def insert(self, swath: int, wanted: Candidates, most_cost: float, most_looks: int) -> tuple[Ints, Ints]:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)

    def completed(self, plan: Plan, choices: Choices, deadline: float) -> Plan:
        scenario = self.scenario
        rows = np.flatnonzero(strip_timeline_of(scenario)[scenario.access.swath] >= 0)
        offered = np.isfinite(choices.cost[rows])
        lanes = Lanes.of(scenario, rows, np.where(offered, rows[:, None], -1))
        if len(levels := np.unique(choices.resolution[rows])) == 1:  # the user chose it
            lanes.allows[lanes.resolution != levels[0]] = False
        greed = _Greed(scenario, lanes, plan)
        tiles = np.flatnonzero(
            (np.arange(len(lanes.lane)) - lanes.row_start[lanes.lane]) % _ROWS_AT_ONCE == 0
        )
        waiting = [(-np.inf, tile, -1, (0, 0, 0)) for tile in tiles.tolist()]
        while waiting and time.monotonic() < deadline:
            _, tile, known, strip = heapq.heappop(waiting)
            if known == len(greed.added):
                greed.add(*strip)
            gain, strip = greed.best(tile)
            if gain > 0:
                heapq.heappush(waiting, (-gain, tile, len(greed.added), strip))
        added = plan.with_columns(np.hstack([plan.columns[:, :0], *greed.added]))
        return with_covered(scenario, plan + added, StripTable.of(scenario, added)[0])


class _Gains:
    """What one more look at each access would save. Under cloud, the penalty takes other looks as sure."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, access, cells = scenario, scenario.access, scenario.cells
        self._hour = scenario.look_times(access.cell, access.swath)
        self._position = scenario.look_positions(access.cell, access.swath)
        self._order = np.lexsort((self._hour, access.cell))
        self._rank, self._taken = np.argsort(self._order), np.empty(0, dtype=np.int64)
        self._clear = np.ones(len(access)) if access.clear is None else access.clear
        self._owed = np.zeros((len(cells), 1 + cells.min_looks.max()))
        """[cell, n]: the chance that it is still owed n looks."""
        self._owed[np.arange(len(cells)), cells.min_looks] = 1
        every = np.arange(len(cells))
        whole = (np.full(len(cells), edge) for edge in scenario.charged)
        self._waits = scenario.accrued(every, scenario.waiting_since, *whole).any() or cells.delay_cost.any()
        self.lows = cells.maxlow - low_looks(scenario, plan)
        for rows in np.split(access.find(plan.cell, plan.swath), np.flatnonzero(np.diff(plan.swath)) + 1):
            self.take(rows)

    def take(self, rows: Ints) -> None:
        """Note looks at distinct cells."""
        cell, rank = self._scenario.access.cell[rows], np.sort(self._rank[rows])
        if self._waits:
            self._taken = np.insert(self._taken, self._taken.searchsorted(rank), rank)
        paid = self._owed[cell, 1:] * self._clear[rows, None]
        self._owed[cell, 1:] -= paid
        self._owed[cell, :-1] += paid

    def at(self, rows: Ints) -> Floats:
        scenario, cell = self._scenario, self._scenario.access.cell[rows]
        gain = scenario.cells.never[cell] * self._owed[cell, 1:].sum(axis=1)
        if self._waits:
            place, taken = self._taken.searchsorted(self._rank[rows]), np.append(self._taken, 0)
            before, after = self._order[taken[place - 1]], self._order[taken[place]]
            has_before = (place > 0) & (scenario.access.cell[before] == cell)
            has_after = (place < len(self._taken)) & (scenario.access.cell[after] == cell)
            since = np.where(has_before, self._hour[before], scenario.waiting_since[cell])
            first, stop = (
                self._position[rows],
                np.where(has_after, self._position[after], scenario.charged[1]),
            )
            gain += scenario.accrued(cell, since, first, stop) + ~has_before * scenario.delay(
                cell, first, stop
            )
            gain -= scenario.accrued(cell, self._hour[rows], first, stop)
        return self._clear[rows] * np.maximum(gain, 0)


class _Greed:
    """A feasible plan that strips are added to. A strip is its first row, its length in rows and its roll."""

    def __init__(self, scenario: Scenario, lanes: Lanes, plan: Plan) -> None:
        self._scenario, self._lanes, self._gains = scenario, lanes, _Gains(scenario, plan)
        self._flown = list(flown(scenario, plan))
        self._left = np.append(scenario.quotas.most - quota_use(scenario, plan), np.inf) + PLANNING_SLACK
        self._lasts = np.minimum(lanes.clear_steps, lanes.longest[lanes.mode[lanes.lane]])
        """The longest strip from each row that is not known to drain a store."""
        self._due, self._too_late = due_at(scenario, lanes.look), np.zeros(len(lanes.look), dtype=bool)
        self.added: list[Ints] = []

    def best(self, tile: int) -> tuple[float, tuple[int, int, int]]:
        """Find the strip that gains most, of those that begin in a tile and leave time for their turns."""
        lanes, lane = self._lanes, self._lanes.lane[tile]
        mode, step_s = lanes.mode[lane], second_at_ms(lanes.step_ms)
        row = np.arange(tile, min(tile + _ROWS_AT_ONCE, lanes.row_start[lane + 1]))
        left = self._left[lanes.quota[row]]
        room = np.where(lanes.by_seconds, left / step_s, np.where(left < 1, 0, np.inf)).min(
            axis=1, initial=np.inf
        )
        length = np.minimum(self._lasts[row], room).astype(np.int64)
        entry = np.arange(lanes.entry_start[tile], lanes.entry_start[(row + length).max()])
        if length.max() < lanes.shortest[mode] or not (gain := self._gain(entry)).any():
            return 0, (0, 0, 0)
        entry, gain = entry[gain > 0], gain[gain > 0]
        roll = np.arange(lanes.low[entry].min(), lanes.high[entry].max())
        shape, at = ((row + length).max() - tile + 1, len(roll) + 1), lanes.row[entry] - tile + 1
        edges = (at * shape[1] + edge[entry] - roll[0] for edge in (lanes.low, lanes.high))
        rises, falls = (np.bincount(edge, gain, shape[0] * shape[1]) for edge in edges)
        so_far = (rises - falls).reshape(shape).cumsum(axis=1)[:, :-1].cumsum(axis=0)
        lengths = np.minimum(length[:, None], self._time_for(lane, row, roll))
        begins = (row - tile)[:, None]
        worth = np.take_along_axis(so_far, begins + lengths, axis=0) - so_far[: len(row)]
        worth[(lengths < lanes.shortest[mode]) | ~lanes.allows[mode, roll]] = 0
        noise = 100 * ROUNDING * gain.sum()
        if worth.max() <= noise:
            return 0, (0, 0, 0)
        # Of those that gain as much, take the latest and then the shortest.
        first, column = np.argwhere(worth >= worth.max() - noise)[-1]
        steps = int((so_far[first:, column] - so_far[first, column] >= worth[first, column] - noise).argmax())
        return worth[first, column], (tile + first, max(steps, lanes.shortest[mode]), roll[column])

    def add(self, row: int, length: int, roll: int) -> None:
        """Add a strip. If a store cannot bear it, note how long a strip from about there may be instead."""
        lanes, scenario = self._lanes, self._scenario
        line, shortest = (
            lanes.timeline[lanes.run[lanes.lane[row]]],
            lanes.shortest[lanes.mode[lanes.lane[row]]],
        )
        if not self._bears(line, strip := lanes.table(*np.array([[row], [length], [roll]]))):
            trials = (
                lanes.table(*np.array([[row], [n], [roll]])) for n in range(length - 1, shortest - 1, -1)
            )
            most = next((length - 1 - n for n, each in enumerate(trials) if self._bears(line, each)), 0)
            near = slice(max(row - length, lanes.row_start[lanes.lane[row]]), row + length)
            self._lasts[near] = np.minimum(self._lasts[near], most)
            return
        entry = lanes.entries_in(*np.array([[row], [length], [roll]]))[1]
        cell = scenario.access.cell[lanes.look[entry]]
        low = strip.resolution < scenario.cells.rmin[cell]
        kept, due = ~low | (self._gain(entry) > 0), self._due[entry]
        # The looks whose deadlines cannot be kept do not count.
        times = np.append(np.unique(due[kept & (due < np.inf)]), np.inf)
        first = bisect_left(times[:-1], True, key=lambda at: self._bears(line, strip, at))
        if not (kept & (due >= times[first]) & (self._gain(entry) > 0)).any():
            self._too_late[entry[kept & (due < times[first])]] = True
            return
        kept &= due >= times[first]
        sights = self._flown[line].sights.joined(strip.sights._replace(due=times[first : first + 1]))
        self._flown[line] = self._flown[line]._replace(sights=sights)
        self._left[lanes.quota[row]] -= np.where(lanes.by_seconds, second_at_ms(length * lanes.step_ms), 1)
        self._gains.lows[cell[kept & low]] -= 1
        self._gains.take(rows := lanes.look[entry[kept]])
        self.added.append(strip.looks(scenario, 0 * rows, rows).columns)

    def _bears(self, line: int, strip: StripTable, due: float = np.inf) -> bool:
        _, timeline, _, sights = self._flown[line]
        sequence = timeline.sequence(sights.joined(strip.sights._replace(due=np.array([due]))))
        return bool(sequence.fits.all()) and not timeline.shortfalls(sequence)

    def _gain(self, entry: Ints) -> Floats:
        lanes, rows = self._lanes, self._lanes.look[entry]
        cell, level = (
            self._scenario.access.cell[rows],
            lanes.resolution[lanes.mode[lanes.lane[lanes.row[entry]]]],
        )
        counts = (level >= self._scenario.cells.rmin[cell]) | (self._gains.lows[cell] > 0)
        return self._gains.at(rows) * (counts & ~self._too_late[entry])

    def _time_for(self, lane: int, row: Ints, roll: Ints) -> Ints:
        """[row, roll]: count the steps that a strip could last between its neighbours."""
        lanes = self._lanes
        _, timeline, _, sights = self._flown[lanes.timeline[lanes.run[lane]]]
        sights = sights.joined(timeline.fixed)
        sights = sights.take(np.argsort(sights.begin))
        begin = second_at_ms(lanes.step[row] * lanes.step_ms)
        place, held = (
            sights.begin.searchsorted(begin, "right"),
            np.append(rolls_of(sights.first), first_roll(timeline)),
        )
        free = begin - np.append(sights.end, timeline.free_from)[place - 1]
        reached = (
            abs(lanes.rolls[roll] - held[place - 1, None]) / MILLI <= timeline.slew.degrees(free)[:, None]
        )
        onward = timeline.slew.seconds(abs(lanes.rolls[roll] - held[place, None]) / MILLI)
        seconds = (np.append(sights.begin, 1e12)[place] - begin)[:, None] - onward
        return (reached * np.maximum(seconds, 0) * 1000 / lanes.step_ms + ROUNDING).astype(np.int64)
