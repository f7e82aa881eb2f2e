"""Solves windows side by side through joblib, whose jobs each wait for the run's runner to solve one."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple

from horizon.controller.dispatch import call_for, must_stop
from horizon.controller.run import Run
from horizon.solver.operators.tasks import Finding, SolverTask
from horizon.workers.call import Ended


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

    def solve(self, task: SolverTask, here: bool = False) -> Outcome:
        """Solve a task, on this machine if `here`. The earliest window goes first, since the rest wait."""
        latest: dict[str, Any] = {}

        def take(finding: Finding) -> None:
            latest.update({name: value for name, value in vars(finding).items() if value is not None})

        call = call_for(self._run, task)
        ended = self._run.runner.complete(call, take, self._stop, task.subproblem.first, here)
        return Outcome(task, Finding(**latest), ended)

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
        return self.solve(task)

    def _stop(self) -> bool:
        return self._closing or must_stop(self._run)
