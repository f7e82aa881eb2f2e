"""Finds prices by the method of multipliers, with their bound and a first plan."""

from collections.abc import Iterator
from itertools import pairwise

from horizon.solver.budgets.rounding import round_off
from horizon.solver.construction import quick_plan
from horizon.solver.dual import multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.anneal import BRIEFLY, annealed
from horizon.solver.operators.sequence import round_to_sequences
from horizon.solver.operators.tasks import FillBlock, Finding, FindPrices, PriceBlock
from horizon.solver.operators.workspace import Workspace

STAGES = (1 / 4, 1 / 2, 1)
"""The shares of the sweeps after which prices are reported. The first only gives an early bound."""
TIMED_STAGES = (0, 0.6, 1)
"""With timelines, whose prices prove little until late, and whose proofs are dear."""
COARSE_GAP = 0.0025
"""From this `Effort.gap` on, a block gets only the sweeps below."""
BLOCK_COLD, BLOCK_WARM = multipliers.Schedule(45, 2.0, 0.01), multipliers.Schedule(30, 2.0, 0.01)
"""From no estimate, and from that of other blocks. Both prove about 0.05% less than `multipliers.COLD`."""
ROUGH_ENOUGH = 1.5
"""A block keeps its quick rounding if that is within this many times `Effort.gap`."""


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


def fill_block(task: FillBlock, effort: Effort) -> Iterator[Finding]:
    yield Finding(quick_plan(task.subproblem.scenario, task.start))


def price_block(task: PriceBlock, effort: Effort) -> Iterator[Finding]:
    """Plan one stretch of a long horizon, with as much care as the gap asks for. Then report its prices."""
    space, brief = Workspace(task, effort), BLOCK_WARM if task.prices else BLOCK_COLD
    found = space.estimate()
    found.run(brief if effort.gap >= COARSE_GAP else multipliers.COLD)
    prices = space.prices(found.price, found.never_price)
    yield from space.offer(round_off(found.copy(), quickly=True))
    if space.pricer.cells.has_arc_costs:  # otherwise nothing anneals, and a careful rounding is slow
        yield from space.offer(annealed(space, found, *BRIEFLY))
        if space.excess(found.tradeoff) > ROUGH_ENOUGH * effort.gap * space.costs[0]:
            yield from space.offer(round_off(found))
    yield Finding(prices=prices)
