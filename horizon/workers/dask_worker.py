"""What runs on a Dask worker: work in processes that keep within that worker's threads and memory."""

import math
import pickle
import threading
from collections.abc import Callable
from contextlib import closing
from typing import Any, TypeVar

from horizon.model.errors import HorizonError
from horizon.version import __version__
from horizon.workers.call import Call, Ended
from horizon.workers.memory import BUSY_WORKER_MB, available_mb
from horizon.workers.pool import Pool

AnswerT = TypeVar("AnswerT")
Work = Callable[[Pool, Callable[[], bool]], AnswerT]
"""A function of the Dask worker's pool and of a test that says when to stop. It can be pickled."""

_IDLE_SECONDS = 60.0
"""Solver processes end when their run does, or after this long without work if that run has died."""

_lock = threading.Lock()
_pools: dict[str, Pool] = {}
_release_timer = threading.Timer(_IDLE_SECONDS, lambda: None)


def serve(version: str, pickled_work: bytes) -> bytes:
    """Do the work, until the client cancels it or is gone, and return its answer and what it compiled."""
    from distributed import get_worker

    if version != __version__:
        raise HorizonError(f"a worker has horizon {__version__}, not {version}")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with _lock:
        if worker.address not in _pools:
            memory_mb = (worker.memory_manager.memory_limit or math.inf) / 2**20
            _pools[worker.address] = Pool(memory_mb=min(memory_mb, available_mb()))
            _pools[worker.address].limit_jobs(worker.state.nthreads, BUSY_WORKER_MB)
        pool = _pools[worker.address]
    try:
        work: Work[object] = pickle.loads(pickled_work)
        return pickle.dumps((work(pool, lambda: task.state == "cancelled"), pool.take_compilation()))
    finally:
        _release_later()


def run_call(
    call: Call[Any], queue_name: str, key: int, pool: Pool, stop: Callable[[], bool]
) -> tuple[Ended, int]:
    """Run a call, put its messages in the client's queue as they come, and count them.

    It is an error if it ends in a way that another machine may not.
    """
    from distributed import Queue, get_client

    count = 0

    def tell(index: int, message: object) -> None:
        nonlocal count
        messages.put(pickle.dumps((key, index, message)))
        count += 1

    with closing(Queue(queue_name, get_client())) as messages, pool.turn():
        ended = pool.complete(call, tell, stop)
    if ended.status not in ("done", "timed out", "stopped"):
        raise HorizonError(f"its solver ended as: {ended.status}")
    return ended, count


def release() -> None:
    """End the solver processes that have no work."""
    for pool in list(_pools.values()):
        pool.close_idle()


def _release_later() -> None:
    global _release_timer
    with _lock:
        _release_timer.cancel()
        _release_timer = threading.Timer(_IDLE_SECONDS, release)
        _release_timer.daemon = True
        _release_timer.start()
