"""One model of the whole horizon."""

import math
from collections import defaultdict

from horizon.network.never import decisive_price, never_step
from horizon.network.parts import independent_parts
from horizon.network.subproblem import Subproblem
from horizon.primal.heuristics import quick_plan
from horizon.problem.errors import TooLargeError
from horizon.problem.plan import Plan
from horizon.problem.score import score
from horizon.relaxation.proof import Proof, sum_of_parts
from horizon.run.dispatch import perform
from horizon.run.run import Run
from horizon.windows.rolling import model_variables, needed_mb
from horizon.workers.finding import Finding
from horizon.workers.tasks import SolveModel, SolverTask

_SECONDS = 24 * 3600.0


class Full:
    """The reference that decomposition is judged against. Independent parts are solved side by side."""

    def solve(self, run: Run) -> None:
        scenario, whole = run.scenario, Subproblem.of(run.scenario)
        if (needed := needed_mb(run, whole)) > run.pool.memory_mb:
            raise TooLargeError(
                f"the full {run.options.formulation} model has {model_variables(run, whole):,} variables "
                f"and needs about {needed:,.0f} MB, but only {run.pool.memory_mb:,.0f} MB of memory "
                "may be used; use --strategy guided"
            )
        run.offer(quick_plan(scenario, run.plan))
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
        seconds = min(run.seconds_left / math.ceil(len(parts) / run.pool.jobs), _SECONDS)
        tasks = [
            SolveModel(p, p.part_of(run.plan), run.options.formulation, price, seconds=seconds) for p in parts
        ]
        perform(run, tasks, take)
