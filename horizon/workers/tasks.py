"""The work that a run can ask of a worker.

Each task imports its method only when it runs, so the parent never loads the solver or the kernel.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import ClassVar, Literal

from horizon.mip.effort import Effort
from horizon.network.prices import Prices
from horizon.network.subproblem import Subproblem
from horizon.problem.plan import Plan
from horizon.relaxation.proof import Proof
from horizon.workers.finding import Finding

WINDOW_SECONDS = 600.0
"""The hard deadline of a window, even in a run with no time limit."""

Search = Literal["search", "stir", "restart"]
"""From the plan in hand; from it, but at first so hot that it can leave its patterns; or from a rounding."""


@dataclass(frozen=True)
class SolverTask(ABC):
    """Work on one subproblem, from a feasible plan for it."""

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
        return self.task.solve(self.effort.from_now())


@dataclass(frozen=True)
class FindPrices(SolverTask):
    roundings: int
    finely: bool = True
    step = "prices"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import find_prices

        return find_prices(self.subproblem, self.start, effort, self.roundings, self.finely)


class PriceBlock(SolverTask):
    step = "prices"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import price_block

        return price_block(self.subproblem, self.start, effort, self.prices)


@dataclass(frozen=True)
class ProveByPrices(SolverTask):
    given: Prices
    step = "bound"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.pricing.horizon_wide import prove

        line = prove(self.subproblem.scenario, self.given, self.given.never_price or 1.0)
        yield Finding(proof=Proof(line.never_cost, (line,)))


@dataclass(frozen=True)
class FindOutlook(SolverTask):
    given: Prices
    spread: float
    step = "outlook"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.pricing.horizon_wide import outlook

        yield Finding(outlook=outlook(self.subproblem.scenario, self.given, self.start, self.spread))


class SharpenBound(SolverTask):
    step = "bound"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import sharpen_bound

        return sharpen_bound(self.subproblem, self.start, effort, self.prices)


class Relax(SolverTask):
    step = "bound"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.relaxed import relax

        return relax(self.subproblem, self.start, effort, self.prices)


@dataclass(frozen=True)
class SearchCover(SolverTask):
    afresh: bool
    step = "coverage"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.covering import search_cover

        return search_cover(self.subproblem, self.start, effort, self.afresh)


class SolveCover(SolverTask):
    step = "coverage"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.exact import solve_cover

        return solve_cover(self.subproblem, self.start, effort)


@dataclass(frozen=True)
class AdoptCover(SolverTask):
    given: Prices
    step = "fill"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import adopt

        return adopt(self.subproblem, self.start, effort, self.given)


@dataclass(frozen=True)
class SearchWindow(SolverTask):
    search: Search
    step = "window"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import search_window

        return search_window(self.subproblem, self.start, effort, self.prices, self.search)


class DiveWindow(SolverTask):
    step = "window"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.relaxed import relax_and_dive

        return relax_and_dive(self.subproblem, self.start, effort, self.prices, self.variant)


@dataclass(frozen=True)
class MendWindow(SolverTask):
    given: Prices
    answer: Plan
    enough: float
    step = "window"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.priced import mend_window

        return mend_window(self.subproblem, self.start, effort, self.given, self.answer, self.enough)


@dataclass(frozen=True)
class SolveModel(SolverTask):
    formulation: str
    never_price: float | None = None
    step = "whole model"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.exact import solve_model

        return solve_model(self.subproblem, self.start, effort, self.formulation, self.never_price)


class SolveSubsets(SolverTask):
    step = "whole model"

    def solve(self, effort: Effort) -> Iterator[Finding]:
        from horizon.workers.exact import solve_subsets

        return solve_subsets(self.subproblem, self.start, effort)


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
