"""The supplier of strips, whose columns are each run's `paths`.

Its inner prices are those of the quotas, and then the reservoirs' in each period; see `routes.levels`.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from horizon.model.arrays import Floats, Mask
from horizon.model.clock import second_at_ms
from horizon.model.plan import Plan
from horizon.model.reservoir import Load
from horizon.model.resource_kind import ResourceKind
from horizon.model.strip_rule import MILLI
from horizon.model.strips import StripTable, covered, strip_use
from horizon.model.tolerances import ROUNDING, SLACK
from horizon.solver.budgets.slots import Share
from horizon.solver.cells.network import Network
from horizon.solver.cells.numbering import stop_of
from horizon.solver.dual.supplier import SMOOTHING, Columns, Supplier
from horizon.solver.mip.effort import count_work
from horizon.solver.prices import LookPrices
from horizon.solver.routes.levels import Levels
from horizon.solver.routes.steps import LOOKING
from horizon.solver.strips.lanes import lanes_of
from horizon.solver.strips.paths import PathTables, longest_paths
from horizon.solver.strips.stores import with_binding_stores

INNER_STEP = 1.0
"""Of the prices on quotas and reservoirs, as a share of what would bring their use into line."""
SURGE = 0.5
"""A tight quota's price must grow a hundredfold. So it also changes by up to this power of the share used."""
_UNUSED_SHARE = 0.02
"""How much a row that is not in use counts, so that no step is without limit."""
_WORK_A_POINT = 2
_NO_PRICE = 1e-6


class StripOffer(NamedTuple):
    """A column, or a mix of them, for each run."""

    places: Floats
    amounts: Floats
    """[STRIP, SECOND or STEP, row]: how much it has of what `paths` has fees for."""


class StripPaths(Supplier):
    """A resource is a timeline."""

    pace = 3

    def __init__(self, network: Network, kind: ResourceKind, share: Share, threads: int = 1) -> None:
        super().__init__(network, kind, share, threads)
        scenario, self.lanes = network.scenario, lanes_of(network)
        lanes, locked = self.lanes, StripTable.of(scenario, Plan.locked(scenario))[0]
        self.slot = network.slots.of_look[lanes.look] - self.slots.start
        """Of each entry."""
        self.run_of_row, self.run_of_slot = lanes.run[lanes.lane], np.zeros(len(self.look), dtype=np.int64)
        self.run_of_slot[self.slot] = self.run_of_row[lanes.row]
        self.per_step = np.where(lanes.by_seconds, second_at_ms(lanes.step_ms), 1.0)
        counts = np.isin(np.arange(len(scenario.quotas)), lanes.quota)
        self.most = counts * (scenario.quotas.most - strip_use(scenario, locked) + SLACK).clip(min=0)
        rows = scenario.access.find(self.cell, self.swath)
        self._given = np.isin(rows, covered(scenario, locked)[1]) | network.locked[stop_of(self.look)]
        """The slots that locked strips fill."""
        self.levels = self._around(locked)
        row_of = self.levels.timeline[:, None] == lanes.timeline[self.run_of_row]
        self.drawing = _, row = np.nonzero(row_of)
        """Each pair of a reservoir and a row that draws on it."""
        self.period = self.levels.period_of(second_at_ms((lanes.step[row] + 0.5) * lanes.step_ms))
        self._tables = self._make_tables()

    @classmethod
    def count(cls, network: Network, kind: ResourceKind) -> int:
        return len(network.scenario.timelines)

    def best_columns(self, price: Floats, inner: Floats) -> Columns:
        offer, value = self.offer(price, self.fees(inner))
        of_quota, of_level = self.split(inner)
        earnings = np.bincount(self.lanes.timeline, value, len(self.network.scenario.timelines)).astype(float)
        earnings += np.bincount(self.owner, price * self._given, len(earnings)) + self.levels.earnings(
            of_level
        )
        earnings[0] += of_quota @ self.most
        return Columns(offer.places, earnings)

    def no_inner_prices(self) -> Floats:
        return np.zeros(len(self.most) + self.levels.inflow.size)

    def split(self, inner: Floats) -> tuple[Floats, Floats]:
        return inner[: len(self.most)], inner[len(self.most) :].reshape(self.levels.inflow.shape)

    def mix(self, price: Floats, inner: Floats, places: Floats) -> "StripShares":
        return StripShares(self, price, inner, places)

    def fees(self, inner: Floats) -> Floats:
        lanes, (of_quota, of_level) = self.lanes, self.split(inner)
        paid, drawn = np.append(of_quota, 0)[lanes.quota] * self.per_step, np.zeros(len(lanes.lane))
        so_far, line = self.levels.draw_prices(of_level).so_far[LOOKING], lanes.timeline[self.run_of_row]
        for index in np.unique(self.levels.timeline).tolist():
            edges = second_at_ms((lanes.step[line == index] + [[0], [1]]) * lanes.step_ms)
            drawn[line == index] = np.diff(np.interp(edges, self.levels.edges, so_far[index]), axis=0)[0]
        return np.array([paid @ ~lanes.by_seconds, paid @ lanes.by_seconds, drawn])

    def offer(self, price: Floats, fees: Floats) -> tuple[StripOffer, Floats]:
        """Find each run's best column, and its value."""
        lanes, rows = self.lanes, len(self.lanes.lane)
        value, strips = np.empty(len(lanes.steps)), np.empty((rows, 3), dtype=np.int64)
        row, length, roll = strips[
            : longest_paths(lanes, self._tables, price[self.slot], fees, value, strips)
        ].T
        places, amounts = self._given.astype(float), np.zeros((3, rows))
        places[self.slot[lanes.entries_in(row, length, roll)[1]]] = 1
        amounts[:2, row] = np.ones(len(row)), length
        amounts[2] = (np.bincount(row, None, rows + 1) - np.bincount(row + length, None, rows + 1)).cumsum()[
            :-1
        ]
        count_work(
            len(price) + _WORK_A_POINT * int(lanes.steps @ (self._tables.stop_roll - self._tables.first_roll))
        )
        return StripOffer(places, amounts), value

    def quota_prices(self, inner: Floats) -> Floats:
        """A slack quota's price only tends to nothing, so what is left of it is not reported."""
        of_quota = self.split(inner)[0]
        return of_quota * (of_quota > _NO_PRICE * of_quota.max(initial=0))

    def stored(self, price: Floats, inner: Floats) -> LookPrices:
        """Each swath holds the price of its quota in each limit. Those of the reservoirs are not kept."""
        of_swath = np.append(self.split(inner)[0], 0)[self.network.scenario.quotas.of_swath]
        return (
            super().stored(price, inner)._replace(of_reservoir=np.vstack((0 * self.network.times, *of_swath)))
        )

    def restored(self, prices: LookPrices) -> tuple[Floats, Floats]:
        price, inner = super().restored(prices)
        quota = self.network.scenario.quotas.of_swath
        if len(quota) and quota.shape == prices.of_reservoir[1:].shape:
            inner[quota[quota >= 0]] = prices.of_reservoir[1:][quota >= 0]
        return price, inner

    def _around(self, locked: StripTable) -> Levels:
        """Close the rows in which a strip is locked or fixed, and take its draw from the reservoirs."""
        lanes, timelines = self.lanes, with_binding_stores(self.network.scenario, self.lanes)
        second, step_s = second_at_ms(lanes.step * lanes.step_ms), second_at_ms(lanes.step_ms)
        for index, timeline in enumerate(timelines):
            busy = locked.take(locked.timeline == index).sights.joined(timeline.fixed)
            begin, end, own = np.sort(busy.begin), np.sort(busy.end), lanes.timeline[self.run_of_row] == index
            free_s = np.append(begin, 1e12)[end.searchsorted(second[own] + step_s / 2)] - second[own]
            lanes.clear_steps[own] = np.minimum(lanes.clear_steps[own], (free_s / step_s + 0.5).clip(min=0))
            stores = tuple(each.less(Load(begin, end, 0 * end)) for each in timeline.reservoirs)
            timelines[index] = replace(timeline, reservoirs=stores)
        first, last = (second.min(), second.max() + step_s) if len(second) else (0, 0)
        return Levels(timelines, first, last, [[] for _ in timelines], lanes.row[:0])

    def _make_tables(self) -> PathTables:
        lanes, timelines = self.lanes, self.network.scenario.timelines.values()
        first, stop = np.full(len(lanes.steps), len(lanes.rolls)), np.zeros(len(lanes.steps), dtype=np.int64)
        np.minimum.at(first, self.run_of_row[lanes.row], lanes.low)
        np.maximum.at(stop, self.run_of_row[lanes.row], lanes.high)
        longest_s = max(
            each.slew.seconds(np.ptp(lanes.rolls) / MILLI) for each in timelines if each.slew.rolls
        )
        lags = np.arange(min(int(1000 * longest_s / lanes.step_ms), lanes.steps.max(initial=0)) + 2)
        widest = MILLI * np.array(
            [each.slew.degrees(second_at_ms(lags * lanes.step_ms)) for each in timelines]
        )
        points = (lanes.steps + 1) * (stop - first + 1)
        sizes = (points * np.diff(lanes.lane_start)).max(initial=0), *[points.max(initial=0)] * 2
        return PathTables._make(
            (first, stop, widest, *map(np.empty, sizes), np.empty(len(lanes.rolls), dtype=np.int64))
        )


class StripShares:
    """A `supplier.Mix`. At each sweep, each run moves toward its best column by a Frank-Wolfe step."""

    def __init__(self, supplier: StripPaths, price: Floats, inner: Floats, places: Floats) -> None:
        self._supplier, self.inner, self._latest, self._level = supplier, inner, inner, price.sum()
        places[:], self._amounts = supplier.offer(price, supplier.fees(inner))[0]

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask, places: Floats) -> None:
        supplier, fees, runs = (
            self._supplier,
            self._supplier.fees(self._latest),
            len(self._supplier.lanes.steps),
        )
        if not runs:
            return
        worth = np.maximum(price + rho * (filled - places), 0)
        offer = supplier.offer(worth, fees)[0]
        more, further = offer.places - places, offer.amounts - self._amounts
        slope = np.bincount(supplier.run_of_slot, worth * more, runs)
        slope -= np.bincount(supplier.run_of_row, (fees * further).sum(axis=0), runs)
        share = (slope / (np.bincount(supplier.run_of_slot, rho * more**2, runs) + 1e-300)).clip(0, 1)
        places += share[supplier.run_of_slot] * more
        self._amounts = self._amounts + share[supplier.run_of_row] * further
        # The looks' prices start far too high. The inner ones fall with them, or they would lag for long.
        level, self._level = self._level, price.sum()
        self._latest = self._latest * (self._level / level if level else 1)
        self._step_inner_prices(rho, places)

    def copy(self) -> Self:
        return copy(self)

    def _step_inner_prices(self, rho: Floats, places: Floats) -> None:
        """Step as far as would bring each use into line, if the looks answered as their rho says.

        One more strip through a row lowers the worth of the next by the rho of all that it covers there.
        """
        supplier, lanes, levels = self._supplier, self._supplier.lanes, self._supplier.levels
        (of_quota, of_level), (strips, steps, looking) = supplier.split(self._latest), self._amounts
        run, quotas, step_s = supplier.run_of_row, len(of_quota) + 1, second_at_ms(lanes.step_ms)
        weight = (places + _UNUSED_SHARE) * rho
        stiffness = np.bincount(supplier.run_of_slot, weight) + ROUNDING * weight.mean()
        of_quota, surge = np.append(of_quota, 0), SURGE * min(rho.sum() / (self._level or 1), 1)
        for limit, quota in enumerate(lanes.quota.T % quotas):
            use = steps * step_s if lanes.by_seconds[limit] else strips
            least = lanes.shortest.min() * step_s if lanes.by_seconds[limit] else 1
            size = np.maximum(np.bincount(run, use), least)
            answer = np.bincount(quota, (size**2 / stiffness / np.bincount(run))[run], quotas)
            excess = np.bincount(quota, use, quotas) - np.append(supplier.most, 0)
            of_quota *= (1 + excess / (np.append(supplier.most, 0) + least)) ** surge
            excess = np.minimum(excess, np.append(supplier.most, 0) + least)
            of_quota[answer > 0] += INNER_STEP * excess[answer > 0] / answer[answer > 0]
        if levels.reservoirs:
            (store, row), shape = supplier.drawing, of_level.shape
            at, rate = store * shape[1] + supplier.period, levels.look_rate[store] * step_s
            size = np.maximum(np.bincount(run, looking), lanes.shortest.min())
            answer = rate**2 * (looking[row] + _UNUSED_SHARE) * (size / stiffness)[run[row]] / INNER_STEP
            draw, inertia = (
                np.bincount(at, each, of_level.size).astype(float).reshape(shape)
                for each in (rate * looking[row], answer)
            )
            of_level = levels.step(
                of_level, draw, inertia + 1e-4 * inertia.mean(axis=1, keepdims=True) + ROUNDING
            )
        self._latest = np.append(of_quota[:-1].clip(min=0), of_level)
        self.inner = self.inner + SMOOTHING / supplier.pace * (self._latest - self.inner)
