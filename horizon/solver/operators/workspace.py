"""What the priced operators start from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.proof import Proof, Tradeoff
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.never import never_step, round_up
from horizon.solver.cells.pricer import pricer_for
from horizon.solver.cells.routing import Routing
from horizon.solver.dual import multipliers
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Finding, SolverTask
from horizon.solver.prices import Prices

DUAL_SHARE = 0.5
"""Of a task's time. The rest is for the proof and the plan."""


class Workspace:
    """A task's subproblem laid out for the compiled loops, with the best plan so far: the `incumbent`."""

    def __init__(self, task: SolverTask, effort: Effort, network: Network | None = None) -> None:
        if network is None:
            network = Network.of(task.subproblem, grouped=False)
            for kind in unpatterned(network.scenario):
                network = kind.part("supplier").with_slots(network, kind)
        self.task, self.effort, self.network = task, effort, network
        self.pricer = pricer_for(self.network, effort.threads)
        self.routing = Routing(self.pricer, np.random.default_rng(effort.seed))
        self.plan, self.incumbent = task.start, self.network.looks(task.start)
        self.routing.take(self.incumbent)

    @property
    def costs(self) -> tuple[float, float]:
        """The incumbent's penalty, and its never_cost beyond the forced one."""
        return self.pricer.cells.costs(self.incumbent)

    @property
    def has_patterns(self) -> bool:
        """Whether all its resources do."""
        return all(each.kind.has_patterns for each in self.pricer.suppliers)

    def objective(self, plan: Plan) -> tuple[float, float]:
        return self.pricer.cells.objective(self.network.looks(plan))

    def estimate(self, prices: Prices | None = None) -> Multipliers:
        """Start the multipliers at these prices, or else at the task's, if it has any."""
        given, never_price, others = (
            prices or self.task.prices,
            self.pricer.cells.never_price(),
            self.pricer.suppliers[1:],
        )
        if given is None or not self._is_warm(given):
            return Multipliers(self.routing, never_price)
        budgets = (
            given.on(self.network.scenario, self.network.slots.budgets),
            self.pricer.knapsacks.no_inner_prices(),
        )
        price, inner = zip(
            budgets, *(each.restored(given.of_kind[each.kind.name]) for each in others), strict=True
        )
        return Multipliers(self.routing, given.never_price or never_price, np.concatenate(price), inner)

    def settled(self) -> Multipliers:
        """Run the multipliers, for less long if they start from the task's prices."""
        found, is_warm = self.estimate(), self.task.prices is not None and self._is_warm(self.task.prices)
        if self.has_patterns:
            found.run(multipliers.COLD, first=is_warm * multipliers.COLD.sweeps // 2)
        else:
            schedule = multipliers.LOOKS_WARM if is_warm else multipliers.LOOKS_COLD
            found.run(schedule, until=self.effort.after(DUAL_SHARE))
        return found

    def budget_prices(self, price: Floats, never_price: float) -> Prices:
        own, slots = price[self.pricer.knapsacks.slots], self.network.slots.budgets
        return Prices.of(
            self.network.scenario, slots, own, self.pricer.knapsacks.patterns.earnings(own), never_price
        )

    def prices(self, found: Multipliers) -> Prices:
        pairs = list(zip(self.pricer.suppliers, found.inner, strict=True))[1:]
        of_kind = {each.kind.name: each.stored(found.price[each.slots], inner) for each, inner in pairs}
        prices = self.budget_prices(found.price, found.never_price)
        of_quota = prices.of_quota + sum(each.quota_prices(inner) for each, inner in pairs)
        return replace(prices, of_quota=of_quota, of_kind=of_kind)

    def report(self, found: Multipliers) -> Finding:
        return Finding(proof=self.proof_at(found), prices=self.prices(found))

    def proof(self, *lines: Tradeoff) -> Proof:
        return Proof(self.network.forced_never, lines)

    def proof_at(self, found: Multipliers) -> Proof:
        """Prove all that the multipliers do. Without penalties, their bound is one on never_cost."""
        line, network = found.tradeoff, self.network
        if network.idle.any():
            return self.proof(line)
        step = never_step(network.never) if self.pricer.cells.has_arc_costs else 0  # a chance has no steps
        return Proof(network.forced_never + round_up(line.penalty / line.price, step), (line,))

    def excess(self, line: Tradeoff) -> float:
        """Find how far the incumbent's cost is above what a bound proves."""
        penalty, never_cost = self.costs
        return penalty + line.price * never_cost - line.penalty

    def offer(self, looks: Looks) -> Iterator[Finding]:
        """Report looks that only budgets and quotas limit, and make them the incumbent, if better."""
        if self._improves(looks):
            self.plan, self.incumbent = self.network.plan(looks), looks
            yield Finding(self.plan)

    def offer_plan(self, plan: Plan) -> Iterator[Finding]:
        """Do the same for a feasible plan."""
        if self._improves(looks := self.network.looks(plan)):
            self.plan, self.incumbent = plan, looks
            yield Finding(plan)

    def _improves(self, looks: Looks) -> bool:
        cells = self.pricer.cells
        return self.network.fits(looks) and cells.objective(looks) < cells.objective(self.incumbent)

    def _is_warm(self, prices: Prices) -> bool:
        """Say whether these hold prices for every kind."""
        own = (prices.of_kind.get(each.kind.name) for each in self.pricer.suppliers[1:])
        return all(each is not None and len(each.of_look) for each in own)
