"""The myopic rolling horizon: solve a window blind to what follows, commit its leading part, and go on.

See Chand, Hsu and Sethi, "Forecast, solution, and rolling horizons in operations management problems" (2002).
"""

import logging
import math
from dataclasses import replace

from horizon.controller.carry import Carry
from horizon.controller.cutting import model_mb, shrunk, window_at
from horizon.controller.dispatch import perform
from horizon.controller.improving import window_task
from horizon.controller.models import solve_window
from horizon.controller.run import Run
from horizon.model.plan import Plan
from horizon.solver.construction import quick_plan
from horizon.solver.operators.tasks import WINDOW_SECONDS, Finding, SolverTask
from horizon.solver.subproblem import Subproblem
from horizon.workers.memory import SOLVER_WORKER_MB, has_room

log = logging.getLogger(__name__)


def roll(run: Run, size: int, overlap: int) -> None:
    """Roll over the horizon, from where the run had got to. Windows shrink to fit the memory."""
    carry, swaths = Carry(run), len(run.scenario.swaths)
    size, overlap = run.progress.window or (size, overlap)
    while carry.committed < swaths and not run.stopping and has_room(run.pool, SOLVER_WORKER_MB):
        window = window_at(carry.committed, swaths, size, overlap)
        subproblem, start = carry.open(window)
        if size > 1 and run.abilities.has_patterns and model_mb(run, subproblem) > run.pool.memory_mb:
            size, overlap = shrunk(size, overlap)
            log.info("windows shrink to %d swaths to fit the memory", size)
            continue
        windows_left, recorded = 1 + math.ceil((swaths - window.stop) / (size - overlap)), len(run.windows)
        run.seconds_to_go = carry.seconds_to_go
        solve = solve_window if run.abilities.has_patterns else _price_window
        plan = solve(run, subproblem, start, run.seconds_left / windows_left, window.commit)
        if run.interrupted:
            break
        if any(record.status == "out of memory" for record in run.windows[recorded:]):
            size, overlap = shrunk(size, overlap)
        run.progress.window = size, overlap
        carry.commit(window, subproblem, plan)
    run.seconds_to_go = None
    if carry.committed < swaths:
        run.offer(quick_plan(run.scenario, carry.plan))


def _price_window(run: Run, window: Subproblem, start: Plan, seconds: float, commit: int) -> Plan:
    """Solve a window by prices, since without patterns even a short one is too large a model."""
    best = quick_plan(window.scenario, start)

    def take(task: SolverTask, finding: Finding) -> None:
        nonlocal best
        best = best if finding.plan is None else finding.plan

    task = replace(
        window_task(window, best, None, "restart", 0), commit=commit, seconds=min(seconds, WINDOW_SECONDS)
    )
    perform(run, [task] if len(window.scenario.access) else [], take, lambda: False)
    return best
