"""Hands a whole model to the solver's branch and bound. Nothing here loads the compiled loops."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.proof import Proof, Tradeoff
from horizon.model.score import score
from horizon.model.tolerances import LP_ZERO, ROUNDING
from horizon.solver.cells.cell_problem import ClearSky, cell_problem
from horizon.solver.cells.network import Network
from horizon.solver.cells.never import decisive_price, never_step, round_up
from horizon.solver.construction import quick_plan
from horizon.solver.mip.assignment import AssignmentModel
from horizon.solver.mip.branching import branch_and_bound, write_model
from horizon.solver.mip.effort import Effort
from horizon.solver.mip.flow import FlowModel
from horizon.solver.mip.formulations import FORMULATIONS
from horizon.solver.mip.subsets import SubsetModel
from horizon.solver.operators.tasks import SMALL_NODES, Finding, SolveModel, SolverTask, SolveSubsets
from horizon.solver.subproblem import Subproblem

COVER_VARIABLES = 5000
"""Where some resource has no patterns, the coverage model is the whole model, so no larger one is tried."""
_WIDEST_RANGE = 1e4
"""The dearest `never` is at most this many of the solver's units."""
_NO_BOUND = 1e30
"""Solvers report a missing bound as a huge number."""


def solve_cover(task: SolverTask, effort: Effort) -> Iterator[Finding]:
    """Seek the least never_cost as an assignment problem or else as a flow."""
    for plan, never_bound in covers(task, effort):
        yield Finding(plan, Proof(never_bound))


def solve_model(task: SolveModel, effort: Effort) -> Iterator[Finding]:
    """Seek the least never_cost in up to half of the time.

    Then solve one model, from the best plan in hand.
    """
    subproblem, network = task.subproblem, Network.of(task.subproblem)
    cells, kind = ClearSky(network), FORMULATIONS[task.formulation]
    *_, (covering, never_bound) = covers(task, replace(effort, deadline=(time.time() + effort.deadline) / 2))

    def objective(plan: Plan) -> tuple[float, float]:
        return cells.objective(network.looks(plan))

    best = min(task.start, quick_plan(subproblem.scenario, covering), key=objective)
    never_price, step, most_penalty = (
        task.never_price,
        never_step(network.never),
        float(network.idle @ network.count),
    )
    if never_price is None:
        never_price = decisive_price(step, most_penalty)
    yield Finding(best, Proof(never_bound), variables=kind.variables(subproblem, network))

    model = kind(subproblem, network, never_price)
    # With the proven never_cost taken out, the solver's relative gap is a gap on the penalty.
    program, unforced = model.program, never_bound - network.forced_never
    program.constant -= never_price * unforced
    if unforced > 0:
        unit = model.missing_cost.max()
        floor = program.add_rows("never", ">", (unforced + model.forced_never) / unit * (1 - ROUNDING))
        program.put(floor, model.missing, model.missing_cost / unit)
    warm = model.values(Plan.locked(subproblem.scenario) if task.formulation == "paper" else best)
    for x, bound in branch_and_bound(program, warm, effort, objective(best)[1]):
        if x is not None and _fits(network, plan := model.plan(x)):
            best = min(plan, best, key=objective)
        line = Tradeoff(never_price, never_bound, bound - model.rounding_error)
        least = never_bound
        if unpatterned(subproblem.scenario):
            # The search for a cover may have been left open. What no penalty can explain is never_cost.
            beyond = max(bound - most_penalty - LP_ZERO, 0) / never_price
            least = max(least, network.forced_never + round_up(unforced + beyond, step))
        yield Finding(best, Proof(least, (line,) if bound > -_NO_BOUND else ()))


def solve_subsets(task: SolveSubsets, effort: Effort) -> Iterator[Finding]:
    """Solve a tiny subproblem, whatever its cells' problem, with a variable for each choice of looks."""
    network = Network.of(task.subproblem, grouped=False)
    cells, best = cell_problem(network.scenario)(network), task.start
    model, size = SubsetModel(cells), cells.costs(network.looks(best))[0]
    for x, bound in branch_and_bound(model.program, model.values(best), effort, size):
        if x is not None and _fits(network, plan := model.plan(x)):
            best = min(best, plan, key=lambda each: cells.objective(network.looks(each)))
        lines = (
            (Tradeoff(1.0, network.forced_never + model.least_never, bound),) if bound > -_NO_BOUND else ()
        )
        yield Finding(best, Proof(tradeoffs=lines), variables=len(model.program.cost))


def export_model(subproblem: Subproblem, formulation: str, path: Path) -> int:
    """Write the model with the objective as it is defined, unscaled and with its constant."""
    network = Network.of(subproblem)
    program = FORMULATIONS[formulation](subproblem, network, 1.0).program
    program.constant += network.forced_never
    write_model(program, path)
    return len(program.cost)


def _fits(network: Network, plan: Plan) -> bool:
    """Say whether a solver's plan keeps the rules, whose tolerances may be finer than its own."""
    if unpatterned(network.scenario):
        return score(network.scenario, plan).feasible
    return network.fits(network.looks(plan))


def covers(task: SolverTask, effort: Effort) -> Iterator[tuple[Plan, float]]:
    """Yield plans of ever lower never_cost, each with a bound on it, beginning with the task's own."""
    blind = task.subproblem.without_penalties()
    network = Network.of(blind)
    cells, best, least = ClearSky(network), task.start, 0.0

    def missing(plan: Plan) -> float:
        return cells.costs(network.looks(plan))[1]

    yield best, network.forced_never
    if not (missed := missing(best)):
        return
    step = never_step(network.never)
    unit = max(step, float(network.never.max()) / _WIDEST_RANGE)
    as_flow = bool(unpatterned(blind.scenario))
    if as_flow and FlowModel.variables(blind, network) > COVER_VARIABLES:
        return
    model = FlowModel(blind, network, 1 / unit) if as_flow else AssignmentModel(network, unit)
    for x, bound in branch_and_bound(
        model.program, model.values(best), replace(effort, gap=0, nodes=SMALL_NODES)
    ):
        least = max(least, round_up((bound - LP_ZERO) * unit, step))
        if x is not None and _fits(network, plan := model.plan(x)) and missing(plan) < missed:
            best, missed = plan, missing(plan)
        yield best, network.forced_never + least
        if missed <= least:
            return
