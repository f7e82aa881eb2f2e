"""Hands a whole model to the solver's branch and bound. Nothing here loads the compiled loops."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from horizon.mip.assignment import AssignmentModel
from horizon.mip.branching import branch_and_bound, write_model
from horizon.mip.effort import Effort
from horizon.mip.formulations import FORMULATIONS
from horizon.mip.subsets import SubsetModel
from horizon.network.cell_problem import ClearSky, cell_problem
from horizon.network.network import Network
from horizon.network.never import decisive_price, never_step, round_up
from horizon.network.subproblem import Subproblem
from horizon.operators.tasks import Finding, SolveModel, SolverTask, SolveSubsets
from horizon.primal.construction import quick_plan
from horizon.problem.plan import Plan
from horizon.problem.proof import Proof, Tradeoff
from horizon.problem.tolerances import LP_ZERO, ROUNDING

COVER_NODES = 500
_WIDEST_RANGE = 1e4
"""The dearest `never` is at most this many of the solver's units."""
_NO_BOUND = 1e30
"""Solvers report a missing bound as a huge number."""


def solve_cover(task: SolverTask, effort: Effort) -> Iterator[Finding]:
    """Seek the least never_cost as an assignment problem."""
    for plan, never_bound in _covers(task, effort):
        yield Finding(plan, Proof(never_bound))


def solve_model(task: SolveModel, effort: Effort) -> Iterator[Finding]:
    """Seek the least never_cost in up to half of the time.

    Then solve one model, from the best plan in hand.
    """
    subproblem, network = task.subproblem, Network.of(task.subproblem)
    cells, kind = ClearSky(network), FORMULATIONS[task.formulation]
    *_, (covering, never_bound) = _covers(task, replace(effort, deadline=(time.time() + effort.deadline) / 2))

    def objective(plan: Plan) -> tuple[float, float]:
        return cells.objective(network.looks(plan))

    best = min(task.start, quick_plan(subproblem.scenario, covering), key=objective)
    never_price = task.never_price
    if never_price is None:
        never_price = decisive_price(never_step(network.never), float(network.idle @ network.count))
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
        if x is not None and network.fits(network.looks(plan := model.plan(x))):
            best = min(plan, best, key=objective)
        line = Tradeoff(never_price, never_bound, bound - model.rounding_error)
        yield Finding(best, Proof(never_bound, (line,) if bound > -_NO_BOUND else ()))


def solve_subsets(task: SolveSubsets, effort: Effort) -> Iterator[Finding]:
    """Solve a tiny subproblem, whatever its cells' problem, with a variable for each choice of looks."""
    network = Network.of(task.subproblem, grouped=False)
    cells, looks = cell_problem(network.scenario)(network), network.looks(task.start)
    model = SubsetModel(cells)
    for x, bound in branch_and_bound(model.program, model.values(looks), effort, cells.costs(looks)[0]):
        if x is not None and network.fits(model.looks(x)):
            looks = min(looks, model.looks(x), key=cells.objective)
        lines = (
            (Tradeoff(1.0, network.forced_never + model.least_never, bound),) if bound > -_NO_BOUND else ()
        )
        yield Finding(network.plan(looks), Proof(tradeoffs=lines), variables=len(model.program.cost))


def export_model(subproblem: Subproblem, formulation: str, path: Path) -> int:
    """Write the model with the objective as it is defined, unscaled and with its constant."""
    network = Network.of(subproblem)
    program = FORMULATIONS[formulation](subproblem, network, 1.0).program
    program.constant += network.forced_never
    write_model(program, path)
    return len(program.cost)


def _covers(task: SolverTask, effort: Effort) -> Iterator[tuple[Plan, float]]:
    """Yield plans of ever lower never_cost, each with a bound on it, beginning with the task's own."""
    network = Network.of(task.subproblem.without_penalties())
    cells, looks, best, least = ClearSky(network), network.looks(task.start), task.start, 0.0
    yield best, network.forced_never
    if not (missed := cells.costs(looks)[1]):
        return
    step = never_step(network.never)
    unit = max(step, float(network.never.max()) / _WIDEST_RANGE)
    model = AssignmentModel(network, unit)
    for x, bound in branch_and_bound(
        model.program, model.values(looks), replace(effort, gap=0, nodes=COVER_NODES)
    ):
        least = max(least, round_up((bound - LP_ZERO) * unit, step))
        if x is not None and network.fits(looks := model.looks(x)) and cells.costs(looks)[1] < missed:
            best, missed = network.plan(looks), cells.costs(looks)[1]
        yield best, network.forced_never + least
        if missed <= least:
            return
