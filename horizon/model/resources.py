"""What looks use up. All that ties one cell's plan to another's is a row here."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.rules import Quotas


class Draws(NamedTuple):
    """Look number `look` takes `amount` of `resource`. Sorted by look."""

    look: Ints
    resource: Ints
    amount: Floats


@dataclass(frozen=True, eq=False)
class Resources:
    """For each resource r:  sum over looks of amount(look, r) <= most[r].

    A resource is a swath's budget or a quota. No code may rely on their order.
    """

    most: Floats
    swath: Ints
    """The swath whose budget each resource is, or -1."""
    quota: Ints
    """The quota that each resource is, or -1."""
    of_swath: Ints
    """[swath, n]: the resources that its looks draw on, its budget first, padded with -1."""
    counts: tuple[str, ...]
    """For each n, what a look takes: 1 of "looks", its "cost" or its "seconds". Strips count themselves."""

    @classmethod
    def of(cls, budgets: Floats, quotas: Quotas) -> "Resources":
        swaths = len(budgets)
        counted = quotas.of_swath.reshape(len(quotas.limits), swaths)
        quota = np.unique(counted[counted >= 0])
        numbered = np.where(counted >= 0, swaths + np.searchsorted(quota, counted), -1)
        return cls(
            most=np.concatenate((budgets, quotas.most[quota])),
            swath=np.concatenate((np.arange(swaths), np.full(len(quota), -1))),
            quota=np.concatenate((np.full(swaths, -1), quota)),
            of_swath=np.vstack((np.arange(swaths), numbered)).T,
            counts=("cost", *(limit.count for limit in quotas.limits)),
        )

    def __len__(self) -> int:
        return len(self.most)

    @property
    def quotas(self) -> Ints:
        """The quotas that some swath counts in, in their own order."""
        return np.sort(self.quota[self.quota >= 0])

    def by_swath(self, values: Floats) -> Floats:
        """Pick, from a value for each resource, that of each swath's budget."""
        return values[self.of_swath[:, 0]]

    def by_quota(self, values: Floats, others: Floats) -> Floats:
        """Pick, from a value for each resource, that of each quota. `others` serves where it has none."""
        picked, real = others.copy(), self.quota >= 0
        picked[self.quota[real]] = values[real]
        return picked

    def by_resource(self, of_swath: Floats, of_quota: Floats) -> Floats:
        """Join a value for each swath's budget and one for each quota."""
        return np.concatenate((of_swath, of_quota))[
            np.where(self.swath >= 0, self.swath, len(of_swath) + self.quota)
        ]

    def draws(self, swath: Ints, cost: Floats, seconds: Floats | None = None) -> Draws:
        """List what looks by these swaths, at these costs, take. `seconds` are as `Scenario.look_seconds`."""
        look, column = np.nonzero(self.of_swath[swath] >= 0)
        amount = np.where((np.array(self.counts) == "looks")[column], 1.0, cost[look])
        if "seconds" in self.counts:
            timed = (np.array(self.counts) == "seconds")[column]
            amount[timed] = 0 if seconds is None else seconds[look[timed]]
        return Draws(look, self.of_swath[swath[look], column], amount)

    def use(self, swath: Ints, cost: Floats, seconds: Floats | None = None) -> Floats:
        """Add up how much of each resource those looks take."""
        used = np.zeros(1 + len(self))  # the first is for the padding
        amounts = {"looks": None, "seconds": np.zeros(len(cost)) if seconds is None else seconds}
        for resource, count in zip(self.of_swath.T, self.counts, strict=True):
            used += np.bincount((1 + resource)[swath], amounts.get(count, cost), len(used))
        return used[1:]
