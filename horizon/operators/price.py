"""Finds prices by the method of multipliers, with their bound and a first plan."""

from collections.abc import Iterator
from itertools import pairwise

from horizon.mip.effort import Effort
from horizon.operators.anneal import BRIEFLY, annealed
from horizon.operators.sequence import round_to_sequences
from horizon.operators.tasks import Finding, FindPrices, PriceBlock
from horizon.operators.workspace import Workspace
from horizon.pricing import multipliers
from horizon.primal.rounding import round_off

STAGES = (1 / 4, 1 / 2, 1)
"""The shares of the sweeps after which prices are reported. The first only gives an early bound."""
TIMED_STAGES = (0, 0.6, 1)
"""With timelines, whose prices prove little until late, and whose proofs are dear."""


def find_prices(task: FindPrices, effort: Effort) -> Iterator[Finding]:
    """Report prices at each stage, the last only if `finely`. Round after each but the first."""
    space, schedule, timed = Workspace(task, effort), multipliers.COLD, task.subproblem.scenario.timelines
    stops = [int(share * schedule.sweeps) for share in (TIMED_STAGES if timed else STAGES)]
    found = space.estimate()
    for stage, (first, stop) in enumerate(pairwise([0, *stops[: 3 if task.finely else 2]])):
        if stop:
            found.run(schedule, first, stop)
            yield Finding(proof=space.proof_at(found), prices=space.prices(found.price, found.never_price))
        if timed and stage and task.roundings:
            yield from round_to_sequences(space, found, quickly=task.finely and stage == 1)
        elif 0 < stage <= task.roundings:
            yield from space.offer(round_off(found.copy(), quickly=True))
            if space.costs[1]:  # a change of pattern may make room for a look that is owed
                yield from space.offer(annealed(space, found, *BRIEFLY))


def price_block(task: PriceBlock, effort: Effort) -> Iterator[Finding]:
    """Plan one stretch of a long horizon, with as much care as the gap asks for. Then report its prices."""
    space = Workspace(task, effort)
    found = space.settled()
    prices, line = space.prices(found.price, found.never_price), found.tradeoff
    yield from space.offer(round_off(found.copy(), quickly=True))
    if space.excess(line) > effort.gap * space.costs[0]:
        yield from space.offer(round_off(found))
    yield Finding(prices=prices)
