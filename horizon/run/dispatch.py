"""Sends subproblems to the workers, and records what becomes of them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence

from horizon.mip.effort import Effort
from horizon.run.records import WindowRecord
from horizon.run.run import Run
from horizon.workers.call import Call, Ended
from horizon.workers.finding import Finding
from horizon.workers.tasks import Attempt, SolverTask


def perform(
    run: Run,
    tasks: Sequence[SolverTask],
    take: Callable[[SolverTask, Finding], object],
    until_gap: bool = True,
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


def improve(run: Run, tasks: Sequence[SolverTask]) -> list[str]:
    """Perform tasks, offering the run each plan they find and, for the whole scenario, each proof."""

    def take(task: SolverTask, finding: Finding) -> None:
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


def _calls(run: Run, tasks: Sequence[SolverTask]) -> Iterator[Call[Finding]]:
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
        yield Call(Attempt(task, effort), kill_after)
