"""Plans the timelines by block coordinate descent, guided by the prices: a Lagrangian heuristic.

Each round gives every stretch of every timeline its best sequence, for a blend of two worths:

    worth = (1 - trust) * the look's price + trust * what it would really gain

Prices know what other satellites will do, but leave many sequences tied. Gains break those ties, and would
alone end in a poor local optimum. So `trust` rises from round to round, and the last use gains alone.
"""

import numpy as np

from horizon.model.arrays import Floats, Ints, offsets
from horizon.model.plan import NO_BEGIN, Plan
from horizon.model.timeline import Timeline
from horizon.solver.cells.network import Looks
from horizon.solver.cells.routing import Routing
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import count_work
from horizon.solver.routes.longest_path import Labels, Search
from horizon.solver.routes.resequencing import Appraisal, Cells, Stores, Work, resequence

STRETCH_S = 1800.0
"""Shorter than a pass over the day side, so that a stretch seldom sees a cell twice."""
SEARCH = Search(labels=2, relaxed=False, every_node=False)
BIAS = 1.4
"""The reward for a look that the mix takes in whole, as a share of its price's scale."""
_WORK_A_NODE = 45


def biased_prices(found: Multipliers) -> Floats:
    """Raise the prices of the looks that the mix mostly takes, and lower the others, to break their ties."""
    own, price = found.routing.pricer.timelines.own, found.price.copy()
    price[own] = np.maximum(price + BIAS * found.scale * (found.mean_places - 0.5), 0)[own]
    return price


class Sequencer:
    """Holds a plan that can be flown: the routing's looks, and each timeline's nodes in order."""

    def __init__(self, routing: Routing, plan: Plan) -> None:
        self.routing, network, pricer = routing, routing.network, routing.pricer
        self._timelines, self._nodes = pricer.timelines, pricer.timelines.nodes
        self._labels = Labels.for_nodes(self._nodes, SEARCH.labels)
        self._stores = [_stores(timeline) for timeline in network.scenario.timelines.values()]
        sides = (
            pricer.arrays,
            pricer.waits,
            routing.occupancy,
            routing.taken,
            network.clear,
            network.group_of_stop,
        )
        self._cells = Cells(*sides, network.slots.timed_look, np.empty(network.owed.max(initial=0)))
        self.take(plan)

    def take(self, plan: Plan) -> None:
        """Start from a feasible plan. Its looks are taken at the cheapest resolution of their kind."""
        network, nodes = self.routing.network, self._nodes
        looks = network.looks_in_order(plan)
        self.routing.take(looks)
        begin = np.full(len(nodes.stop), np.nan)
        slot = network.slots.of_look[looks.look] - self._timelines.own.start
        begin[slot[slot >= 0]] = plan.begins[slot >= 0] / 1000
        held = np.flatnonzero((nodes.begin == begin[nodes.slot]) | (nodes.stop[nodes.slot] < 0))
        self._sequences = np.split(held, held.searchsorted(nodes.start[1:-1]))

    @property
    def looks(self) -> tuple[Looks, Ints]:
        """The plan's looks, with the beginning of each."""
        nodes, held, looks = self._nodes, np.concatenate(self._sequences), self.routing.looks
        begin = np.full(len(self.routing.taken) + 1, NO_BEGIN)
        begin[nodes.stop[nodes.slot[held]]] = np.rint(1000 * nodes.begin[held])
        return looks, begin[looks.look // 2]

    @property
    def plan(self) -> Plan:
        return self.routing.network.plan(*self.looks)

    def make_round(self, price: Floats, never_price: float, trust: float, thrift: float = 1) -> None:
        """Resequence every stretch once. Reservoirs, budgets and quotas cost `thrift` times their prices."""
        nodes, random, room = self._nodes, self.routing.random, len(self._labels.path)
        appraisal = self._appraisal(price, float(never_price), float(trust), thrift)
        work = Work(np.empty(2), np.empty((room, 2)), np.empty(room, dtype=bool), np.empty(room, dtype=int))
        for line in random.permutation(len(self._stores)).tolist():
            first, stop = nodes.start[line : line + 2]
            stretch = (nodes.begin[first:stop] / STRETCH_S + random.random()).astype(np.int64)
            edges = first + np.flatnonzero(np.diff(stretch, prepend=-np.inf, append=np.inf))
            new = np.empty(stop - first, dtype=np.int64)
            state = nodes, self._stores[line], self._cells, appraisal, self._labels, SEARCH, work
            count = resequence(*state, line, edges, self._sequences[line], new)
            self._sequences[line] = new[:count].copy()
        count_work(_WORK_A_NODE * len(nodes.slot))

    def _appraisal(self, price: Floats, never_price: float, trust: float, thrift: float) -> Appraisal:
        timelines, network, own = self._timelines, self.routing.network, price[self._timelines.own]
        for_budgets = network.slots.paid(price)[timelines.own] - own
        offer = (1 - trust) * own - trust * thrift * for_budgets
        draws = timelines.levels.draw_prices(thrift * timelines.level_price)
        at_stake = abs(offer).sum() + (network.idle + network.never * network.owed).sum() + draws.so_far.max()
        return Appraisal(offer, trust, never_price, float(2 * at_stake + 1), draws, np.empty(len(own) + 1))


def _stores(timeline: Timeline) -> Stores:
    every, none = timeline.reservoirs, np.empty(0)
    lines = (
        np.concatenate([none, *(r.second for r in every)]),
        np.concatenate([none, *(r.inflow for r in every)]),
    )
    numbers = (
        np.array([getattr(r, name) for r in every], dtype=float)
        for name in ("capacity", "look_rate", "turn_rate", "start")
    )
    return Stores(offsets(np.array([len(r.second) for r in every], dtype=np.int64)), *lines, *numbers)
