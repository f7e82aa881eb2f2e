"""Turns each of the solver's mechanisms off in turn, and compares the runs at equal work.

Tasks run in the benchmark's own process, so that a mechanism can be turned off by patching it. Work is
counted and not timed, so the figures are the same on any machine, however busy.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import horizon
from horizon.mip.effort import work_done
from horizon.solving.solve import Request, carry_out
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool

Switch = Callable[[], AbstractContextManager[Any]]


class OutOfWorkError(Exception):
    """The run has had its work."""


class InlinePool(Pool):
    """Runs each call here, and passes on only what it finds within the work."""

    def __init__(self, work: float) -> None:
        super().__init__()
        self._most = work_done() + work

    def warm(self, count: int, *modules: str) -> None:
        pass

    def stream(self, calls: Iterable[Call[Any]], stop: Callable[[], bool]) -> Iterator[tuple[int, Any]]:
        for number, call in enumerate(calls):
            began = time.monotonic()
            for message in call.task.run():
                if work_done() > self._most:
                    raise OutOfWorkError
                yield number, message
            yield number, Ended("done", time.monotonic() - began)


class Limited:
    """The default strategy, until the work runs out."""

    def solve(self, run: horizon.Run) -> None:
        try:
            resolve_name("strategies.guided:Guided")().solve(run)
        except OutOfWorkError:
            return


def solve(scenario: Path, work: float, seed: int, switch: Switch = nullcontext) -> horizon.Result:
    with switch():
        request = Request({"jobs": 1, "seed": seed, "gap": 0.0001}, Limited())
        return carry_out(request, scenario, InlinePool(work), time.monotonic())
