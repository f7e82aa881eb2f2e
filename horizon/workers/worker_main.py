"""A worker process: runs the calls it is sent and streams back what they yield.

It is started with `python -m`, never by fork or multiprocessing, so it works from notebooks and from
scripts with no main guard.
"""

import ctypes
import gc
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from io import BufferedReader
from pkgutil import resolve_name
from typing import Any, BinaryIO

from horizon.model.errors import HorizonError

_PR_SET_PDEATHSIG = 1
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""Importing and compiling make many objects, and little garbage."""


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # The end of input, below, covers every other case; this one also reaches a stopped process.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)  # solvers print whatever their verbosity
    calls: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    compiler_log = logging.getLogger("horizon.compiling")
    compiler_log.setLevel(logging.DEBUG)
    compiler_log.addHandler(_CompilerEvents(replies))
    for name in sys.argv[1:]:
        with suppress(Exception):  # a call that needs the module will report the failure
            if callable(found := resolve_name(name)):
                found()
    gc.freeze()
    while True:
        _serve(calls.get(), replies)
        gc.collect()  # frees the solver's models
        gc.freeze()  # what is left is mostly modules, which are slow to go through again


class _CompilerEvents(logging.Handler):
    """Tells the parent when this process compiles."""

    def __init__(self, replies: BinaryIO) -> None:
        super().__init__()
        self._replies = replies

    def emit(self, record: logging.LogRecord) -> None:
        _reply(self._replies, vars(record)["event"], None)


def _reply(replies: BinaryIO, kind: str, content: Any) -> None:
    replies.write(pickle.dumps((kind, content)))
    replies.flush()


def _listen(requests: BufferedReader, calls: "queue.SimpleQueue[list[Any]]") -> None:
    try:
        while True:
            calls.put(_read_call(requests))
    finally:
        os._exit(0)


def _read_call(requests: BufferedReader) -> list[Any]:
    """Read a pickled task, then its arrays."""
    head, sizes = pickle.load(requests)
    arrays = [bytearray(size) for size in sizes]
    for array in arrays:
        requests.readinto(array)
    return [head, *arrays]


def _serve(call: list[Any], replies: BinaryIO) -> None:
    reply = partial(_reply, replies)
    try:
        for message in pickle.loads(call[0], buffers=call[1:]).run():
            reply("message", message)
        reply("end", "done")
    except HorizonError as error:
        reply("error", error)
    except MemoryError:
        reply("end", "out of memory")
    except Exception as error:
        reply("end", f"failed: {type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
