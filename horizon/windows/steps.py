"""The steps that the price-guided strategies are made of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from horizon.mip.formulations import FORMULATIONS
from horizon.network.network import Network
from horizon.network.subproblem import Subproblem
from horizon.primal.heuristics import quick_plan
from horizon.problem.plan import Plan
from horizon.problem.score import score
from horizon.run.dispatch import improve, learn, perform
from horizon.run.run import Run
from horizon.windows.cutting import Window
from horizon.windows.reopening import reopen
from horizon.workers import memory, tasks
from horizon.workers.finding import Finding
from horizon.workers.pool import PRICED
from horizon.workers.tasks import SolverTask

RELAXABLE_SWATHS = 600
"""Beyond this, one linear program for the whole horizon is too slow to be worth its tighter bound."""
_COVER_SECONDS = 300
_SMALL_MODEL = 30_000
_SMALL_SEARCH = 4000
_SMALL_MODEL_NODES = 500


def start_quickly(run: Run) -> bool:
    """Start the workers and hold a first plan. False if the workers can add nothing to it."""
    if useful := _workers_can_help(run):
        run.pool.warm(2, PRICED)
    run.offer(quick_plan(run.scenario, run.plan))
    return useful


def _workers_can_help(run: Run) -> bool:
    return len(run.scenario.access) > 0 and memory.has_room(run.pool, memory.WORKER_MB)


def _whole(run: Run) -> tuple[Subproblem, Plan]:
    return Subproblem.of(run.scenario), run.plan


def find_prices(run: Run, plan: bool) -> None:
    """Prices and their bound, and with `plan` a plan from them. A lost worker is replaced once."""
    for _ in range(2):
        if improve(run, [tasks.FindPrices(*_whole(run), plan, seconds=3600)]) not in (
            ["crashed"],
            ["hung"],
        ):
            return


def find_cover(run: Run, adopt: bool) -> None:
    """Prove the least never_cost and, with `adopt`, move to a plan that reaches it.

    This runs even once the gap is met: among thousands of missed cells, one more hides inside the gap.
    """
    best, least = run.plan, run.score.never_cost

    def take(task: SolverTask, finding: Finding) -> None:
        nonlocal best, least
        learn(run, finding)
        if finding.plan is not None and (scored := score(run.scenario, finding.plan)).never_cost < least:
            best, least = (finding.plan, scored.never_cost) if scored.feasible else (best, least)

    for kind in (tasks.DiveForCover, tasks.FindCover):
        if least > (run.proof.never_bound or 0) * (1 + 1e-12):
            task = kind(Subproblem.of(run.scenario), best)
            perform(
                run, [replace(task, seconds=min(_COVER_SECONDS, run.seconds_left / 3))], take, until_gap=False
            )
    run.least_never = least
    if adopt and best is not run.plan:
        run.offer(quick_plan(run.scenario, best))
        if run.prices is not None:
            improve(run, [tasks.FillIn(Subproblem.of(run.scenario), best, run.prices, seconds=3600)])


def tighten_bound(run: Run) -> None:
    """The best bound on the penalty at the plan's own never_cost."""
    swaths = len(run.scenario.swaths)
    if swaths <= RELAXABLE_SWATHS and fits(run, [Window(0, swaths, swaths)]):
        improve(run, [tasks.Relax(*_whole(run), run.prices, seconds=3600)])
    else:
        improve(run, [tasks.SearchNeverPrice(*_whole(run), seconds=3600)])


def certify(run: Run) -> None:
    """Prove bounds for the plan in hand, and leave it as it is."""
    if not _workers_can_help(run):
        return
    find_prices(run, plan=False)
    find_cover(run, adopt=False)
    tighten_bound(run)


def fits(run: Run, windows: Sequence[Window]) -> bool:
    """Whether the windows' relaxations are expected to fit in memory, two at a time where two workers do."""
    spare = run.pool.memory_mb - run.pool.own_mb()
    return _worker_mb(run, windows) <= spare / (2 if spare > 3 * memory.WORKER_MB else 1)


def _worker_mb(run: Run, windows: Sequence[Window]) -> float:
    accesses = np.bincount(run.scenario.access.swath, minlength=len(run.scenario.swaths))
    largest = max(int(accesses[window.first : window.stop].sum()) for window in windows)
    return memory.WORKER_MB + largest * memory.BYTES_PER_ACCESS / 2**20


def resolve_windows(run: Run, windows: Sequence[Window], turn: int, variants: int = 1) -> list[str]:
    """Re-solve each window with the rest of the plan fixed. Those that do not touch run side by side."""
    stride = max([2, *(sum(other.first < w.stop for other in windows[i:]) for i, w in enumerate(windows))])
    run.pool.limit_jobs(run.options.jobs or 1, _worker_mb(run, windows))
    statuses: list[str] = []
    for offset in range(min(stride, len(windows))):
        if run.done or "out of memory" in statuses:
            break
        dives = [
            _dive(run, subproblem, turn * variants + variant)
            for subproblem in reopen(run.scenario, run.plan, windows[offset::stride], turn)
            for variant in range(variants)
            if len(subproblem.scenario.access)
        ]
        statuses += improve(run, dives)
    return statuses


def _dive(run: Run, subproblem: Subproblem, variant: int) -> SolverTask:
    prices = None if run.prices is None else run.prices[subproblem.first : subproblem.stop]
    return tasks.RelaxAndDive(
        subproblem, subproblem.part_of(run.plan), prices, run.well_covered, variant=variant
    )


def solve_if_small(run: Run) -> None:
    """Hand the whole model to the solver, if it is small enough to be proven optimal."""
    if run.done or len(run.scenario.access) > 2 * _SMALL_MODEL:
        return
    whole, formulation = Subproblem.of(run.scenario), run.options.formulation
    if FORMULATIONS[formulation].variables(whole, Network.of(whole)) <= _SMALL_MODEL:
        task = tasks.SolveModel(whole, run.plan, formulation, seconds=3600)
        improve(run, [replace(task, nodes=_SMALL_MODEL_NODES, most_columns=_SMALL_SEARCH)])
