"""The rules as an earlier release judged them, by which what it stored can still be opened.

It judged a look by its swath's time, and found a limit's period by a division in floating point.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from horizon.model.arrays import Ints
from horizon.model.rules import Limit
from horizon.model.scenario import Scenario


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
