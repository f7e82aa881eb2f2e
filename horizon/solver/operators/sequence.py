"""The primal steps of timelines. `routes.block_descent` has the method."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.plan import Plan
from horizon.model.score import score
from horizon.model.trimming import feasible_part
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import paced
from horizon.solver.operators.primal import Planner
from horizon.solver.routes.block_descent import Sequencer
from horizon.solver.routes.sequences import Sequences

QUICK_TRUSTS = (0.2, 0.5, 1.0)
LEAST_TRUST = 0.1
ROUNDS, MOST_ROUNDS = 8, 40
"""Over these, trust in the true gains rises geometrically from the least to 1. Later turns take more."""
THRIFT = (0.8, 0.4, 0.0)
"""In the last rounds, what the reservoirs and budgets have to spare goes at these shares of its price."""
CYCLE_NODES, _NODES_A_CYCLE = 200_000, 1000
"""A search repeats its rounds until each has been through this many nodes, unless there are very few."""
UNGUIDED_ROUNDS = 3
BIAS = 0.6
"""The reward for a look that the mix takes in whole, as a share of its price's scale."""


class SequencePlanner(Planner):
    """Plans the looks on timelines."""

    settles_first = False

    def unguided(self, plan: Plan) -> Plan:
        sequencer, free = self._sequencer(plan), np.zeros(len(self.space.network.slots))
        for _ in paced(0, UNGUIDED_ROUNDS, self.space.effort.last_call):
            sequencer.make_round(free, self.supplier.no_inner_prices(), 1.0, 1.0)
        return sequencer.as_plan(plan)

    def rounded(self, found: Multipliers, plan: Plan, quickly: bool) -> Plan:
        """Ties are broken toward the looks that the mix mostly takes."""
        locked, own, price = Plan.locked(self.space.network.scenario), self.supplier.slots, found.price.copy()
        price[own] = np.maximum(price + BIAS * found.scale * (found.mean_places - 0.5), 0)[own]
        sequencer = self._sequencer(plan.where(~self.own[plan.swath]) + locked.where(self.own[locked.swath]))
        # With no other looks in place, gains would be far too high.
        self._descend(sequencer, found, price, found.never_price, (0.0, *self._trusts(quickly)))
        return sequencer.as_plan(plan)

    def searched(self, found: Multipliers, plan: Plan, briefly: bool) -> Plan:
        sequencer, nodes, tried = self._sequencer(plan), len(cast(Sequences, self.supplier).nodes.slot), []
        for _ in range(1 if briefly else max(min(CYCLE_NODES // (nodes + 1), nodes // _NODES_A_CYCLE), 1)):
            self._descend(sequencer, found, found.price, 1.0, (1.0,) if briefly else self._trusts(False))
            tried.append(sequencer.as_plan(plan))
        return min(tried, key=self.space.objective)

    def _trusts(self, quickly: bool) -> Sequence[float]:
        rounds = min(ROUNDS + ROUNDS * self.space.task.variant // 2, MOST_ROUNDS)
        return QUICK_TRUSTS if quickly else np.geomspace(LEAST_TRUST, 1, rounds).tolist()

    def _sequencer(self, plan: Plan) -> Sequencer:
        space, scenario = self.space, self.space.network.scenario
        sequencer = Sequencer(
            space.routing,
            cast(Sequences, self.supplier),
            plan,
            space.task.subproblem.tolls,
            space.effort.last_call,
        )
        if (own := sequencer.as_plan(plan)) != plan and not score(scenario, own).feasible:
            sequencer.take(feasible_part(scenario, own))  # it relied on a longer dwell than the cheapest
        return sequencer

    def _descend(
        self,
        sequencer: Sequencer,
        found: Multipliers,
        price: Floats,
        never_price: float,
        trusts: Sequence[float],
    ) -> None:
        inner = found.inner[self.space.pricer.suppliers.index(self.supplier)]
        is_priced = inner.any() or price[: self.supplier.slots.start].any()
        thrifts = THRIFT if is_priced else (0.0,)
        steps = [*((trust, 1.0) for trust in trusts), *((1.0, thrift) for thrift in thrifts)]
        for trust, thrift in (steps[at] for at in paced(0, len(steps), self.space.effort.last_call)):
            sequencer.make_round(price, inner, never_price ** (1 - trust), trust, thrift)
