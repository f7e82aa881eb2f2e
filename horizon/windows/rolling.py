"""The rolling horizon: solve a window, commit its leading part, carry the state forward."""

import logging
import math

from horizon.mip.formulations import FORMULATIONS
from horizon.network.network import Network
from horizon.network.parts import independent_parts
from horizon.network.subproblem import Subproblem
from horizon.primal.heuristics import quick_plan
from horizon.problem.plan import Plan
from horizon.problem.state import State
from horizon.run.dispatch import learn, perform
from horizon.run.run import Run
from horizon.windows.cutting import Window, shrunk, window_at
from horizon.workers.finding import Finding
from horizon.workers.memory import SOLVER_WORKER_MB, has_room
from horizon.workers.tasks import WINDOW_SECONDS, SolverTask, SolveWindowModel

log = logging.getLogger(__name__)

_NODES = 50


def roll(run: Run, size: int, overlap: int) -> None:
    """Roll over the horizon, from where the run's memo says that it had got to."""
    scenario, swaths = run.scenario, len(run.scenario.swaths)
    first, (size, overlap) = run.memo.get("committed", 0), run.memo.get("window", (size, overlap))
    plan = Plan.of(scenario, *run.memo.get("looks", ()))
    while first < swaths and not run.stopping and has_room(run.pool, SOLVER_WORKER_MB):
        window = window_at(first, swaths, size, overlap)
        subproblem = carried_into(run, plan, window)
        windows_left = 1 + math.ceil((swaths - window.stop) / (size - overlap))
        if size > 1 and needed_mb(run, subproblem) > run.pool.memory_mb:
            size, overlap = shrunk(size, overlap)
            log.info("windows shrink to %d swaths to fit the memory", size)
            continue
        plan, statuses = _solve(run, subproblem, plan, window, run.seconds_left / windows_left)
        if run.interrupted:
            break
        if "out of memory" in statuses:
            size, overlap = shrunk(size, overlap)
        first = window.commit
        looks = [column.tolist() for column in (plan.swath, plan.cell, plan.resolution)]
        run.memo.update(committed=first, window=(size, overlap), looks=looks)
        run.checkpoint()
    if first < swaths:
        run.offer(quick_plan(scenario, plan))


def carried_into(run: Run, plan: Plan, window: Window) -> Subproblem:
    """A window's subproblem, in the state that the committed looks before it leave."""
    if window.stop - window.first == len(run.scenario.swaths):
        return Subproblem.of(run.scenario)
    state = State.after(run.scenario, plan.where(plan.swath < window.first))
    return Subproblem.of(state.applied_to(run.scenario), window.first, window.stop)


def model_variables(run: Run, subproblem: Subproblem) -> int:
    return FORMULATIONS[run.options.formulation].variables(subproblem, Network.of(subproblem))


def needed_mb(run: Run, subproblem: Subproblem) -> float:
    """The memory that the run is expected to use while the solver has this model."""
    model = model_variables(run, subproblem) * FORMULATIONS[run.options.formulation].bytes_per_variable
    return run.pool.own_mb() + SOLVER_WORKER_MB + model / 2**20


def _solve(
    run: Run, subproblem: Subproblem, plan: Plan, window: Window, seconds: float
) -> tuple[Plan, list[str]]:
    """Plan one window, starting from what the last one planned for the overlap."""
    plan = subproblem.put_into(plan, quick_plan(subproblem.scenario, subproblem.part_of(plan)))
    run.offer(plan)

    def take(task: SolverTask, finding: Finding) -> None:
        nonlocal plan
        if finding.plan is not None:
            run.offer(plan := task.subproblem.put_into(plan, finding.plan))
        if task.subproblem.scenario is run.scenario:
            learn(run, finding)

    parts = independent_parts(subproblem)
    seconds = min(seconds * min(run.pool.jobs / len(parts), 1), WINDOW_SECONDS)
    tasks = [
        SolveWindowModel(
            part,
            part.part_of(plan),
            run.options.formulation,
            nodes=_NODES,
            seconds=seconds,
            commit=window.commit,
        )
        for part in parts
    ]
    statuses = perform(run, tasks, take, until_gap=False)
    return plan, statuses
