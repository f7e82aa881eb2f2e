"""What a worker is sent, and how its answer ends."""

import math
import pickle
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

MessageT = TypeVar("MessageT", covariant=True)


class Task(Protocol[MessageT]):
    """An object that can be pickled. It imports what is heavy inside `run`, which only a worker calls."""

    def run(self) -> Iterator[MessageT]: ...


@dataclass(frozen=True)
class Call(Generic[MessageT]):
    task: Task[MessageT]
    kill_after: float = math.inf
    """Seconds."""

    def begun(self, threads: int) -> Task[MessageT]:
        """Give the task as it is to begin now, on a machine that has this many threads for it."""
        return self.task

    def elsewhere(self) -> "Call[MessageT]":
        """Give the call as it is to be sent to another machine, whose clock may differ."""
        return self


class Ended(NamedTuple):
    """The last message: done, stopped, timed out, hung, crashed, out of memory, or "failed: cause"."""

    status: str
    seconds: float


class Relay:
    """Passes each of a call's messages on once, though a call whose worker is lost begins again."""

    def __init__(self, take: Callable[[Any], object]) -> None:
        self._take, self._heard, self._changed = take, 0, threading.Condition()

    def hear(self, index: int, message: object) -> None:
        with self._changed:
            if index == self._heard:
                self._take(message)
                self._heard += 1
                self._changed.notify_all()

    def wait_for(self, count: int, seconds: float) -> bool:
        """Say whether this many messages have come, or do so within the time."""
        with self._changed:
            return self._changed.wait_for(lambda: self._heard >= count, seconds)


def pickled_size(sent: object) -> int:
    """Count the bytes that go to a worker, without copying the arrays among them."""
    arrays: list[pickle.PickleBuffer] = []
    head = pickle.dumps(sent, protocol=5, buffer_callback=arrays.append)
    return len(head) + sum(array.raw().nbytes for array in arrays)
