"""Worker tasks that plan and prove by swath prices."""

import time
from collections.abc import Iterator

import numpy as np

from horizon.mip.effort import Effort
from horizon.network.network import Network
from horizon.network.never import never_step, round_up
from horizon.network.subproblem import Subproblem
from horizon.pricing.ascent import Ascent, first_never_price
from horizon.pricing.pricer import Pricer
from horizon.pricing.routing import Routing
from horizon.primal.dive import Dive
from horizon.primal.settling import settle, squeeze, top_up
from horizon.problem.arrays import Floats
from horizon.problem.plan import Plan
from horizon.relaxation.cuts import sizes_by_swath, tighten
from horizon.relaxation.master import Master
from horizon.relaxation.proof import Proof
from horizon.workers.exact import best_cover
from horizon.workers.finding import Finding


def find_prices(subproblem: Subproblem, start: Plan, effort: Effort, plan: bool = True) -> Iterator[Finding]:
    """Ever better prices and their bound and, with `plan`, a plan settled from the paths at each."""
    network, random = Network.of(subproblem), np.random.default_rng(effort.seed)
    pricer = Pricer(network)
    ascent = Ascent(pricer, random, first_never_price(network))
    for sweeps in (15, 30, 15, 20):
        ascent.run(sweeps)
        proof = Proof(network.forced_never, (pricer.tradeoff(ascent.price, ascent.never_price),))
        yield Finding(proof=proof, prices=ascent.price)
        if plan:
            looks = squeeze(Routing(pricer, random, ascent.recent[-1]), ascent.price, ascent.never_price)
            yield Finding(network.plan(subproblem.scenario, looks))


def dive_for_cover(subproblem: Subproblem, start: Plan, effort: Effort) -> Iterator[Finding]:
    """Relax and round the coverage problem. On large ones this is far quicker than the solver's search."""
    scenario, network = subproblem.scenario, Network.of(subproblem.without_penalties())
    forced, step, incumbent = network.forced_never, never_step(network.never), network.looks(scenario, start)
    missed = network.costs(incumbent)[1]
    if not missed:
        return
    ascent = Ascent(Pricer(network), np.random.default_rng(effort.seed), 1.0)
    ascent.run(40, 0.88)
    least, one_look = 0.0, float(network.never[network.never > 0].min())
    master = Master(ascent, effort.solver, 0.0, 0.002 * one_look, effort.deadline)
    master.add_plan(incumbent)
    sizes = sizes_by_swath(network)
    for line in tighten(master, sizes):
        least = max(least, round_up(line.penalty / line.price, step) if line.price > 0.5 else 0)
        yield Finding(proof=Proof(forced + least), variables=master.lp.shape[1])
        if missed <= least:
            return
    master.hopeless = missed
    ascent.routing.take(Dive(master, sizes, ascent.routing.random, False).run(least + 0.1 * one_look))
    looks = settle(ascent.routing, np.zeros(len(network.room)))
    yield Finding(network.plan(scenario, looks))


def fill_in(subproblem: Subproblem, start: Plan, effort: Effort, prices: Floats) -> Iterator[Finding]:
    """Spend what a plan leaves spare where the prices say it is worth most."""
    scenario, network = subproblem.scenario, Network.of(subproblem)
    routing = Routing(Pricer(network), np.random.default_rng(effort.seed), network.looks(scenario, start))
    yield Finding(network.plan(scenario, settle(routing, prices)))


def search_never_price(subproblem: Subproblem, start: Plan, effort: Effort) -> Iterator[Finding]:
    """Bound the penalty at the never_cost of `start` without a linear program, by bisecting its price."""
    network, random = Network.of(subproblem), np.random.default_rng(effort.seed)
    pricer, cap = Pricer(network), network.costs(network.looks(subproblem.scenario, start))[1]
    low, high = (first_never_price(network) * factor for factor in (1e-4, 30))
    for _ in range(8 if cap else 0):
        ascent = Ascent(pricer, random, (low * high) ** 0.5)
        ascent.run(80)
        yield Finding(proof=Proof(None, (pricer.tradeoff(ascent.price, ascent.never_price),)))
        missed = np.mean([network.costs(looks)[1] for looks in ascent.recent])
        low, high = (ascent.never_price, high) if missed > cap else (low, ascent.never_price)


def relax(subproblem: Subproblem, start: Plan, effort: Effort, prices: Floats | None) -> Iterator[Finding]:
    """The tightest bound on the penalty at the never_cost of `start`."""
    network = Network.of(subproblem)
    cap = network.costs(network.looks(subproblem.scenario, start))[1]
    master, _ = _master(network, subproblem, start, effort, prices, cap)
    master.limit_never_price(max(1e3 * first_never_price(network), 1.0))
    for line in tighten(master, sizes_by_swath(network)):
        yield Finding(proof=Proof(network.forced_never, (line,)), variables=master.lp.shape[1])
    yield Finding(prices=master.swath_prices())


def relax_and_dive(
    subproblem: Subproblem,
    start: Plan,
    effort: Effort,
    prices: Floats | None,
    well_covered: bool,
    varied: bool = False,
    follow: float = 0.0,
) -> Iterator[Finding]:
    """Solve the relaxation and round it.

    `well_covered` says that no plan is known to have a lower never_cost than `start`. `varied` shuffles the
    rounding, and `follow` is the share of swaths whose budget stays split as `start` splits it.
    """
    scenario, network = subproblem.scenario, Network.of(subproblem)
    incumbent = network.looks(scenario, start)
    cap, never_bound = network.costs(incumbent)[1], network.forced_never
    if cap and not well_covered:
        covered = best_cover(subproblem, start, effort)
        cap, never_bound = covered.never_cost - network.forced_never, covered.never_bound
        yield Finding(covered.plan, Proof(never_bound))
    master, routing = _master(network, subproblem, start, effort, prices, cap)
    sizes = sizes_by_swath(network)
    proof, prices = Proof(never_bound, tuple(tighten(master, sizes))), master.swath_prices()
    yield Finding(proof=proof, prices=prices, variables=master.lp.shape[1])

    master.limit_never_price(min(max(4 * master.never_price, 3 * first_never_price(network)), 1.0))
    master.tolerance *= 2
    penalty, never_cost = network.costs(incumbent)
    master.hopeless = penalty + never_cost - cap + 100 * master.tolerance
    good_enough = master.merit + effort.gap * master.value
    dive = Dive(master, sizes, routing.random, varied)
    dive.follow(incumbent, follow)
    routing.take(looks := dive.run(good_enough))
    looks = top_up(routing) if network.fits(looks) else settle(routing, prices)
    yield Finding(network.plan(scenario, looks), variables=master.lp.shape[1])


def _master(
    network: Network, subproblem: Subproblem, start: Plan, effort: Effort, prices: Floats | None, cap: float
) -> tuple[Master, Routing]:
    pricer = Pricer(network)
    ascent = Ascent(pricer, np.random.default_rng(effort.seed), first_never_price(network), prices)
    ascent.run(80 if prices is None else 45, 0.92 if prices is None else 0.89)
    penalty = min(network.costs(looks)[0] for looks in ascent.recent)
    tolerance = float(np.clip(effort.gap / 100, 2e-6, 1e-4)) * max(penalty, 1e-9)
    # What is left after the deadline is one pass of rounding, which takes a small share of the time.
    deadline = effort.deadline - 0.05 * min(effort.deadline - time.time(), 20)
    master = Master(ascent, effort.solver, cap, tolerance, deadline)
    master.add_plan(network.looks(subproblem.scenario, start))
    return master, ascent.routing
