"""The rules as an earlier release judged them, by which what it stored can still be opened.

It judged a look by its swath's time, and found a limit's period by a division in floating point.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from horizon.model.arrays import Ints
from horizon.model.plan import Plan
from horizon.model.rules import Limit
from horizon.model.scenario import Scenario

CHANGE = "under the rules of an earlier release, which judged times differently"


class _EarlierLimit(Limit):
    def period_at(self, time: ArrayLike) -> Ints:
        clock = (np.asarray(time) + self.elapsed).round(9) if self.elapsed else np.asarray(time)
        return (clock // self.hours if self.hours else 0 * clock).astype(np.int64)


def under_earlier_rules(scenario: Scenario) -> Scenario:
    """Drop the looks' own times, and give the scenario the periods of the earlier release."""
    quotas = scenario.with_limits([_EarlierLimit(**vars(limit)) for limit in scenario.quotas.limits]).quotas
    return replace(
        scenario, access=replace(scenario.access, time=None), quotas=quotas.left_as_in(scenario.quotas)
    )


def charged_throughout(scenario: Scenario) -> Scenario:
    """Charge each cell outside its window too, as release 0.3 did. It also allows looks there."""
    return scenario.with_cells(
        opens=np.full(len(scenario.cells), -np.inf), closes=np.full(len(scenario.cells), np.inf)
    )


def with_locks_of(scenario: Scenario, plan: Plan) -> Scenario:
    """Lock just these looks, whether or not today's rules allow them."""
    locked = np.full(len(scenario.access), -1)
    locked[scenario.access.find(plan.cell, plan.swath)] = plan.resolution
    return replace(scenario, access=replace(scenario.access, locked=locked))
