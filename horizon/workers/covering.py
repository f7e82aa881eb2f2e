"""The worker method that seeks the least never_cost."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from horizon.mip.effort import Effort
from horizon.network.network import Network
from horizon.network.subproblem import Subproblem
from horizon.pricing.ascent import Ascent
from horizon.pricing.pricer import Pricer
from horizon.primal.dive import Dive
from horizon.primal.rounding import finish, round_off
from horizon.primal.search import COVERING, Search
from horizon.problem.plan import Plan
from horizon.relaxation.least_never import never_bound
from horizon.relaxation.master import Master, MasterParams
from horizon.relaxation.proof import Proof
from horizon.workers.finding import Finding
from horizon.workers.priced import PARAMS, Desk, Schedule


@dataclass(frozen=True)
class CoveringParams:
    first: Schedule = (40, 1.0, 0.05)
    settling: Schedule = (80, 0.05, 0.003)
    wide: int = 100
    """With more stops than this to a slot, sweeps are dear and dives are good, so a dive comes first."""
    relaxable_slots: int = 5000
    sharpening: Schedule = (200, 0.02, 0.0003)
    """For the bound on more slots than that."""
    tolerance: float = 1e-3
    """Of the relaxation, as a share of the least `never`."""
    searches: int = 8
    work_share: float = 0.25
    """Of a window's usual search, for each."""
    nudge: float = 1e-3
    """The price at which a cell gives up the looks that it is not owed, as a share of the usual."""


def search_cover(
    subproblem: Subproblem,
    start: Plan,
    effort: Effort,
    afresh: bool,
    params: CoveringParams = CoveringParams(),
) -> Iterator[Finding]:
    """Prices bound the never_cost, and a search over patterns lowers it: from `start`, or from a rounding."""
    blind = subproblem.without_penalties()
    desk = Desk(blind, start, effort)
    network, routing, least = desk.network, desk.routing, 0.0

    def proven() -> bool:
        return network.costs(desk.best)[1] <= least

    if proven():
        return
    ascent, wide = Ascent(routing, 1.0), len(network.swath) > params.wide * len(network.slots)
    relaxable = len(network.slots) <= params.relaxable_slots
    ascent.run(*params.first)
    if not (wide and relaxable):
        ascent.run(*(params.settling if relaxable else params.sharpening))
    master = _relaxation(blind, ascent, effort, params) if relaxable else None
    exact = master.slot_price if master else ascent.price
    price, least = (ascent.price + exact) / 2, never_bound(routing.pricer, exact)
    yield Finding(proof=Proof(network.forced_never + least))

    if wide and master and not proven():
        dived = Dive(master, routing.random, varied=afresh).run(good_enough=least)
        routing.take(network.translated(dived, master.network))
        yield from desk.offer(finish(routing, price, 1.0))
    if proven():
        return
    if afresh:
        yield from desk.offer(round_off(ascent))
    else:
        routing.take(desk.best)
        routing.fill(params.nudge * (price + network.never[network.never > 0].min() / len(network.swath)))
    search = Search(routing, price, 1.0, COVERING)
    for _ in range(params.searches):
        if proven() or time.time() > effort.last_call:
            return
        search.anneal(params.work_share * PARAMS.work(network), effort.last_call)
        yield from desk.offer(routing.looks)


def _relaxation(blind: Subproblem, ascent: Ascent, effort: Effort, params: CoveringParams) -> Master:
    """Without penalties many paths tie and the ascent settles slowly, so the relaxation finishes its work."""
    network, grouped = ascent.routing.network, Network.of(blind)
    tolerance = params.tolerance * float(network.never[network.never > 0].min())
    effort = replace(effort, deadline=effort.last_call)
    master = Master(Pricer(grouped), ascent.price, 1.0, 0.0, tolerance, effort, MasterParams(box_reach=1.0))
    master.add_plans(grouped.translated(ascent.routing.looks_in(taken), network) for taken in ascent.recent)
    master.optimise()
    return master
