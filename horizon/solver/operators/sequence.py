"""The primal steps of timelines. `routes.block_descent` has the method."""

import time
from typing import cast

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.plan import Plan
from horizon.model.score import score
from horizon.model.trimming import feasible_part
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.operators.primal import Planner
from horizon.solver.routes.block_descent import Sequencer
from horizon.solver.routes.sequences import Sequences

LEAST_TRUST = 0.1
ROUNDS, QUICK_ROUNDS = 8, 4
"""Over these, trust in the true gains rises geometrically from the least to 1."""
THRIFT = (0.93, 0.8, 0.55, 0.2, 0.0)
"""In the last rounds, what the reservoirs and budgets have to spare goes at these shares of its price."""
BIAS = 1.4
"""The reward for a look that the mix takes in whole, as a share of its price's scale."""


class SequencePlanner(Planner):
    """Plans the looks on timelines."""

    settles_first = False

    def unguided(self, plan: Plan) -> Plan:
        sequencer, free = self._sequencer(plan), np.zeros(len(self.space.network.slots))
        for _ in range(QUICK_ROUNDS):
            if time.time() < self.space.effort.last_call:
                sequencer.make_round(free, self.supplier.no_inner_prices(), 1.0, 1.0)
        return sequencer.as_plan(plan)

    def rounded(self, found: Multipliers, plan: Plan, quickly: bool) -> Plan:
        """Ties are broken toward the looks that the mix mostly takes."""
        locked, own, price = Plan.locked(self.space.network.scenario), self.supplier.slots, found.price.copy()
        price[own] = np.maximum(price + BIAS * found.scale * (found.mean_places - 0.5), 0)[own]
        sequencer = self._sequencer(plan.where(~self.own[plan.swath]) + locked.where(self.own[locked.swath]))
        # With no other looks in place, gains would be far too high.
        trusts = np.append(0, np.geomspace(LEAST_TRUST, 1, QUICK_ROUNDS if quickly else ROUNDS))
        self._descend(sequencer, found, price, found.never_price, trusts)
        return sequencer.as_plan(plan)

    def searched(self, found: Multipliers, plan: Plan, briefly: bool) -> Plan:
        sequencer = self._sequencer(plan)
        self._descend(sequencer, found, found.price, 1.0, np.ones(1))
        best = sequencer.as_plan(plan)
        if not briefly:
            self._descend(sequencer, found, found.price, 1.0, np.geomspace(LEAST_TRUST, 1, ROUNDS))
            best = min(best, sequencer.as_plan(plan), key=self.space.objective)
        return best

    def _sequencer(self, plan: Plan) -> Sequencer:
        space, scenario = self.space, self.space.network.scenario
        sequencer = Sequencer(
            space.routing, cast(Sequences, self.supplier), plan, space.task.subproblem.tolls
        )
        if (own := sequencer.as_plan(plan)) != plan and not score(scenario, own).feasible:
            sequencer.take(feasible_part(scenario, own))  # it relied on a longer dwell than the cheapest
        return sequencer

    def _descend(
        self, sequencer: Sequencer, found: Multipliers, price: Floats, never_price: float, trusts: Floats
    ) -> None:
        inner = found.inner[self.space.pricer.suppliers.index(self.supplier)]
        steps = [*((trust, 1.0) for trust in trusts.tolist()), *((1.0, thrift) for thrift in THRIFT)]
        for trust, thrift in steps:
            if time.time() < self.space.effort.last_call:
                sequencer.make_round(price, inner, never_price ** (1 - trust), trust, thrift)
