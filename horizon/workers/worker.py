"""The parent's handle on one worker process."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import psutil

from horizon.workers.call import Task

Inbox = queue.SimpleQueue[tuple["Worker", str, Any]]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _environment() -> dict[str, str]:
    # Dask sets this low for its workers. Every large array would then be fetched anew from the system.
    inherited = {name: value for name, value in os.environ.items() if name != "MALLOC_TRIM_THRESHOLD_"}
    return inherited | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


class Worker:
    """Its pipes are read and written by threads, so a frozen worker can never block the parent."""

    def __init__(self, preload: tuple[str, ...]) -> None:
        self.inbox: Inbox = queue.SimpleQueue()
        self.compiling = 0
        """How many compilations it has under way, one inside another."""
        self.keeps_compiled = True
        """False once it has found no lasting folder for what it compiled."""
        started = Future[subprocess.Popen[bytes]]()
        threading.Thread(target=self._start_and_read, args=(preload, started), daemon=True).start()
        self._process = started.result()
        self._watched = psutil.Process(self.pid)
        self._cpu_seconds, self._last_active = 0.0, time.monotonic()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, task: Task[Any]) -> None:
        self._last_active = time.monotonic()
        # Arrays follow the pickle as they are, so that a long horizon is copied on neither side.
        buffers: list[pickle.PickleBuffer] = []
        head = pickle.dumps(task, protocol=5, buffer_callback=buffers.append)
        arrays = [buffer.raw() for buffer in buffers]
        parts = [pickle.dumps((head, [len(array) for array in arrays])), *arrays]
        threading.Thread(target=self._write, args=(parts,), daemon=True).start()

    def idle_seconds(self) -> float:
        """Measure how long it is since the process last used the processor, to within a second."""
        if time.monotonic() - self._last_active < 1:
            return 0.0
        with suppress(psutil.Error):
            used = sum(sum(process.cpu_times()[:2]) for process in self._family())
            if used > self._cpu_seconds:
                self._cpu_seconds, self._last_active = used, time.monotonic()
        return time.monotonic() - self._last_active

    def memory_mb(self) -> float:
        with suppress(psutil.Error):
            return float(sum(process.memory_info().rss for process in self._family()) / 2**20)
        return 0.0

    def kill(self) -> None:
        with suppress(psutil.Error):
            for child in self._family()[1:]:
                child.kill()
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            if self._process.stdin:
                self._process.stdin.close()

    def _family(self) -> list[psutil.Process]:
        # On Windows a virtual environment's python is a launcher, and the real one is its child.
        return [self._watched, *(self._watched.children() if sys.platform == "win32" else ())]

    def _write(self, parts: list[Any]) -> None:
        with suppress(OSError, ValueError):  # the reader reports a dead worker
            if self._process.stdin:
                self._process.stdin.writelines(parts)
                self._process.stdin.flush()

    def _start_and_read(self, preload: tuple[str, ...], started: Future[subprocess.Popen[bytes]]) -> None:
        """Start the process and read its replies, since Linux kills it when its starting thread ends."""
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "horizon.workers.worker_main", *preload],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_environment(),
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except Exception as error:
            return started.set_exception(error)
        started.set_result(process)
        if process.stdout:
            with suppress(Exception), process.stdout as replies:
                while True:
                    self._take(*pickle.load(replies))
        self.inbox.put((self, "died", None))

    def _take(self, kind: str, content: Any) -> None:
        if kind in ("compiling", "compiled"):
            self.compiling += 1 if kind == "compiling" else -1
        elif kind == "not kept":
            self.keeps_compiled = False
        else:
            self.inbox.put((self, kind, content))
