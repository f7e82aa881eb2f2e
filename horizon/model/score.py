"""The exact score of a plan, and the rules it breaks."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, run_starts, stable_order
from horizon.model.expectation import chances, expected_delays, expected_penalties, expected_shortfall
from horizon.model.kinds import kinds_of
from horizon.model.plan import Plan
from horizon.model.scenario import Positions, Scenario
from horizon.model.state import low_looks, resource_use

_STRETCHES_AT_ONCE = 2**17


@dataclass(frozen=True)
class Score:
    """Both cost terms, the cells with a look (`covered`), and a sentence for each broken rule."""

    penalty: float
    never_cost: float
    covered: int
    cells: int
    looks: int
    faults: tuple[str, ...] = ()
    expected: bool = False
    """Whether the costs are expectations, because some looks may fail."""

    @property
    def objective(self) -> float:
        return self.penalty + self.never_cost

    @property
    def feasible(self) -> bool:
        return not self.faults

    def as_dict(self) -> dict[str, float]:
        """Give the score fields of result.json."""
        names = ("objective", "penalty", "never_cost", "covered", "cells", "looks")
        return {name: getattr(self, name) for name in names}


class _Stretches(NamedTuple):
    """The stretch that opens each cell's horizon, and then the one that follows each look of a plan."""

    stop: Positions
    penalty: Floats


class Scorer:
    """Scores plan after plan, to the last digit as `score` does.

    It checks only the looks, and prices only the stretches, that differ from those of the plan before.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._last = scenario, Plan.of(scenario)
        self._stretches: _Stretches | None = None

    def score(self, plan: Plan) -> Score:
        scenario, cells = self.scenario, self.scenario.cells
        plan = plan.on(scenario)
        head, tail = _shared_ends(self._last, plan)
        # A new look may repeat its neighbour.
        faults = _impossible_looks(scenario, plan.where(slice(max(head - 1, 0), len(plan) - tail + 1)))[1]
        if faults:
            impossible, faults = _impossible_looks(scenario, plan)
            plan, head, tail = plan.where(~impossible), 0, 0
        low = low_looks(scenario, plan)
        faults += [fault for kind in kinds_of(scenario) for fault in kind.faults(scenario, plan)]
        faults += _missing_locks(scenario, plan)
        faults += [
            f"cell {cells.ids[cell]} gets {low[cell]} look(s) below its rmin of {cells.rmin[cell]}; "
            f"maxlow is {cells.maxlow[cell]}"
            for cell in np.flatnonzero(low > cells.maxlow)
        ]
        penalties, self._stretches = _penalties(scenario, plan, self._known(plan, head, tail))
        self._last = plan
        shortfall = expected_shortfall if scenario.cloudy else missing_looks
        return Score(
            penalty=math.fsum(penalties),
            never_cost=math.fsum(cells.never * shortfall(scenario, plan)),
            covered=int(np.count_nonzero(np.bincount(plan.cell))),
            cells=len(cells),
            looks=len(plan),
            faults=tuple(faults),
            expected=scenario.cloudy,
        )

    def _known(self, plan: Plan, head: int, tail: int) -> _Stretches | None:
        """Line the last plan's stretches up with this one's looks. Those of the new looks are NaN."""
        if self._stretches is None:
            return None
        first, new = len(self.scenario.cells) + head, np.full(len(plan) - head - tail, np.nan)
        return _Stretches(
            *(np.concatenate((old[:first], new, old[len(old) - tail :])) for old in self._stretches)
        )


def score(scenario: Scenario, plan: Plan) -> Score:
    """Score a plan. Impossible and repeated looks are faults, and earn nothing."""
    return Scorer(scenario).score(plan)


def spending(scenario: Scenario, plan: Plan) -> Floats:
    """Find the share of its budget that each swath uses."""
    return scenario.resources.by_swath(resource_use(scenario, plan))


def missing_looks(scenario: Scenario, plan: Plan) -> Ints:
    """Count how far each cell falls short of its min_looks."""
    return np.maximum(scenario.cells.min_looks - np.bincount(plan.cell, minlength=len(scenario.cells)), 0)


def cell_penalties(scenario: Scenario, plan: Plan) -> Floats:
    """Sum each cell's penalty over the stretches between its looks."""
    return _penalties(scenario, plan, None)[0]


def _penalties(scenario: Scenario, plan: Plan, known: _Stretches | None) -> tuple[Floats, _Stretches | None]:
    waits, stretches = _waits(scenario, plan, known)
    return waits + (expected_delays(scenario, plan) if scenario.cells.delay_cost.any() else 0), stretches


def _waits(scenario: Scenario, plan: Plan, known: _Stretches | None) -> tuple[Floats, _Stretches | None]:
    """A known stretch that stops where it did keeps its penalty. Under cloud, none stands alone."""
    count, (begins, ends) = len(scenario.cells), scenario.charged
    looks = plan.cell, plan.swath, plan.begin
    cell, time = np.concatenate((np.arange(count), plan.cell)), scenario.look_times(*looks)
    order = (
        np.lexsort((np.append(np.full(count, -np.inf), time), cell))
        if scenario.by_hour
        else stable_order(cell)
    )
    since = np.concatenate((scenario.waiting_since, time))
    first = np.concatenate((np.full(count, begins), scenario.look_positions(*looks)))
    stop = np.empty_like(first)
    stop[order[:-1]] = first[order[1:]]
    stop[order[np.cumsum(np.bincount(cell)) - 1]] = ends
    if scenario.cloudy:
        chance = np.concatenate((np.ones(count), chances(scenario, plan)))
        in_order = cell[order], since[order], first[order], stop[order], chance[order]
        return expected_penalties(scenario, *in_order), None
    penalty = np.empty(len(cell)) if known is None else known.penalty
    stale = np.arange(len(cell)) if known is None else np.flatnonzero(known.stop != stop)
    for low in range(0, len(stale), _STRETCHES_AT_ONCE):
        rows = stale[low : low + _STRETCHES_AT_ONCE]
        penalty[rows] = scenario.accrued(cell[rows], since[rows], first[rows], stop[rows])
    # Each cell's stretches are added up in order of time. By the swath, that is the plan's own order.
    in_time = order if scenario.by_hour else slice(None)
    return np.bincount(cell[in_time], penalty[in_time], count).astype(float), _Stretches(stop, penalty)


def _shared_ends(one: Plan, other: Plan) -> tuple[int, int]:
    """Count the looks with which both plans begin, and then those with which both end."""

    def shared(way: int, most: int) -> int:
        pairs = [(one.swath, other.swath), (one.cell, other.cell), (one.resolution, other.resolution)]
        pairs += [] if one.begin is None and other.begin is None else [(one.begins, other.begins)]
        differs = np.logical_or.reduce([mine[::way][:most] != its[::way][:most] for mine, its in pairs])
        return int(differs.argmax()) if differs.any() else most

    shortest = min(len(one), len(other))
    head = shared(1, shortest)
    return head, shared(-1, shortest - head)


def _missing_locks(scenario: Scenario, plan: Plan) -> list[str]:
    access, locked = scenario.access, Plan.locked(scenario)
    if not len(locked):
        return []
    taken = np.full(len(access), -1)
    taken[access.find(plan.cell, plan.swath)] = plan.resolution
    return [
        f"swath {look.swath} lacks its locked look at cell {look.cell} at resolution {look.resolution}"
        for look in locked.where(taken[access.find(locked.cell, locked.swath)] != locked.resolution)
    ]


def _impossible_looks(scenario: Scenario, plan: Plan) -> tuple[Mask, list[str]]:
    causes = {
        "has no access to cell {cell}": scenario.access.find(plan.cell, plan.swath) < 0,
        "has no resolution {resolution} for cell {cell}": np.isnan(
            scenario.look_cost(plan.swath, plan.resolution)
        ),
        "looks at cell {cell} during an outage": scenario.in_outage(plan.cell, plan.swath),
        "looks at cell {cell} outside the cell's hours": ~scenario.in_hours(plan.cell, plan.swath),
        "looks at cell {cell} more than once": ~(
            run_starts(plan.swath) | run_starts(plan.cell) | scenario.self_timed[plan.swath]
        ),
    }
    faults = [
        f"swath {look.swath} " + cause.format(cell=look.cell, resolution=look.resolution)
        for cause, broken in causes.items()
        for look in plan.where(broken)
    ]
    return np.logical_or.reduce(list(causes.values())), faults
