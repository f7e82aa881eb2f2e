"""What a look is worth at any second, given its cell's other looks. Compiled, with its tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.clock import seconds_in
from horizon.model.expectation import chances, expected_shortfall
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.state import low_looks, resource_use
from horizon.model.tolerances import PLANNING_SLACK
from horizon.solver.compiling import compiled, inlined
from horizon.solver.sorties.ways import APART_S, Ways
from horizon.solver.subproblem import Subproblem

Records = NDArray[Any]
_TIMES_HELD = 4_000_000
_NEGLIGIBLE = 1e-4


def record(floats: str, ints: str) -> np.dtype[Any]:
    return np.dtype(
        [(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()], align=True
    )


_CELL = record("weight delay since opens closes", "curve looks lows start stop end doubts doubts_end")
_WAY = record("dwell first last", "aircraft place low draws draws_end")


def curve_table(scenario: Scenario, hour: float) -> Floats:
    """[curve, point, (age, area, value, half the slope)], in a unit of time of which so many make an hour."""
    points = max(len(curve.hours) for curve in scenario.penalties.values())
    table = np.full((len(scenario.penalties), points + 1, 4), np.inf)
    for row, curve in zip(table, scenario.penalties.values(), strict=True):
        columns = curve.hours, curve.areas, curve.values, curve.slopes / 2
        row[: len(curve.hours)] = np.column_stack(columns) * (hour, hour, 1, 1 / hour)
    return table


class Book(NamedTuple):
    """The looks that each cell has. Cells are numbered as places, and times are seconds."""

    cells: Records
    ways: Records
    sure: Floats
    """The times of the looks that cannot fail. A cell's are in order, from its `start` to its `stop`."""
    doubtful: Floats
    """[look, (time, chance)]: the others, from its `doubts`."""
    missing: Floats
    """[cell, n]: its never_cost if it has n looks from aircraft."""
    curves: Floats
    draws: Records
    spare: Floats

    @classmethod
    def of(cls, subproblem: Subproblem, others: Plan, cells: Ints, ways: Ways) -> "Book":
        """Open one for some cells, which already have the `others` looks."""
        scenario, own = subproblem.scenario, subproblem.scenario.cells.take(cells)
        table, since = np.zeros(len(cells), _CELL), scenario.waiting_since[cells]
        flat = np.array([not curve.values[-1] for curve in scenario.penalties.values()])
        table["weight"], table["delay"] = own.weight * ~flat[own.penalty] / 3600, own.delay_cost / 3600
        table["since"], table["curve"] = seconds_in(since), own.penalty
        table["opens"] = seconds_in(np.maximum(own.opens, since).clip(scenario.charged[0]))
        table["closes"] = seconds_in(np.minimum(own.closes, subproblem.until[cells]))
        table["lows"] = own.maxlow - low_looks(scenario, others)[cells]

        known = others.where(np.isin(others.cell, cells))
        second, place = (
            seconds_in(scenario.look_times(known.cell, known.swath, known.begin)),
            cells.searchsorted(known.cell),
        )
        order = np.lexsort((second, place))
        second, place, chance = second[order], place[order], chances(scenario, known)[order]
        count, doubts = (np.bincount(place[rows], minlength=len(cells)) for rows in (chance == 1, chance < 1))
        start = offsets(count + _TIMES_HELD // max(len(cells), 1000))
        table["start"], table["stop"], table["end"] = start[:-1], start[:-1] + count, start[1:]
        table["doubts"], table["doubts_end"] = offsets(doubts)[:-1], offsets(doubts)[1:]
        sure = np.empty(start[-1])
        sure[np.arange(count.sum()) + np.repeat(start[:-1] - offsets(count)[:-1], count)] = second[
            chance == 1
        ]

        owed = (
            scenario.with_cells(min_looks=(scenario.cells.min_looks - n).clip(0))
            for n in range(own.min_looks.max() + 2)
        )
        missing = np.column_stack([own.never * expected_shortfall(each, others)[cells] for each in owed])

        offered, (look, resource, amount) = np.zeros(len(ways.cell), _WAY), ways.draws(scenario)
        for name in ("dwell", "first", "last", "aircraft", "low"):
            offered[name] = getattr(ways, name)
        edges, draws = (
            look.searchsorted(np.arange(len(offered) + 1)),
            np.zeros(len(look), record("amount", "resource")),
        )
        offered["place"], offered["draws"], offered["draws_end"] = (
            cells.searchsorted(ways.cell),
            edges[:-1],
            edges[1:],
        )
        draws["amount"], draws["resource"] = amount, resource
        spare = scenario.resources.most + PLANNING_SLACK - resource_use(scenario, others)
        return cls(
            table,
            offered,
            sure,
            np.column_stack((second, chance))[chance < 1],
            missing,
            curve_table(scenario, 3600),
            draws,
            spare,
        )


@inlined
def _area(curves: Floats, curve: int, age: float) -> float:
    point = 0
    while curves[curve, point + 1, 0] < age:
        point += 1
    into = age - curves[curve, point, 0]
    return curves[curve, point, 1] + into * (curves[curve, point, 2] + into * curves[curve, point, 3])


@compiled
def _wait(cell: Any, curves: Floats, doubtful: Floats, begins: float, ends: float) -> float:
    """Find the expected penalty between two sure looks. Either may be infinitely far."""
    first, total = cell.doubts, 0.0
    while first < cell.doubts_end and doubtful[first, 0] <= begins:
        first += 1
    stop = first
    while stop < cell.doubts_end and doubtful[stop, 0] < ends:
        stop += 1
    for latest in range(first - 1, stop):
        since, chance = (begins, 1.0) if latest < first else (doubtful[latest, 0], doubtful[latest, 1])
        low, delay, since = max(since, cell.opens), cell.delay * (since == -np.inf), max(since, cell.since)
        for following in range(latest + 1, stop + 1):
            high = min(ends if following == stop else doubtful[following, 0], cell.closes)
            if high > low:
                area = _area(curves, cell.curve, high - since) - _area(curves, cell.curve, low - since)
                total, low = total + chance * (cell.weight * area + delay * (high - low)), high
            chance *= 0 if following == stop else 1 - doubtful[following, 1]
            if chance < _NEGLIGIBLE:
                break
    return total


@inlined
def _row(cell: Any, sure: Floats, second: float) -> int:
    """Find the cell's first sure look that is not before this second."""
    low, high = cell.start, cell.stop
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sure[middle] < second else (low, middle)
    return low


@inlined
def _saved(book: Book, cell: Any, row: int, second: float, apart: float) -> float:
    before = book.sure[row - 1] if row > cell.start else -np.inf
    after = book.sure[row] if row < cell.stop else np.inf
    if min(second - before, after - second) < apart:
        return 0.0
    split = _wait(cell, book.curves, book.doubtful, before, second) + _wait(
        cell, book.curves, book.doubtful, second, after
    )
    return _wait(cell, book.curves, book.doubtful, before, after) - split


@inlined
def _owed(book: Book, place: int) -> float:
    """Find the never_cost that one more look saves."""
    looks = min(book.cells[place].looks, book.missing.shape[1] - 2)
    return book.missing[place, looks] - book.missing[place, looks + 1]


@inlined
def _is_timed(cell: Any) -> bool:
    return bool(cell.weight + cell.delay > 0)


@inlined
def _has_room(book: Book, way: Any) -> bool:
    fits = book.cells[way.place].lows >= way.low
    for draw in range(way.draws, way.draws_end):
        fits &= book.draws[draw].amount <= book.spare[book.draws[draw].resource]
    return bool(fits)


@compiled
def _gain(book: Book, index: int, second: float) -> float:
    """Find what one more look would save. It is 0 if that is not allowed."""
    way = book.ways[index]
    cell, owed = book.cells[way.place], _owed(book, way.place)
    if cell.stop == cell.end or not _has_room(book, way):
        return 0.0
    if not _is_timed(cell):
        return owed
    return owed + _saved(
        book, cell, _row(cell, book.sure, second), second, (APART_S + 3 * way.dwell) * (owed == 0)
    )


@compiled
def _enter(book: Book, index: int, second: float, sign: int, costed: bool) -> float:
    """Add a look, or with a negative sign remove it. If `costed`, return the change in the objective."""
    way = book.ways[index]
    cell, sure = book.cells[way.place], book.sure
    cell.lows -= sign * way.low
    for draw in range(way.draws, way.draws_end):
        book.spare[book.draws[draw].resource] -= sign * book.draws[draw].amount
    cell.looks -= sign < 0
    saved = _owed(book, way.place)
    cell.looks += sign > 0
    if _is_timed(cell):
        row = _row(cell, sure, second)
        if sign < 0:
            cell.stop -= 1
            for later in range(row, cell.stop):
                sure[later] = sure[later + 1]
        if costed:
            saved += _saved(book, cell, row, second, 0.0)
        if sign > 0:
            for later in range(cell.stop, row, -1):
                sure[later] = sure[later - 1]
            sure[row] = second
            cell.stop += 1
    return -sign * saved
