"""The supplier of timelines, whose columns are sequences of looks. Its inner prices are those of `levels`."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from horizon.model.arrays import Floats, Ints, run_starts
from horizon.model.beginnings import allowed_seconds
from horizon.model.clock import seconds_in
from horizon.model.resource_kind import ResourceKind
from horizon.model.tolerances import ROUNDING
from horizon.solver.budgets.slots import Share
from horizon.solver.cells.network import Network
from horizon.solver.cells.numbering import stop_of
from horizon.solver.dual.column_pool import PooledMix
from horizon.solver.dual.supplier import Columns, Supplier
from horizon.solver.mip.effort import count_work
from horizon.solver.prices import LookPrices
from horizon.solver.routes.backlogs import backlogs
from horizon.solver.routes.levels import Levels
from horizon.solver.routes.longest_path import EXACT, PathLabels, Search, price_timeline
from horizon.solver.routes.nodes import Nodes
from horizon.solver.routes.steps import DrawPrices

SEARCH = Search(labels=2, relaxed=True, beam=64)
PROOF, CROWDED_PROOF = Search(labels=6, relaxed=True, beam=EXACT), Search(labels=2, relaxed=True, beam=EXACT)
CROWD = 100
"""From this many nodes at a moment on, more labels prove too little for their time."""
SECONDS_A_BUDGET = 300.0
"""A slot's size is its dwell over this, so that its price starts out like that of a look in a budget."""
PIECE_S = 86_400.0
"""Each day of a timeline is mixed apart. Its passes are too, unless the turns between them draw energy."""
LEVEL_STEP, LEVEL_SMOOTHING = 0.5, 0.4
"""Of the reservoirs' prices, which move once for each new column."""
STEP_RANGE, STEP_GROWS, STEP_SHRINKS = (0.1, 2.0), 1.1, 0.7
"""A step grows while its prices keep their direction. Where it binds hard, a long step swings."""
MORE = 0.1
"""The share by which a limit is raised, to say what it is worth."""
RESERVOIRS = ("battery", "recorder")
_UNUSED_SHARE = 0.02
"""How much a look or a period that is not in use counts, so that no step is without limit."""
_HALF_A_TURN_S = 10.0
_WORK_A_NODE = 8


class Sequences(Supplier):
    """A resource is a timeline."""

    def __init__(self, network: Network, kind: ResourceKind, share: Share, threads: int = 1) -> None:
        super().__init__(network, kind, share, threads)
        scenario, self._room = network.scenario, dict[tuple[int, Search], list[PathLabels]]()
        self.timelines, self.dwell_s = (
            list(scenario.timelines.values()),
            SECONDS_A_BUDGET * network.slots.size[self.slots],
        )
        self._ways = scenario.access.find(self.cell, self.swath), network.resolution.ravel()[self.look]
        self.nodes = nodes = Nodes.of(scenario, *self._ways, threads=threads)
        self.reach = allowed_seconds(scenario, self._ways[0])
        longest = max(max(each.dwell_s.values(), default=0) for each in scenario.sensors.values())
        span = (nodes.begin.min(), nodes.end.max() + longest) if len(nodes.begin) else (0.0, 0.0)
        within_s, dwell_s = scenario.cells.within_s[self.cell], self.dwell_s.max(initial=longest)
        urgent, urgency = backlogs(self.timelines, self.owner, within_s, dwell_s)
        self.levels = Levels(self.timelines, span[0], span[1], urgent, urgency)
        crowded = len(nodes.slot) > CROWD * run_starts(nodes.begin).sum()
        self.search, self._proof = SEARCH, CROWDED_PROOF if crowded else PROOF

    @classmethod
    def count(cls, network: Network, kind: ResourceKind) -> int:
        return len(network.scenario.timelines)

    @classmethod
    def sizes(cls, network: Network, look: Ints) -> Floats:
        cell, swath = network.cell_of_stop[stop_of(look)], network.swath[stop_of(look)]
        return network.scenario.dwell_s(cell, swath, network.resolution.ravel()[look]) / SECONDS_A_BUDGET

    def best_columns(self, price: Floats, inner: Floats) -> Columns:
        column, value = self.longest_paths(
            self._every_dwell, self._proof, price, self.levels.draw_prices(inner)
        )
        return Columns(column[0], value + self.levels.earnings(inner))

    def capacity(self, size: Floats) -> float:
        free = self.levels.draw_prices(self.no_inner_prices())
        return float(self.longest_paths(self.nodes, self.search, size, free)[1].sum())

    def no_inner_prices(self) -> Floats:
        return np.zeros_like(self.levels.inflow)

    def mix(self, price: Floats, inner: Floats, places: Floats) -> "SequenceShares":
        return SequenceShares(self, price, inner, places)

    def longest_paths(
        self, nodes: Nodes, search: Search, price: Floats, draws: DrawPrices
    ) -> tuple[Floats, Floats]:
        """Find each timeline's best path.

        Return each slot's places, turn and beginning, and each path's value.
        """
        # A reward that outweighs all else makes the path take the fixed looks. With any, the bound is true.
        fixed = np.array([len(each.fixed.begin) for each in self.timelines])
        reward = 1 + price.sum() + draws.so_far[..., -1].sum() if fixed.any() else 0
        worth, column, value = np.append(price, reward), np.zeros((3, len(price) + 1)), np.empty(len(fixed))
        waiting, key = iter(np.argsort(-np.diff(nodes.start)).tolist()), (len(nodes.slot), search)
        if key not in self._room:
            self._room[key] = [
                PathLabels.for_nodes(nodes, search) for _ in range(min(self.threads, len(fixed)))
            ]

        def work(labels: PathLabels) -> None:
            for timeline in waiting:  # they share no slot but the fixed looks', which is cut off below
                value[timeline] = price_timeline(nodes, draws, worth, labels, search, timeline, column)

        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(work, self._room.pop(key) if search.beam == EXACT else self._room[key]))
        count_work(_WORK_A_NODE * len(nodes.slot) * (8 if search.beam == EXACT else 1))
        return column[:, :-1], value - reward * fixed

    def stored(self, price: Floats, inner: Floats) -> LookPrices:
        levels, (timeline, period) = self.levels, self._swath_periods
        of_reservoir = np.zeros((max([1, *map(_stored_row, levels.reservoirs)]) + 1, len(period)))
        for row, reservoir in enumerate(levels.reservoirs):
            own = timeline == levels.timeline[row]
            of_reservoir[_stored_row(reservoir), own] = inner[row, period[own]]
        return (
            super().stored(price, inner)._replace(of_reservoir=of_reservoir, worth=self._worth(price, inner))
        )

    def restored(self, prices: LookPrices) -> tuple[Floats, Floats]:
        levels, (timeline, period), (price, inner) = (
            self.levels,
            self._swath_periods,
            super().restored(prices),
        )
        for row, reservoir in enumerate(levels.reservoirs):
            if (own := timeline == levels.timeline[row]).any() and _stored_row(reservoir) < len(
                prices.of_reservoir
            ):
                known = prices.of_reservoir[_stored_row(reservoir), own]
                inner[row] = np.interp(np.arange(inner.shape[1]), period[own], known)
        return price, inner

    def _worth(self, price: Floats, inner: Floats) -> dict[str, dict[str, float]]:
        """Estimate what each satellite would earn in addition, with `MORE` of each of its limits."""
        faster, draws = (
            self.nodes._replace(slew=self.nodes.slew * (1 + MORE, 1 + MORE, 1)),
            self.levels.draw_prices(inner),
        )
        now, then = (self.longest_paths(each, self.search, price, draws)[1] for each in (self.nodes, faster))
        worth = [{"slew": gain} for gain in np.maximum(then - now, 0).tolist()]
        for row, (reservoir, paid) in enumerate(zip(self.levels.reservoirs, inner, strict=True)):
            own, rises = worth[self.levels.timeline[row]], np.maximum(np.diff(paid, prepend=0, append=0), 0)
            room, flow = (
                MORE * float(each)
                for each in (rises @ self.levels.high[row], paid @ self.levels.inflow[row].clip(0))
            )
            if reservoir.name not in RESERVOIRS:  # a backlog's room is the link's too
                own["downlink"] += room + flow
            else:
                own |= {reservoir.name: room} | ({"downlink": flow} if reservoir.name == "recorder" else {})
        return dict(zip(self.network.scenario.timelines, worth, strict=True))

    @property
    def _swath_periods(self) -> tuple[Ints, Ints]:
        return self.network.scenario.timeline_of, self.levels.period_of(seconds_in(self.network.times))

    @cached_property
    def _every_dwell(self) -> Nodes:
        scenario, free = self.network.scenario, ~self.network.locked[stop_of(self.look)]
        several = any(len(set(each.dwell_s.values())) > 1 for each in scenario.sensors.values())
        return Nodes.of(scenario, *self._ways, free, self.threads) if several else self.nodes


class SequenceShares(PooledMix):
    """The mix of timelines. With reservoirs, a column's second layer holds its seconds of turning."""

    def __init__(self, supplier: Sequences, price: Floats, inner: Floats, places: Floats) -> None:
        self._supplier, self._latest, self._begin = supplier, inner, supplier.reach[1] - supplier.dwell_s
        self._step, self._moved = np.full((len(inner), 1), LEVEL_STEP), np.zeros_like(inner)
        super().__init__(_pieces(supplier), supplier.pace, self._sequences, price, inner, places)
        self._charge_draws()

    def _sequences(self, price: Floats) -> Floats:
        supplier = self._supplier
        self._draws = supplier.levels.draw_prices(self._latest)
        column = supplier.longest_paths(supplier.nodes, supplier.search, price, self._draws)[0]
        self._begin = np.where(column[0] > 0, column[2], self._begin)
        return column[: 1 + bool(supplier.levels.reservoirs)]

    def _column(self, price: Floats, rho: Floats, places: Floats) -> Floats:
        if self._supplier.levels.reservoirs:
            self._step_level_prices(rho, places)
        column = np.ascontiguousarray(self._sequences(price))
        self._charge_draws()
        return column

    def _charge_draws(self) -> None:
        """Set what each slot's look pays for its draw, and what each second of its turn does."""
        supplier, so_far = self._supplier, self._draws.so_far
        for doing, period in enumerate(self._periods() if supplier.levels.reservoirs else ()):
            own = doing or supplier.levels.doing[:-1]
            rise = so_far[own, supplier.owner, period + 1] - so_far[own, supplier.owner, period]
            self.pool.fees[:, doing] = rise / self._draws.period_s * (1 if doing else supplier.dwell_s)

    def _periods(self) -> tuple[Ints, Ints]:
        """Find the periods in which each slot's look and turn lay when a path last took it."""
        period_of = self._supplier.levels.period_of
        return period_of(self._begin + self._supplier.dwell_s / 2), period_of(self._begin - _HALF_A_TURN_S)

    def _step_level_prices(self, rho: Floats, places: Floats) -> None:
        """Step as far as would bring the draws into line, if each look answered as its rho says."""
        supplier, levels, pool = self._supplier, self._supplier.levels, self.pool
        shape, used = (len(supplier.timelines), len(levels.edges) - 1), np.flatnonzero(pool.used)
        share = pool.share[pool.start.searchsorted(used, "right") - 1]
        looks_at, turns_at = (supplier.owner * shape[1] + period for period in self._periods())
        turning = np.bincount(
            turns_at[used], np.einsum("ij,ij->i", pool.amounts[used, 1], share), shape[0] * shape[1]
        )
        turning, looks_at = (
            turning.reshape(shape)[levels.timeline],
            looks_at + levels.doing[:-1] * turning.size,
        )
        kinds = levels.drawn_by.shape[1]
        looking, answer = (
            np.einsum(
                "rd,drp->rp",
                levels.drawn_by,
                np.bincount(looks_at, each, kinds * shape[0] * shape[1]).reshape(kinds, *shape)[
                    :, levels.timeline
                ],
            )
            for each in (places * supplier.dwell_s, (places + _UNUSED_SHARE) * supplier.dwell_s**2 / rho)
        )
        draw = levels.look_rate[:, None] * looking + levels.turn_rate[:, None] * turning
        inertia = (levels.look_rate + levels.turn_rate)[:, None] ** 2 * answer / self._step
        inertia += _UNUSED_SHARE / 2 * inertia.mean(axis=1, keepdims=True) + ROUNDING
        moved = levels.step(self._latest, draw, inertia) - self._latest
        onward = (moved * self._moved * inertia).sum(axis=1, keepdims=True)
        self._step = (self._step * np.select([onward > 0, onward < 0], [STEP_GROWS, STEP_SHRINKS], 1)).clip(
            *STEP_RANGE
        )
        self._latest, self._moved = np.maximum(self._latest + moved, 0), moved
        self.inner = self.inner + LEVEL_SMOOTHING * (self._latest - self.inner)


def _stored_row(reservoir: Any) -> int:
    return (
        RESERVOIRS.index(reservoir.name)
        if reservoir.name in RESERVOIRS
        else len(RESERVOIRS) + reservoir.urgency
    )


def _pieces(supplier: Sequences) -> Ints:
    """Find the first slot of each piece that is mixed apart, followed by the total."""
    owner, (first, last), apart = supplier.owner, supplier.reach, 1e10 * supplier.owner
    pause = np.array([np.inf if each.battery else each.slew.seconds(180.0) for each in supplier.timelines])
    ended = np.maximum.accumulate(last + apart) - apart
    begun = np.minimum.accumulate((first + apart)[::-1])[::-1] - apart
    opens = run_starts(owner) | run_starts(ended // PIECE_S) | (begun - np.roll(ended, 1) > pause[owner])
    return np.append(np.flatnonzero(opens), len(owner))
