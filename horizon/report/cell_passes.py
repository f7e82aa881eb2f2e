"""Each cell's passes, and what came of them."""

from typing import Any

import numpy as np

from horizon.explain.explain import DENIALS, TOO_BRIEF
from horizon.explain.obstacles import Obstacles
from horizon.model.arrays import Ints, offsets, run_starts
from horizon.model.plan import NO_BEGIN
from horizon.model.scenario import Scenario
from horizon.results.result import Result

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
    own = result.plan.where(np.isin(result.plan.cell, shown) & (result.plan.swath < stop))
    taken = access.find(np.searchsorted(shown, own.cell), own.swath)
    outcome, outcomes = _outcomes(obstacles, taken, own.resolution)
    steps = np.where(run_starts(access.cell), access.swath, np.diff(access.swath, prepend=0))
    seconds = np.rint(3600 * (obstacles.part.access_times() - swaths.time[access.swath]))
    hours, timed = swaths.time.round(5), own.begins != NO_BEGIN
    seconds[taken[timed]] = np.rint(own.begins[timed] / 1000 - 3600 * hours[own.swath[timed]])
    return {
        "swaths": {"id": swaths.ids, "hour": hours.tolist(), "satellite": swaths.satellite},
        "first": offsets(np.bincount(access.cell, minlength=len(shown))).tolist(),
        "step": steps.tolist(),
        "offset_s": None if access.time is None and not timed.any() else seconds.astype(int).tolist(),
        "outcome": outcome.tolist(),
        "outcomes": outcomes,
        "clear": None if access.clear is None else np.rint(100 * access.clear).astype(int).tolist(),
    }


def _outcomes(obstacles: Obstacles, taken: Ints, resolutions: Ints) -> tuple[Ints, list[dict[str, Any]]]:
    access, limits, capable = (
        obstacles.part.access,
        obstacles.part.quotas.limits,
        obstacles.sharp | obstacles.low,
    )
    resolution = np.full(len(access), -1)
    resolution[taken] = resolutions
    levels, looks = np.unique(resolutions).tolist(), {}
    if access.locked is not None:
        looks = {f"locked look at resolution {level}": access.locked == level for level in levels}
    looks |= {f"look at resolution {level}": resolution == level for level in levels}
    first_that_holds = looks | {
        "outside the cell's window": obstacles.closed,
        "satellite in an outage": obstacles.down,
        **({TOO_BRIEF: obstacles.brief & ~capable} if obstacles.part.timelines else {}),
        "sensor not sharp enough": ~capable,
        "swath's budget spent elsewhere": obstacles.full,
    }
    for limit, spent in zip(limits, obstacles.spent, strict=True):
        text = f"limit {limit.name} used up"
        first_that_holds[text] = (spent >= 0) | first_that_holds.get(text, False)
    if obstacles.blockings:
        first_that_holds |= {cause: obstacles.denied_by(part) for part, cause in DENIALS.items()}
    first_that_holds["not taken"] = np.ones(len(access), dtype=bool)
    outcome = np.select(list(first_that_holds.values()), list(range(len(first_that_holds))))
    return outcome, [{"text": text, "looked": text in looks} for text in first_that_holds]
