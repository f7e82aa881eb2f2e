"""Each cell's passes, and what came of them."""

from typing import Any

import numpy as np

from horizon.problem.arrays import Ints, offsets, run_starts
from horizon.problem.explain import Obstacles
from horizon.problem.scenario import Scenario
from horizon.solving.result import Result

_MOST_PASSES = 1_200_000
_MOST_SWATHS = 20_000


def listed_swaths(scenario: Scenario, shown: Ints) -> int:
    """Count the swaths, from the first, that a page has room to list."""
    access = scenario.access
    listed = np.zeros(len(scenario.cells), dtype=bool)
    listed[shown] = True
    sizes = np.bincount(access.swath[listed[access.cell]], minlength=len(scenario.swaths))
    return min(int(np.searchsorted(np.cumsum(sizes), _MOST_PASSES, side="right")), _MOST_SWATHS)


def of_cells(result: Result, shown: Ints, stop: int) -> dict[str, Any]:
    """List cell i's passes at first[i]:first[i + 1]. Swaths are given as steps, which compress well."""
    obstacles = Obstacles.of(result.scenario, result.plan, shown, stop)
    access, swaths = obstacles.part.access, obstacles.part.swaths
    outcome, outcomes = _outcomes(result, obstacles, shown)
    steps = np.where(run_starts(access.cell), access.swath, np.diff(access.swath, prepend=0))
    seconds = np.rint(3600 * (obstacles.part.access_times() - swaths.time[access.swath]))
    return {
        "swaths": {"id": swaths.ids, "hour": swaths.time.round(5).tolist(), "satellite": swaths.satellite},
        "first": offsets(np.bincount(access.cell, minlength=len(shown))).tolist(),
        "step": steps.tolist(),
        "offset_s": None if access.time is None else seconds.astype(int).tolist(),
        "outcome": outcome.tolist(),
        "outcomes": outcomes,
        "clear": None if access.clear is None else np.rint(100 * access.clear).astype(int).tolist(),
    }


def _outcomes(result: Result, obstacles: Obstacles, shown: Ints) -> tuple[Ints, list[dict[str, Any]]]:
    plan, access, limits = result.plan, obstacles.part.access, obstacles.part.quotas.limits
    own = plan.where(np.isin(plan.cell, shown) & (plan.swath < len(obstacles.part.swaths)))
    resolution = np.full(len(access), -1)
    resolution[access.find(np.searchsorted(shown, own.cell), own.swath)] = own.resolution
    levels, looks = np.unique(own.resolution).tolist(), {}
    if access.locked is not None:
        looks = {f"locked look at resolution {level}": access.locked == level for level in levels}
    looks |= {f"look at resolution {level}": resolution == level for level in levels}
    first_that_holds = looks | {
        "outside the cell's window": obstacles.closed,
        "satellite in an outage": obstacles.down,
        "sensor not sharp enough": ~(obstacles.sharp | obstacles.low),
        "swath's budget spent elsewhere": obstacles.full,
    }
    for limit, spent in zip(limits, obstacles.spent, strict=True):
        text = f"limit {limit.name} used up"
        first_that_holds[text] = (spent >= 0) | first_that_holds.get(text, False)
    first_that_holds["not taken"] = np.ones(len(access), dtype=bool)
    outcome = np.select(list(first_that_holds.values()), list(range(len(first_that_holds))))
    return outcome, [{"text": text, "looked": text in looks} for text in first_that_holds]
