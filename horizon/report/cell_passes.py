"""Each cell's passes, and what came of them."""

from typing import Any

import numpy as np

from horizon.explain.causes import fates
from horizon.explain.obstacles import LEFT_OUT, OBSTACLES
from horizon.explain.passes import CellPasses
from horizon.io.stored.looks import look_hours
from horizon.model.arrays import Ints, offsets, run_starts
from horizon.model.clock import seconds_in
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
    passes = CellPasses.over(result.scenario, result.plan, shown, stop)
    access, swaths, hour = passes.part.access, passes.part.swaths, passes.hour.copy()
    hour[passes.looked] = look_hours(result.scenario, result.plan)[passes.look[passes.looked]]
    outcome, outcomes = _outcomes(passes)
    steps = np.where(run_starts(access.cell), access.swath, np.diff(access.swath, prepend=0))
    hours = swaths.time.round(5)
    seconds = np.rint(seconds_in(hour - hours[access.swath])).astype(int)
    return {
        "swaths": {"id": swaths.ids, "hour": hours.tolist(), "satellite": swaths.satellite},
        "first": offsets(np.bincount(access.cell, minlength=len(shown))).tolist(),
        "step": steps.tolist(),
        "offset_s": seconds.tolist() if seconds.any() else None,
        "outcome": outcome.tolist(),
        "outcomes": outcomes,
        "clear": None if access.clear is None else np.rint(100 * access.clear).astype(int).tolist(),
    }


def _outcomes(passes: CellPasses) -> tuple[Ints, list[dict[str, Any]]]:
    """Number what came of each pass: the obstacle that denies it, or the look that it takes."""
    outcome, locked = fates(passes), passes.part.access.locked
    outcomes = [
        {"text": "not taken" if each is LEFT_OUT else each.words, "looked": False} for each in OBSTACLES
    ]
    resolution = np.append(passes.plan.resolution, -1)[passes.look]
    for level in np.unique(resolution[passes.looked]).tolist():
        for kind, own in (("look", resolution == level), ("locked look", locked == level)):
            outcome[own] = len(outcomes)
            outcomes.append({"text": f"{kind} at resolution {level}", "looked": True})
    return outcome, outcomes
