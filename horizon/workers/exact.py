"""Worker methods that hand a whole model to the solver."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from horizon.mip.branching import branch_and_bound, write_model
from horizon.mip.effort import Effort
from horizon.mip.formulations import FORMULATIONS
from horizon.mip.subsets import SubsetModel
from horizon.network.network import Network
from horizon.network.never import decisive_price, never_step
from horizon.network.subproblem import Subproblem
from horizon.pricing.tradeoff import Tradeoff
from horizon.primal.heuristics import quick_plan
from horizon.problem.plan import Plan
from horizon.problem.tolerances import ROUNDING
from horizon.relaxation.coverage import Cover, cover
from horizon.relaxation.proof import Proof
from horizon.workers.finding import Finding

_NO_BOUND = 1e30
"""Solvers report a missing bound as a huge number."""


def best_cover(subproblem: Subproblem, start: Plan, effort: Effort) -> Cover:
    """The coverage model's answer, in at most half of the time left."""
    *_, best = cover(subproblem, start, replace(effort, deadline=(time.time() + effort.deadline) / 2))
    return best


def solve_cover(subproblem: Subproblem, start: Plan, effort: Effort) -> Iterator[Finding]:
    for found in cover(subproblem, start, effort):
        yield Finding(found.plan, Proof(found.never_bound))


def solve_model(
    subproblem: Subproblem, start: Plan, effort: Effort, formulation: str, never_price: float | None = None
) -> Iterator[Finding]:
    """Coverage first, then one model of the subproblem, started from the best plan in hand."""
    scenario, network = subproblem.scenario, Network.of(subproblem)
    covered = best_cover(subproblem, start, effort)
    filled = quick_plan(scenario, covered.plan)
    start = min(start, filled, key=lambda plan: network.objective(network.looks(plan)))
    if never_price is None:
        never_price = decisive_price(never_step(network.never), float(network.idle @ network.count))
    yield Finding(
        start, Proof(covered.never_bound), variables=FORMULATIONS[formulation].variables(subproblem, network)
    )

    model = FORMULATIONS[formulation](subproblem, network, never_price)
    # With the proven never_cost taken out, the solver's relative gap is a gap on the penalty.
    program, avoidable = model.program, covered.never_bound - network.forced_never
    program.constant -= never_price * avoidable
    if avoidable > 0:
        unit = model.missing_cost.max()
        floor = program.add_rows("never", ">", (avoidable + model.forced_never) / unit * (1 - ROUNDING))
        program.put(floor, model.missing, model.missing_cost / unit)
    warm = model.values(Plan.locked(scenario) if formulation == "paper" else start)
    size = network.costs(network.looks(start))[0]
    for x, bound in branch_and_bound(program, warm, effort, size):
        plan = None if x is None else model.plan(x)
        if plan is not None:
            looks = network.looks(plan)
            if network.fits(looks) and network.objective(looks) <= network.objective(network.looks(start)):
                start = plan
        line = Tradeoff(never_price, covered.never_bound, bound - model.rounding_error)
        yield Finding(start, Proof(covered.never_bound, (line,) if bound > -_NO_BOUND else ()))


def solve_subsets(subproblem: Subproblem, start: Plan, effort: Effort) -> Iterator[Finding]:
    """One model of a tiny subproblem under cloud."""
    network = Network.of(subproblem, grouped=False)
    model, looks = SubsetModel(network), network.looks(start)
    for x, bound in branch_and_bound(model.program, model.values(looks), effort, network.objective(looks)[0]):
        if x is not None and network.fits(model.looks(x)):
            looks = min(looks, model.looks(x), key=network.objective)
        lines = (Tradeoff(1.0, network.forced_never, bound),) if bound > -_NO_BOUND else ()
        yield Finding(network.plan(looks), Proof(tradeoffs=lines), variables=len(model.program.cost))


def export_model(subproblem: Subproblem, formulation: str, path: Path) -> int:
    """Write the model with the objective as it is defined, unscaled and with its constant."""
    network = Network.of(subproblem)
    program = FORMULATIONS[formulation](subproblem, network, 1.0).program
    program.constant += network.forced_never
    write_model(program, path)
    return len(program.cost)
