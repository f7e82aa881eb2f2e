"""One run of a comparison, in a process of its own."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from typing import Any, NamedTuple

from horizon.problem.errors import CloudError, HorizonError, InputError, TooLargeError
from horizon.problem.scenario import Scenario
from horizon.solving.result import Result
from horizon.solving.solve import Request, carry_out
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool


class Outcome(NamedTuple):
    """A result, or the status and note of a run that gave none; and what the run warned of."""

    result: Result | None
    failure: str = ""
    note: str = ""
    warnings: tuple[str, ...] = ()


def longest_seconds(options: dict[str, Any]) -> float:
    """The time after which a run is killed."""
    return 1.5 * options["time_limit"] + 30


def run_trial(scenario: Scenario, options: dict[str, Any], stop: Callable[[], bool]) -> Outcome:
    """Solve in a new process, on whichever machine this is called."""
    with Pool() as pool:
        for _, message in pool.stream([Call(_Solve(scenario, options), longest_seconds(options))], stop):
            if not isinstance(message, Ended):
                return message
            status, _, note = message.status.partition(": ")
            return Outcome(None, status, note)
    return Outcome(None, "stopped")


def run_on_dask_worker(
    scenario: Scenario, options: dict[str, Any], host: Pool, stop: Callable[[], bool]
) -> Outcome:
    """Solve with one of the worker's threads, or as many as `jobs` asks, and with their share of memory."""
    jobs = min(options["jobs"] or 1, host.jobs)
    share_mb = max((host.memory_mb - host.own_mb()) * jobs / host.jobs, 1)
    limits = {"jobs": jobs, "memory_limit": min(options["memory_limit"] or math.inf, share_mb)}
    with host.turn(jobs=jobs):
        return run_trial(scenario, options | limits, stop)


@dataclass(frozen=True)
class _Solve:
    scenario: Scenario
    options: dict[str, Any]

    def run(self) -> Iterator[Outcome]:
        warned = BufferingHandler(capacity=1_000_000)
        warned.setLevel(logging.WARNING)
        logging.getLogger("horizon").addHandler(warned)
        try:
            with Pool() as pool:
                request = Request(self.options, self.options["strategy"])
                outcome = Outcome(carry_out(request, self.scenario, pool, time.monotonic()))
        except TooLargeError as error:
            outcome = Outcome(None, "too large", str(error))
        except CloudError as error:
            outcome = Outcome(None, "refused", str(error))
        except InputError:
            raise
        except HorizonError as error:
            outcome = Outcome(None, "failed", str(error))
        yield outcome._replace(warnings=tuple(record.getMessage() for record in warned.buffer))
