"""Solves windows side by side through joblib: in this run's own workers, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from functools import partial
from typing import NamedTuple

from horizon.operators.tasks import Finding, SolverTask
from horizon.run.dispatch import call_for, must_stop
from horizon.run.run import Run
from horizon.workers.call import Ended
from horizon.workers.dask_worker import run_call


class Outcome(NamedTuple):
    """All that a task found, the latest of each kind, and how it ended."""

    task: SolverTask
    found: Finding
    ended: Ended


class Prefetcher:
    """One joblib job for each window. A job waits until its task is submitted, and `outcomes` are in order.

    Where joblib is serial, a job runs only when its outcome is asked for, so the plan is the same.
    """

    def __init__(self, run: Run, windows: int, ahead: int) -> None:
        from joblib import Parallel, delayed

        self._run, self._closing, self.submitted = run, False, 0
        self._tasks = [Future[SolverTask]() for _ in range(windows)]
        jobs = Parallel(min(ahead + 1, windows), backend="threading", batch_size=1, return_as="generator")
        self.outcomes: Iterator[Outcome] = jobs(delayed(self._solve)(index) for index in range(windows))

    def submit(self, task: SolverTask) -> None:
        """Give the next window's task."""
        self._tasks[self.submitted].set_result(task)
        self.submitted += 1

    def solve_here(self, task: SolverTask) -> Outcome:
        """Solve in a local worker. The earliest window goes first, since all the others wait for it."""
        with self._run.pool.turn(task.subproblem.first):
            stream = self._run.pool.stream([call_for(self._run, task)], self._stop)
            return _outcome(task, [message for _, message in stream])

    def close(self) -> None:
        """Stop the jobs that are left, and wait for them."""
        self._closing = True
        for task in self._tasks:
            task.cancel()
        list(self.outcomes)

    def _solve(self, index: int) -> Outcome | None:
        try:
            task = self._tasks[index].result()
        except CancelledError:
            return None
        self._tasks[index] = Future()  # a long horizon's tasks must not all stay in memory
        if cluster := self._run.cluster:
            call = call_for(self._run, task, remote=True)
            if messages := cluster.attempt(partial(run_call, call), call.kill_after, self._stop):
                return _outcome(task, messages)
        return self.solve_here(task)

    def _stop(self) -> bool:
        return self._closing or must_stop(self._run)


def _outcome(task: SolverTask, messages: list[Finding | Ended]) -> Outcome:
    latest = {
        name: value
        for message in messages
        if isinstance(message, Finding)
        for name, value in vars(message).items()
        if value is not None
    }
    ended = messages[-1] if messages and isinstance(messages[-1], Ended) else Ended("stopped", 0.0)
    return Outcome(task, Finding(**latest), ended)
