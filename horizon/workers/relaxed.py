"""Worker methods that solve the linear relaxation through python-mip, and round it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from horizon.mip.effort import Effort
from horizon.network.network import Network
from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.pricing.ascent import first_never_price
from horizon.pricing.pricer import Pricer
from horizon.primal.dive import Dive
from horizon.primal.rounding import finish
from horizon.problem.plan import Plan
from horizon.problem.tolerances import SLACK
from horizon.relaxation.cuts import tighten
from horizon.relaxation.master import Master
from horizon.relaxation.proof import Proof
from horizon.workers.finding import Finding
from horizon.workers.priced import Desk, excess


@dataclass(frozen=True)
class RelaxedParams:
    tolerance: float = 0.01
    """Columns are generated until the optimum is within this share of the gap that is asked for."""
    tolerance_range: tuple[float, float] = (2e-6, 1e-4)
    """As shares of the penalty."""
    highest_never_price: float = 1e3
    """For a bound, as a multiple of the first."""
    diving_never_price: tuple[float, float] = (4.0, 3.0)
    """While rounding, never_cost beyond the cap costs these multiples of its own price or the first."""
    hopeless: float = 100
    """A dive that is this many tolerances behind the plan in hand is not finished with care."""
    follow: float = 0.6
    """From the third variant on, the share of resources that keep the patterns of the plan in hand."""


PARAMS = RelaxedParams()


def relax(subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices | None) -> Iterator[Finding]:
    """The tightest bound on the penalty at the never_cost of `start`."""
    desk = Desk(subproblem, start, effort)
    if not len(desk.network.swath):
        return
    master = _master(desk, subproblem, prices)
    master.limit_never_price(max(PARAMS.highest_never_price * first_never_price(desk.network), 1.0))
    for line in tighten(master):
        yield Finding(proof=Proof(desk.network.forced_never, (line,)), variables=master.lp.shape[1])


def relax_and_dive(
    subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices | None, variant: int
) -> Iterator[Finding]:
    """Solve the relaxation with never_cost capped at that of `start`, and round it.

    Every variant but 0 shuffles the rounding.
    """
    desk = Desk(subproblem, start, effort)
    if not len(desk.network.swath):
        return
    master, first_price = _master(desk, subproblem, prices), first_never_price(desk.network)
    proof, price = Proof(desk.network.forced_never, tuple(tighten(master))), master.slot_prices()
    found = desk.prices(price, master.never_price or first_price)
    yield Finding(proof=proof, prices=found, variables=master.lp.shape[1])

    own, first = PARAMS.diving_never_price
    master.limit_never_price(min(max(own * master.never_price, first * first_price), 1.0))
    master.tolerance *= 2
    master.hopeless = desk.network.costs(desk.best)[0] + PARAMS.hopeless * master.tolerance
    good_enough, dive = (
        master.merit + effort.gap * master.value,
        Dive(master, desk.routing.random, variant > 0),
    )
    if variant > 1:
        dive.follow(master.network.translated(desk.best, desk.network), PARAMS.follow)
    desk.routing.take(desk.network.translated(dive.run(good_enough), master.network))
    yield from desk.offer(finish(desk.routing, price, first_price))
    yield Finding(
        variables=master.lp.shape[1], excess=None if prices is None else excess(desk, *desk.estimate(prices))
    )


def _master(desk: Desk, subproblem: Subproblem, prices: Prices | None) -> Master:
    """The relaxation over groups of like cells, started from the ascent's prices and paths."""
    ascent, network, grouped = desk.ascent(prices), desk.network, Network.of(subproblem)
    recent = [desk.routing.looks_in(taken) for taken in ascent.recent]
    share = float(np.clip(PARAMS.tolerance * desk.effort.gap, *PARAMS.tolerance_range))
    tolerance = share * max(min(network.costs(looks)[0] for looks in recent), SLACK)
    effort, cap = replace(desk.effort, deadline=desk.effort.last_call), network.costs(desk.best)[1]
    master = Master(Pricer(grouped), ascent.price, ascent.never_price, cap, tolerance, effort)
    master.add_plans(grouped.translated(looks, network) for looks in [*recent, desk.best])
    return master
