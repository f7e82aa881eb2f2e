"""One run of a comparison, in a process of its own."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from horizon.problem.errors import CloudError, HorizonError, InputError, TooLargeError
from horizon.problem.scenario import Scenario
from horizon.solving.result import Result
from horizon.solving.solve import Request, carry_out
from horizon.workers.call import Call, Ended
from horizon.workers.pool import Pool

Outcome = Result | tuple[str, str]
"""A result, or the status and note of a run that gave none."""


def isolated(
    scenario: Scenario, options: dict[str, Any], stop: Callable[[], bool] = lambda: False
) -> Outcome:
    """Solve in a new process, on whichever machine this is called."""
    call = Call(_Solve(scenario, options), kill_after=1.5 * options["time_limit"] + 30)
    with Pool() as pool:
        for _, message in pool.stream([call], stop):
            if not isinstance(message, Ended):
                return message
            status, _, note = message.status.partition(": ")
            return status, note
    return "stopped", ""


@dataclass(frozen=True)
class _Solve:
    scenario: Scenario
    options: dict[str, Any]

    def run(self) -> Iterator[Outcome]:
        outcome: Outcome
        try:
            with Pool() as pool:
                outcome = carry_out(
                    Request(self.options, self.options["strategy"]), self.scenario, pool, time.monotonic()
                )
        except TooLargeError as error:
            outcome = "too large", str(error)
        except CloudError as error:
            outcome = "refused", str(error)
        except InputError:
            raise
        except HorizonError as error:
            outcome = "failed", str(error)
        yield outcome
