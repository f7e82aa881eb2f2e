"""What the priced operators start from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.proof import Proof, Tradeoff
from horizon.solver.cells.cloud_pricer import pricer_for
from horizon.solver.cells.network import Looks, Network
from horizon.solver.cells.never import never_step, round_up
from horizon.solver.cells.routing import Routing
from horizon.solver.dual import multipliers
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Finding, SolverTask
from horizon.solver.prices import Prices
from horizon.solver.routes.nodes import with_timelines


class Workspace:
    """A task's subproblem laid out for the compiled loops, with the best plan so far: the `incumbent`."""

    def __init__(self, task: SolverTask, effort: Effort) -> None:
        self.task, self.effort = task, effort
        self.network = with_timelines(Network.of(task.subproblem, grouped=False))
        self.pricer = pricer_for(self.network, effort.threads)
        self.routing = Routing(self.pricer, np.random.default_rng(effort.seed))
        self.incumbent = self.network.looks(task.start)
        self.routing.take(self.incumbent)

    @property
    def costs(self) -> tuple[float, float]:
        """The incumbent's penalty, and its never_cost beyond the forced one."""
        return self.pricer.cells.costs(self.incumbent)

    def estimate(self, prices: Prices | None = None) -> Multipliers:
        """Start the multipliers at these prices, or else at the task's, if it has any."""
        given, never_price = prices or self.task.prices, self.pricer.cells.never_price()
        if given is None:
            return Multipliers(self.routing, never_price)
        price = given.on(self.network.scenario, self.pricer.knapsacks.slots)
        if self.network.scenario.timelines:
            timelines = self.pricer.timelines
            own = timelines.restored(given.timelines) if given.timelines else np.zeros(len(timelines.line))
            price = np.append(price, own)
        return Multipliers(self.routing, given.never_price or never_price, price)

    def settled(self) -> Multipliers:
        """Run the multipliers: all of the COLD schedule, or its second half from the task's prices."""
        found, cold = self.estimate(), multipliers.COLD
        found.run(cold, first=0 if self.task.prices is None else cold.sweeps // 2)
        return found

    def prices(self, price: Floats, never_price: float) -> Prices:
        scenario, knapsacks = self.network.scenario, self.pricer.knapsacks
        own = price[: len(knapsacks.slots)]
        prices = Prices.of(scenario, knapsacks.slots, own, knapsacks.best_columns(own).earnings, never_price)
        return (
            replace(prices, timelines=self.pricer.timelines.stored(price)) if scenario.timelines else prices
        )

    def proof(self, *lines: Tradeoff) -> Proof:
        return Proof(self.network.forced_never, lines)

    def proof_at(self, found: Multipliers) -> Proof:
        """Prove all that the multipliers do. Without penalties, their bound is one on never_cost."""
        line, network = found.tradeoff, self.network
        if network.idle.any() or not self.pricer.cells.has_arc_costs:
            return self.proof(line)
        return Proof(
            network.forced_never + round_up(line.penalty / line.price, never_step(network.never)), (line,)
        )

    def excess(self, line: Tradeoff) -> float:
        """Find how far the incumbent's cost is above what a bound proves."""
        penalty, never_cost = self.costs
        return penalty + line.price * never_cost - line.penalty

    def offer(self, looks: Looks, begin: Ints | None = None) -> Iterator[Finding]:
        """Report a plan, and make it the incumbent, if it fits and is better."""
        cells = self.pricer.cells
        if self.network.fits(looks) and cells.objective(looks) < cells.objective(self.incumbent):
            self.incumbent = looks
            yield Finding(self.network.plan(looks, begin))
