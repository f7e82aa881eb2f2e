"""The rolling horizon that looks ahead, and solves ahead.

Each window ends on the priced rest of the horizon. While one is solved from the true state, the next few are
solved from the state that the rough plan predicts. Their answers are mended once the true state is known.
"""

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from horizon.network.outlook import Outlook
from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import score
from horizon.run.dispatch import learn, perform, record_of
from horizon.run.run import Run
from horizon.windows.carrying import Carry
from horizon.windows.cutting import Window, cut
from horizon.windows.improving import window_task
from horizon.windows.prefetch import Outcome, Prefetcher
from horizon.windows.sizing import relaxation_mb
from horizon.workers.tasks import WINDOW_SECONDS, FindOutlook, MendWindow, SolverTask


@dataclass(frozen=True)
class LookaheadParams:
    spread: float = 0.3
    """Beyond a window, looks that the plan does not hold cost this much more than their price."""
    mending_loss: float = 0.002
    """A window is solved again if mending lost more than this share of its penalty, and more than the gap."""
    light_loss: float = 0.0005
    """Light mending is enough if it loses no more than this share."""
    least_seconds: float = 3.0
    """A window's share of a time limit is no less, since a rushed one gains nothing."""


PARAMS = LookaheadParams()


def look_ahead(
    run: Run, size: int, overlap: int, prefetch: int | None = None, until_done: bool = False
) -> None:
    """Roll windows over the run's plan, from where the run had got to. It needs the run's prices.

    `prefetch` serves where the user set none, in place of one more than the jobs.
    """
    size, overlap = run.memo.setdefault("window", (size, overlap))
    carry = Carry(run, run.plan)
    windows = [w for w in cut(len(run.scenario.swaths), size, overlap) if w.first >= carry.committed]
    if not windows or run.prices is None or not (outlook := _outlook(run, run.prices)):
        return
    run.pool.limit_jobs(run.options.jobs or 1, relaxation_mb(run, windows))
    jobs = run.options.jobs or 1
    choices = run.options.prefetch, run.cluster.threads if run.cluster else prefetch, (jobs + 1) * (jobs > 1)
    ahead = next(choice for choice in choices if choice is not None)
    with closing(Prefetcher(run, len(windows), ahead)) as prefetcher:
        _Controller(run, carry, outlook, run.prices, prefetcher).roll(windows, ahead, until_done)
    run.seconds_to_go = None
    run.offer(carry.plan)


def _outlook(run: Run, prices: Prices) -> Outlook | None:
    """A lost worker is replaced once."""
    found: list[Outlook | None] = []
    task = FindOutlook(Subproblem.of(run.scenario), run.plan, prices, PARAMS.spread, seconds=math.inf)
    for _ in range(2):
        if not found:
            perform(run, [task], lambda _, finding: found.append(finding.outlook), lambda: False)
    return found[0] if found else None


@dataclass
class _Controller:
    run: Run
    carry: Carry
    outlook: Outlook
    prices: Prices
    prefetcher: Prefetcher

    def roll(self, windows: list[Window], ahead: int, until_done: bool) -> None:
        """Window k is sent off when window k - ahead - 1 is committed, so timing cannot change the plan."""
        for index, window in enumerate(windows):
            for later in windows[self.prefetcher.submitted : index + ahead + 1]:
                self.prefetcher.submit(self._task(later, len(windows) - index, ahead))
            outcome, predicted = next(self.prefetcher.outcomes), index > 0 and ahead > 0
            if predicted and not self.run.stopping:
                outcome, predicted = self._mended(outcome, self._task(window, len(windows) - index, ahead))
            elif predicted:
                return
            if self.run.interrupted or outcome.ended.status == "stopped":
                return
            self._commit(window, outcome, predicted)
            if until_done and self.run.done:
                return

    def _task(self, window: Window, windows_left: int, ahead: int) -> SolverTask:
        part, start = self.carry.open(window, self.outlook)
        task = window_task(
            part, start, self.prices.within(self.run.scenario, part.first, part.stop), "dive", 0
        )
        share = self.run.seconds_left * min(ahead + 1, self.run.pool.jobs) / windows_left
        return replace(
            task, commit=window.commit, seconds=min(max(share, PARAMS.least_seconds), WINDOW_SECONDS)
        )

    def _mended(self, early: Outcome, task: SolverTask) -> tuple[Outcome, bool]:
        """The outcome for the true state, and whether it came from the early one."""
        answer, assumed = early.found.plan, early.task.subproblem.scenario
        if early.ended.status != "done":
            return Outcome(task, replace(early.found, plan=None), early.ended), False
        part, true = task.subproblem, task.subproblem.scenario
        answer = early.task.start if answer is None else answer
        if part.free is None and _same_state(assumed, true) and early.task.start == task.start:
            return early._replace(task=task), True
        own = early.task.subproblem.lifted(answer) - np.array([[part.first], [0], [0]])
        around = task.start.where(
            (task.start.swath + part.first < part.span[0]) | (task.start.swath + part.first >= part.span[1])
        )
        answer = around + Plan.of(true, *own)
        penalty = score(true, task.start).penalty
        before = math.inf if early.found.excess is None else early.found.excess
        enough, prices = before + PARAMS.light_loss * penalty, task.prices or self.prices
        mended = self.prefetcher.solve_here(
            MendWindow(part, task.start, prices, answer, enough, commit=task.commit)
        )
        found = replace(mended.found, variables=early.found.variables)
        plan = task.start if found.plan is None else found.plan
        if (found.excess or 0) > before + max(PARAMS.mending_loss, self.run.options.gap) * penalty:
            return self.prefetcher.solve_here(replace(task, start=plan)), False
        ended = mended.ended._replace(seconds=early.ended.seconds + mended.ended.seconds)
        return Outcome(task, found, ended), found.plan is not None or early.found.plan is None

    def _commit(self, window: Window, outcome: Outcome, prefetched: bool) -> None:
        run, (task, found, ended) = self.run, outcome
        if task.subproblem.scenario is run.scenario:
            learn(run, found)
        run.seconds_to_go = self.carry.seconds_to_go
        record = record_of(run, task, ended, found.variables, found.plan is not None)
        run.record(replace(record, prefetched=prefetched))
        self.carry.commit(window, task.subproblem, task.start if found.plan is None else found.plan)


def _same_state(one: Scenario, other: Scenario) -> bool:
    columns = ((s.cells.last_look, s.cells.min_looks, s.cells.maxlow, s.resources.most) for s in (one, other))
    return all(map(np.array_equal, *columns))
