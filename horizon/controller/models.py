"""Hands whole models to the solver: one for the horizon, or one for a window."""

import math
from collections import defaultdict
from dataclasses import replace

from horizon.controller.cutting import model_mb, model_variables
from horizon.controller.dispatch import improve, learn, perform
from horizon.controller.run import Run
from horizon.model.errors import CannotModelError, TooLargeError
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.proof import Proof, sum_of_parts
from horizon.model.scenario import Scenario
from horizon.model.score import score
from horizon.solver.cells.cell_problem import cell_problem
from horizon.solver.cells.network import Network
from horizon.solver.cells.never import decisive_price, never_step
from horizon.solver.construction import quick_plan
from horizon.solver.mip.subsets import SubsetModel
from horizon.solver.operators.tasks import (
    SMALL_NODES,
    WINDOW_SECONDS,
    Finding,
    SolveModel,
    SolverTask,
    SolveSubsets,
    SolveWindowModel,
)
from horizon.solver.parts import independent_parts
from horizon.solver.subproblem import Subproblem

SMALL_VARIABLES = 30_000
"""A model up to this size may well be proven optimal."""
SMALL_UNPATTERNED_VARIABLES = 5000
"""The same where some resource has no patterns. The relaxation then rules out fewer columns."""
SMALL_COLUMNS = 4000
"""It is searched if no more than this many of its columns can matter."""
WINDOW_NODES = 50
UNPATTERNED_VARIABLES = 1_000_000
"""A larger such model is refused even if it fits in memory: its relaxation alone is too slow."""
UNPATTERNED_WINDOW_VARIABLES = 30_000
"""Such a part of a window keeps its quick plan if its model is larger."""
_LONGEST_SECONDS = 24 * 3600.0


def refuse_cloud(scenario: Scenario, what: str) -> None:
    if not cell_problem(scenario).has_arc_costs:
        raise CannotModelError(f"{what} cannot model cloud; add --ignore-clouds to plan as if all were clear")


def solve_whole(run: Run) -> None:
    """Solve the horizon as one model, with its independent parts side by side. Refuse one that cannot fit."""
    scenario, whole, formulation = run.scenario, Subproblem.of(run.scenario), run.options.formulation
    refuse_cloud(scenario, "the full model")
    if (needed := model_mb(run, whole)) > run.pool.memory_mb:
        raise TooLargeError(
            f"the full {formulation} model has {model_variables(run, whole):,} variables "
            f"and needs about {needed:,.0f} MB, but only {run.pool.memory_mb:,.0f} MB of memory "
            "may be used; use --strategy guided"
        )
    if (kinds := unpatterned(scenario)) and (
        variables := model_variables(run, whole)
    ) > UNPATTERNED_VARIABLES:
        raise TooLargeError(
            f"the full {formulation} model has about {variables:,} variables, but with {kinds[0].name} "
            f"it may have only {UNPATTERNED_VARIABLES:,}; use --strategy guided"
        )
    run.offer(quick_plan(scenario, run.plan, run.seconds_left))
    parts = independent_parts(whole)
    proofs: defaultdict[Subproblem, Proof] = defaultdict(Proof)

    def take(task: SolverTask, finding: Finding) -> None:
        proofs[task.subproblem] |= finding.proof or Proof()
        if finding.plan is not None:
            run.offer(task.subproblem.put_into(run.plan, finding.plan))
        run.prove(sum_of_parts([proofs[part] for part in parts]))
        run.checkpoint()

    # One price on never_cost for all parts lets their bounds be added.
    price = decisive_price(never_step(scenario.cells.never), score(scenario, Plan.of(scenario)).penalty)
    seconds = min(run.seconds_left / math.ceil(len(parts) / run.runner.jobs), _LONGEST_SECONDS)
    perform(
        run, [SolveModel(p, p.part_of(run.plan), formulation, price, seconds=seconds) for p in parts], take
    )


def solve_if_small(run: Run, most_variables: int = SMALL_VARIABLES) -> bool:
    """Hand the whole model to the solver if it is small enough to be proven optimal, and say if it was."""
    if not run.abilities.has_patterns:
        most_variables = min(most_variables, SMALL_UNPATTERNED_VARIABLES)
    if run.done or not run.abilities.has_whole_model or len(run.scenario.access) > 2 * most_variables:
        return False
    whole = Subproblem.of(run.scenario)
    task: SolverTask
    variables: float
    if run.abilities.has_arc_costs:
        task, variables = SolveModel(whole, run.plan, run.options.formulation), model_variables(run, whole)
    else:
        task, variables = (
            SolveSubsets(whole, run.plan),
            SubsetModel.variables(Network.of(whole, grouped=False)),
        )
    if variables <= most_variables:
        improve(run, [replace(task, nodes=SMALL_NODES, most_columns=SMALL_COLUMNS)])
    return variables <= most_variables


def solve_window(
    run: Run, window: Subproblem, start: Plan, seconds: float = math.inf, commit: int | None = None
) -> Plan:
    """Solve a window as one model, by a limited search. The plan is never worse than `start`.

    Both plans are for the window's own scenario, which is planned as if under clear skies.
    """
    best = quick_plan(window.scenario, start)
    clear = replace(window, scenario=window.scenario.under_clear_skies(), first=0)

    def take(task: SolverTask, finding: Finding) -> None:
        nonlocal best
        if finding.plan is not None:
            best = replace(task.subproblem, first=0).put_into(best, finding.plan)
        if task.subproblem.scenario is run.scenario:
            run.offer(best)
            learn(run, finding)

    parts = independent_parts(clear)
    if not run.abilities.has_patterns:
        parts = [
            part
            for part in parts
            if run.abilities.has_whole_model and model_variables(run, part) <= UNPATTERNED_WINDOW_VARIABLES
        ]
        if not parts:
            return best
    seconds = min(seconds * min(run.runner.jobs / len(parts), 1), WINDOW_SECONDS)
    tasks = [
        SolveWindowModel(
            replace(part, first=window.first),
            part.part_of(best),
            run.options.formulation,
            nodes=WINDOW_NODES,
            seconds=seconds,
            commit=commit,
        )
        for part in parts
    ]
    perform(run, tasks, take, lambda: False)
    return best
