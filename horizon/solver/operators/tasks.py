"""The operators as the parent sees them: tasks that can be sent to a worker, and what comes back.

A task names its operator, and only the worker imports that. So the parent never loads the solver or numba.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import ClassVar, Literal

import numpy as np

from horizon.model.arrays import Ints
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.proof import Proof
from horizon.model.scenario import Scenario
from horizon.solver.allowance import Allowance
from horizon.solver.mip.effort import Effort, work_done
from horizon.solver.prices import Payments, Prices
from horizon.solver.subproblem import Subproblem

WINDOW_SECONDS = 600.0
"""The hard deadline of a window, even in a run with no time limit."""
SMALL_NODES = 500
"""A small model, and the coverage model, are searched for this many nodes."""
_ACCESSES_A_BATCH = 250_000


@dataclass(frozen=True)
class Finding:
    """What an operator reports as it works."""

    plan: Plan | None = None
    proof: Proof | None = None
    """It holds for the subproblem, so for the scenario only when that is the whole of it."""
    prices: Prices | None = None
    variables: int | None = None
    excess: float | None = None
    """How far the plan's cost is above what the prices that the task was given prove."""
    payments: Payments | None = None
    work: int = 0
    """What the task has done so far."""


@dataclass(frozen=True)
class SolverTask:
    """One operator's work on one subproblem, from a feasible plan for it."""

    subproblem: Subproblem
    start: Plan
    _: KW_ONLY
    prices: Prices | None = None
    """An estimate to start from."""
    variant: int = 0
    """Mixed into the run's seed."""
    nodes: int | None = None
    seconds: float = WINDOW_SECONDS
    commit: int | None = None
    """In a rolling pass, the swath before which the answer is final."""
    most_columns: float = math.inf
    """See `Effort` for this, `nodes` and `seconds`."""
    step: ClassVar[str]
    """Its name in the run's records."""
    operator: ClassVar[str]
    """Its "module:function" in this package, which takes the task and an `Effort` and yields findings."""

    def solve(self, effort: Effort) -> Iterator[Finding]:
        conductors = (kind.conductor for kind in kinds_of(self.subproblem.scenario) if kind.conductor)
        return iter(resolve_name(next(conductors, f"{__package__}.{self.operator}"))(self, effort))


@dataclass(frozen=True)
class Attempt:
    """A task with the effort that it may take."""

    task: SolverTask
    effort: Effort

    def run(self) -> Iterator[Finding]:
        before = work_done()
        for finding in self.task.solve(self.effort.from_now()):
            yield replace(finding, work=work_done() - before)
        yield Finding(work=work_done() - before)


@dataclass(frozen=True)
class FindPrices(SolverTask):
    roundings: int
    finely: bool = True
    step, operator = "prices", "price:find_prices"


class PriceBlock(SolverTask):
    step, operator = "prices", "price:price_block"


class FillBlock(SolverTask):
    step, operator = "fill", "price:fill_block"


class SumOverCells(SolverTask):
    step, operator = "bound", "bound:over_cells"


def cell_batches(scenario: Scenario) -> list[Ints]:
    """Share out the cells for a sum over them, in an even number of batches that each fit in memory."""
    count = 2 * math.ceil(len(scenario.access) / _ACCESSES_A_BATCH / 2)
    return np.array_split(np.arange(len(scenario.cells)), max(min(count, len(scenario.cells)), 1))


@dataclass(frozen=True)
class BoundAtPrices(SolverTask):
    payments: Sequence[Payments] = ()
    """Those of all cells, if they are known already."""
    step, operator = "bound", "bound:at_prices"


class BoundByMultipliers(SolverTask):
    step, operator = "bound", "bound:by_multipliers"


class BoundByRelaxation(SolverTask):
    step, operator = "bound", "bound:by_relaxation"


@dataclass(frozen=True)
class Cover(SolverTask):
    origin: Literal["dive", "rounding", "incumbent"]
    branching: bool = False
    step, operator = "coverage", "cover:cover"


@dataclass(frozen=True)
class Anneal(SolverTask):
    afresh: bool
    step, operator = "window", "anneal:anneal"


class DiveWindow(SolverTask):
    step, operator = "window", "dive:dive"


@dataclass(frozen=True)
class Adapt(SolverTask):
    answer: Plan
    enough: float
    answer_prices: Prices | None = None
    """Those of the relaxation that the answer was rounded from."""
    step, operator = "window", "adapt:to_state"


class AdaptCover(SolverTask):
    step, operator = "fill", "adapt:to_penalties"


@dataclass(frozen=True)
class Undo(SolverTask):
    """It starts from a plan with as many of the published looks as fit."""

    published: Plan
    """Those that are still possible."""
    until: float
    """Nothing was published for the swaths from this hour on."""
    limit: Allowance
    step, operator = "undo", "undo:undo"


class Polish(SolverTask):
    step, operator = "polish", "polish:polish"


class SolveCover(SolverTask):
    step, operator = "coverage", "exact:solve_cover"


@dataclass(frozen=True)
class SolveModel(SolverTask):
    formulation: str
    never_price: float | None = None
    step, operator = "whole model", "exact:solve_model"


class SolveWindowModel(SolveModel):
    step = "window"


class SolveSubsets(SolverTask):
    step, operator = "whole model", "exact:solve_subsets"


@dataclass(frozen=True)
class ExportModel:
    subproblem: Subproblem
    formulation: str
    path: Path

    def run(self) -> Iterator[int]:
        """Write the model, and yield its number of variables."""
        yield resolve_name(f"{__package__}.exact:export_model")(self.subproblem, self.formulation, self.path)


@dataclass(frozen=True)
class CheckSolver:
    solver: str

    def run(self) -> Iterator[None]:
        """Raise InputError if the solver cannot be loaded."""
        resolve_name("horizon.solver.mip.backend:new_model")(self.solver)
        yield None
