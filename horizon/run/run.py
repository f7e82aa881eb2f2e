"""One solve in progress: the best plan, what is proven, and the clock."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any

from horizon.problem.arrays import Floats
from horizon.problem.options import Options
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario
from horizon.problem.score import score
from horizon.relaxation.proof import Bounds, Proof
from horizon.run.records import Milestone, WindowRecord
from horizon.workers.pool import Pool

log = logging.getLogger(__name__)


class Run:
    """What a strategy works on. It always holds a feasible plan, and that plan never gets worse.

    Public: `scenario`, `options`, `plan`, `score`, `bounds`, `offer`, `done`, `seconds_left`, `memo`
    and `checkpoint`.
    """

    def __init__(self, scenario: Scenario, options: Options, pool: Pool, began: float) -> None:
        self.scenario, self.options, self.pool, self._began = scenario, options, pool, began
        self.plan = Plan.of(scenario)
        self.score = score(scenario, self.plan)
        self.proof = Proof()
        self.prices: Floats | None = None
        self.quota_prices: Floats | None = None
        self.least_never = math.inf
        self.memo: dict[str, Any] = {}
        """JSON values that a strategy gets back when its run is resumed."""
        self.windows: list[WindowRecord] = []
        self.trace: list[Milestone] = []
        self.earlier_seconds = 0.0
        self.deadline = began + (options.time_limit or math.inf)
        self.interrupted = self.hit_time_limit = False
        self.on_checkpoint: list[Callable[[Run], None]] = []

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

    @property
    def well_covered(self) -> bool:
        """Whether the search for a lower never_cost is over, and the plan has the lowest found."""
        least = self.least_never if self.least_never < math.inf else self.proof.never_bound
        return least is not None and self.score.never_cost <= least * (1 + 1e-12)

    def offer(self, plan: Plan) -> bool:
        """Keep a plan if it is feasible and better than the one held, and say whether it was kept."""
        plan = plan.on(self.scenario)
        scored, held = score(self.scenario, plan), self.score
        gain = (held.never_cost - scored.never_cost) + (held.penalty - scored.penalty)
        if not scored.feasible or not (gain > 1e-12 * held.penalty or (len(plan) and not len(self.plan))):
            return False
        self.plan, self.score = plan, scored
        self._note_progress()
        return True

    def prove(self, proof: Proof) -> None:
        before, self.proof = self.bounds, self.proof | proof
        if self.bounds != before:
            self._note_progress()

    def record(self, window: WindowRecord) -> None:
        self.windows.append(window)
        span, gap = f"{window.step}, swaths {window.first + 1}-{window.stop}", self.bounds.penalty_gap
        if window.status not in ("done", "stopped"):
            log.warning("%s: the solver's worker ended as: %s. The plan in hand stands", span, window.status)
        log.info(
            "%6.1f s  %s: penalty %.6g, never_cost %.10g%s",
            *(self.seconds, span, self.score.penalty, self.score.never_cost),
            "" if gap is None else f", penalty gap {gap:.3%}",
            extra={"share_done": self._share_done(window)},
        )

    def checkpoint(self) -> None:
        """Save the plan, the proof and the memo, if the run has a folder to save them in."""
        for save in self.on_checkpoint:
            save(self)

    def _share_done(self, window: WindowRecord) -> float:
        """By swaths committed, time used or orders of magnitude of gap closed, whichever is furthest."""
        shares = [(window.commit or 0) / len(self.scenario.swaths)]
        if self.options.time_limit:
            shares.append(1 - self.seconds_left / self.options.time_limit)
        if (gap := self.bounds.penalty_gap) is not None:
            shares.append(math.log(max(gap, 1e-6)) / math.log(min(max(self.options.gap, 1e-6), 0.5)))
        return min(max(shares), 1.0)

    def _note_progress(self) -> None:
        held, bounds = self.score, self.bounds
        costs = held.objective, held.penalty, held.never_cost
        self.trace.append(Milestone(self.seconds, *costs, bounds.bound, bounds.penalty_bound))
