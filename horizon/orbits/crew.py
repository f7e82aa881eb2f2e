"""Flies legs on every core, where there are enough of them to repay starting processes."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Future

from horizon.orbits.approaches import Approaches
from horizon.orbits.legs import Leg, fly_leg
from horizon.problem.arrays import Floats
from horizon.problem.errors import HorizonError

_LONG_FLIGHT_STEPS = 2_000_000
"""About two seconds of work."""
_CELLS_THAT_DOUBLE_THE_WORK = 5000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_worker_points: list[Floats] = []


def is_long(legs: list[Leg], cells: int) -> bool:
    steps = sum(leg.stop - leg.first for leg in legs)
    return steps * (1 + cells / _CELLS_THAT_DOUBLE_THE_WORK) > _LONG_FLIGHT_STEPS


def fly_legs(legs: list[Leg], points: Floats) -> Generator[Approaches | None, None, None]:
    """Each leg's outcome, in order. Closing the generator ends its processes."""
    workers = min(_cores(), len(legs)) if is_long(legs, len(points)) else 1
    if workers == 1:
        yield from (fly_leg(leg, points) for leg in legs)
        return
    # Unlike multiprocessing, loky never imports the user's script, so that needs no main guard.
    # Unlike joblib's shared pool, this one leaves no idle workers behind.
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_join, initargs=(points, os.getpid()), env=_ONE_THREAD)
    flying: deque[Future[Approaches | None]] = deque()
    try:
        for leg in legs:
            flying.append(pool.submit(_fly, leg))
            if len(flying) > 8 * workers:
                yield flying.popleft().result()
        while flying:
            yield flying.popleft().result()
    except BrokenExecutor:
        raise HorizonError("a process died while flying the satellites; is memory short?") from None
    finally:
        pool.shutdown(kill_workers=True)


def _cores() -> int:
    from joblib import effective_n_jobs

    # A daemon may have no children, and loky starts none once the main thread has ended.
    if multiprocessing.current_process().daemon or not threading.main_thread().is_alive():
        return 1
    return int(effective_n_jobs(-1))  # 1 where joblib is serial, as it is without shared memory


def _join(points: Floats, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    _worker_points.append(points)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    import psutil

    while psutil.pid_exists(parent):
        time.sleep(0.5)
    os._exit(1)


def _fly(leg: Leg) -> Approaches | None:
    return fly_leg(leg, _worker_points[0])
