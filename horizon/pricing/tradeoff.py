"""The one form that every proof about the penalty takes."""

from typing import NamedTuple


class Tradeoff(NamedTuple):
    """For every plan: penalty >= self.penalty - price * (never_cost - self.never_cost)."""

    price: float
    never_cost: float
    penalty: float

    def at(self, never_cost: float) -> float:
        return self.penalty - self.price * (never_cost - self.never_cost)
