"""Seeks and proves the least never_cost."""

import math
from dataclasses import replace

from horizon.controller.dispatch import improve, learn, perform
from horizon.controller.models import SMALL_COLUMNS
from horizon.controller.run import Run
from horizon.model.score import score
from horizon.model.tolerances import SAME
from horizon.solver.construction import quick_plan
from horizon.solver.operators.tasks import (
    WINDOW_SECONDS,
    AdaptCover,
    Cover,
    Finding,
    SolveCover,
    SolverTask,
)
from horizon.solver.subproblem import Subproblem

TIME_SHARE = 1 / 3
"""Of what is left, for each search."""
MOST_ACCESSES = 2_000_000
"""A larger scenario keeps the coverage that its prices gave it."""


def well_covered(run: Run) -> bool:
    """Say whether the plan's never_cost is proven least.

    Under cloud it trades against the penalty, so it is enough that what is unproven cannot hide that.
    """
    return _is_least(run, run.score.never_cost - run.score.expected * run.score.penalty)


def _is_least(run: Run, never_cost: float) -> bool:
    return never_cost <= (run.proof.never_bound or 0) * (1 + SAME)


def find_cover(run: Run, adopt: bool = True, turn: int = 0) -> None:
    """Search for a lower never_cost and a bound on it and, with `adopt`, move to a plan that has it.

    This runs even once the gap is met: among thousands of missed cells, one more hides inside the gap.
    Each `turn` searches another way.
    """
    able = run.abilities
    # Without penalties, the prices have done all that a search without a linear program can.
    if (
        well_covered(run)
        or len(run.scenario.access) > MOST_ACCESSES
        or not (able.can_dive or run.score.penalty)
    ):
        return
    whole, best, least = Subproblem.of(run.scenario), run.plan, run.score.never_cost

    def take(task: SolverTask, finding: Finding) -> None:
        nonlocal best, least
        learn(run, finding)
        if finding.plan is not None and (scored := score(run.scenario, finding.plan)).never_cost < least:
            best, least = (finding.plan, scored.never_cost) if scored.feasible else (best, least)

    def proven() -> bool:
        return _is_least(run, least)

    def seconds() -> float:
        return min(WINDOW_SECONDS / 2, TIME_SHARE * run.seconds_left)

    # Branching gives the same bound every time, so only the first turn does it.
    searches = [
        Cover(whole, run.plan, "incumbent" if turn % 2 else "dive"),
        Cover(whole, run.plan, "rounding", not turn),
    ]
    tasks = (
        replace(search, variant=2 * turn + n, seconds=seconds(), most_columns=SMALL_COLUMNS)
        for n, search in enumerate(searches[: 1 + able.has_arc_costs])
    )
    perform(run, tasks, take, proven)
    if (
        not turn
        and able.has_arc_costs
        and able.has_whole_model
        and len(run.scenario.access) <= 2 * SMALL_COLUMNS
    ):
        perform(run, [SolveCover(whole, best, seconds=seconds(), most_columns=SMALL_COLUMNS)], take, proven)
    if adopt and best is not run.plan:
        run.offer(quick_plan(run.scenario, best))
        if run.prices is not None:
            task = AdaptCover(whole, best, prices=run.prices, seconds=math.inf)
            improve(run, [task], lambda: run.score.never_cost <= least and run.bounds.meet(run.options.gap))
