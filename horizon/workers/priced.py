"""Worker methods that plan and prove by slot prices, with no solver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from horizon.mip.effort import Effort
from horizon.network.network import Looks, Network
from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.pricing.ascent import Ascent, first_never_price
from horizon.pricing.cloud_pricer import THOROUGH, CloudPricer, pricer_for
from horizon.pricing.routing import Routing
from horizon.primal.rounding import (
    HASTY,
    MENDING,
    REFITTING,
    UNDER_CLOUD,
    RoundingParams,
    finish,
    press,
    refit,
    round_off,
)
from horizon.primal.search import STIRRING, TOUCHING_UP, USUAL, Search, SearchParams
from horizon.problem.arrays import Floats
from horizon.problem.choices import Choices
from horizon.problem.plan import Plan
from horizon.relaxation.proof import Proof
from horizon.workers.finding import Finding

Schedule = tuple[int, float, float]
"""Sweeps of the ascent, with their first and last heat."""


@dataclass(frozen=True)
class PricedParams:
    stages: tuple[Schedule, ...] = ((20, 2.0, 0.2), (25, 0.2, 0.02), (45, 0.02, 0.003))
    """From nothing. A bound is reported after each."""
    from_hint: Schedule = (45, 0.3, 0.005)
    sharpening: Schedule = (200, 0.05, 0.0005)
    bisecting: Schedule = (90, 1.0, 0.003)
    bisections: int = 6
    never_prices: tuple[float, float] = (1e-3, 30.0)
    """The range in which the price on never_cost is sought, as multiples of the first."""
    lenience: tuple[float, ...] = (0.35, 0.15)
    """A plan that misses looks is bounded better at these shares of the first price on never_cost."""
    loose: float = 0.01
    """They are tried only if the gap is wider than this."""
    work_a_stop: float = 1500
    """For one search, unless `least_work` is more."""
    least_work: float = 6e7
    most_work: float = 4e8
    tiny: int = 2000
    """With fewer stops than this, the work falls with their square."""

    def work(self, network: Network) -> float:
        stops = len(network.swath)
        work = min(max(self.work_a_stop * stops, self.least_work), self.most_work)
        return work * min(stops / self.tiny, 1) ** 2


PARAMS = PricedParams()


class Desk:
    """A subproblem laid out for the kernel, with the best plan so far."""

    def __init__(self, subproblem: Subproblem, start: Plan, effort: Effort) -> None:
        self.scenario, self.effort = subproblem.scenario, effort
        self.network = Network.of(subproblem, grouped=False)
        self.routing = Routing(pricer_for(self.network), np.random.default_rng(effort.seed))
        self.best = self.network.looks(start)
        self.routing.take(self.best)

    def estimate(self, prices: Prices) -> tuple[Floats, float]:
        """Slot prices, and the price on never_cost that goes with them."""
        return prices.on(self.scenario, self.network.slots), prices.never_price or first_never_price(
            self.network
        )

    def ascent(self, prices: Prices | None) -> Ascent:
        """Settled prices for this subproblem."""
        hint, never_price = (
            (None, first_never_price(self.network)) if prices is None else self.estimate(prices)
        )
        ascent = Ascent(self.routing, never_price, hint)
        for schedule in PARAMS.stages if prices is None else [PARAMS.from_hint]:
            ascent.run(*schedule)
        return ascent

    def prices(self, price: Floats, never_price: float) -> Prices:
        earnings = self.routing.pricer.patterns.earnings(price)
        return Prices.of(self.scenario, self.network.slots, price, earnings, never_price)

    def proof(self, ascent: Ascent) -> Proof:
        return Proof(self.network.forced_never, (ascent.tradeoff,))

    def offer(self, looks: Looks) -> Iterator[Finding]:
        """Report a plan if it fits and is the best so far."""
        if self.network.fits(looks) and self.network.objective(looks) < self.network.objective(self.best):
            self.best = looks
            yield Finding(self.network.plan(looks))

    def search(self, price: Floats, never_price: float, params: SearchParams = USUAL) -> Looks:
        """Anneal the routing's patterns, and give out their places anew."""
        if self.network.clear is None:
            search = Search(self.routing, price, never_price, params)
            search.anneal(params.length * PARAMS.work(self.network), self.effort.last_call)
        return finish(self.routing, price, never_price)


def find_prices(
    subproblem: Subproblem, start: Plan, effort: Effort, roundings: int, finely: bool
) -> Iterator[Finding]:
    """Ever better prices and their bound, with hasty `roundings` from the second stage on."""
    desk = Desk(subproblem, start, effort)
    ascent = Ascent(desk.routing, first_never_price(desk.network))
    for stage, schedule in enumerate(PARAMS.stages if finely else PARAMS.stages[:-1]):
        ascent.run(*schedule)
        yield Finding(proof=desk.proof(ascent), prices=desk.prices(ascent.price, ascent.never_price))
        if 0 < stage <= roundings:
            yield from desk.offer(round_off(ascent.copy(), HASTY))
    penalty, missed = desk.network.costs(desk.best)
    if desk.network.clear is not None or not missed:
        return
    if roundings:
        desk.routing.take(desk.best)
        yield from desk.offer(press(desk.routing, ascent.price, ascent.never_price))
    loose = excess(desk, ascent.price, ascent.never_price) > max(effort.gap, PARAMS.loose) * penalty
    for share in PARAMS.lenience if loose else ():
        lenient = Ascent(desk.routing, share * ascent.never_price, ascent.price)
        lenient.run(*PARAMS.bisecting)
        yield Finding(proof=desk.proof(lenient))


def price_block(
    subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices | None
) -> Iterator[Finding]:
    """A plan for one stretch of a long horizon, with as much care as the gap asks for; then its prices."""
    desk = Desk(subproblem, start, effort)
    ascent = desk.ascent(prices)
    found, line = desk.prices(ascent.price, ascent.never_price), ascent.tradeoff
    yield from desk.offer(round_off(ascent.copy(), HASTY))
    penalty, never_cost = desk.network.costs(desk.best)
    if penalty + line.price * never_cost - line.penalty > effort.gap * penalty:
        yield from desk.offer(round_off(ascent))
    yield Finding(prices=found)


def search_window(
    subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices | None, search: str
) -> Iterator[Finding]:
    """Search on from the plan in hand, or `restart` from a new rounding."""
    desk = Desk(subproblem, start, effort)
    ascent = desk.ascent(prices)
    price, never_price = ascent.price, ascent.never_price
    rounding = RoundingParams() if desk.network.clear is None else UNDER_CLOUD
    if search == "restart":
        yield from desk.offer(round_off(ascent, rounding))
    else:
        yield from desk.offer(refit(ascent, desk.best, rounding))
        desk.routing.take(desk.best)
    if search == "stir":
        yield from desk.offer(desk.search(price, never_price, STIRRING))
    yield from desk.offer(desk.search(price, never_price))


def adopt(subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices) -> Iterator[Finding]:
    """Spend what a cover leaves spare where the prices say that it is worth most."""
    desk = Desk(subproblem, start, effort)
    price, never_price = desk.estimate(prices)
    desk.routing.fill(price)
    yield from desk.offer(finish(desk.routing, price, never_price))
    yield from desk.offer(refit(Ascent(desk.routing, never_price, price), desk.best, REFITTING))


def mend_window(
    subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices, answer: Plan, enough: float
) -> Iterator[Finding]:
    """Fit an answer that was found for another state to the true one, keeping its patterns.

    A cell whose state was predicted right has no cause to move. If the excess is then not `enough`, all
    places are given out anew, and briefly searched.
    """
    desk = Desk(subproblem, start, effort)
    price, never_price = desk.estimate(prices)
    usable = Choices.of(desk.scenario).usable[desk.scenario.access.find(answer.cell, answer.swath)]
    desk.routing.take(desk.network.looks(answer.where(usable)))
    desk.routing.fill(0 * price)
    yield from desk.offer(desk.routing.looks)
    if excess(desk, price, never_price) > enough:
        yield from desk.offer(refit(Ascent(desk.routing, never_price, price), desk.routing.looks, MENDING))
        yield from desk.offer(desk.search(price, never_price, TOUCHING_UP))
    yield Finding(excess=excess(desk, price, never_price))


def excess(desk: Desk, price: Floats, never_price: float) -> float:
    penalty, never_cost = desk.network.costs(desk.best)
    return penalty + never_price * never_cost - desk.routing.pricer.tradeoff(price, never_price).penalty


def sharpen_bound(
    subproblem: Subproblem, start: Plan, effort: Effort, prices: Prices | None
) -> Iterator[Finding]:
    """Bound the penalty at the never_cost of `start`, by bisecting its price, and then with finer prices."""
    desk = Desk(subproblem, start, effort)
    network = desk.network
    if network.clear is not None:
        # Here the labels that were merged cost more than the prices do.
        price = desk.ascent(None).price if prices is None else desk.estimate(prices)[0]
        line = CloudPricer(network, network.clear, THOROUGH).tradeoff(price, 1.0)
        yield Finding(proof=Proof(network.forced_never, (line,)))
        return
    best = desk.ascent(prices)
    cap = network.costs(desk.best)[1]
    low, high = (first_never_price(network) * factor for factor in PARAMS.never_prices)
    ascent, value = best, -np.inf
    for _ in range(PARAMS.bisections if cap else 0):
        line = ascent.tradeoff
        yield Finding(proof=Proof(network.forced_never, (line,)))
        if line.at(network.forced_never + cap) > value:
            best, value = ascent, line.at(network.forced_never + cap)
        missed = np.mean([network.costs(desk.routing.looks_in(taken))[1] for taken in ascent.recent])
        low, high = (ascent.never_price, high) if missed > cap else (low, ascent.never_price)
        ascent = Ascent(desk.routing, (low * high) ** 0.5, ascent.price)
        ascent.run(*PARAMS.bisecting)
    best.run(*PARAMS.sharpening)
    yield Finding(proof=desk.proof(best))
