"""Finds prices by the method of multipliers, with their bound and a first plan."""

from collections.abc import Iterator
from itertools import pairwise

from horizon.solver.construction import quick_plan
from horizon.solver.dual import multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import primal
from horizon.solver.operators.tasks import FillBlock, Finding, FindPrices, PriceBlock
from horizon.solver.operators.workspace import DUAL_SHARE, Workspace

STAGES = (1 / 4, 1 / 2, 1)
"""The shares of a schedule after which prices are reported. The first only gives an early bound."""
COARSE_GAP = 0.0025
"""From this `Effort.gap` on, a block gets only the sweeps below."""
BLOCK_COLD, BLOCK_WARM = multipliers.Schedule(45, 2.0, 0.01), multipliers.Schedule(30, 2.0, 0.01)
"""From no estimate, and from that of other blocks. Both prove about 0.05% less than `multipliers.COLD`."""
ROUGH_ENOUGH = 1.5
"""A block keeps its quick rounding if that is within this many times `Effort.gap`."""


def find_prices(task: FindPrices, effort: Effort) -> Iterator[Finding]:
    space = Workspace(task, effort)
    return _in_stages(task, space) if space.has_patterns else _between_plans(task, space)


def _in_stages(task: FindPrices, space: Workspace) -> Iterator[Finding]:
    """Report prices at each stage, the last only if `finely`. Round after each but the first."""
    found, stops = space.estimate(), [int(share * multipliers.COLD.sweeps) for share in STAGES]
    for stage, (first, stop) in enumerate(pairwise([0, *stops[: 3 if task.finely else 2]])):
        found.run(multipliers.COLD, first, stop)
        yield space.report(found)
        if 0 < stage <= task.roundings:
            yield from space.offer_plan(plan := primal.rounded(space, found, quickly=True))
            if space.costs[1]:  # a change of pattern may make room for a look that is owed
                yield from space.offer_plan(primal.searched(space, found, plan, briefly=True))


def _between_plans(task: FindPrices, space: Workspace) -> Iterator[Finding]:
    """Where each look has its own price, those take long. So one plan comes before them, and one after."""
    if task.roundings and not task.prices:
        yield from space.offer_plan(primal.unguided(space))
        space.routing.take(space.incumbent)
    found = space.settled()
    wanted = space.routing.looks
    yield space.report(found)
    if task.roundings:
        yield from space.offer_plan(plan := primal.rounded(space, found, quickly=True))
        yield from space.offer_plan(primal.searched(space, found, plan))
    if task.finely:
        space.routing.take(wanted)
        found.run(multipliers.LOOKS_FINE, until=space.effort.after(DUAL_SHARE))
        yield space.report(found)


def fill_block(task: FillBlock, effort: Effort) -> Iterator[Finding]:
    yield Finding(quick_plan(task.subproblem.scenario, task.start))


def price_block(task: PriceBlock, effort: Effort) -> Iterator[Finding]:
    """Plan one stretch of a long horizon, with as much care as the gap asks for. Then report its prices."""
    space, brief = Workspace(task, effort), BLOCK_WARM if task.prices else BLOCK_COLD
    found = space.estimate() if space.has_patterns else space.settled()
    if space.has_patterns:
        found.run(brief if effort.gap >= COARSE_GAP else multipliers.COLD)
    prices = space.prices(found)
    yield from space.offer_plan(plan := primal.rounded(space, found, quickly=True))
    if space.pricer.cells.has_arc_costs:  # otherwise nothing anneals, and a careful rounding is slow
        yield from space.offer_plan(primal.searched(space, found, plan, briefly=True))
        if space.excess(found.tradeoff) > ROUGH_ENOUGH * effort.gap * space.costs[0]:
            yield from space.offer_plan(primal.rounded(space, found))
    yield Finding(prices=prices)
