"""Hands the prices of a night's search to the undoing of its changes, and to the proof of its bounds."""

from dataclasses import dataclass

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.scenario import Scenario
from horizon.solver.prices import LookPrices, Prices


@dataclass
class PriceBook:
    """The latest solve's prices. Any prices prove a true bound, so they need only be near."""

    _latest: tuple[Scenario, Prices] | None = None

    def keep(self, scenario: Scenario, prices: Prices) -> None:
        self._latest = scenario, prices

    def estimate(self, scenario: Scenario) -> Prices | None:
        """Restate them for a scenario of the same cells and hours. A new swath gets its sensor's mean."""
        if self._latest is None:
            return None
        known, prices = self._latest
        swath = np.array([scenario.swaths.position.get(name, -1) for name in known.swaths.ids], np.int64)
        if known.hours != scenario.hours or known.cells.ids != scenario.cells.ids or not (swath >= 0).any():
            return None
        position = {label: row for row, label in enumerate(scenario.quotas.labels())}
        quota = np.array([position.get(label, -1) for label in known.quotas.labels()], np.int64)
        new = np.append(swath, quota[::-1])[prices.owner]  # an owner is a swath, or -1 - a quota
        kept = new >= 0
        return Prices(
            _spread(prices.of_swath, swath, scenario.swaths.sensor),
            _spread(prices.of_quota, quota, scenario.quotas.limit),
            prices.never_price,
            np.where(prices.owner >= 0, new, -1 - new)[kept],
            prices.size[kept],
            prices.of_slot[kept],
            {name: _moved(each, swath, scenario) for name, each in prices.of_kind.items()},
        )


def _spread(values: Floats, row: Ints, group: Ints) -> Floats:
    """Put values in their new rows, and give each other row the mean of its group."""
    values, row, size = values[row >= 0], row[row >= 0], 1 + group.max(initial=0)
    spread = (np.bincount(group[row], values, size) / np.bincount(group[row], None, size).clip(1))[group]
    spread[row] = values
    return spread


def _moved(prices: LookPrices, swath: Ints, scenario: Scenario) -> LookPrices:
    kept, owner = swath[prices.swath] >= 0, np.unique(scenario.swaths.satellite, return_inverse=True)[1]
    inner = np.array([_spread(each, swath, owner) for each in prices.of_reservoir]).reshape(-1, len(owner))
    looks = swath[prices.swath[kept]], prices.cell[kept], prices.kind[kept], prices.of_look[kept]
    return LookPrices(*looks, inner, prices.worth)
