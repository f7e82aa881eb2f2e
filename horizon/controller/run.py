"""One solve in progress: the best plan, what is proven, and the clock."""

import logging
import math
import threading
import time
from typing import Any

from horizon.controller.draft import Draft
from horizon.controller.progress import Progress
from horizon.model.options import Options
from horizon.model.plan import Plan
from horizon.model.proof import Bounds, Proof, most_penalty
from horizon.model.scenario import Scenario
from horizon.model.score import Scorer
from horizon.model.tolerances import OPTIMAL, SAME
from horizon.results.records import Milestone, OperatorRecord, WindowRecord
from horizon.solver.abilities import Abilities
from horizon.solver.prices import Prices
from horizon.workers.pool import Pool
from horizon.workers.runner import Runner

log = logging.getLogger(__name__)


class Keeper:
    """Where a run is saved. This one is nowhere."""

    def save(self, run: "Run", urgent: bool) -> None:
        """Save all of the run. Unless `urgent`, a large one may be left for a later call."""

    def save_window(self, run: "Run", first: int, stop: int) -> None:
        """Save that swaths first:stop of the run's draft have been rewritten."""


class Run:
    """What a strategy works on. It always holds a feasible plan, and that plan never gets worse.

    Public: `scenario`, `options`, `plan`, `score`, `bounds`, `offer`, `done`, `stopping`, `seconds_left`,
    `memo`, `checkpoint`, `progress` and `abilities`.
    """

    def __init__(self, scenario: Scenario, options: Options, pool: Pool, began: float) -> None:
        self.scenario, self.options, self.pool, self._began = scenario, options, pool, began
        self.plan = Plan.locked(scenario)
        self._scorer = Scorer(scenario)
        self.score = self._scorer.score(self.plan)
        self.proof, self.misproved = Proof.at_outset(scenario), False
        self.prices: Prices | None = None
        self.estimate: Prices | None = None
        """The prices of a related solve."""
        self.draft: Draft | None = None
        """What a rolling horizon has so far."""
        self.stage = 0
        """How many of the strategies that run in turn have ended."""
        self.memo: dict[str, Any] = {}
        """JSON values that a strategy gets back when its run is resumed."""
        self.windows: list[WindowRecord] = []
        self.trace: list[Milestone] = []
        self.operators: dict[str, OperatorRecord] = {}
        self.work, self.earlier_seconds = 0, 0.0
        self.deadline = began + (options.time_limit or math.inf)
        self.hit_time_limit, self._interruption = False, threading.Event()
        self.keeper = Keeper()
        self.runner = Runner(pool)
        self.seconds_to_go: float | None = None
        """As a rolling horizon expects."""

    def aside(self, scenario: Scenario, seconds: float) -> "Run":
        """Start a run on another scenario, with the same workers and options. It is not saved."""
        other = Run(scenario, self.options, self.pool, self._began)
        other.runner, other._interruption, other.deadline = (
            self.runner,
            self._interruption,
            time.monotonic() + seconds,
        )
        return other

    def interrupt(self) -> None:
        self._interruption.set()

    @property
    def interrupted(self) -> bool:
        return self._interruption.is_set()

    @property
    def progress(self) -> Progress:
        return Progress(self.memo)

    @property
    def abilities(self) -> Abilities:
        return Abilities.of(self.scenario)

    @property
    def bounds(self) -> Bounds:
        return self.proof.bounds(self.score)

    @property
    def seconds(self) -> float:
        return self.earlier_seconds + time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        """Infinity without a time limit."""
        return self.deadline - time.monotonic()

    @property
    def stopping(self) -> bool:
        """Whether time is up or the user has interrupted."""
        self.hit_time_limit |= self.seconds_left <= 0
        return self.interrupted or self.seconds_left <= 0

    @property
    def done(self) -> bool:
        """Whether the strategy should return: the gap is met, time is up, or the user has interrupted."""
        return self.bounds.meet(self.options.gap) or self.stopping

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is feasible and better than the one held, and say whether it was kept."""
        plan = plan.on(self.scenario)
        if self._scorer.scenario is not self.scenario:
            self._scorer = Scorer(self.scenario)
        scored, held = self._scorer.score(plan), self.score
        gain = (held.never_cost - scored.never_cost) + (held.penalty - scored.penalty)
        if not scored.feasible:
            log.warning("a plan that was offered is not feasible, so it is dropped: %s", scored.faults[0])
            return False
        if not (gain > SAME * held.penalty or (len(plan) and not len(self.plan))):
            return False
        self.plan, self.score = plan, scored
        self.proof = self._checked(self.proof)
        self.note_progress()
        return True

    def restate(self, plan: Plan) -> None:
        """Hold another plan that costs the same."""
        if plan is not self.plan:
            scored = self._scorer.score(plan)
            if scored.feasible and scored.objective <= self.score.objective * (1 + SAME) + SAME:
                self.plan, self.score = plan, scored

    def prove(self, proof: Proof) -> None:
        if self.score.expected and proof.tradeoffs:  # a loose bound on never_cost would hide the penalty
            proof = proof.given(most_penalty(self.scenario))
        before, self.proof = self.bounds, self.proof | self._checked(proof)
        if self.bounds != before:
            self.note_progress()

    def record(self, window: WindowRecord) -> None:
        self.windows.append(window)
        span, gap = f"{window.step}, swaths {window.first + 1}-{window.stop}", self._gap
        if window.status not in ("done", "stopped"):
            log.warning("%s: the solver's worker ended as: %s. The plan in hand stands", span, window.status)
        left = min(self.seconds_to_go or 0, max(self.seconds_left, 0))
        log.info(
            "%6.1f s  %s: penalty %.6g, never_cost %.10g%s%s",
            *(self.seconds, span, self.score.penalty, self.score.never_cost),
            ""
            if gap is None
            else f", {'gap' if gap != self.bounds.penalty_gap else 'penalty gap'} {gap:.3%}",
            "" if self.seconds_to_go is None else f", about {left:,.0f} s left",
            extra={"share_done": self._share_done(window)},
        )

    def checkpoint(self) -> None:
        """Save the plan, the proof and the memo, if the run has a folder to save them in."""
        self.keeper.save(self, urgent=True)

    @property
    def _gap(self) -> float | None:
        bounds = self.bounds
        return (
            bounds.widest_gap if bounds.penalty_gap is None or not self.score.penalty else bounds.penalty_gap
        )

    def _checked(self, proof: Proof) -> Proof:
        sound = proof.borne_out_by(self.score)
        if sound != proof:
            log.warning("a bound was above the plan's own score, so it is dropped. Please report this defect")
            self.misproved = True
        return sound

    def _share_done(self, window: WindowRecord) -> float:
        """Estimate progress by swaths committed, time used or orders of gap closed, whichever is furthest."""
        shares = [(window.commit or 0) / len(self.scenario.swaths)]
        if self.options.time_limit:
            shares.append(1 - self.seconds_left / self.options.time_limit)
        if window.commit is None and (gap := self._gap) is not None:
            shares.append(math.log(max(gap, OPTIMAL)) / math.log(min(max(self.options.gap, OPTIMAL), 0.5)))
        return min(max(shares), 1.0)

    def note_progress(self) -> None:
        held, bounds = self.score, self.bounds
        costs = held.objective, held.penalty, held.never_cost
        self.trace.append(Milestone(self.seconds, *costs, bounds.bound, bounds.penalty_bound))
