"""When a solver may stop, and how much work it has done.

Work is a deterministic clock: each method counts its own steps, weighted so that 100 million of them take
about a second. Choices are made by work and not by seconds, so a seed gives one plan however fast it runs.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

_FINISHING_SHARE, _FINISHING_SECONDS = 0.05, 1.0
_work = [0]


def count_work(steps: float) -> None:
    _work[0] += int(steps)


def work_done() -> int:
    """Return all that this process has counted."""
    return _work[0]


def paced(first: int, stop: int, until: float) -> Iterator[int]:
    """Count through a schedule's steps, skipping some if it must, to end by this second of time.time()."""
    began, at = time.time(), first
    while at < stop and time.time() < until:
        yield at
        at = max(
            at + 1, min(first + int((stop - first) * (time.time() - began) / (until - began) + 0.5), stop - 1)
        )


@dataclass(frozen=True)
class Effort:
    """Node limits, unlike time limits, give the same answer on every run."""

    solver: str
    gap: float
    seed: int
    seconds: float = math.inf
    nodes: int | None = None
    """For a small model; a larger one gets fewer."""
    most_columns: float = math.inf
    """A search among more columns than this is not attempted."""
    deadline: float = math.inf
    """In the seconds of time.time(). It is left open for another machine, whose clock may differ."""
    threads: int = 1
    """For steps whose answer does not depend on how they are shared out."""

    def from_now(self) -> "Effort":
        return replace(self, deadline=min(self.deadline, time.time() + self.seconds))

    def after(self, share: float) -> float:
        """Find when this share of the time up to the `last_call` will have passed."""
        return time.time() + share * (self.last_call - time.time())

    @property
    def last_call(self) -> float:
        """When a search must stop, to leave time for making its answer a plan."""
        return self.deadline - min(_FINISHING_SHARE * self.seconds, _FINISHING_SECONDS)
