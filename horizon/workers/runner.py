"""The one way to run calls: on a cluster if there is one, and else on this machine's workers."""

import queue
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from horizon.workers import memory
from horizon.workers.call import Call, Ended, MessageT, Relay, pickled_size
from horizon.workers.cluster import Cluster
from horizon.workers.pool import Pool

_MOST_SENT_A_JOB = 4
"""An adaptive cluster grows only while it has more work than threads."""
_MOST_HELD_A_JOB = 8
_HELD_MEMORY_SHARE = 1 / 8
"""Calls that are sent but not yet read are limited in number, and in size to this share of the memory."""
_POLL_SECONDS = 0.05

_current: ContextVar["Runner | None"] = ContextVar("runner", default=None)


class Runner:
    """What the cluster fails to do is done by the pool, so the messages are the same in any case."""

    def __init__(self, pool: Pool, cluster: Cluster | None = None) -> None:
        self.pool, self.cluster = pool, cluster

    @property
    def jobs(self) -> int:
        """How many calls run at once."""
        return self.cluster.threads if self.cluster and self.is_remote else self.pool.jobs

    @property
    def is_remote(self) -> bool:
        return self.cluster is not None and not self.cluster.is_given_up

    def warm(self, count: int, *modules: str) -> None:
        """Start this machine's workers now, if they are the ones that will be needed."""
        if not self.is_remote:
            self.pool.warm(count, *modules)

    def stream(
        self, calls: Iterable[Call[MessageT]], stop: Callable[[], bool]
    ) -> Iterator[tuple[int, MessageT | Ended]]:
        """Yield (call number, message) just as `Pool.stream` does."""
        return self._stream_remotely(calls, stop) if self.is_remote else self.pool.stream(calls, stop)

    def complete(
        self,
        call: Call[MessageT],
        take: Callable[[MessageT], object],
        stop: Callable[[], bool],
        rank: int = 0,
        here: bool = False,
    ) -> Ended:
        """Run one call, on this machine if `here`, and pass its messages to `take` as they come.

        Many threads may do this at once. Of those that wait for a worker, the lowest rank goes first.
        """
        relay = Relay(take)
        if self.cluster and not here and (ended := self.cluster.complete(call, relay, stop, rank)):
            return ended
        with self.pool.turn(rank):
            return self.pool.complete(call, relay.hear, stop)

    def _stream_remotely(
        self, calls: Iterable[Call[MessageT]], stop: Callable[[], bool]
    ) -> Iterator[tuple[int, MessageT | Ended]]:
        """Give each call that runs a thread, which waits for it."""
        inbox, abandoned = queue.SimpleQueue[tuple[int, Any]](), threading.Event()
        waiting, current = enumerate(calls), 0
        running: dict[int, threading.Thread] = {}
        held_mb: dict[int, float] = {}
        arrived: defaultdict[int, deque[Any]] = defaultdict(deque)

        def attend(number: int, call: Call[MessageT]) -> None:
            def take(message: object) -> None:
                inbox.put((number, message))

            try:
                take(self.complete(call, take, lambda: abandoned.is_set() or stop(), number))
            except Exception as error:
                take(error)

        def has_room() -> bool:
            return (
                len(running) < self.jobs * (_MOST_SENT_A_JOB if self.is_remote else 1)
                and len(held_mb) < _MOST_HELD_A_JOB * self.jobs
                and sum(held_mb.values()) <= _HELD_MEMORY_SHARE * self.pool.memory_mb
            )

        try:
            while True:
                while arrived[current]:
                    yield current, (message := arrived[current].popleft())
                    if isinstance(message, Ended):
                        del held_mb[current], arrived[current]
                        current += 1
                while has_room() and not stop() and (drawn := next(waiting, None)):
                    number, call = drawn
                    held_mb[number] = pickled_size(call) / 2**20
                    running[number] = threading.Thread(target=attend, args=drawn, daemon=True)
                    running[number].start()
                if not running:
                    return
                try:
                    number, message = inbox.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    self.pool.used_mb()  # which notes the peak
                    continue
                if isinstance(message, Exception):
                    raise message
                if isinstance(message, Ended):
                    del running[number]
                arrived[number].append(message)
        finally:
            abandoned.set()
            for thread in running.values():
                thread.join()


def size_pool(pool: Pool, jobs: int | None, memory_mb: float | None = None) -> int:
    """Limit a pool, by default to the cores and memory that are available. Return the jobs asked for."""
    if jobs is None:
        from joblib import cpu_count

        jobs = int(cpu_count())
    pool.memory_mb = memory_mb or memory.available_mb(held_mb=pool.used_mb())
    pool.limit_jobs(jobs, memory.BUSY_WORKER_MB)
    return jobs


@contextmanager
def running(pool: Pool, scheduler: str | None = None, time_limit: float | None = None) -> Iterator[Runner]:
    """Connect to the cluster, if one is named, unless this is inside such a block for the same pool."""
    if (outer := _current.get()) and outer.pool is pool:
        yield outer
        return
    with ExitStack() as stack:
        runner = Runner(pool, stack.enter_context(Cluster(scheduler, time_limit)) if scheduler else None)
        stack.callback(_current.reset, _current.set(runner))
        yield runner


@contextmanager
def running_here(jobs: int | None) -> Iterator[Runner]:
    """Run calls on up to `jobs` new workers, which end with the block."""
    with Pool() as pool, running(pool) as runner:
        size_pool(pool, jobs)
        yield runner


def current_runner() -> Runner | None:
    """Find the runner of the block that this thread is inside. Reading a scenario is not given one."""
    return _current.get()
