"""The work that a run can ask of a worker.

Each task imports its method only when it runs, so the parent never loads the solver or the kernel.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import ClassVar

from horizon.mip.effort import Effort
from horizon.network.subproblem import Subproblem
from horizon.problem.arrays import Floats
from horizon.problem.plan import Plan
from horizon.workers.finding import Finding

WINDOW_SECONDS = 600.0
"""The hard deadline of any task but a whole model, even in a run with no time limit."""


@dataclass(frozen=True)
class SolverTask(ABC):
    """Work on one subproblem, from a feasible plan for it."""

    subproblem: Subproblem
    start: Plan
    _: KW_ONLY
    variant: int = 0
    """Mixed into the run's seed."""
    nodes: int | None = None
    seconds: float = WINDOW_SECONDS
    commit: int | None = None
    most_columns: float = math.inf
    step: ClassVar[str]
    """Its name in the run's records."""

    @abstractmethod
    def solve(self, effort: Effort) -> Iterator[Finding]: ...


@dataclass(frozen=True)
class Attempt:
    """A solver task with the effort that it may take."""

    task: SolverTask
    effort: Effort

    def run(self) -> Iterator[Finding]:
        return self.task.solve(self.effort)


@dataclass(frozen=True)
class FindPrices(SolverTask):
    plan: bool
    step = "prices"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import find_prices

        return find_prices(self.subproblem, self.start, effort, self.plan)


class DiveForCover(SolverTask):
    step = "coverage"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import dive_for_cover

        return dive_for_cover(self.subproblem, self.start, effort)


class FindCover(SolverTask):
    step = "coverage"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.exact import find_cover

        return find_cover(self.subproblem, self.start, effort)


@dataclass(frozen=True)
class FillIn(SolverTask):
    prices: Floats
    step = "fill"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import fill_in

        return fill_in(self.subproblem, self.start, effort, self.prices)


class SearchNeverPrice(SolverTask):
    step = "bound"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import search_never_price

        return search_never_price(self.subproblem, self.start, effort)


@dataclass(frozen=True)
class Relax(SolverTask):
    prices: Floats | None
    step = "bound"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import relax

        return relax(self.subproblem, self.start, effort, self.prices)


@dataclass(frozen=True)
class RelaxAndDive(SolverTask):
    prices: Floats | None
    well_covered: bool
    step = "window"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import relax_and_dive

        follow = 0.6 if self.variant > 1 else 0.0
        return relax_and_dive(
            self.subproblem, self.start, effort, self.prices, self.well_covered, self.variant > 0, follow
        )


@dataclass(frozen=True)
class SolveModel(SolverTask):
    formulation: str
    never_price: float | None = None
    step = "whole model"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.exact import solve_model

        return solve_model(self.subproblem, self.start, effort, self.formulation, self.never_price)


class SolveWindowModel(SolveModel):
    step = "window"


@dataclass(frozen=True)
class ExportModel:
    subproblem: Subproblem
    formulation: str
    path: Path

    def run(self) -> Iterator[int]:
        """Write the model, and yield its number of variables."""
        from horizon.workers.exact import export_model

        yield export_model(self.subproblem, self.formulation, self.path)


@dataclass(frozen=True)
class CheckSolver:
    solver: str

    def run(self) -> Iterator[None]:
        """Raise InputError if the solver cannot be loaded."""
        from horizon.mip.backend import new_model

        new_model(self.solver)
        yield None
