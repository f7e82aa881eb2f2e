"""Runs calls in worker processes that can crash, hang or run out of memory without ending the run."""

import math
import queue
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Self

import psutil

from horizon.problem.errors import HorizonError
from horizon.workers.call import Call, Ended, MessageT
from horizon.workers.worker import Inbox, Worker

PRELOAD = ("horizon.workers.priced",)
"""What a worker should import while it waits for its first task. It also calls any `prepare` there."""
SECOND_PRELOAD = ("horizon.workers.warm_up",)
HUNG_AFTER_SECONDS = 10.0
"""A worker that has a call but has not used the processor for this long is hung."""
_POLL_SECONDS = 0.05
_ABANDONED_SECONDS = 0.3


class _Running(NamedTuple):
    number: int
    began: float
    kill_after: float


class Pool:
    """Up to `jobs` workers, started when needed. They and this process may use `memory_mb` together."""

    def __init__(self, jobs: int = 1, memory_mb: float = math.inf) -> None:
        self.jobs, self.memory_mb, self.peak_mb = jobs, memory_mb, 0.0
        self._inbox: Inbox = queue.SimpleQueue()
        self._idle: list[Worker] = []
        self._busy: dict[Worker, _Running] = {}
        self._process = psutil.Process()
        self._whole: Pool = self
        self._parts: list[Pool] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End every worker. The pool starts new ones if it is used again."""
        self.used_mb()
        for worker in [*self._idle, *self._busy]:
            self._discard(worker)

    @contextmanager
    def divided(self, count: int) -> Iterator[list["Pool"]]:
        """Pools of one worker each, for a thread each. They share this one's workers and memory limit."""
        self._clear_abandoned()
        self._parts = [Pool(1, self.memory_mb) for _ in range(count)]
        for part in self._parts:
            part._whole = self
            part._take_over(self, 1)
        try:
            yield self._parts
        finally:
            for part in self._parts:
                self._take_over(part, len(part._idle))
                part.close()
            self._parts = []

    def limit_jobs(self, jobs: int, worker_mb: float) -> None:
        """Run up to `jobs` workers, but no more than fit in memory at this size."""
        self.jobs = max(int(min(jobs, (self.memory_mb - self.own_mb()) / worker_mb)), 1)
        while len(self._idle) > self.jobs:
            self._discard(self._idle[-1])

    def warm(self, count: int, *modules: str) -> None:
        """Start workers now, so that they import these modules while the parent does something else."""
        while len(self._idle) < min(count, self.jobs):
            self._idle.append(Worker(self._inbox, modules))

    def used_mb(self) -> float:
        """The resident memory of all processes together."""
        whole = self._whole
        workers = [worker for pool in (whole, *whole._parts) for worker in [*pool._idle, *list(pool._busy)]]
        used = self.own_mb() + sum(worker.memory_mb() for worker in workers)
        whole.peak_mb = max(whole.peak_mb, used)
        return used

    def own_mb(self) -> float:
        return float(self._process.memory_info().rss / 2**20)

    def stream(
        self, calls: Iterable[Call[MessageT]], stop: Callable[[], bool]
    ) -> Iterator[tuple[int, MessageT | Ended]]:
        """Yield (call number, message) in the order of the calls, however they interleave.

        Calls are drawn as workers come free. Once `stop` is true, what has arrived is yielded and the
        rest is abandoned, as it also is when the caller stops reading.
        """
        self._clear_abandoned()
        waiting = enumerate(calls)
        arrived: defaultdict[int, deque[Any]] = defaultdict(deque)
        current, next_check = 0, 0.0
        while True:
            while arrived[current]:
                yield current, (message := arrived[current].popleft())
                current += isinstance(message, Ended)
            while len(self._busy) < self.jobs and not stop() and (drawn := next(waiting, None)):
                self._launch(*drawn)
            if not self._busy:
                return
            self._receive(arrived)
            if time.monotonic() > next_check or stop():
                next_check = time.monotonic() + _POLL_SECONDS
                for worker, status in self._to_kill(stop()):
                    self._end(worker, status, arrived)
                    self._discard(worker)

    def _clear_abandoned(self) -> None:
        """Calls left from an earlier stream get a moment to end, since a new worker is slow to start."""
        give_up = time.monotonic() + _ABANDONED_SECONDS
        while self._busy and time.monotonic() < give_up:
            with suppress(HorizonError):
                self._receive(defaultdict(deque))
        for worker in list(self._busy):
            self._discard(worker)

    def _launch(self, number: int, call: Call[Any]) -> None:
        for dead in [worker for worker in self._idle if not worker.alive]:
            self._discard(dead)
        worker = self._idle.pop(0) if self._idle else Worker(self._inbox, ())
        self._busy[worker] = _Running(number, time.monotonic(), call.kill_after)
        worker.send(call.task)

    def _receive(self, arrived: dict[int, deque[Any]]) -> None:
        try:
            worker, kind, content = self._inbox.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        if worker not in self._busy:
            self._discard(worker)
        elif kind == "error":
            raise content
        elif kind == "message":
            arrived[self._busy[worker].number].append(content)
        elif kind == "end":
            self._end(worker, content, arrived)
            self._idle.insert(0, worker)
        else:
            self._end(worker, "crashed", arrived)
            self._discard(worker)

    def _to_kill(self, stopping: bool) -> Iterator[tuple[Worker, str]]:
        for worker, running in list(self._busy.items()):
            if stopping:
                yield worker, "stopped"
            elif time.monotonic() - running.began > running.kill_after:
                yield worker, "timed out"
            elif worker.idle_seconds() > HUNG_AFTER_SECONDS:
                yield worker, "hung"
        if self.used_mb() > self.memory_mb:
            if self._idle:
                self._discard(self._idle[-1])
            elif (
                busy := [worker for pool in (self._whole, *self._whole._parts) for worker in list(pool._busy)]
            ) and (largest := max(busy, key=Worker.memory_mb)) in self._busy:
                yield largest, "out of memory"

    def _take_over(self, other: "Pool", count: int) -> None:
        for worker in other._idle[:count]:
            other._idle.remove(worker)
            self._idle.append(worker)
            worker.inbox = self._inbox

    def _end(self, worker: Worker, status: str, arrived: dict[int, deque[Any]]) -> None:
        running = self._busy.pop(worker)
        arrived[running.number].append(Ended(status, time.monotonic() - running.began))

    def _discard(self, worker: Worker) -> None:
        self._busy.pop(worker, None)
        if worker in self._idle:
            self._idle.remove(worker)
        worker.kill()
