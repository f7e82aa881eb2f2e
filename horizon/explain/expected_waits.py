"""Exact figures for waits when each look succeeds by its own chance, independently of the others."""

import numpy as np

from horizon.explain.waits import Waits, counted_hours, targets
from horizon.model.arrays import Floats, run_starts, search_within
from horizon.model.expectation import chances
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

_ROUNDING_HOURS = 5e-10
"""A wait this much over its target is on it, once rounded."""
_LEAST_CHANCE = 1e-18
"""Stands for no chance in a logarithm."""


def expected_counts(scenario: Scenario, plan: Plan) -> Floats:
    """Find how many waits each cell has on average: one more than its looks that succeed."""
    return 1 + np.bincount(plan.cell, chances(scenario, plan), len(scenario.cells)).astype(float)


def chance_on_target(scenario: Scenario, plan: Plan) -> Floats:
    """Find each cell's chance of never waiting longer than its target, or NaN if it has none.

    A cell is first late after look j if it was not late before, j succeeds, and all looks within the target
    after j fail. These events exclude one another, so their chances add up.
    """
    waits, target = Waits.of(scenario, plan), targets(scenario)
    success = np.ones(len(waits.cell))
    order = np.lexsort((scenario.own_times(plan.cell, plan.swath, plan.begin), plan.cell))
    success[~run_starts(waits.cell)] = chances(scenario, plan)[order]
    due = waits.begins + np.nan_to_num(target)[waits.cell] + _ROUNDING_HOURS
    last_in_time = search_within(waits.cell, waits.begins, waits.cell, due, "right") - 1
    failures = np.cumsum(np.log(np.maximum(1 - success, _LEAST_CHANCE)))
    all_fail = np.exp(failures[last_in_time] - failures)
    lapses = success * all_fail * (due < counted_hours(scenario)[1][waits.cell])
    last_due = search_within(waits.cell, due, waits.cell, waits.begins) - 1
    first, count, late = waits.starts[:-1], np.diff(waits.starts), np.zeros(len(success))
    for rank in range(count.max(initial=0)):
        own = first[count > rank]
        look = own + rank
        in_time = 1 - np.where(last_due[look] >= own, late[last_due[look]], 0)
        late[look] = (late[look - 1] if rank else 0) + in_time * lapses[look]
    return np.where(np.isnan(target), np.nan, (1 - late[first + count - 1]).clip(0, 1))
