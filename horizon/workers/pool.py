"""Runs calls in worker processes that can crash, hang or run out of memory without ending the run."""

import logging
import math
import queue
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Self

import psutil

from horizon.model.errors import HorizonError
from horizon.workers.call import Call, Ended, MessageT
from horizon.workers.worker import Inbox, Worker

log = logging.getLogger(__name__)

PRELOAD = ("horizon.solver.operators.price",)
"""What a worker should import while it waits for its first task. A "module:function" it also calls."""
HUNG_AFTER_SECONDS = 10.0
"""A worker that has a call but has not used the processor for this long is hung."""
_POLL_SECONDS = 0.05
_ABANDONED_SECONDS = 0.3


@dataclass
class _Running:
    number: int
    began: float
    kill_after: float


@dataclass
class Compilation:
    """The wall time for which calls have waited for the compiler, and whether its work was kept."""

    seconds: float = 0.0
    kept: bool = True

    def add(self, other: "Compilation") -> None:
        self.seconds, self.kept = self.seconds + other.seconds, self.kept and other.kept


class Pool:
    """Up to `jobs` workers, started when needed. They and this process may use `memory_mb` together.

    Several threads may stream calls at once, each in its `turn`.
    """

    def __init__(self, jobs: int = 1, memory_mb: float = math.inf) -> None:
        self.jobs, self.memory_mb, self.peak_mb = jobs, memory_mb, 0.0
        self._lock = threading.Condition()
        self._idle: list[Worker] = []
        self._busy: dict[Worker, _Running] = {}
        self._abandoned: list[Inbox] = []
        self._waiting_ranks: list[int] = []
        self._jobs_taken = 0
        self._compilation, self._timed_at = Compilation(), time.monotonic()
        self._process = psutil.Process()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End every worker. The pool starts new ones if it is used again."""
        self.used_mb()
        for worker in self._workers():
            self._discard(worker)

    def close_idle(self) -> None:
        """End the workers that have no call."""
        with self._lock:
            while self._idle:
                self._discard(self._idle[-1])

    def limit_jobs(self, jobs: int, worker_mb: float) -> None:
        """Run up to `jobs` workers, but no more than fit in memory at this size."""
        self.jobs = max(int(min(jobs, (self.memory_mb - self.own_mb()) / worker_mb)), 1)
        while len(self._idle) > self.jobs:
            self._discard(self._idle[-1])

    def warm(self, count: int, *modules: str) -> None:
        """Start workers now, so that they import these modules while the parent does something else."""
        self._clear_abandoned()
        while len(self._idle) < min(count, self.jobs):
            self._idle.append(Worker(modules))

    def used_mb(self) -> float:
        """Measure the resident memory of all processes together."""
        used = self.own_mb() + sum(worker.memory_mb() for worker in self._workers())
        self.peak_mb = max(self.peak_mb, used)
        return used

    def own_mb(self) -> float:
        return float(self._process.memory_info().rss / 2**20)

    def take_compilation(self) -> Compilation:
        """Return what has been compiled since this was last asked."""
        with self._lock:
            self._time_compilation()
            taken, self._compilation = self._compilation, Compilation()
        return taken

    @contextmanager
    def turn(self, rank: int = 0, jobs: int = 1) -> Iterator[None]:
        """Hold this many of the pool's jobs. Of the threads that wait, the lowest rank goes first."""
        with self._lock:
            self._waiting_ranks.append(rank)
            try:
                self._lock.wait_for(
                    lambda: self._jobs_taken + jobs <= self.jobs and rank == min(self._waiting_ranks)
                )
            finally:
                self._waiting_ranks.remove(rank)
                self._lock.notify_all()
            self._jobs_taken += jobs
        try:
            yield
        finally:
            with self._lock:
                self._jobs_taken -= jobs
                self._lock.notify_all()

    def stream(
        self, calls: Iterable[Call[MessageT]], stop: Callable[[], bool]
    ) -> Iterator[tuple[int, MessageT | Ended]]:
        """Yield (call number, message) in the order of the calls, however they interleave.

        Calls are drawn as workers come free. Once `stop` is true, what has arrived is yielded and the
        rest is abandoned, as it also is when the caller stops reading.
        """
        self._clear_abandoned()
        inbox: Inbox = queue.SimpleQueue()
        waiting = enumerate(calls)
        arrived: defaultdict[int, deque[Any]] = defaultdict(deque)
        current, next_check = 0, 0.0
        try:
            while True:
                while arrived[current]:
                    yield current, (message := arrived[current].popleft())
                    current += isinstance(message, Ended)
                while len(self._serving(inbox)) < self.jobs and not stop() and (drawn := next(waiting, None)):
                    self._launch(inbox, *drawn)
                if not self._serving(inbox):
                    return
                self._receive(inbox, arrived)
                if time.monotonic() > next_check or stop():
                    next_check = time.monotonic() + _POLL_SECONDS
                    self._time_compilation()
                    for worker, status in self._to_kill(inbox, stop()):
                        self._end(worker, status, arrived)
        finally:
            if self._serving(inbox):
                self._abandoned.append(inbox)

    def complete(
        self, call: Call[MessageT], hear: Callable[[int, MessageT], object], stop: Callable[[], bool]
    ) -> Ended:
        """Run one call, and pass on each of its messages with its index."""
        for index, (_, message) in enumerate(self.stream([call], stop)):
            if isinstance(message, Ended):
                return message
            hear(index, message)
        return Ended("stopped", 0.0)

    def _workers(self) -> list[Worker]:
        with self._lock:
            return [*self._idle, *self._busy]

    def _serving(self, inbox: Inbox) -> dict[Worker, _Running]:
        """List the workers that are busy with one stream's calls."""
        with self._lock:
            return {worker: running for worker, running in self._busy.items() if worker.inbox is inbox}

    def _clear_abandoned(self) -> None:
        """Give calls left from an earlier stream a moment to end, since a new worker is slow to start."""
        with self._lock:
            give_up = time.monotonic() + _ABANDONED_SECONDS
            while self._abandoned:
                inbox = self._abandoned.pop()
                while self._serving(inbox) and time.monotonic() < give_up:
                    with suppress(HorizonError):
                        self._receive(inbox, defaultdict(deque))
                for worker in self._serving(inbox):
                    self._discard(worker)

    def _launch(self, inbox: Inbox, number: int, call: Call[Any]) -> None:
        with self._lock:
            for dead in [worker for worker in self._idle if not worker.alive]:
                self._discard(dead)
            worker = self._idle.pop(0) if self._idle else Worker(())
            worker.inbox = inbox
            self._time_compilation()
            self._busy[worker] = _Running(number, time.monotonic(), call.kill_after)
        worker.send(call.begun(self.jobs))

    def _receive(self, inbox: Inbox, arrived: dict[int, deque[Any]]) -> None:
        try:
            worker, kind, content = inbox.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        if not (running := self._serving(inbox).get(worker)):
            return
        if kind == "error":
            self._end(worker, "failed", arrived, keep=True)
            raise content
        if kind == "message":
            arrived[running.number].append(content)
        elif kind == "end":
            self._end(worker, content, arrived, keep=True)
        else:
            self._end(worker, "crashed", arrived)

    def _time_compilation(self) -> None:
        """Put off a call's killing while it compiles, or each new worker would be killed there too."""
        with self._lock:
            passed, self._timed_at = time.monotonic() - self._timed_at, time.monotonic()
            compiling = [running for worker, running in self._busy.items() if worker.compiling]
            for running in compiling:
                running.kill_after += passed
            if compiling and not self._compilation.seconds:
                log.info("compiling the inner loops, which takes some seconds")
            kept = all(worker.keeps_compiled for worker in self._workers())
            self._compilation.add(Compilation(passed * bool(compiling), kept))

    def _to_kill(self, inbox: Inbox, stopping: bool) -> Iterator[tuple[Worker, str]]:
        for worker, running in self._serving(inbox).items():
            if stopping:
                yield worker, "stopped"
            elif time.monotonic() - running.began > running.kill_after:
                yield worker, "timed out"
            elif worker.idle_seconds() > HUNG_AFTER_SECONDS:
                yield worker, "hung"
        with self._lock:
            if self.used_mb() <= self.memory_mb:
                return
            if self._idle:
                return self._discard(self._idle[-1])
            largest = max(self._busy, key=Worker.memory_mb, default=None)
        if largest and largest.inbox is inbox:
            yield largest, "out of memory"

    def _end(self, worker: Worker, status: str, arrived: dict[int, deque[Any]], keep: bool = False) -> None:
        """End a worker's call, and the worker too unless it is kept."""
        with self._lock:
            running = self._busy.pop(worker)
            self._idle.insert(0, worker)
            arrived[running.number].append(Ended(status, time.monotonic() - running.began))
            if not keep:
                self._discard(worker)

    def _discard(self, worker: Worker) -> None:
        with self._lock:
            self._busy.pop(worker, None)
            if worker in self._idle:
                self._idle.remove(worker)
        worker.kill()
