"""Gives a plan its last touches, which may need compiled code."""

from collections.abc import Iterator

from horizon.model.polishing import polished
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Finding, Polish


def polish(task: Polish, effort: Effort) -> Iterator[Finding]:
    yield Finding(polished(task.subproblem.scenario, task.start))
