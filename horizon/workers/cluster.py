"""Sends calls to a Dask cluster through joblib. Its workers need this horizon, but no shared disk."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from horizon.problem.errors import HorizonError, InputError
from horizon.workers.call import Call, Ended, MessageT
from horizon.workers.memory import available_mb
from horizon.workers.pool import Pool

CONNECT_SECONDS = 5
WORKER_WAIT_SECONDS = 60
"""How long a cluster may be without workers."""
_POLL_SECONDS = 0.05
_IDLE_SECONDS = 60.0
"""A solver process on the cluster ends when its run does, or after this long if that run has died."""

_idle: list[tuple[Pool, threading.Timer]] = []
_ended_runs: set[str] = set()
_lock = threading.Lock()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client, which joblib's Dask back end will use."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("option scheduler: needs Dask; install the `dask` extra") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"option scheduler: cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def send(self, call: Call[MessageT], stop: Callable[[], bool]) -> list[MessageT | Ended]:
        """A call's messages. Dask gives a lost worker's call to another; any other failure ends the call."""
        began, answer = time.monotonic(), Future[list[MessageT | Ended]]()
        threading.Thread(target=self._ask, args=(call, answer), daemon=True).start()
        while not wait([answer], _POLL_SECONDS).done:
            if stop() or time.monotonic() - began > 2 * call.kill_after + WORKER_WAIT_SECONDS:
                return [Ended("stopped" if stop() else "timed out", time.monotonic() - began)]
        try:
            return answer.result()
        except HorizonError:
            raise
        except Exception:  # Dask has many ways to say that a worker or the scheduler is gone
            return [Ended("crashed", time.monotonic() - began)]

    def release(self) -> None:
        """End this run's solver processes on the cluster."""
        with suppress(Exception):  # they end by themselves if the cluster cannot be told
            self._client.run(_release, self._client.id, callback_timeout=CONNECT_SECONDS)

    def _ask(self, call: Call[MessageT], answer: "Future[list[MessageT | Ended]]") -> None:
        from joblib import Parallel, delayed, parallel_config

        try:
            with parallel_config("dask", client=self._client, wait_for_workers_timeout=WORKER_WAIT_SECONDS):
                # As an argument, joblib would scatter the call to one worker, and lose it with that worker.
                answer.set_result(Parallel(n_jobs=2)([delayed(partial(_serve, call, self._client.id))()])[0])
        except BaseException as error:
            answer.set_exception(error)


def _serve(call: Call[MessageT], run: str) -> list[MessageT | Ended]:
    """On a Dask worker: run the call in a process of its own, and keep that warm for the next."""
    with _lock:
        pool, timer = _idle.pop() if _idle else (Pool(1, available_mb()), None)
    if timer:
        timer.cancel()
    messages = [message for _, message in pool.stream([call], lambda: run in _ended_runs)]
    timer = threading.Timer(0 if run in _ended_runs else _IDLE_SECONDS, _close, [pool])
    timer.daemon = True
    with _lock:
        _idle.append((pool, timer))
    timer.start()
    return messages


def _close(pool: Pool) -> None:
    with _lock:
        if any(held is pool for held, _ in _idle):
            _idle[:] = [pair for pair in _idle if pair[0] is not pool]
            pool.close()


def _release(run: str) -> None:
    _ended_runs.add(run)
    for pool, _ in list(_idle):
        _close(pool)
