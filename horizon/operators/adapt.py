"""Adapts a plan that was made for a slightly different problem, and keeps its patterns.

The plan is either a window's that was solved ahead from a predicted state, or one that ignored the penalties.
"""

from collections.abc import Iterator

from horizon.mip.effort import Effort
from horizon.operators.anneal import annealed
from horizon.operators.tasks import Adapt, Finding
from horizon.operators.workspace import Workspace
from horizon.primal.rounding import reassign
from horizon.problem.choices import Choices

BRIEF_LENGTH, BRIEF_TEMPERATURE = 0.025, 0.05
"""The annealing that ends it is short and cold, since the next window waits for it."""


def adapt(task: Adapt, effort: Effort) -> Iterator[Finding]:
    """Let each cell reroute. If the excess is not small `enough`, give out all places anew and anneal."""
    space, scenario, answer = Workspace(task, effort), task.subproblem.scenario, task.answer
    found = space.estimate()
    line = found.tradeoff
    usable = Choices.of(scenario).usable[scenario.access.find(answer.cell, answer.swath)]
    space.routing.take(space.network.looks(answer.where(usable)))
    space.routing.fill(0 * found.price)
    yield from space.offer(space.routing.looks)
    if space.excess(line) > task.enough:
        yield from space.offer(reassign(found.copy(), space.routing.looks, quickly=task.enough > 0))
        yield from space.offer(annealed(space, found, BRIEF_LENGTH, BRIEF_TEMPERATURE))
    yield Finding(excess=space.excess(line))
