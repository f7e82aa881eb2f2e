"""The cells' side of the aircraft's bound: what each pays, if aircraft look whenever it likes at a price.

A cell takes a path through its passes, at the satellites' prices. A curve never falls, so the aircraft's
looks between two passes are best spaced evenly, and only their number has to be chosen. That is exact in
time.

To satellites, such a price is much like a cap on the cell's curve, at the height h where the area between h
and the curve below it equals the price. Their own prices are found on curves that are capped so.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.curve import Curve
from horizon.model.plan import Plan
from horizon.model.score import cell_penalties
from horizon.solver.compiling import compiled, inlined
from horizon.solver.mip.effort import Effort, count_work
from horizon.solver.operators.tasks import SolverTask
from horizon.solver.operators.workspace import Workspace
from horizon.solver.sorties.worth import Records, _area, curve_table, record
from horizon.solver.subproblem import Subproblem

CAPS = 48
"""For each curve. The first is 0, and the last is none."""
_CELL = record("weight delay since opens soonest closes flat_after highest never", "curve owed start stop")
_MOST_LOOKS = 2**20


class Demand:
    """For `cells`, the only ones that aircraft reach, in a subproblem without aircraft."""

    def __init__(self, subproblem: Subproblem, cells: Ints, soonest: Floats, highest: float) -> None:
        """No aircraft looks before the hours `soonest`. No cell pays more than `highest` for an hour."""
        self._subproblem, self._cells, scenario = subproblem, cells, subproblem.scenario
        own, (begins, ends), table = scenario.cells.take(cells), scenario.charged, np.zeros(len(cells), _CELL)
        table["weight"], table["delay"], table["never"] = own.weight, own.delay_cost, own.never
        table["since"], table["curve"], table["owed"] = (
            scenario.waiting_since[cells],
            own.penalty,
            own.min_looks,
        )
        table["opens"] = np.maximum(own.opens, table["since"]).clip(begins)
        table["soonest"] = np.maximum(soonest, table["opens"])
        table["closes"] = np.maximum(own.closes.clip(max=ends), table["opens"])
        for index, curve in enumerate(scenario.penalties.values()):
            rows = own.penalty == index
            table["flat_after"][rows] = np.interp(
                highest / own.weight[rows].clip(1e-300), curve.values, curve.hours
            )
            table["highest"][rows] = curve.at(table["flat_after"][rows])
        self._table, self._curves, self._passes = table, curve_table(scenario, 1), np.empty((0, 2))
        self.rate = float((table["highest"] * own.weight).max())
        """The most that a cell does pay for an hour."""
        others = np.delete(np.arange(len(scenario.cells)), cells)
        idle = cell_penalties(scenario, Plan.of(scenario)) + scenario.cells.never * scenario.cells.min_looks
        self.most: Floats = idle[cells]
        """No look is worth more."""
        self._fixed = float(idle[others].sum())

    def capped(self, price: Floats) -> Subproblem:
        """State the satellites' problem, for these prices of a look from aircraft."""
        scenario, curves = self._subproblem.scenario, dict[str, Curve]()
        cells, own = scenario.cells, scenario.cells.take(self._cells)
        cap, never = np.full(len(cells), CAPS - 1), cells.never.copy()
        for index, curve in enumerate(scenario.penalties.values()):
            calm, rows = curve.hours[curve.values.count(0) - 1], own.penalty == index
            span = min(curve.hours[-1] - calm, scenario.end_hour - scenario.waiting_since.min())
            ages = np.array([0, *(calm + span * np.geomspace(0.05, 1, CAPS - 1)[:-1]), curve.hours[-1]])
            areas = ages * curve.at(ages) - curve.integral(ages)
            cap[self._cells[rows]] = np.minimum(
                areas.searchsorted(price[rows] / own.weight[rows].clip(1e-300)),
                ages.searchsorted(self._table["flat_after"][rows]),
            ).clip(max=CAPS - 1)
            for age in ages.tolist():
                points = (*(hour for hour in curve.hours if hour < age - 1e-9), age)
                curves[str(len(curves))] = Curve(points, tuple(curve.at(points).tolist()))
        never[self._cells] = np.minimum(own.never, price)
        capped = scenario.with_cells(penalty=CAPS * cells.penalty + cap, never=never)
        return replace(self._subproblem, scenario=replace(capped, penalties=curves))

    def price_satellites(self, price: Floats, effort: Effort) -> None:
        part = self.capped(price)
        space = Workspace(SolverTask(part, Plan.locked(part.scenario)), effort)
        found, network, cells = space.settled(), space.network, part.scenario.cells
        look_price = network.slots.look_prices(found.price)
        paid = space.pricer.paths(look_price, 1.0).value + cells.never * (cells.min_looks - network.owed)
        self._fixed = float(
            np.delete(paid, self._cells).sum() - space.pricer.earnings(found.price, found.inner).sum()
        )
        cheapest = np.where(np.isfinite(network.cost), look_price.reshape(-1, 2), np.inf).min(axis=1)
        self._passes = np.column_stack((network.hour, cheapest))
        self._table["start"], self._table["stop"] = network.start[self._cells], network.start[self._cells + 1]

    def paid(self, price: Floats) -> tuple[float, Floats]:
        """Find what all cells pay less what satellites earn, and how many looks each wants from aircraft."""
        found, passes = np.empty((len(price), 2)), self._table["stop"] - self._table["start"]
        price_cells(self._table, self._curves, self._passes, price, np.empty((len(self._passes), 2)), found)
        count_work(4 * ((passes + 2.0) ** 2).sum())
        return self._fixed + float(found[:, 0].sum()), found[:, 1]


@inlined
def _penalty(cell: Any, curves: Floats, age: float) -> float:
    return cell.weight * (
        _area(curves, cell.curve, min(age, cell.flat_after)) + cell.highest * max(age - cell.flat_after, 0)
    )


@compiled
def _spaced(cell: Any, curves: Floats, since: float, until: float, looks: int) -> float:
    """Find the least penalty from a look until an hour, with so many looks between."""
    past, length = max(cell.opens - since, 0), max(until, cell.opens, since) - since
    first = max(length / (looks + 1), min(cell.soonest - since, length), past)
    return (
        _penalty(cell, curves, first)
        - _penalty(cell, curves, past)
        + looks * _penalty(cell, curves, (length - first) / max(looks, 1))
    )


@compiled
def _best_spaced(
    cell: Any, curves: Floats, since: float, until: float, price: float, least: int
) -> tuple[float, int]:
    """Choose that number, from the `least` on. The cost is convex, so it is doubled and then bisected."""
    low, high, looks = least, _MOST_LOOKS, least
    while low < high:
        enough = (
            _spaced(cell, curves, since, until, looks) - _spaced(cell, curves, since, until, looks + 1)
            <= price
        )
        low, high = (low, looks) if enough else (looks + 1, high)
        looks = min(2 * low, (low + high) // 2)
    return low * price + (low < _MOST_LOOKS) * _spaced(cell, curves, since, until, low), low


@compiled
def price_cells(
    cells: Records, curves: Floats, passes: Floats, prices: Floats, paths: Floats, found: Floats
) -> None:
    """Find each cell's cost and its looks from aircraft. Every pass is taken to succeed."""
    for index in range(len(cells)):
        cell, price, cheapest = cells[index], prices[index], np.inf
        for stop in range(cell.start, cell.stop + 1):
            ends = stop == cell.stop
            until = cell.closes if ends else min(passes[stop, 0], cell.closes)
            unseen = _spaced(cell, curves, cell.since, until, 0) + cell.delay * max(until - cell.opens, 0)
            best, count = _best_spaced(cell, curves, cell.since, until, price, 1)
            best += cell.delay * max(min(cell.soonest, until) - cell.opens, 0)
            if unseen + ends * cell.never * cell.owed <= best:
                best, count = unseen + ends * cell.never * cell.owed, 0
            for earlier in range(stop - 1, cell.start - 1, -1):
                if paths[earlier, 0] < best:
                    cost, looks = _best_spaced(cell, curves, passes[earlier, 0], until, price, 0)
                    if paths[earlier, 0] + cost < best:
                        best, count = paths[earlier, 0] + cost, int(paths[earlier, 1]) + looks
            if not ends:
                paths[stop, 0], paths[stop, 1], cheapest = (
                    best + passes[stop, 1],
                    count,
                    min(cheapest, passes[stop, 1]),
                )
        duty = min(price, cheapest, cell.never)
        found[index, 0], found[index, 1] = (
            max(best, cell.owed * duty),
            count if best >= cell.owed * duty else cell.owed * (duty == price),
        )
