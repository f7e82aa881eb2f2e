"""Plans the timelines by block coordinate descent, guided by the prices: a Lagrangian heuristic.

Each round gives every stretch of every timeline its best sequence, for a blend of two worths:

    worth = (1 - trust) * the look's price + trust * what it would really gain

Prices know what other satellites will do, but leave many sequences tied. Gains break those ties, and would
alone end in a poor local optimum. So `trust` rises from round to round, and the last use gains alone.
"""

import time

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.clock import NO_BEGIN, ms_at_second, second_at_ms
from horizon.model.plan import Plan
from horizon.solver.cells.routing import Routing
from horizon.solver.mip.effort import count_work
from horizon.solver.routes.longest_path import PathLabels, Search
from horizon.solver.routes.resequencing import Appraisal, CellSide, resequence
from horizon.solver.routes.sequences import Sequences
from horizon.solver.routes.steps import Stores, Work
from horizon.solver.subproblem import Tolls

STRETCH_S = 1800.0
"""Shorter than a pass over the day side, so that a stretch seldom sees a cell twice."""
SEARCH = Search(labels=2, relaxed=False, beam=16)
_WORK_A_NODE = 15


class Sequencer:
    """Holds a plan that can be flown: the routing's looks, and each timeline's nodes in order."""

    def __init__(
        self,
        routing: Routing,
        supplier: Sequences,
        plan: Plan,
        tolls: Tolls | None = None,
        until: float = np.inf,
    ) -> None:
        self._until = until
        """No timeline is begun after this second of time.time()."""
        self.routing, self._supplier, network, pricer = routing, supplier, routing.network, routing.pricer
        self._nodes = nodes = supplier.nodes
        if tolls is not None:
            was = self._begins(tolls.published)[nodes.slot]
            toll = np.append(tolls.of_access, 0)[nodes.stop[nodes.slot]]
            self._nodes = nodes._replace(toll=np.where(np.isnan(was) | (was == nodes.begin), 0, toll))
        self._labels, self._stores = (
            PathLabels.for_nodes(nodes, SEARCH),
            list(map(Stores.of, supplier.timelines)),
        )
        sides = pricer.arrays, pricer.waits, routing.occupancy, routing.taken, network.clear
        self._cells = CellSide(
            *sides, network.group_of_stop, supplier.look, np.empty(network.owed.max(initial=0))
        )
        self.take(plan)

    def take(self, plan: Plan) -> None:
        """Start from a feasible plan. Its looks are taken at the cheapest resolution of their kind."""
        nodes = self._nodes
        self.routing.take(self.routing.network.looks_in_order(plan))
        held = np.flatnonzero(
            (nodes.begin == self._begins(plan)[nodes.slot]) | (nodes.slot == len(nodes.stop) - 1)
        )
        self._sequences = np.split(held, held.searchsorted(nodes.start[1:-1]))

    def as_plan(self, others: Plan) -> Plan:
        """Join the timelines' looks to the other looks of a plan."""
        nodes, supplier, held = self._nodes, self._supplier, np.concatenate(self._sequences)
        held = held[nodes.stop[nodes.slot[held]] >= 0]
        slot, network = nodes.slot[held], supplier.network
        columns = supplier.swath[slot], supplier.cell[slot], network.resolution.ravel()[supplier.look[slot]]
        own = Plan.of(network.scenario, *columns, ms_at_second(nodes.begin[held]))
        return others.where(network.scenario.timeline_of[others.swath] < 0) + own

    def make_round(
        self,
        price: Floats,
        inner: Floats,
        never_price: float,
        trust: float,
        thrift: float = 1,
    ) -> None:
        """Resequence every stretch once. Reservoirs, budgets and quotas cost `thrift` times their prices."""
        nodes, random, room = self._nodes, self.routing.random, len(self._labels.path)
        appraisal = self._appraisal(price, inner, float(never_price), float(trust), thrift)
        work = Work.for_looks(room, self._stores)
        for timeline in random.permutation(len(self._stores)).tolist():
            first, stop = nodes.start[timeline : timeline + 2]
            if first == stop or time.time() > self._until:
                continue
            begin, new = nodes.begin[first:stop], np.empty(room, dtype=np.int64)
            seconds = np.arange(begin[0], begin[-1], STRETCH_S) + STRETCH_S * random.random()
            edges = first + np.unique(np.r_[0, begin.searchsorted(seconds), len(begin)])
            state = nodes, self._stores[timeline], self._cells, appraisal, self._labels, SEARCH, work
            count = resequence(*state, timeline, edges, self._sequences[timeline], new)
            self._sequences[timeline] = new[:count].copy()
        count_work(_WORK_A_NODE * len(nodes.slot))

    def _begins(self, plan: Plan) -> Floats:
        """Find the second at which a plan begins each slot's look, or NaN."""
        network = self.routing.network
        plan = plan.where((plan.begins != NO_BEGIN) & (network.scenario.timeline_of[plan.swath] >= 0))
        begin = np.full(len(self._nodes.stop), np.nan)
        begin[network.slots.of_look[network.looks_in_order(plan).look] - self._supplier.slots.start] = (
            second_at_ms(plan.begins)
        )
        return begin

    def _appraisal(
        self, price: Floats, inner: Floats, never_price: float, trust: float, thrift: float
    ) -> Appraisal:
        supplier, network, own = self._supplier, self.routing.network, price[self._supplier.slots]
        for_budgets = network.slots.paid(price)[supplier.slots] - own
        offer, draws = (
            (1 - trust) * own - trust * thrift * for_budgets,
            supplier.levels.draw_prices(thrift * inner),
        )
        at_stake = abs(offer).sum() + (network.idle + network.never * network.owed).sum() + draws.so_far.max()
        required = float(2 * (at_stake + 2 * abs(network.toll).sum()) + 1)
        return Appraisal(offer, trust, never_price, required, draws, np.empty(len(own) + 1))
