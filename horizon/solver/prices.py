"""The Lagrange multipliers, called prices, in terms that outlast any one network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, numbered, numbered_pairs
from horizon.model.scenario import Scenario
from horizon.solver.budgets.slots import Slots
from horizon.solver.cells.numbering import kind_of, look_at, stop_of


class Payments(NamedTuple):
    """What some cells' cheapest paths cost at given prices, and the looks that those cells offer."""

    paid: float
    forced_never: float
    swath: Ints
    cost: Floats
    offered: Floats
    """How many looks of each cost each swath could take."""


class LookPrices(NamedTuple):
    """The prices of a kind of resource that has a slot for each look."""

    swath: Ints
    cell: Ints
    kind: Ints
    of_look: Floats
    of_reservoir: Floats
    """[reservoir, swath]: its inner prices, at each swath's time."""
    worth: dict[str, dict[str, float]]
    """By resource: about how far the objective would fall with a tenth more of each of its limits."""

    @classmethod
    def joined(cls, parts: Sequence["LookPrices | None"], firsts: Ints) -> "LookPrices":
        """Join those of stretches that begin at these swaths. Some may have none."""
        known = [(part, first) for part, first in zip(parts, firsts.tolist(), strict=False) if part]
        of_reservoir = np.zeros((max(len(part.of_reservoir) for part, _ in known), firsts[-1]))
        for part, first in known:
            of_reservoir[: len(part.of_reservoir), first : first + part.of_reservoir.shape[1]] = (
                part.of_reservoir
            )
        looks = zip(*((p.swath + first, p.cell, p.kind, p.of_look) for p, first in known), strict=True)
        return cls._make((*map(np.concatenate, looks), of_reservoir, {}))

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "LookPrices":
        swath, key = np.array([content["swath"], content["key"]], dtype=np.int64)
        prices = np.array(content["of_look"], float), np.array(content["of_reservoir"], float, ndmin=2)
        return cls(swath, stop_of(key), kind_of(key), *prices, content["worth"])

    def to_json(self) -> dict[str, Any]:
        columns = self.swath, look_at(self.cell, self.kind), self.of_look, self.of_reservoir
        names = "swath", "key", "of_look", "of_reservoir"
        return {name: each.tolist() for name, each in zip(names, columns, strict=True)} | {
            "worth": self.worth
        }

    def within(self, first: int, stop: int) -> "LookPrices":
        kept = (self.swath >= first) & (self.swath < stop)
        looks = self.swath[kept] - first, self.cell[kept], self.kind[kept], self.of_look[kept]
        return LookPrices(*looks, self.of_reservoir[:, first:stop], {})

    def of_looks(self, swath: Ints, cell: Ints, kind: Ints) -> Floats:
        """Give each of these looks its price. One that has none gets the mean of its cell's, or of all."""
        cells = 1 + max(cell.max(initial=0), self.cell.max(initial=0))
        usual = self.of_look.sum() / max(len(self.of_look), 1)
        count = np.bincount(self.cell, None, cells)
        mean = np.where(count, np.bincount(self.cell, self.of_look, cells) / count.clip(1), usual)
        keys = look_at(
            np.append(swath, self.swath) * cells + np.append(cell, self.cell), np.append(kind, self.kind)
        )
        number, price = numbered(keys)[1], np.empty(len(keys))
        price[number[: len(swath)]] = mean[cell]
        price[number[len(swath) :]] = self.of_look
        return price[number[: len(swath)]]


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
    of_kind: Mapping[str, LookPrices] = field(default_factory=dict)
    """Those of the other kinds of resource, by name."""

    @property
    def worth(self) -> dict[str, dict[str, float]]:
        return {name: own for each in self.of_kind.values() for name, own in each.worth.items()}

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
        names = {name: None for part in parts for name in part.of_kind}
        of_kind = {name: LookPrices.joined([p.of_kind.get(name) for p in parts], firsts) for name in names}
        return cls(of_swath, of_quota, parts[0].never_price, owner, size, price, of_kind)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Prices":
        lists = {name: values for name, values in content.items() if isinstance(values, list)}
        arrays = {name: np.array(values, int if name == "owner" else float) for name, values in lists.items()}
        of_kind = {name: LookPrices.from_json(own) for name, own in content.items() if isinstance(own, dict)}
        return cls(never_price=content.get("never_price"), of_kind=of_kind, **arrays)

    def to_json(self) -> dict[str, Any]:
        own = {name: np.asarray(value).tolist() for name, value in vars(self).items() if name != "of_kind"}
        return own | {name: each.to_json() for name, each in self.of_kind.items()}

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
            {name: each.within(first, stop) for name, each in self.of_kind.items()},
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
