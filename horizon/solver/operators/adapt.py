"""Adapts a plan that was made for a slightly different problem, and keeps its patterns as far as it can."""

from collections.abc import Iterator

from horizon.model.choices import Choices
from horizon.model.trimming import feasible_part
from horizon.solver.budgets.repair import repair
from horizon.solver.budgets.rounding import reassign
from horizon.solver.cells.network import Looks
from horizon.solver.dual.multipliers import Multipliers
from horizon.solver.mip.effort import Effort
from horizon.solver.operators import primal
from horizon.solver.operators.patterns import BRIEFLY, annealed
from horizon.solver.operators.tasks import Adapt, Finding, SolverTask
from horizon.solver.operators.workspace import Workspace


def to_state(task: Adapt, effort: Effort) -> Iterator[Finding]:
    """Adapt an answer that was found for a predicted state, with more effort until its excess is `enough`."""
    space, scenario, answer = Workspace(task, effort), task.subproblem.scenario, task.answer
    found = space.estimate()
    if not space.has_patterns:
        yield from space.offer_plan(primal.searched(space, found, feasible_part(scenario, answer)))
        return
    line = found.tradeoff
    usable = Choices.of(scenario).usable[scenario.access.find(answer.cell, answer.swath)]
    space.routing.take(space.network.looks(answer.where(usable)))
    space.routing.fill(0 * found.price)  # a cell whose state was predicted right has no cause to move
    yield from space.offer(adapted := space.routing.looks)
    if task.answer_prices is not None:  # they suit its patterns, so a few sweeps from them will do
        yield from _reassigned(space, space.estimate(task.answer_prices), adapted, quickly=True)
    if space.excess(line) > task.enough:
        yield from _reassigned(space, found, adapted, quickly=False)
    yield Finding(excess=space.excess(line))


def _reassigned(space: Workspace, found: Multipliers, looks: Looks, quickly: bool) -> Iterator[Finding]:
    yield from space.offer(reassign(found.copy(), looks, quickly))
    yield from space.offer(annealed(space, found, *BRIEFLY))


def to_penalties(task: SolverTask, effort: Effort) -> Iterator[Finding]:
    """Adapt a plan that ignored the penalties, or the cloud: spend what is spare where the prices say."""
    space = Workspace(task, effort)
    found = space.estimate()
    if not space.has_patterns:
        yield from space.offer_plan(primal.searched(space, found, task.start))
        return
    space.routing.fill(found.price)
    yield from space.offer(repair(space.routing, found.price, found.never_price))
    yield from space.offer(reassign(found, space.incumbent))
