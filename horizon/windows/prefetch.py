"""Solves windows side by side through joblib: in this run's own workers, or on a Dask cluster."""

import queue
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import NamedTuple

from horizon.run.dispatch import call_for, must_stop
from horizon.run.run import Run
from horizon.workers.call import Ended
from horizon.workers.cluster import Cluster
from horizon.workers.finding import Finding
from horizon.workers.pool import Pool
from horizon.workers.tasks import SolverTask


class Outcome(NamedTuple):
    """All that a task found, the latest of each kind, and how it ended."""

    task: SolverTask
    found: Finding
    ended: Ended


class Lanes:
    """Each lane takes one task at a time to a process that can be killed alone."""

    def __init__(self, run: Run, pools: list[Pool], cluster: Cluster | None) -> None:
        self._run, self._cluster, self.closing = run, cluster, False
        self._free: queue.SimpleQueue[Pool] = queue.SimpleQueue()
        self.waiting: queue.SimpleQueue[tuple[SolverTask, Future[Outcome]] | None] = queue.SimpleQueue()
        for pool in pools:
            self._free.put(pool)

    def submit(self, task: SolverTask) -> "Future[Outcome]":
        future: Future[Outcome] = Future()
        self.waiting.put((task, future))
        return future

    def solve_here(self, task: SolverTask) -> Outcome:
        """In the next local worker to come free."""
        pool = self._free.get()
        try:
            stream = pool.stream([call_for(self._run, task)], self._stop)
            return _outcome(task, [message for _, message in stream])
        finally:
            self._free.put(pool)

    def serve(self) -> None:
        while job := self.waiting.get():
            task, future = job
            try:
                if self._cluster:
                    messages = self._cluster.send(call_for(self._run, task, remote=True), self._stop)
                    future.set_result(_outcome(task, messages))
                else:
                    future.set_result(self.solve_here(task))
            except BaseException as error:  # raised again where the outcome is awaited
                future.set_exception(error)

    def _stop(self) -> bool:
        return self.closing or must_stop(self._run)


@contextmanager
def open_lanes(run: Run, count: int, cluster: Cluster | None) -> Iterator[Lanes]:
    """Lanes for `count` tasks at once. None of their processes is left afterwards."""
    from joblib import Parallel, delayed

    with run.pool.divided(1 if cluster else min(count, run.pool.jobs)) as pools:
        lanes = Lanes(run, pools, cluster)
        parallel = Parallel(n_jobs=max(count, 2), backend="threading", batch_size=1, return_as="generator")
        serving = parallel(delayed(lanes.serve)() for _ in range(count))
        try:
            yield lanes
        finally:
            lanes.closing = True
            for _ in range(count):
                lanes.waiting.put(None)
            list(serving)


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
