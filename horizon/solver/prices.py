"""The Lagrange multipliers, called prices, in terms that outlast any one network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, numbered_pairs
from horizon.model.scenario import Scenario
from horizon.solver.budgets.slots import Slots

RESERVOIRS = ("battery", "recorder")


class Payments(NamedTuple):
    """What some cells' cheapest paths cost at given prices, and the looks that those cells offer."""

    paid: float
    forced_never: float
    swath: Ints
    cost: Floats
    offered: Floats
    """How many looks of each cost each swath could take."""


class TimelinePrices(NamedTuple):
    """The prices of looks on timelines, and of batteries and recorders."""

    swath: Ints
    key: Ints
    """Twice the look's cell, plus its kind."""
    of_look: Floats
    of_reservoir: Floats
    """[reservoir, swath]: for one unit of its satellite's, at the swath's time."""
    worth: dict[str, dict[str, float]]
    """By satellite: about how far the objective would fall with a tenth more of each of its limits."""

    def within(self, first: int, stop: int) -> "TimelinePrices":
        kept = (self.swath >= first) & (self.swath < stop)
        return TimelinePrices(
            self.swath[kept] - first, self.key[kept], self.of_look[kept], self.of_reservoir[:, first:stop], {}
        )

    def of_looks(self, swath: Ints, key: Ints) -> Floats:
        """Give each of these looks its price, or 0 if it has none."""
        pair = numbered_pairs(np.append(swath, self.swath), np.append(key, self.key).astype(float))[0]
        return np.bincount(pair[len(swath) :], self.of_look, len(pair)).astype(float)[pair[: len(swath)]]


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
    timelines: TimelinePrices | None = None

    @property
    def of_timeline(self) -> dict[str, dict[str, float]]:
        return {} if self.timelines is None else self.timelines.worth

    @classmethod
    def of(
        cls, scenario: Scenario, slots: Slots, price: Floats, earnings: Floats, never_price: float
    ) -> "Prices":
        resources, worth = scenario.resources, earnings / np.where(slots.room > 0, slots.room, 1)
        of_quota = resources.by_quota(worth, np.zeros(len(scenario.quotas)))
        return cls(
            resources.by_swath(worth), of_quota, never_price, _owners(scenario, slots), slots.size, price
        )

    @classmethod
    def joined(cls, parts: Sequence["Prices"]) -> "Prices":
        """Join the prices of stretches that follow each other. A quota that several share gets their mean."""
        firsts = np.cumsum([0, *(len(part.of_swath) for part in parts)])
        owner = np.concatenate(
            [p.owner + first * (p.owner >= 0) for p, first in zip(parts, firsts, strict=False)]
        )
        slot, owner, size = numbered_pairs(owner, np.concatenate([p.size for p in parts]))
        price = np.bincount(slot, np.concatenate([p.of_slot for p in parts])) / np.bincount(slot)
        sharing = sum(np.isin(-1 - np.arange(len(p.of_quota)), p.owner).astype(int) for p in parts)
        of_quota = np.sum([p.of_quota for p in parts], axis=0) / np.maximum(sharing, 1)
        of_swath = np.concatenate([p.of_swath for p in parts])
        return cls(of_swath, of_quota, parts[0].never_price, owner, size, price)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Prices":
        lists = {name: values for name, values in content.items() if isinstance(values, list)}
        arrays = {name: np.array(values, int if name == "owner" else float) for name, values in lists.items()}
        timelines = None
        if stored := content.get("timelines"):
            columns = (
                np.array(stored[name], int if name in ("swath", "key") else float)
                for name in TimelinePrices._fields[:-1]
            )
            timelines = TimelinePrices._make((*columns, stored["worth"]))
        return cls(**{**content, **arrays, "timelines": timelines})

    def to_json(self) -> dict[str, Any]:
        def listed(fields: Mapping[str, Any]) -> dict[str, Any]:
            return {name: np.asarray(value).tolist() for name, value in fields.items() if name != "timelines"}

        return listed(vars(self)) | (
            {"timelines": listed(self.timelines._asdict())} if self.timelines else {}
        )

    def within(self, scenario: Scenario, first: int, stop: int) -> "Prices":
        """Keep those of swaths first:stop of their scenario, and of the quotas that cover these."""
        quotas = np.unique(scenario.quotas.only_swaths(first, stop).of_swath)
        kept = (self.owner >= first) & (self.owner < stop)
        if len(quotas):
            kept |= np.isin(self.owner, -1 - quotas[quotas >= 0])
        owner = self.owner[kept] - first * (self.owner[kept] >= 0)
        of_quota = np.where(np.isin(np.arange(len(self.of_quota)), quotas), self.of_quota, 0)
        return Prices(
            self.of_swath[first:stop],
            of_quota,
            self.never_price,
            owner,
            self.size[kept],
            self.of_slot[kept],
            self.timelines and self.timelines.within(first, stop),
        )

    def on(self, scenario: Scenario, slots: Slots) -> Floats:
        """Give each of these slots its price. One that has none pays for its share of the resource."""
        share = scenario.resources.by_resource(self.of_swath, self.of_quota)[slots.resource] * slots.size
        pair = numbered_pairs(
            np.append(_owners(scenario, slots), self.owner), np.append(slots.size, self.size)
        )[0]
        wanted, known, price = pair[: len(slots)], pair[len(slots) :], np.empty(len(pair))
        price[wanted] = share
        price[known] = self.of_slot
        return price[wanted]


def _owners(scenario: Scenario, slots: Slots) -> Ints:
    resources = scenario.resources
    return np.where(resources.swath >= 0, resources.swath, -1 - resources.quota)[slots.resource]
