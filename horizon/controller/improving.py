"""Large-neighbourhood search by fix-and-optimise: solve windows of a plan again, with the rest of it fixed.

See Shaw, "Using constraint programming and local search methods to solve vehicle routing problems" (1998).
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Literal

from horizon.controller.cutting import Window, relaxation_mb
from horizon.controller.dispatch import improve
from horizon.controller.halves import halves
from horizon.controller.proving import bounding_tasks
from horizon.controller.reopening import reopen
from horizon.controller.run import Run
from horizon.model.plan import Plan
from horizon.solver.abilities import Abilities
from horizon.solver.operators.tasks import Anneal, DiveWindow, SolverTask
from horizon.solver.prices import Prices
from horizon.solver.subproblem import Subproblem

Method = Literal["dive", "search", "restart"]
"""Round the linear relaxation; or anneal from the plan, or from a new rounding."""


def improve_windows(
    run: Run,
    windows: Sequence[Window],
    method: Method = "dive",
    turn: int = 0,
    tighten: bool = False,
    insist: bool = False,
) -> bool:
    """Solve each window again with the rest of the plan fixed. Return False if they did not fit in memory.

    Those that do not touch run side by side. A lone window is split into halves of the world, or else solved
    in two ways. Each `turn` varies the search. With `tighten`, the bound is tightened meanwhile. With
    `insist`, the first task is done to its end even if the gap is met.
    """
    stride, scenario, recorded = _stride(windows), run.scenario, len(run.windows) + insist
    method = allowed_method(run.abilities, method)
    run.pool.limit_jobs(run.options.jobs or 1, relaxation_mb(run, windows))

    def tasks(offset: int) -> Iterator[SolverTask]:
        plan, prices = run.plan, run.prices
        split = windows[0].is_whole(scenario) and _gains_by_halves(run, method)
        parts = halves(scenario, plan, turn) if split else []
        variants = 2 if len(windows) == 1 and not parts and not tighten else 1
        for part in parts or reopen(scenario, plan, windows[offset::stride], turn):
            hint = prices and prices.within(scenario, part.first, part.stop)
            if len(part.scenario.access):
                for variant in range(turn * variants, (turn + 1) * variants):
                    yield window_task(part, part.part_of(plan), hint, method, variant)

    def enough() -> bool:
        # `run.windows` has a record for each task that has ended.
        return len(run.windows) >= recorded and run.bounds.meet(run.options.gap)

    for offset in range(min(stride, len(windows))):
        bounding = bounding_tasks(run) if tighten and not offset else []
        if "out of memory" in improve(run, chain(bounding, tasks(offset)), enough)[len(bounding) :]:
            return False
    return True


def allowed_method(able: Abilities, method: Method) -> Method:
    """Replace a method by a restart, if the scenario does not allow it."""
    return method if (able.can_dive if method == "dive" else able.can_search) else "restart"


def _gains_by_halves(run: Run, method: Method) -> bool:
    """Say whether to split the cells, which only counts of looks allow. A dive needs the whole.

    A restart does better if it is free of the plan's division of the budgets, but under cloud that is slow.
    """
    return run.abilities.has_patterns and (method == "search" or not run.abilities.has_arc_costs)


def window_task(
    part: Subproblem, start: Plan, prices: Prices | None, method: Method, variant: int
) -> SolverTask:
    if method == "dive":
        return DiveWindow(part, start, prices=prices, variant=variant)
    return Anneal(part, start, method == "restart", prices=prices, variant=variant)


def _stride(windows: Sequence[Window]) -> int:
    """Find how many apart windows must be not to touch."""
    firsts = [window.first for window in windows]
    return max(2, *(bisect_left(firsts, window.stop) - index for index, window in enumerate(windows)))
