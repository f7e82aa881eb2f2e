"""A scenario's orders, as groups of its cells."""

from dataclasses import dataclass

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.scenario import Scenario


def has_orders(scenario: Scenario) -> bool:
    return bool(scenario.withdrawn or scenario.cells.delay_cost.any()) or any(scenario.cells.order)


@dataclass(frozen=True)
class OrderGroups:
    """The orders that have cells, in the order of their files."""

    ids: list[str]
    of_cell: Ints
    """The position of each cell's order, or -1."""

    @classmethod
    def of(cls, scenario: Scenario) -> "OrderGroups":
        position = {"": -1}
        of_cell = [position.setdefault(name, len(position) - 1) for name in scenario.cells.order.tolist()]
        return cls(list(position)[1:], np.array(of_cell, dtype=np.int64))

    def sums(self, by_cell: Floats | Ints | Mask) -> Floats:
        return np.bincount(self.of_cell + 1, by_cell, len(self.ids) + 1)[1:].astype(float)

    def shares(self, by_cell: Floats | Mask) -> Floats:
        """Average over each order's cells."""
        return self.sums(by_cell) / self.sums(np.ones(len(self.of_cell)))
