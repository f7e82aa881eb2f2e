"""What a worker is sent, and how its answer ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

MessageT = TypeVar("MessageT", covariant=True)


class Task(Protocol[MessageT]):
    """An object that can be pickled. It imports what is heavy inside `run`, which only a worker calls."""

    def run(self) -> Iterator[MessageT]: ...


@dataclass(frozen=True)
class Call(Generic[MessageT]):
    task: Task[MessageT]
    kill_after: float = math.inf
    """Seconds."""


class Ended(NamedTuple):
    """The last message: done, stopped, timed out, hung, crashed, out of memory, or "failed: cause"."""

    status: str
    seconds: float
