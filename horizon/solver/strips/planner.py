"""The primal steps of strips. `annealing` has the method, which needs no prices."""

import time
from functools import cached_property

import numpy as np

from horizon.model.choices import Choices
from horizon.model.plan import Plan
from horizon.model.trimming import feasible_part
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.operators.primal import Planner
from horizon.solver.strips.greedy import BestStrips
from horizon.solver.strips.lanes import Lanes, lanes_of
from horizon.solver.strips.search import STAGES, StripSearch

WORK_A_LOOK, LEAST_WORK = 1500, 2_000_000
"""For each look that is on offer, and in all."""
WAITS_SLOW = 1.5
"""Where waits are charged each look takes far longer to value, so there are this many times fewer moves."""
HOT, WARM, COLD = 0.035, 0.012, 0.004
"""As shares of what one strip is worth: enough to lay all strips anew, to shift them, and to do neither."""
QUENCHING = 4
"""The last stages have no heat."""


class StripPlanner(Planner):
    settles_first = needs_prices = False

    def unguided(self, plan: Plan) -> Plan:
        scenario = self.space.network.scenario
        if not self.own[plan.swath[~plan.locked_in(scenario)]].any():
            greedy = BestStrips(scenario, self.supplier.kind, plan)
            plan = greedy.completed(
                plan, Choices.of(scenario), time.monotonic() + self.space.effort.seconds / 4
            )
        return min(plan, self._annealed(plan, HOT, 1), key=self.space.objective)

    def rounded(self, found: Multipliers, plan: Plan, quickly: bool) -> Plan:
        others = plan.where(~self.own[plan.swath])
        start = self.space.plan.where(self.own[self.space.plan.swath])
        start = feasible_part(self.space.network.scenario, start + others)
        return (
            self._annealed(start, HOT, 0.1 if len(others) else 0)
            if quickly and len(start)
            else self._annealed(start, HOT, 1)
        )

    def searched(self, found: Multipliers, plan: Plan, briefly: bool) -> Plan:
        """Of two tasks side by side, one lays all strips anew."""
        heat = HOT if self.space.task.variant % 2 and not briefly else WARM
        return min(plan, self._annealed(plan, heat, 0.1 if briefly else 0.8), key=self.space.objective)

    @cached_property
    def _lanes(self) -> Lanes:
        return lanes_of(self.space.network, roomy=True)

    def _annealed(self, plan: Plan, heat: float, share: float) -> Plan:
        space, lanes = self.space, self._lanes
        if not share * len(lanes.look):
            return plan
        work = WORK_A_LOOK * len(lanes.look) / (WAITS_SLOW if space.network.idle.any() else 1)
        seed = int(space.routing.random.integers(2**62))
        search = StripSearch(space.pricer, lanes, plan, seed, space.task.subproblem.tolls)
        heats = np.append(np.geomspace(heat, COLD, STAGES - QUENCHING), np.zeros(QUENCHING))
        # In full, `never` would freeze the strips long before the penalties could shape them.
        never_prices = space.pricer.cells.never_price() ** np.linspace(2, -0.5, STAGES).clip(0, 1)
        search.anneal(
            share * max(work, LEAST_WORK),
            heats,
            never_prices,
            space.effort.last_call,
        )
        return search.plan
