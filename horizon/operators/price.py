"""Finds prices by the method of multipliers, with their bound and a first plan."""

from collections.abc import Iterator

from horizon.mip.effort import Effort
from horizon.operators.sequence import round_to_sequences
from horizon.operators.tasks import Finding, FindPrices, PriceBlock
from horizon.operators.workspace import Workspace
from horizon.pricing import multipliers
from horizon.primal.repair import insert_missed
from horizon.primal.rounding import round_off


def find_prices(task: FindPrices, effort: Effort) -> Iterator[Finding]:
    """Report prices a quarter and half of the way and, if `finely`, at the end. Round after the first."""
    space, schedule = Workspace(task, effort), multipliers.COLD
    found, quarter = space.estimate(), schedule.sweeps // 4
    stages = [(0, quarter), (quarter, 2 * quarter), (2 * quarter, schedule.sweeps)][: 3 if task.finely else 2]
    for stage, (first, stop) in enumerate(stages):
        found.run(schedule, first, stop)
        yield Finding(proof=space.proof_at(found), prices=space.prices(found.price, found.never_price))
        if space.network.scenario.timelines and stage and task.roundings:
            yield from round_to_sequences(space, found, quickly=stage < len(stages) - 1)
        elif 0 < stage <= task.roundings:
            yield from space.offer(round_off(found.copy(), quickly=True))
            yield from space.offer(insert_missed(space.routing, found.price, found.never_price))


def price_block(task: PriceBlock, effort: Effort) -> Iterator[Finding]:
    """Plan one stretch of a long horizon, with as much care as the gap asks for. Then report its prices."""
    space = Workspace(task, effort)
    found = space.settled()
    prices, line = space.prices(found.price, found.never_price), found.tradeoff
    yield from space.offer(round_off(found.copy(), quickly=True))
    if space.excess(line) > effort.gap * space.costs[0]:
        yield from space.offer(round_off(found))
    yield Finding(prices=prices)
