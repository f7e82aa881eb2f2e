"""A strategy that hands the whole flow model to OR-Tools CP-SAT, for comparison only."""

import math

import numpy as np
from ortools.linear_solver.python import model_builder

from horizon import Run, toolkit
from horizon.model.proof import Proof, Tradeoff
from horizon.solver.cells.network import Network
from horizon.solver.mip.flow import FlowModel

_SEARCHES = 8
"""With fewer, CP-SAT leaves out its searches that use the whole linear relaxation, and does worse here."""


class CpSat:
    """Starts from the quick plan, as `full` does."""

    def solve(self, run: Run) -> None:
        run.offer(toolkit.quick_plan(run.scenario, run.plan))
        whole = toolkit.Subproblem.of(run.scenario)
        network = Network.of(whole)
        flow = FlowModel(whole, network, never_price=1.0)
        program, model = flow.program, model_builder.Model()
        senses = np.array(program.senses)
        least, most = (
            np.where(senses == "<", -np.inf, program.rhs),
            np.where(senses == ">", np.inf, program.rhs),
        )
        model.helper.fill_model_from_sparse_data(
            0 * program.upper, program.upper, program.cost, least, most, program.matrix
        )
        model.objective_offset = program.constant
        for column, value in enumerate(flow.values(run.plan).tolist()):
            model.helper.set_var_integrality(column, True)
            model.helper.add_hint(column, value)
        solver = model_builder.Solver("sat")
        solver.set_solver_specific_parameters(f"num_workers:{_SEARCHES} relative_gap_limit:{run.options.gap}")
        if math.isfinite(run.seconds_left):
            solver.set_time_limit_in_seconds(max(run.seconds_left, 0.1))
        if solver.solve(model) in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE):
            run.offer(flow.plan(solver.values(model.get_variables()).to_numpy()))
            line = Tradeoff(1.0, network.forced_never, solver.best_objective_bound)
            run.prove(Proof(network.forced_never, (line,)))
