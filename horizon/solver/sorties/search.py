"""Lays a plan's sorties out for `rebuilding`, and cools them."""

import time
from collections.abc import Iterator

import numpy as np

from horizon.model.aircraft import Flights
from horizon.model.aircraft_kind import AirFleet
from horizon.model.airspace import Airspace, Navigator
from horizon.model.arrays import Floats, Ints, search_within
from horizon.model.choices import Choices
from horizon.model.clock import second_at_ms, seconds_in
from horizon.model.plan import Plan
from horizon.solver.mip.effort import Effort, count_work
from horizon.solver.sorties import rebuilding
from horizon.solver.sorties.leg_shares import nearest_cells
from horizon.solver.sorties.rebuilding import (
    AIRCRAFT,
    CHANGE,
    ENTRIES,
    ENTRY,
    MOST_OPEN,
    OPEN,
    STATE,
    Bench,
    Roster,
)
from horizon.solver.sorties.simple_rule import fly_by_rule
from horizon.solver.sorties.timing import SORTIE, STOP
from horizon.solver.sorties.ways import Ways
from horizon.solver.sorties.worth import Book, Records
from horizon.solver.subproblem import Subproblem

WORK, WORK_RANGE = 1.1e7, (4e6, 1.5e9)
"""Of one search: as a multiple of the square root of its cells and looks, and in all."""
HOT, WARM, COLD = 1.0, (0.05, 0.6), 0.02
"""In a look's mean gain: the first temperature of a new search, its range for a further one, and the last."""
FURTHER = 0.5
"""The share of that work that a further search gets."""
FUEL = 0.1
"""While it searches, flying costs this share of what it gains, so that of two routes the shorter stays."""
NEIGHBOURS = 48
_STAGES, _FEW_CELLS = 100, 80
_MOST_STOPS = 2_000_000
_ROUNDING_S = 0.0006
"""Under a millisecond, or a look at the very end of a limit's period would pass for one in the next."""
_tables: dict[bytes, Records] = {}


def distances(airspace: Airspace, points: Floats) -> Records:
    """Tabulate the kilometres between points. A worker keeps the last table, which its next task may need."""
    key = np.vstack((points, *airspace.walls)).tobytes()
    if key not in _tables:
        _tables.clear()
        _tables[key] = Navigator(airspace, points).table().clip(max=1e9)
    return _tables[key]


class SortiePlanner:
    """The aircraft's primal steps. Each takes a feasible plan, and changes only their looks."""

    def __init__(self, subproblem: Subproblem, fleet: AirFleet, effort: Effort) -> None:
        self._subproblem, self._fleet, self._effort = subproblem, fleet, effort
        self._choices, self._random = Choices.of(subproblem.scenario), np.random.default_rng(effort.seed)
        self._ways = Ways.of(subproblem.scenario, fleet, self._choices)

    def by_rule(self, plan: Plan, staggered: bool = False) -> Plan:
        """If `staggered`, the aircraft's first sorties are cut short by different amounts."""
        count = len(self._fleet.aircraft)
        shares = (self._random.permutation(count) + 1) / count if staggered else np.ones(count)
        return fly_by_rule(
            self._subproblem.scenario,
            self._fleet,
            self._ways,
            plan,
            shares,
            self._effort.last_call - time.time(),
        )

    def plans(self, plan: Plan, length: float, afresh: bool) -> Iterator[Plan]:
        """Search for a share of the usual work, from the simple rule's sorties if the plan has none."""
        scenario = self._subproblem.scenario
        if len(self._ways.cell):
            if not (scenario.self_timed[plan.swath] & ~plan.locked_in(scenario)).any():
                yield (plan := self.by_rule(plan))
            search = SortieSearch(self._subproblem, self._fleet, self._ways, plan, self._effort.seed)
            heat = HOT if afresh else np.exp(self._random.uniform(*np.log(WARM)))
            search.run(length if afresh else FURTHER * length, heat, self._effort.last_call)
            yield search.plan


class SortieSearch:
    """Replans the aircraft's looks of a feasible plan. All other looks, and the locked ones, stay."""

    def __init__(self, subproblem: Subproblem, fleet: AirFleet, ways: Ways, plan: Plan, seed: int) -> None:
        scenario = subproblem.scenario
        self._scenario, self._fleet, self._ways = scenario, fleet, ways
        way = _ways_taken(
            ways, fleet.resource_of(scenario)[plan.swath], plan, scenario.swaths.sensor, len(scenario.cells)
        )
        way[plan.locked_in(scenario)] = -1
        self._others, cells = plan.where(way < 0), np.unique(ways.cell)
        self._book = Book.of(subproblem, self._others, cells, ways)
        self._roster = roster = self._laid_out(fleet.flights(scenario, plan), np.append(way, -1), cells)
        self._best = roster._replace(sorties=roster.sorties.copy(), stops=roster.stops.copy())
        self.gains = np.zeros((np.count_nonzero(way >= 0), 2))
        """What each look of the plan gains beside the others: in all, and in penalty."""
        rebuilding.enter_all(roster, self._book, self.gains)
        room = roster.stops.shape[1]
        self._bench = Bench(
            np.zeros(1, STATE),
            np.random.default_rng(seed).integers(2**63, size=1, dtype=np.uint64),
            np.zeros(MOST_OPEN, OPEN),
            np.zeros(ENTRIES, ENTRY),
            np.zeros(4 * MOST_OPEN * room, CHANGE),
            np.zeros(len(cells), dtype=np.int64),
            np.zeros(MOST_OPEN, SORTIE),
            np.zeros((MOST_OPEN, room), STOP),
        )
        self.flying = float(
            sum(
                row[count - 1]["before"]
                for row, count in zip(roster.stops, roster.sorties["count"], strict=True)
                if count
            )
        )

    def run(self, length: float, heat: float, deadline: float) -> None:
        """Anneal for a share of the usual work."""
        cells, looks = self._book.cells, len(self.gains)
        missing = self._book.missing[
            np.arange(len(cells)), cells["looks"].clip(max=self._book.missing.shape[1] - 1)
        ]
        whole, penalty = self.gains.mean(axis=0) if looks else (0.0, 0.0)
        # While every duty is met, their `never` must not drown the penalties.
        high, low = whole if missing.any() or not penalty else penalty, penalty or whole
        size = (min(len(cells), 4 * looks + 20) + looks) ** 0.5 * min(len(cells) / _FEW_CELLS, 1) ** 1.5
        work, fuel = (
            length * float(np.clip(WORK * size, *WORK_RANGE)),
            FUEL * low * looks / max(self.flying, 1),
        )
        self.cool(work, heat * high + 1e-200, min(COLD, heat / 5) * low + 1e-200, fuel, deadline)

    def cool(self, work: float, hot: float, cold: float, fuel: float, deadline: float) -> None:
        """Anneal between two temperatures. If time is short, it cools faster."""
        began, done = time.time(), 0.0
        while done < 1:
            temperature = hot * (cold / hot) ** done
            rebuilding.anneal(
                self._roster, self._book, self._bench, self._best, int(work / _STAGES) + 1, temperature, fuel
            )
            count_work(work / _STAGES)
            done = max(done + 1 / _STAGES, (time.time() - began) / max(deadline - began, 1e-9))

    @property
    def plan(self) -> Plan:
        """The best so far."""
        best = self._best
        stops = best.stops[np.arange(best.stops.shape[1]) < best.sorties["count"][:, None]]
        stops = stops[stops["way"] >= 0]
        return self._others + self._ways.plan(self._scenario, self._fleet, stops["way"], stops["time"])

    def _laid_out(self, flights: list[Flights], way: Ints, cells: Ints) -> Roster:
        """Places are the cells, then the bases, and then the stops that may not move."""
        ways, hours = self._book.ways, self._scenario.hours or 0
        points = [self._fleet.points(self._scenario)[cells], *(each.aircraft.ends[:1] for each in flights)]
        aircraft, sorties, rows = np.zeros(len(flights), AIRCRAFT), [], []
        for index, each in enumerate(flights):
            own, held, stops = each.aircraft, way[each.row] < 0, np.zeros(len(each.row), STOP)
            stops["way"], stops["time"], stops["booked"] = way[each.row], each.stops.begin, each.stops.begin
            for name in ("place", "first", "last", "dwell"):
                stops[name] = ways[name][stops["way"]]
            stops["place"][held] = sum(map(len, points)) + np.arange(held.sum())
            stops["first"][held] = stops["last"][held] = each.stops.begin[held]
            stops["dwell"][held] = (each.stops.end - each.stops.begin)[held]
            points.append(each.stops.point[held])
            lands, endurance = (
                seconds_in(hours) - own.first_takeoff > seconds_in(own.endurance_hours) + 0.001,
                seconds_in(own.endurance_hours),
            )
            aircraft[index] = (
                own.pace,
                endurance,
                seconds_in(own.turnaround_hours),
                seconds_in(own.ready_hours),
                seconds_in(hours),
                len(cells) + index,
                lands,
            )
            for first, last, takeoff, landing in _spans(each, lands):
                aloft, ends = bool(own.aloft and not first), np.zeros(2, STOP)
                ends["place"], ends["way"], ends["time"] = len(cells) + index, -1, (takeoff, landing)
                ends["first"], ends["last"] = -np.inf, np.inf
                left = endurance - aloft * (seconds_in(own.ready_hours) - takeoff)
                rows.append(np.concatenate((ends[: 1 - aloft], stops[first : last + 1], ends[1:])))
                sorties.append(
                    (
                        rows[-1][0]["time"],
                        landing,
                        own.pace,
                        left,
                        seconds_in(own.turnaround_hours),
                        index,
                        len(rows[-1]),
                        aloft,
                        0,
                    )
                )
        km = distances(self._fleet.airspace, np.vstack(points))
        neighbours = (
            nearest_cells(km, np.arange(len(cells)), NEIGHBOURS)
            if len(cells) > 1
            else np.zeros((1, 1), np.int64)
        )
        count = (
            2 * len(rows)
            + 8 * len(flights)
            + int((aircraft["last"] / (aircraft["endurance"] + aircraft["turnaround"])).sum()) * 2
        )
        longest = max(map(len, rows), default=0)
        room = max(min(2 * len(cells) + 4 * longest, _MOST_STOPS // count), 2 * longest) + 100
        table, stops = np.zeros(count, SORTIE), np.zeros((count, room), STOP)
        for row, (sortie, own_stops) in enumerate(zip(sorties, rows, strict=True)):
            table[row], stops[row, : len(own_stops)] = sortie, own_stops
        keys = np.arange(len(flights))[:, None] << 32 | np.arange(len(cells) + 1)
        ways_of = (ways["aircraft"].astype(np.int64) << 32 | ways["place"]).searchsorted(keys)
        return Roster(km, neighbours, aircraft, ways_of, table, stops)


def _spans(flights: Flights, lands: bool) -> Iterator[tuple[int, int, float, float]]:
    """List the sorties' first and last stops and their times. An aircraft that need not land has one."""
    if lands or not len(flights.first):
        return zip(flights.first, flights.last, flights.takeoff, flights.landing, strict=True)
    return iter([(0, flights.last[-1], flights.takeoff[0], flights.landing[-1])])


def _ways_taken(ways: Ways, aircraft: Ints, plan: Plan, sensor: Ints, cells: int) -> Ints:
    """Find the way of each look, or -1 if it is none of those on offer."""

    def key(aircraft: Ints, cell: Ints, swath: Ints, resolution: Ints) -> Ints:
        return ((aircraft * cells + cell) << 16 | sensor[swath]) << 10 | resolution

    known, offered = np.unique(
        key(ways.aircraft, ways.cell, ways.swath, ways.resolution), return_inverse=True
    )
    wanted, second = key(aircraft, plan.cell, plan.swath, plan.resolution), second_at_ms(plan.begins)
    number = known.searchsorted(wanted).clip(max=len(known) - 1)
    way = (search_within(offered, ways.first, number, second + _ROUNDING_S, "right") - 1).clip(0)
    holds = (
        (known[offered[way]] == wanted)
        & (ways.first[way] <= second + _ROUNDING_S)
        & (second <= ways.last[way] + 0.002)
    )
    return np.where(holds, way, -1)
