"""Timelines as a kind of resource, whose columns are sequences of looks.

There are too many sequences to list, so the mix keeps a few, and `longest_path` adds a better one now and
then. That is simplicial decomposition; see Hearn, Lawphongpanich and Ventura, "Restricted simplicial
decomposition" (1987).

A column is a satellite's whole day. Mixing its passes apart would be no quicker, and would misjudge the
energy of the turns between them.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, run_starts
from horizon.model.tolerances import ROUNDING
from horizon.solver.budgets.knapsack import Knapsacks
from horizon.solver.cells.network import Network
from horizon.solver.dual.resource import SMOOTHING, Columns
from horizon.solver.mip.effort import count_work
from horizon.solver.prices import RESERVOIRS, TimelinePrices
from horizon.solver.routes.column_pool import FRANK_WOLFE_STEPS, POOL, Pool, add_columns, shift_columns
from horizon.solver.routes.levels import Levels
from horizon.solver.routes.longest_path import Labels, Search, price_timeline
from horizon.solver.routes.nodes import SECONDS_A_BUDGET, Nodes

PACE = 6
"""Sweeps for each new column. A cell's path is whole, so the price of its own slot needs more sweeps."""
SEARCH = Search(labels=3, relaxed=True, every_node=False)
PROOF = Search(labels=6, relaxed=True, every_node=True)
PIECE_S = 86_400.0
"""Each day of a timeline is mixed apart, or a long horizon would need many more columns."""
LEVEL_STEP = 2.0
"""Of the reservoirs' prices, which move once in `PACE` sweeps."""
MORE = 0.1
"""The share by which a limit is raised, to say what it is worth."""
_UNUSED_SHARE = 0.02
"""How much a look or a period that is not in use counts, so that no step is without limit."""
_HALF_A_TURN_S = 10.0
_WORK_A_NODE = 25


class Timelines:
    """The `ResourceKind` of a network with timelines. Its budgets and quotas come first, as `knapsacks`.

    `level_price` holds the prices of the batteries and recorders. A mix changes them as it goes.
    """

    pace = PACE

    def __init__(self, network: Network, knapsacks: Knapsacks, threads: int = 1) -> None:
        self.network, self.knapsacks, self.nodes = network, knapsacks, Nodes.of(network)
        slots, nodes, self._threads = network.slots, self.nodes, threads
        self.own = slice(len(knapsacks.slots), None)
        """The timelines' slots."""
        self.line = slots.resource[self.own] - len(knapsacks.slots.room)
        self.dwell_s = SECONDS_A_BUDGET * slots.size[self.own]
        longest = max(max(each.dwell_s.values(), default=0) for each in network.scenario.sensors.values())
        span = (nodes.begin.min(), nodes.end.max() + longest) if len(nodes.begin) else (0.0, 0.0)
        self.levels = Levels(list(network.scenario.timelines.values()), *span)
        self.level_price = np.zeros_like(self.levels.inflow)

    def best_columns(self, price: Floats) -> Columns:
        places, earnings = self.knapsacks.best_columns(price[: self.own.start])
        column, value = self.longest_paths(self._every_dwell, PROOF, price[self.own], self.level_price)
        return Columns(
            np.append(places, column[0]), np.append(earnings, value + self.levels.earnings(self.level_price))
        )

    def overdrawn(self, filled: Floats) -> Mask:
        """Only the budgets and quotas can be judged without the looks' beginnings."""
        return self.network.slots.overdrawn(filled)

    def mix(self, price: Floats) -> "SequenceShares":
        return SequenceShares(self, price)

    def longest_paths(
        self, nodes: Nodes, search: Search, price: Floats, level_price: Floats
    ) -> tuple[Floats, Floats]:
        """Find each timeline's best path.

        Return each slot's places, turn and beginning, and each path's value.
        """
        draws, lines = self.levels.draw_prices(level_price), len(nodes.slew)
        # A reward that outweighs all else makes the path take the fixed looks. With any, the bound is true.
        fixed = np.bincount(
            nodes.start.searchsorted(np.flatnonzero(nodes.slot == len(price)), "right") - 1, minlength=lines
        )
        reward = 1 + price.sum() + draws.so_far[..., -1].sum() if fixed.any() else 0
        worth, column, value = np.append(price, reward), np.zeros((3, len(price) + 1)), np.empty(lines)
        waiting = iter(np.argsort(-np.diff(nodes.start)).tolist())

        def work(_: int) -> None:
            labels = Labels.for_nodes(nodes, search.labels)
            for line in waiting:  # timelines share no slot but the fixed looks', which is cut off below
                value[line] = price_timeline(nodes, draws, worth, labels, search, line, column)

        with ThreadPoolExecutor(self._threads) as pool:
            list(pool.map(work, range(min(self._threads, lines))))
        count_work(_WORK_A_NODE * len(nodes.slot) * (1 + 2 * search.every_node))
        return column[:, :-1], value - reward * fixed

    def stored(self, price: Floats) -> TimelinePrices:
        """Restate the prices by swath and cell, with what each satellite's limits are worth at them."""
        levels, swaths, (swath, key) = self.levels, self._swath_periods, self._keys
        of_reservoir = np.zeros((len(RESERVOIRS), len(swaths[0])))
        for row, reservoir in enumerate(levels.reservoirs):
            own = swaths[0] == levels.line[row]
            of_reservoir[RESERVOIRS.index(reservoir.name), own] = self.level_price[row, swaths[1][own]]
        return TimelinePrices(swath, key, price[self.own], of_reservoir, self._worth(price[self.own]))

    def restored(self, prices: TimelinePrices) -> Floats:
        """Take up stored prices, and return those of the timelines' slots."""
        levels, (line, period) = self.levels, self._swath_periods
        for row, reservoir in enumerate(levels.reservoirs):
            if (own := line == levels.line[row]).any():
                known = prices.of_reservoir[RESERVOIRS.index(reservoir.name), own]
                self.level_price[row] = np.interp(np.arange(len(levels.edges) - 1), period[own], known)
        return prices.of_looks(*self._keys)

    def _worth(self, price: Floats) -> dict[str, dict[str, float]]:
        """Estimate what each satellite would earn in addition, with `MORE` of each of its limits."""
        faster = self.nodes._replace(slew=self.nodes.slew * (1 + MORE, 1 + MORE, 1))
        now, then = (self.longest_paths(n, SEARCH, price, self.level_price)[1] for n in (self.nodes, faster))
        worth = [{"slew": gain} for gain in np.maximum(then - now, 0).tolist()]
        for row, (reservoir, paid) in enumerate(zip(self.levels.reservoirs, self.level_price, strict=True)):
            own, rises = worth[self.levels.line[row]], np.maximum(np.diff(paid, prepend=0, append=0), 0)
            own[reservoir.name] = MORE * float(rises @ self.levels.high[row])
            if reservoir.name == "recorder":
                own["downlink"] = MORE * float(paid @ self.levels.inflow[row].clip(0))
        return dict(zip(self.network.scenario.timelines, worth, strict=True))

    @property
    def _keys(self) -> tuple[Ints, Ints]:
        network, look = self.network, self.network.slots.timed_look
        return network.swath[look // 2], 2 * network.cell_of_stop[look // 2] + look % 2

    @property
    def _swath_periods(self) -> tuple[Ints, Ints]:
        return self.network.scenario.timeline_of, self.levels.period_of(3600 * self.network.times)

    @cached_property
    def _every_dwell(self) -> Nodes:
        several = any(len(set(each.dwell_s.values())) > 1 for each in self.network.scenario.sensors.values())
        return Nodes.of(self.network, every_dwell=True) if several else self.nodes


class SequenceShares:
    """The `Mix` of timelines, with that of the knapsacks before it."""

    def __init__(self, timelines: Timelines, price: Floats) -> None:
        self._timelines, self._patterns = timelines, timelines.knapsacks.mix(price[: timelines.own.start])
        self._level_price, self._sweeps = timelines.level_price, 0
        piece = np.maximum.accumulate(1e6 * timelines.line + timelines.nodes.last_begin[:-1] // PIECE_S)
        start = np.append(np.flatnonzero(run_starts(piece)), len(piece))
        column = timelines.longest_paths(timelines.nodes, SEARCH, price[timelines.own], self._level_price)[0]
        places, turn_s = np.zeros((2, start[-1], POOL))
        pool = self._pool = Pool(start, np.zeros((len(start) - 1, POOL)), places, turn_s, np.empty(POOL))
        pool.share[:, 0], pool.places[:, 0], pool.turn_s[:, 0] = 1, column[0], column[1]
        self._begin = np.where(column[0] > 0, column[2], timelines.nodes.last_begin[:-1])
        self.places = np.append(self._patterns.places, column[0])
        self._paid = self._draw_prices()

    def follow_demand(self, price: Floats, rho: Floats, filled: Floats, fixed: Mask) -> None:
        timelines, own, shared = self._timelines, self._timelines.own, slice(self._timelines.own.start)
        self._patterns.follow_demand(
            price[shared], rho[shared], filled[shared], fixed[: len(timelines.knapsacks.slots.room)]
        )
        self.places[shared] = self._patterns.places
        self._sweeps += 1
        if self._sweeps % timelines.pace == 0:
            if timelines.levels.reservoirs:
                self._step_level_prices(rho[own])
            column = timelines.longest_paths(timelines.nodes, SEARCH, price[own], self._level_price)[0]
            self._begin = np.where(column[0] > 0, column[2], self._begin)
            self._paid = self._draw_prices()
            add_columns(self._pool, price[own], self._paid, column[0].copy(), column[1].copy())
        shift_columns(self._pool, price[own] + rho[own] * filled[own], rho[own], self._paid, self.places[own])
        count_work(POOL * FRANK_WOLFE_STEPS * len(price))

    def _draw_prices(self) -> Floats:
        """Find what each slot's look pays for its draw, and what each second of its turn does."""
        timelines, draws = self._timelines, self._timelines.levels.draw_prices(self._level_price)
        look, turn = (
            draws.so_far[doing, timelines.line, period + 1] - draws.so_far[doing, timelines.line, period]
            for doing, period in enumerate(self._periods())
        )
        return np.column_stack((look * timelines.dwell_s, turn)) / draws.period_s

    def _periods(self) -> tuple[Ints, Ints]:
        """Find the periods in which each slot's look and turn lay when a path last took it."""
        period_of = self._timelines.levels.period_of
        return period_of(self._begin + self._timelines.dwell_s / 2), period_of(self._begin - _HALF_A_TURN_S)

    def _step_level_prices(self, rho: Floats) -> None:
        """Step as far as would bring the draws into line, if each look answered as its rho says."""
        timelines, levels, pool = self._timelines, self._timelines.levels, self._pool
        places, shape = self.places[timelines.own], (len(timelines.nodes.slew), len(levels.edges) - 1)
        turn_s = np.einsum("ij,ij->i", pool.turn_s, np.repeat(pool.share, np.diff(pool.start), axis=0))
        looks_at, turns_at = (timelines.line * shape[1] + period for period in self._periods())
        looking, turning, answer = (
            np.bincount(at, each, shape[0] * shape[1]).reshape(shape)[levels.line]
            for at, each in (
                (looks_at, places * timelines.dwell_s),
                (turns_at, turn_s),
                (looks_at, (places + _UNUSED_SHARE) * timelines.dwell_s**2 / rho),
            )
        )
        draw = levels.look_rate[:, None] * looking + levels.turn_rate[:, None] * turning
        inertia = (levels.look_rate + levels.turn_rate)[:, None] ** 2 * answer / LEVEL_STEP
        inertia += _UNUSED_SHARE / 2 * inertia.mean(axis=1, keepdims=True) + ROUNDING
        self._level_price = levels.step(self._level_price, draw, inertia)
        timelines.level_price = (1 - SMOOTHING) * timelines.level_price + SMOOTHING * self._level_price
