"""One run of a study, and what it proves about its targets and about other runs."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from horizon.explain.waits import Revisit, Revisits
from horizon.model.plan import Plan
from horizon.model.score import cell_penalties
from horizon.model.tolerances import BOUND_OVERSHOOT
from horizon.results.result import Result
from horizon.studies.comparing.contest import ties
from horizon.studies.trial import Outcome

MET, ORBITS, BOUND, OPEN = "met", "ruled out by orbits", "ruled out by a bound", "not met, not ruled out"


@dataclass(frozen=True)
class Case:
    """A run's name, what was varied and lost for it, and its result if it gave one."""

    run: str
    scenario: str
    settings: dict[str, Any]
    lost: str
    whole: str
    """The run that has the same fleet with nothing lost."""
    satellites: int
    folder: str
    result: Result | None = None
    failure: str = ""
    note: str = ""

    @property
    def status(self) -> str:
        return Outcome(self.result, self.failure).status

    @property
    def solved(self) -> Result:
        """The result of a run that is known to have one."""
        assert self.result
        return self.result

    @property
    def revisits(self) -> Revisits:
        return self.solved.wait_account.revisits

    @property
    def cost(self) -> float:
        return self.solved.score.objective

    @cached_property
    def scale(self) -> str:
        """A digest of how plans are charged. Only the costs of runs that share it can be compared."""
        scenario = self.solved.scenario
        cells = scenario.cells
        curves = [[*map(float, curve.hours + curve.values)] for curve in scenario.penalties.values()]
        columns = cells.penalty, cells.weight, cells.never, cells.min_looks, cells.last_look.round(6)
        parts = (
            cells.ids,
            curves,
            [(column + 0.0).tolist() for column in columns],
            round(scenario.end_hour, 6),
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    @cached_property
    def targets(self) -> str | None:
        """Whether the plan meets every target, or what proves that none can. None without targets."""
        if self.result is None or (revisits := self.revisits).on_target is None:
            return None
        if not revisits.late.any():
            return MET
        if (revisits.reachable_worst > revisits.target).any():
            return ORBITS
        return BOUND if _bound_rules_out_targets(self.result) else OPEN

    def waits_in(self, place: tuple[str, str]) -> Revisit | None:
        """Find the waits of ("region", name) or ("penalty", name), if this run has such cells."""
        return next((row for row in self.revisits.rows if (row.by, row.name) == place), None)

    def ties(self, other: "Case") -> bool:
        """Say whether the best plans of both are proven to cost the same."""
        proven = (case.solved.bounds.optimal or case.cost < 1e-9 for case in (self, other))
        return all(proven) and ties(self.solved.score, other.solved.score)

    def beats(self, other: "Case") -> bool:
        """Say whether this plan is proven better than any that the other run could have found."""
        bounds = other.solved.bounds
        least = other.cost if bounds.optimal else bounds.bound or bounds.never_bound or 0
        return self.cost < least and not ties(self.solved.score, other.solved.score)


def _bound_rules_out_targets(result: Result) -> bool:
    """Say whether every plan is proven to cost more than one that meets the targets possibly could.

    In such a plan a cell with a target has no penalty, and at least the looks that its waits need. Any other
    cell costs at most what it would with no look.
    """
    scenario, target = result.scenario, result.wait_account.revisits.target
    if scenario.cloudy:  # a plan on target still has a penalty, for the looks that may fail
        return False
    cells, aimed = scenario.cells, np.isfinite(target)
    needed = np.where(aimed, np.ceil((scenario.end_hour - cells.last_look) / target - 1e-6) - 1, 0)
    never_cost = float(cells.never @ np.maximum(cells.min_looks - np.maximum(needed, 0), 0))
    penalty = float(cell_penalties(scenario, Plan.of(scenario))[~aimed].sum())
    proof = result.proof.borne_out_by(result.score)
    pairs = [
        (proof.never_bound or 0, never_cost),
        *((line.at(never_cost), penalty) for line in proof.tradeoffs),
    ]
    return any(least > most + BOUND_OVERSHOOT * max(most, result.score.penalty, 1) for least, most in pairs)
