"""What looks use up. All that ties one cell's plan to another's is a row here."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.problem.arrays import Floats, Ints
from horizon.problem.rules import Quotas


class Draws(NamedTuple):
    """Look number `look` takes `amount` of `resource`. Sorted by look."""

    look: Ints
    resource: Ints
    amount: Floats


@dataclass(frozen=True, eq=False)
class Resources:
    """For each resource r:  sum over looks of amount(look, r) <= most[r].

    Resource s is the budget of swath s. The quotas follow.
    """

    most: Floats
    of_swath: Ints
    """[swath, n]: the resources that its looks draw on, padded with -1."""
    by_cost: tuple[bool, ...]
    """For each n, whether a look takes its cost, or else 1."""
    quota: Ints
    """The quota that each resource after the budgets stands for."""

    @classmethod
    def of(cls, budgets: Floats, quotas: Quotas) -> "Resources":
        swaths = len(budgets)
        counted = quotas.of_swath.reshape(len(quotas.limits), swaths)
        quota = np.unique(counted[counted >= 0])
        numbered = np.where(counted >= 0, swaths + np.searchsorted(quota, counted), -1)
        return cls(
            most=np.concatenate((budgets, quotas.most[quota])),
            of_swath=np.vstack((np.arange(swaths), numbered)).T,
            by_cost=(True, *(limit.count == "cost" for limit in quotas.limits)),
            quota=quota,
        )

    def __len__(self) -> int:
        return len(self.most)

    def draws(self, swath: Ints, cost: Floats) -> Draws:
        """What looks by these swaths, at these costs, take."""
        look, column = np.nonzero(self.of_swath[swath] >= 0)
        amount = np.where(np.array(self.by_cost)[column], cost[look], 1.0)
        return Draws(look, self.of_swath[swath[look], column], amount)

    def use(self, swath: Ints, cost: Floats) -> Floats:
        """How much of each resource those looks take together."""
        draws = self.draws(swath, cost)
        return np.bincount(draws.resource, draws.amount, len(self)).astype(float)
