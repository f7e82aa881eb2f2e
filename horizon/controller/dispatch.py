"""Sends tasks to the workers, and records what becomes of them."""

import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from horizon.controller.run import Run
from horizon.model.errors import HorizonError
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.results.records import WindowRecord
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Attempt, Finding, SolverTask
from horizon.solver.subproblem import Subproblem, spliced
from horizon.workers import memory
from horizon.workers.call import Call, Ended, pickled_size
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)

STRICT = "HORIZON_STRICT"
"""With this in the environment, as in the tests, a task that raises an exception fails the run."""
_GRACE_SECONDS = 0.25
"""Tasks aim to finish by the deadline, and this lets their last answer arrive."""
_OVERRUN_SHARE, _OVERRUN_SECONDS = 1.2, 1.0
_SETUP_SECONDS = 30.0
"""A task that follows the search has this long beyond its time, to start and to end its last step."""
_OFFERS_A_HORIZON = 5
_CHEAP_TO_SCORE = 20_000
"""Looks. A larger plan is offered a share of the horizon at a time, since each offer scores all of it."""
_SEEDS_APART, _SEEDS = 1_000_003, 2**31 - 1


def perform(
    run: Run,
    tasks: Iterable[SolverTask],
    take: Callable[[SolverTask, Finding], object],
    enough: Callable[[], bool] | None = None,
) -> list[str]:
    """Run tasks side by side and pass their findings to `take` in the tasks' order, until there is `enough`.

    That order makes the result the same for any number of jobs, here or on a cluster. Returns each ended
    task's status. By default, it is enough that the gap is met.
    """
    satisfied = enough or (lambda: run.bounds.meet(run.options.gap))
    statuses: list[str] = []
    sent: dict[int, SolverTask] = {}
    before, variables, began, replanned, work = run.score, None, time.monotonic(), False, 0

    def calls() -> Iterator[Call[Finding]]:
        for number, task in enumerate(tasks):
            if run.stopping:
                return
            sent[number] = task
            yield call_for(run, task)

    if run.stopping or satisfied():
        return statuses
    for number, message in run.runner.stream(calls(), lambda: must_stop(run)):
        if isinstance(message, Finding):
            run.work, work = run.work + message.work - work, message.work
            take(sent[number], message)
            variables = message.variables or variables
            replanned |= sent[number].commit is not None and message.plan not in (None, sent[number].start)
            if not satisfied():
                continue
            message = Ended("done", time.monotonic() - began)
        run.record(record_of(run, sent.pop(number), message, variables, replanned or run.score is not before))
        statuses.append(message.status)
        before, variables, began, replanned, work = run.score, None, time.monotonic(), False, 0
        if satisfied():
            break
    return statuses


def improve(run: Run, tasks: Iterable[SolverTask], enough: Callable[[], bool] | None = None) -> list[str]:
    """Perform tasks, and let the run have all that they find."""
    offers = Offers(run)
    statuses = perform(run, tasks, offers.take, enough)
    offers.flush()
    run.keeper.save(run, urgent=False)
    return statuses


def last_plan(
    pool: Pool, task: SolverTask, effort: Effort, stop: Callable[[], bool], otherwise: Plan
) -> Plan:
    """Perform a task that follows the search, on this machine, and return the last plan that it finds."""
    calls = [SolverCall(Attempt(task, effort), effort.seconds + _SETUP_SECONDS)]
    for _, message in pool.stream(calls * memory.has_room(pool, memory.WORKER_MB), stop):
        if not isinstance(message, Ended):
            otherwise = otherwise if message.plan is None else message.plan
        elif message.status not in ("done", "stopped"):
            _fail_if_strict(task, message)
            log.warning(
                "%s: the solver's worker ended as: %s. The plan in hand stands", task.step, message.status
            )
    return otherwise


class Offers:
    """Offers a run the plans of disjoint subproblems."""

    def __init__(self, run: Run) -> None:
        self._run, self._waiting = run, dict[Subproblem, Plan]()

    def take(self, task: SolverTask, finding: Finding) -> None:
        if task.subproblem.scenario is self._run.scenario:
            learn(self._run, finding)
        if finding.plan is not None:
            self._waiting[task.subproblem] = finding.plan
            if worth_offering(self._run, sum(part.span[1] - part.span[0] for part in self._waiting)):
                self.flush()

    def flush(self) -> None:
        if self._waiting:
            scenario, plan = self._run.scenario, spliced(self._run.plan, self._waiting.items())
            # Windows that were solved side by side can still clash where they meet, as in a turn.
            for kind in (
                unpatterned(scenario) if any(part.scenario is not scenario for part in self._waiting) else ()
            ):
                plan = kind.trimmed(scenario, plan)
            if self._run.offer(plan):
                self._run.keeper.save(self._run, urgent=False)
        self._waiting.clear()


def worth_offering(run: Run, swaths_changed: int) -> bool:
    return len(run.plan) < _CHEAP_TO_SCORE or swaths_changed * _OFFERS_A_HORIZON >= len(run.scenario.swaths)


def learn(run: Run, finding: Finding) -> None:
    """Take in all but the plan of a finding about the whole scenario."""
    if finding.prices is not None:
        run.prices = finding.prices
    if finding.proof is not None:
        run.prove(finding.proof)


def must_stop(run: Run) -> bool:
    return run.interrupted or (run.stopping and run.seconds_left < -_GRACE_SECONDS)


def call_for(run: Run, task: SolverTask) -> Call[Finding]:
    options, seconds = run.options, min(task.seconds, run.seconds_left)
    seed = (options.seed + _SEEDS_APART * task.variant) % _SEEDS
    limits = seconds, task.nodes, task.most_columns, time.time() + run.seconds_left
    effort = Effort(options.solver, options.gap / 2, seed, *limits)
    return SolverCall(Attempt(task, effort), _OVERRUN_SHARE * seconds + _OVERRUN_SECONDS)


@dataclass(frozen=True)
class SolverCall(Call[Finding]):
    """Its seconds count from when a worker is given it, and its threads are those of that machine."""

    task: Attempt

    def begun(self, threads: int) -> Attempt:
        return replace(self.task, effort=replace(self.task.effort.from_now(), threads=threads))

    def elsewhere(self) -> "SolverCall":
        return replace(self, task=replace(self.task, effort=replace(self.task.effort, deadline=math.inf)))


def record_of(
    run: Run, task: SolverTask, ended: Ended, variables: int | None, improved: bool
) -> WindowRecord:
    _fail_if_strict(task, ended)
    run.hit_time_limit |= ended.seconds >= task.seconds
    where = *task.subproblem.span, task.commit, len(task.subproblem.cells)
    objective, size = run.score.objective, pickled_size(task)
    return WindowRecord(task.step, *where, *ended, variables, improved, objective, sent_bytes=size)


def _fail_if_strict(task: SolverTask, ended: Ended) -> None:
    if ended.status.startswith("failed") and os.environ.get(STRICT):
        raise HorizonError(f"{type(task).__name__} {ended.status}")
