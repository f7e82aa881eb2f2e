"""Sends subproblems to the workers, and records what becomes of them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from horizon.control.finding import Finding
from horizon.control.pool import Call, Ended
from horizon.control.records import WindowRecord
from horizon.control.run import Run
from horizon.models.effort import Effort
from horizon.models.subproblem import Subproblem
from horizon.problem.plan import Plan

WINDOW_SECONDS = 600.0
"""The hard deadline of any task but a whole model, even in a run with no time limit."""


@dataclass(frozen=True)
class Task:
    """`target` is called with the subproblem, the start plan, an Effort and the keywords."""

    step: str
    target: str
    subproblem: Subproblem
    start: Plan
    keywords: dict[str, Any] = field(default_factory=dict)
    variant: int = 0
    """Mixed into the run's seed."""
    nodes: int | None = None
    seconds: float = WINDOW_SECONDS
    commit: int | None = None
    most_columns: float = math.inf


def perform(
    run: Run, tasks: Sequence[Task], take: Callable[[Task, Finding], object], until_gap: bool = True
) -> list[str]:
    """Run tasks side by side and pass their findings to `take` in the tasks' order.

    That order makes the result the same for any number of jobs. Returns each ended task's status.
    """
    statuses: list[str] = []
    before, variables, began = run.score, None, time.monotonic()

    def must_stop() -> bool:
        # Tasks aim to finish by the deadline; the grace lets their last answer arrive.
        return run.interrupted or (run.stopping and run.seconds_left < -0.25)

    if run.stopping or (until_gap and run.done):
        return statuses
    for number, message in run.pool.stream(_calls(run, tasks), must_stop):
        task = tasks[number]
        if isinstance(message, Finding):
            take(task, message)
            variables = message.variables or variables
            if not (until_gap and run.bounds.meet(run.options.gap)):
                continue
            message = Ended("done", time.monotonic() - began)
        part, improved = task.subproblem, run.score is not before
        run.hit_time_limit |= message.seconds >= task.seconds
        where, outcome = (
            (part.first, part.stop, task.commit, len(part.cells)),
            (message.status, message.seconds),
        )
        run.record(WindowRecord(task.step, *where, *outcome, variables, improved, run.score.objective))
        statuses.append(message.status)
        before, variables, began = run.score, None, time.monotonic()
        if until_gap and run.bounds.meet(run.options.gap):
            break
    return statuses


def improve(run: Run, tasks: Sequence[Task]) -> list[str]:
    """Perform tasks, offering the run each plan they find and, for the whole scenario, each proof."""

    def take(task: Task, finding: Finding) -> None:
        if finding.plan is not None and run.offer(task.subproblem.put_into(run.plan, finding.plan)):
            run.checkpoint()
        if task.subproblem.scenario is run.scenario:
            learn(run, finding)

    statuses = perform(run, tasks, take)
    run.checkpoint()
    return statuses


def learn(run: Run, finding: Finding) -> None:
    """Take in all but the plan of a finding about the whole scenario."""
    if finding.prices is not None:
        run.prices = finding.prices
    if finding.proof is not None:
        run.prove(finding.proof)


def _calls(run: Run, tasks: Sequence[Task]) -> Iterator[Call]:
    options = run.options
    for task in tasks:
        if run.stopping:
            return
        seconds = min(task.seconds, run.seconds_left)
        seed = (options.seed + 1_000_003 * task.variant) % (2**31 - 1)
        effort = Effort(
            options.solver, options.gap / 2, seed, time.time() + seconds, task.nodes, task.most_columns
        )
        kill_after = 1.2 * seconds + 1 if seconds < math.inf else math.inf
        yield Call(task.target, (task.subproblem, task.start, effort), task.keywords, kill_after)
