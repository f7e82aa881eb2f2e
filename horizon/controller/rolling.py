"""The rolling horizon that looks ahead and solves ahead: a rollout, with the priced plan as its base policy.

    1. solve a window whose terminal cost is the base plan's cost-to-go; commit its leading part, and go on
    2. meanwhile solve the next few windows, from the state that the plan so far predicts
    3. when the true state is known, adapt such an answer to it; solve again only if that loses too much

See Bertsekas, "Dynamic programming and suboptimal control: a survey from ADP to MPC" (2005).
"""

import math
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from horizon.controller.carry import Carry
from horizon.controller.cutting import Window, cut_windows, relaxation_mb
from horizon.controller.dispatch import learn, record_of
from horizon.controller.improving import allowed_method, window_task
from horizon.controller.prefetch import Outcome, Prefetcher
from horizon.controller.run import Run
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.solver.operators.tasks import WINDOW_SECONDS, Adapt, SolverTask
from horizon.solver.prices import Prices

MOST_LOSS = 0.002
"""A window is solved again if adapting lost more than this share of its penalty, and more than the gap."""
LEAST_SECONDS = 3.0
"""A window's share of a time limit is no less, since a rushed one gains nothing."""


def look_ahead(
    run: Run, size: int, overlap: int, prefetch: int | None = None, until_done: bool = False
) -> None:
    """Roll windows over the run's plan, from where the run had got to. It needs the run's prices.

    `prefetch` serves where the user set none, in place of one more than the jobs or the cluster's threads.
    """
    size, overlap = run.progress.window = run.progress.window or (size, overlap)
    carry = Carry(run, run.plan)
    windows = [w for w in cut_windows(len(run.scenario.swaths), size, overlap) if w.first >= carry.committed]
    if not windows or run.prices is None:
        return
    run.pool.limit_jobs(run.options.jobs or 1, relaxation_mb(run, windows))
    ahead = prefetch if run.options.prefetch is None else run.options.prefetch
    jobs = run.runner.jobs if run.runner.is_remote else run.options.jobs or 1
    if ahead is None:
        ahead = jobs + 1 if jobs > 1 else 0
    with closing(Prefetcher(run, len(windows), ahead)) as prefetcher:
        _Controller(run, carry, run.prices, prefetcher).roll(windows, ahead, until_done)
    run.seconds_to_go = None
    run.offer(carry.plan)


@dataclass
class _Controller:
    run: Run
    carry: Carry
    prices: Prices
    prefetcher: Prefetcher

    def roll(self, windows: list[Window], ahead: int, until_done: bool) -> None:
        """Commit the windows in turn.

        Window k is sent off when window k - ahead - 1 is committed, so timing cannot change the plan.
        """
        for index, window in enumerate(windows):
            for later in windows[self.prefetcher.submitted : index + ahead + 1]:
                self.prefetcher.submit(self._task(later, len(windows) - index, ahead))
            outcome, predicted = next(self.prefetcher.outcomes), index > 0 and ahead > 0
            if predicted and not self.run.stopping:
                outcome, predicted = self._adapted(outcome, self._task(window, len(windows) - index, ahead))
            elif predicted:
                return
            if self.run.interrupted or outcome.ended.status == "stopped":
                return
            self._commit(window, outcome, predicted)
            if until_done and self.run.done:
                return

    def _task(self, window: Window, windows_left: int, ahead: int) -> SolverTask:
        part, start = self.carry.open(window, ahead=True)
        prices = self.prices.within(self.run.scenario, part.first, part.stop)
        task = window_task(part, start, prices, allowed_method(self.run.abilities, "dive"), 0)
        share = self.run.seconds_left * min(ahead + 1, self.run.runner.jobs) / windows_left
        return replace(task, commit=window.commit, seconds=min(max(share, LEAST_SECONDS), WINDOW_SECONDS))

    def _adapted(self, early: Outcome, task: SolverTask) -> tuple[Outcome, bool]:
        """Find the outcome for the true state, and say whether it came from the early one."""
        answer, assumed = early.found.plan, early.task.subproblem.scenario
        if early.ended.status != "done":
            return Outcome(task, replace(early.found, plan=None), early.ended), False
        part, true = task.subproblem, task.subproblem.scenario
        answer = early.task.start if answer is None else answer
        if self.run.abilities.can_dive and _same_state(assumed, true) and early.task.start == task.start:
            return early._replace(task=task), True
        answer, penalty = part.lowered(early.task.subproblem.lifted(answer)), score(true, task.start).penalty
        before = math.inf if early.found.excess is None else early.found.excess
        enough = before + max(MOST_LOSS, self.run.options.gap) * penalty
        adapt = Adapt(part, task.start, answer, enough, early.found.prices)
        # Every later window waits for this, and a cluster's threads are busy with those.
        adapted = self.prefetcher.solve(replace(adapt, prices=task.prices, commit=task.commit), here=True)
        found = replace(adapted.found, variables=early.found.variables)
        self.run.work += early.found.work
        plan = task.start if found.plan is None else found.plan
        if (found.excess or 0) > enough:
            return self.prefetcher.solve(replace(task, start=plan), here=True), False
        ended = adapted.ended._replace(seconds=early.ended.seconds + adapted.ended.seconds)
        return Outcome(task, found, ended), found.plan is not None or early.found.plan is None

    def _commit(self, window: Window, outcome: Outcome, prefetched: bool) -> None:
        run, (task, found, ended) = self.run, outcome
        if task.subproblem.scenario is run.scenario:
            learn(run, found)
        run.work, run.seconds_to_go = run.work + found.work, self.carry.seconds_to_go
        record = record_of(run, task, ended, found.variables, found.plan is not None)
        run.record(replace(record, prefetched=prefetched))
        self.carry.commit(window, task.subproblem, task.start if found.plan is None else found.plan)


def _same_state(one: Scenario, other: Scenario) -> bool:
    columns = ((s.cells.last_look, s.cells.min_looks, s.cells.maxlow, s.resources.most) for s in (one, other))
    return all(map(np.array_equal, *columns))
