"""Several solves that share one night's options, workers and time limit."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from horizon.controller.dispatch import last_plan
from horizon.controller.following import nearest
from horizon.controller.solve import Given, PlanLike, Request, solve_step
from horizon.controller.time_warnings import is_unsearched, report_compilation, warn_unsearched
from horizon.controller.undoing import Published, Undoing, reserved_seconds
from horizon.model.kinds import unpatterned
from horizon.model.options import Options
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.nights.price_book import PriceBook
from horizon.results.records import OperatorRecord
from horizon.results.result import Result
from horizon.solver.mip.effort import Effort
from horizon.solver.operators.tasks import Polish
from horizon.solver.subproblem import Subproblem
from horizon.workers.pool import Pool

_LEAST_SECONDS = 3.0
"""The least share of a solve, since one that runs out of time loses its worker and must start another."""
_SEARCH_SHARE = 0.9
"""A replan may end twice --gap from its bound. Where a search is slow to close its gap, it gets this share
of that, and the undoing of changes gets what the search leaves."""


@dataclass
class Solves:
    """Each solve may use a `share` of the time that is left. After an interruption none searches."""

    request: Request
    options: Options
    pool: Pool
    began: float
    proving: bool = True
    """Whether a plan that is taken from a longer one gets bounds of its own."""
    published: Callable[[Scenario], Published] | None = None
    """Gives the plan that the night follows, if there is one, for any of its scenarios."""
    prices: PriceBook = field(default_factory=PriceBook)
    interrupted: bool = False
    operators: dict[str, OperatorRecord] = field(default_factory=dict)
    """The totals of all the solves so far."""
    _reserved: float = 0.0
    _ran_out: bool = False
    _warned: bool = False

    def interrupt(self) -> None:
        self.interrupted = True

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """Give the solves inside, together, this share of the time that is left."""
        before = self._reserved
        self._reserved += (1 - share) * self._seconds_left()
        try:
            yield
        finally:
            self._reserved = before

    def as_seen(self, scenario: Scenario) -> Scenario:
        """Give the scenario by which plans are judged."""
        return scenario.under_clear_skies() if self.options.ignore_clouds else scenario

    def as_asked(self, scenario: Scenario, start: Plan, share: float = 1) -> Result:
        left = self._seconds_left()
        with self.within(1 - reserved_seconds(left) / left if self.published and left else 1):
            options = {**self.request.options, "gap": self._gap_to_search(scenario)}
            result = self._run(replace(self.request, start_plan=start, options=options), scenario, share)
        self._ran_out |= result.status == "time_limit"
        is_last = share == 1 or result.status != "time_limit"  # otherwise a later solve goes on from it
        if is_last and not self._warned and is_unsearched(result, had_start=len(start) > 0):
            warn_unsearched(result)
            self._warned = True
        settled: dict[str, Any] = {"jobs": result.options.jobs, "ignore_clouds": result.options.ignore_clouds}
        return _judged(replace(result, options=replace(self.options, **settled)))

    def undone(self, found: Result) -> Result:
        """Undo those of a search's changes to the published plan that gain too little."""
        if self.published is None:
            return found
        seconds = self._seconds_left() if self.options.time_limit else math.inf
        undoing = Undoing(
            self.pool,
            self.options.seed,
            seconds,
            lambda: self.interrupted,
            self.prices.estimate(found.scenario),
        )
        most = self.request.required_gap
        if self._gap_to_search(found.scenario) > self.options.gap:
            most = 2 * self.options.gap
        result = nearest(found, self.published(found.scenario), undoing, most)
        report_compilation(self.pool, self.options)
        return replace(result, seconds=time.monotonic() - self.began)

    def polished(self, scenario: Scenario, plan: Plan) -> Plan:
        """Give a plan its last touches, on a worker."""
        task = Polish(Subproblem.of(scenario), plan)
        return last_plan(self.pool, task, Effort("cbc", 0, 0), lambda: self.interrupted, plan)

    def restate(self, found: Result, scenario: Scenario, plan: Plan) -> Result:
        """Make a search's plan the result of another scenario, and prove its bounds anew."""
        certify = self.proving and found.bounds.bound is not None
        # Over the same hours the search's own prices prove about as much again, and new ones little more.
        proven = found.bounds.widest_gap if scenario.hours == found.scenario.hours else None
        gap = self.options.gap if self.request.required_gap is not None else self.options.gap + (proven or 0)
        result = self._run(self._keeping(plan, certify=certify, gap=min(gap, 1.0)), scenario, 1)
        result = _judged(replace(result, options=found.options))
        status = "finished" if result.status == "interrupted" else result.status  # only the proof stopped
        if found.status == "interrupted" or (found.status, status) == ("time_limit", "finished"):
            status = found.status
        return replace(result, status=status, windows=found.windows + result.windows)

    def _gap_to_search(self, scenario: Scenario) -> float:
        follows = self.published and (scenario.swaths.time < self.published(scenario).until).any()
        is_slow = follows and unpatterned(scenario) and self.request.required_gap is None
        return min(2 * _SEARCH_SHARE * self.options.gap, 1.0) if is_slow else self.options.gap

    def _keeping(self, plan: PlanLike | None, **changes: Any) -> Request:
        searching = {"prefetch": None, "scheduler": None}
        return Request({**self.request.options, **searching, **changes}, Given(), plan)

    def _seconds_left(self) -> float:
        return max(self.began + (self.options.time_limit or 0) - self._reserved - time.monotonic(), 0)

    def _seconds_for(self, share: float) -> float:
        """Allot a solve time. If too little is left for two, and one has run out, the last gets it all."""
        left = self._seconds_left()
        if share < 1 and self._ran_out and left < 2 * _LEAST_SECONDS:
            return 0
        return max(share * left, min(left, _LEAST_SECONDS))

    def _run(self, request: Request, scenario: Scenario, share: float) -> Result:
        changes: dict[str, Any] = {}
        if limit := self.options.time_limit:
            changes["time_limit"] = limit - self._reserved - self._seconds_left() + self._seconds_for(share)
        if skipped := self.interrupted:
            request, changes = self._keeping(request.start_plan, certify=False, solver="cbc"), {}
        request = replace(request, options={**request.options, **changes}, price_book=self.prices)
        result = solve_step(request, scenario, self.pool, self.began)
        for name, totals in result.operators.items():
            self.operators[name] = self.operators.get(name, OperatorRecord()) + totals
        if skipped:
            return replace(result, status="interrupted")
        self.interrupted |= result.status == "interrupted"
        return result


def _judged(result: Result) -> Result:
    """Withdraw a status that holds only for a wider gap than the result's options ask for."""
    unmet = result.status == "gap_met" and not result.bounds.meet(result.options.gap)
    return replace(result, status="finished") if unmet else result
