"""Several solves that share one night's options, workers and time limit."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from horizon.problem.options import Options
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.solving.result import Result
from horizon.solving.solve import Given, Request, carry_out
from horizon.workers.pool import Pool


@dataclass
class Solves:
    """Each solve may use a `share` of the time that is left. After an interruption none searches."""

    request: Request
    options: Options
    pool: Pool
    began: float
    interrupted: bool = False
    _reserved: float = 0.0

    def interrupt(self) -> None:
        self.interrupted = True

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """The solves inside have, together, this share of the time that is left."""
        self._reserved = (1 - share) * self._seconds_left()
        yield
        self._reserved = 0.0

    def as_asked(self, scenario: Scenario, start: Plan, share: float = 1) -> Result:
        result = self._run(replace(self.request, start_plan=start), scenario, share)
        return replace(result, options=replace(self.options, jobs=result.options.jobs))

    def restate(self, found: Result, scenario: Scenario, plan: Plan) -> Result:
        """A search's plan as the result of another scenario. Bounds do not carry over, so are proven anew."""
        options = {**self.request.options, "certify": found.bounds.bound is not None}
        result = self._run(Request(options, Given(), plan), scenario, 1)
        status = "finished" if result.status == "interrupted" else result.status  # only the proof was cut
        if found.status == "interrupted" or (found.status, status) == ("time_limit", "finished"):
            status = found.status
        return replace(result, status=status, options=found.options, windows=found.windows + result.windows)

    def _seconds_left(self) -> float:
        return max(self.began + (self.options.time_limit or 0) - self._reserved - time.monotonic(), 0)

    def _run(self, request: Request, scenario: Scenario, share: float) -> Result:
        changes: dict[str, Any] = {}
        if limit := self.options.time_limit:
            changes["time_limit"] = limit - self._reserved - (1 - share) * self._seconds_left()
        if skipped := self.interrupted:
            request, changes = replace(request, strategy=Given()), {"certify": False, "solver": "cbc"}
        request = replace(request, options={**request.options, **changes})
        result = carry_out(request, scenario, self.pool, self.began)
        if skipped:
            return replace(result, status="interrupted")
        self.interrupted |= result.status == "interrupted"
        return result
