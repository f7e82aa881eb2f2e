"""Sends work to a Dask cluster. Its workers need this horizon, but no shared disk.

It uses Dask's own futures, since joblib's back end for Dask never reports one that has failed.
"""

import itertools
import logging
import math
import pickle
import platform
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Self

from horizon.model.errors import InputError
from horizon.version import __version__
from horizon.workers.call import Call, Ended, Relay
from horizon.workers.dask_worker import AnswerT, Work, release, run_call
from horizon.workers.pool import Compilation

log = logging.getLogger(__name__)

CONNECT_SECONDS = 5.0
WAIT_SECONDS = 30.0
"""How long work waits for a cluster that has no workers or does not answer."""
_WAIT_SHARE = 0.25
"""It waits no longer than this share of a time limit."""
_POLL_SECONDS, _WATCH_SECONDS = 0.05, 0.5
_TLS_ADVICE = "tls:// takes its certificates from Dask's configuration, under distributed.comm.tls"


class Cluster:
    """A connection, open inside `with`. Work that the cluster fails is left to the caller, with a warning."""

    def __init__(self, address: str, time_limit: float | None = None) -> None:
        self._address, self._wait_seconds = address, min(WAIT_SECONDS, _WAIT_SHARE * (time_limit or math.inf))
        self.threads = 1
        """Those of all its workers when it last had any."""
        self._compilation = Compilation()
        self._answered_at = self._had_workers_at = self._finished_task_at = -math.inf
        self._lock, self._given_up, self._warned = threading.Lock(), threading.Event(), False
        self._relays, self._keys = dict[int, Relay](), itertools.count()

    def __enter__(self) -> Self:
        if not find_spec("distributed"):
            raise InputError("option scheduler: needs Dask; install the `dask` extra")
        if not threading.main_thread().is_alive():
            raise InputError("option scheduler: Dask cannot connect once the main thread has ended")
        distributed = import_module("distributed")  # which sets the levels of its loggers
        warnings.filterwarnings("ignore", "Sending large graph")  # a task's data is sent once, with it
        with ExitStack() as stack:
            # Dask's client logs a traceback for each failure that is reported here in one line.
            for logger in map(logging.getLogger, ("distributed.client", "distributed.batched")):
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
            try:
                self._client = _connect(self._address)
                stack.callback(self._close)
                self._count_threads()
                queue = _in_background(partial(distributed.Queue, client=self._client))
                self._messages = queue.result(CONNECT_SECONDS)
            except Exception as error:  # a bad address, protocol or certificate each raises its own kind
                advice = f"; {_TLS_ADVICE}" * self._address.startswith("tls:")
                raise InputError(
                    f"option scheduler: cannot reach a Dask scheduler at {self._address}: "
                    f"{_first_sentence(error)}{advice}"
                ) from None
            self._check_versions()
            threading.Thread(target=self._watch, daemon=True).start()
            threading.Thread(target=self._listen, daemon=True).start()
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    @property
    def is_given_up(self) -> bool:
        return self._given_up.is_set()

    def take_compilation(self) -> Compilation:
        """Return what its workers together have compiled since this was last asked."""
        with self._lock:
            taken, self._compilation = self._compilation, Compilation()
        return taken

    def complete(
        self, call: Call[Any], relay: Relay, stop: Callable[[], bool], rank: int = 0
    ) -> Ended | None:
        """Send a call, and relay its messages while it runs. Return how it ended, or None if it failed."""
        key, began = next(self._keys), time.monotonic()
        self._relays[key] = relay
        try:
            work = partial(run_call, call.elsewhere(), self._messages.name, key)
            if answer := self.attempt(work, call.kill_after, stop, rank):
                ended, count = answer
                give_up = time.monotonic() + self._wait_seconds
                while not self.is_given_up and not stop():
                    if relay.wait_for(count, _POLL_SECONDS):
                        return ended
                    if time.monotonic() > give_up:
                        self._give_up(f"has not answered for {self._wait_seconds:.3g} s")
            return Ended("stopped", time.monotonic() - began) if stop() else None
        finally:
            del self._relays[key]

    def attempt(
        self, work: Work[AnswerT], seconds: float, stop: Callable[[], bool], rank: int = 0
    ) -> AnswerT | None:
        """Send work that needs at most `seconds`, and return its answer, or None if it stops or fails.

        Of the work that waits, the lowest rank goes first. Dask gives a lost worker's work to another.
        """
        if self._given_up.is_set() or stop():
            return None
        began, future = time.monotonic(), None
        try:
            future = self._client.submit(_task(pickle.dumps(work)), pure=False, priority=-rank)
            answer = _in_background(future.result)
            while not wait([answer], _POLL_SECONDS).done:
                if time.monotonic() - max(began, self._had_workers_at) > self._wait_seconds:
                    silent = self._answered_at <= max(began, self._had_workers_at)
                    cause = "not answered" if silent else "had no workers"
                    self._give_up(f"has {cause} for {self._wait_seconds:.3g} s")
                elif time.monotonic() - max(began, self._finished_task_at) > self._wait_seconds + 2 * seconds:
                    self._give_up("has kept a task far beyond its time")
                if self._given_up.is_set() or stop():
                    return None
            self._finished_task_at = time.monotonic()
            found, compilation = pickle.loads(answer.result())
            with self._lock:
                self._compilation.add(compilation)
            return found
        except Exception as error:  # Dask has many ways to say that something is gone
            if self._client.status != "running":
                self._give_up("is lost")
            else:
                self._warn_of_failure(error)
            return None
        finally:
            if future is not None:
                future.release()  # which tells its worker to stop

    def _check_versions(self) -> None:
        """Refuse a cluster that cannot run the work. A worker that joins later is checked by each task."""
        ours = {name: import_module(name).__version__ for name in ("horizon", "dask", "distributed")}
        ours["Python"] = platform.python_version().rpartition(".")[0]

        def horizon_version() -> str | None:  # a nested function is sent whole, so it needs no horizon
            try:
                return __import__("horizon").__version__
            except (ImportError, AttributeError):
                return None

        def require(name: str, found: dict[str, str | None]) -> None:
            for where, version in found.items():
                if version != ours[name]:
                    has = f"{name} {version}" if version else f"no {name}"
                    raise InputError(f"option scheduler: {where} has {has}, but needs {name} {ours[name]}")

        with suppress(OSError):  # a worker that is slow to answer is checked by its tasks too
            versions: Any = _in_background(self._client.get_versions).result(CONNECT_SECONDS)
            hosts = {f"the worker at {address}": each for address, each in versions["workers"].items()}
            hosts[f"the scheduler at {self._address}"] = versions["scheduler"]
            require("Python", {at: ".".join(v["host"]["python"].split(".")[:2]) for at, v in hosts.items()})
            for name in ("dask", "distributed"):
                require(name, {at: v["packages"].get(name) for at, v in hosts.items()})
            found = self._client.run(horizon_version, on_error="ignore", callback_timeout=CONNECT_SECONDS)
            require("horizon", {f"the worker at {address}": version for address, version in found.items()})

    def _count_threads(self) -> None:
        threads = sum(_in_background(self._client.nthreads).result(CONNECT_SECONDS).values())
        self._answered_at = time.monotonic()
        if threads:
            self.threads, self._had_workers_at = threads, self._answered_at

    def _watch(self) -> None:
        while not self._given_up.wait(_WATCH_SECONDS):
            with suppress(Exception):  # silence is noticed where work waits
                self._count_threads()

    def _listen(self) -> None:
        with suppress(Exception):  # silence is noticed where work waits
            while pickled := self._messages.get():
                key, index, message = pickle.loads(pickled)
                if relay := self._relays.get(key):
                    relay.hear(index, message)

    def _give_up(self, cause: str) -> None:
        with self._lock:
            if not self._given_up.is_set():
                self._given_up.set()
                log.warning("the cluster at %s %s, so its work is done on this machine", self._address, cause)

    def _warn_of_failure(self, error: BaseException) -> None:
        with self._lock:
            if not self._warned and not self._given_up.is_set():
                self._warned = True
                message = "the cluster at %s failed a task (%s); such tasks are done on this machine"
                log.warning(message, self._address, _first_sentence(error))

    def _close(self) -> None:
        """Close the connection without waiting long, since the solver processes also end by themselves."""
        if not self._given_up.is_set():
            self._given_up.set()
            wait([_in_background(self._release)], 2)
        wait([_in_background(self._client.close)], 2)

    def _release(self) -> None:
        self._messages.put(b"")  # which ends the listening
        self._messages.close()
        self._client.run(release, on_error="ignore")


def _connect(address: str) -> Any:
    import distributed

    class Client(distributed.Client):
        def __del__(self) -> None:
            """Do nothing. At exit, Dask would wait for a failed connection, and print a traceback."""

    with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
        connecting = _in_background(partial(Client, address, timeout=CONNECT_SECONDS, set_as_default=False))
        # Dask's timeout does not cover a port that accepts the connection and then says nothing.
        if not wait([connecting], 2 * CONNECT_SECONDS).done:
            raise TimeoutError("it does not answer")
        return connecting.result()


def _task(pickled_work: bytes) -> Callable[[], bytes]:
    """Wrap work in a function that holds only bytes and text, so that the scheduler needs no horizon."""
    version = __version__

    def horizon_task() -> bytes:
        from horizon.workers.dask_worker import serve

        return serve(version, pickled_work)

    return horizon_task


def _in_background(function: Callable[[], AnswerT]) -> Future[AnswerT]:
    """Call a function in a thread that may be left, since Dask blocks while its scheduler is frozen."""
    answer = Future[AnswerT]()

    def call() -> None:
        try:
            answer.set_result(function())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return answer


def _first_sentence(error: BaseException) -> str:
    """Keep an error's cause, and drop the advice on Dask itself that follows it."""
    return (str(error).splitlines() or [type(error).__name__])[0].partition(". ")[0]
