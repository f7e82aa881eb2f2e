"""Slot prices, in terms that outlast any one network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from horizon.network.slots import Slots
from horizon.problem.arrays import Floats, Ints
from horizon.problem.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Prices:
    """What resources are worth at the margin, in penalty."""

    of_swath: Floats
    """For one more whole budget."""
    of_quota: Floats
    """For one more unit."""
    never_price: float | None = None
    """The price on never_cost at which these were found."""
    owner: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """Each slot's swath, or -1 - its quota."""
    size: Floats = field(default_factory=lambda: np.empty(0))
    of_slot: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of(
        cls, scenario: Scenario, slots: Slots, price: Floats, earnings: Floats, never_price: float
    ) -> "Prices":
        swaths, worth = len(scenario.swaths), earnings / np.where(slots.room > 0, slots.room, 1)
        of_quota = np.zeros(len(scenario.quotas))
        of_quota[scenario.resources.quota] = worth[swaths:]
        return cls(worth[:swaths], of_quota, never_price, owners(scenario)[slots.resource], slots.size, price)

    @classmethod
    def joined(cls, parts: Sequence["Prices"]) -> "Prices":
        """The prices of stretches that follow each other. A quota that several share gets their mean."""
        firsts = np.cumsum([0, *(len(part.of_swath) for part in parts)])
        owner = np.concatenate(
            [p.owner + first * (p.owner >= 0) for p, first in zip(parts, firsts, strict=False)]
        )
        key, slot = np.unique(owner + 1j * np.concatenate([p.size for p in parts]), return_inverse=True)
        price = np.bincount(slot, np.concatenate([p.of_slot for p in parts])) / np.bincount(slot)
        sharing = sum(np.isin(-1 - np.arange(len(p.of_quota)), p.owner).astype(int) for p in parts)
        of_quota = np.sum([p.of_quota for p in parts], axis=0) / np.maximum(sharing, 1)
        of_swath = np.concatenate([p.of_swath for p in parts])
        return cls(
            of_swath, of_quota, parts[0].never_price, key.real.astype(np.int64), key.imag.copy(), price
        )

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Prices":
        lists = {name: values for name, values in content.items() if isinstance(values, list)}
        arrays = {name: np.array(values, int if name == "owner" else float) for name, values in lists.items()}
        return cls(**{**content, **arrays})

    def to_json(self) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    def within(self, scenario: Scenario, first: int, stop: int) -> "Prices":
        """Those of swaths first:stop of their scenario, and of the quotas that cover these."""
        quotas = np.unique(scenario.quotas.only_swaths(first, stop).of_swath)
        kept = (self.owner >= first) & (self.owner < stop)
        if len(quotas):
            kept |= np.isin(self.owner, -1 - quotas[quotas >= 0])
        owner = self.owner[kept] - first * (self.owner[kept] >= 0)
        of_quota = np.where(np.isin(np.arange(len(self.of_quota)), quotas), self.of_quota, 0)
        return Prices(
            self.of_swath[first:stop], of_quota, self.never_price, owner, self.size[kept], self.of_slot[kept]
        )

    def on(self, scenario: Scenario, slots: Slots) -> Floats:
        """A price for each of these slots. One that has none pays for its share of the resource."""
        worth = np.concatenate((self.of_swath, self.of_quota[scenario.resources.quota]))
        known, wanted = self.owner + 1j * self.size, owners(scenario)[slots.resource] + 1j * slots.size
        price = worth[slots.resource] * slots.size
        _, here, there = np.intersect1d(wanted, known, assume_unique=True, return_indices=True)
        price[here] = self.of_slot[there]
        return price


def owners(scenario: Scenario) -> Ints:
    return np.concatenate((np.arange(len(scenario.swaths)), -1 - scenario.resources.quota))
