"""Improves a whole plan by solving windows of it again."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Literal

from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.problem.plan import Plan
from horizon.run.dispatch import improve
from horizon.run.run import Run
from horizon.windows.cutting import Window
from horizon.windows.proving import bounding_tasks
from horizon.windows.reopening import reopen
from horizon.windows.sides import two_sides
from horizon.windows.sizing import relaxation_mb
from horizon.workers.tasks import DiveWindow, Search, SearchWindow, SolverTask

Method = Literal["dive"] | Search
"""Round the linear relaxation, or search over patterns."""


def improve_windows(
    run: Run,
    windows: Sequence[Window],
    method: Method = "dive",
    turn: int = 0,
    tighten: bool = False,
    insist: bool = False,
) -> bool:
    """Solve each window again with the rest of the plan fixed. False if they did not fit in memory.

    Those that do not touch run side by side. A lone window is split into two sides of the world, or else
    solved in two ways. Each `turn` varies the search. With `tighten`, the bound is tightened meanwhile.
    With `insist`, the first task is done to its end even if the gap is met.
    """
    stride, scenario, recorded = _stride(windows), run.scenario, len(run.windows) + insist
    whole = windows[0].stop - windows[0].first == len(scenario.swaths)
    # A chain that sees one more cell may cross any cut.
    in_sides = whole and (method in ("search", "restart") or scenario.cloudy)
    run.pool.limit_jobs(run.options.jobs or 1, relaxation_mb(run, windows))

    def tasks(offset: int) -> Iterator[SolverTask]:
        plan, prices = run.plan, run.prices
        yield from bounding_tasks(run) if tighten and not offset else ()
        sides = two_sides(scenario, plan, turn) if in_sides else []
        variants = 1 + (len(windows) == 1 and not sides and not tighten)
        for part in sides or reopen(scenario, plan, windows[offset::stride], turn):
            hint = prices and prices.within(scenario, part.first, part.stop)
            for variant in range(turn * variants, (turn + 1) * variants) if len(part.scenario.access) else ():
                yield window_task(part, part.part_of(plan), hint, method, variant)

    def enough() -> bool:
        return len(run.windows) >= recorded and run.bounds.meet(run.options.gap)

    for offset in range(min(stride, len(windows))):
        if "out of memory" in improve(run, tasks(offset), enough):
            return False
    return True


def window_task(
    part: Subproblem, start: Plan, prices: Prices | None, method: Method, variant: int
) -> SolverTask:
    """The linear relaxation cannot model cloud, so there a dive is a restart."""
    if method == "dive" and not part.scenario.cloudy:
        return DiveWindow(part, start, prices=prices, variant=variant)
    return SearchWindow(
        part, start, "restart" if method == "dive" else method, prices=prices, variant=variant
    )


def _stride(windows: Sequence[Window]) -> int:
    """Windows this many apart do not touch."""
    firsts = [window.first for window in windows]
    return max(2, *(bisect_left(firsts, window.stop) - index for index, window in enumerate(windows)))
