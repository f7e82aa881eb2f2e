"""What a look costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from horizon.model.strip_rule import StripRule
from horizon.model.tolerances import SLACK

BUDGET = 1 + SLACK
"""The most that a swath may spend."""


@dataclass(frozen=True)
class Sensor:
    """The share of a swath's budget that one look takes, by resolution."""

    cost: Mapping[int, float]
    dwell_s: Mapping[int, float] = field(default_factory=dict)
    """How long a look lasts on a timeline, by resolution."""
    off_nadir_deg: tuple[float, float] | None = None
    """The least and the greatest angle, which must hold through a look on a timeline."""
    strip: StripRule | None = None
    """If it takes strips. Its looks then cost nothing."""

    @classmethod
    def from_budgets(cls, budgets: Mapping[int, tuple[float, float]], cell_km2: float) -> "Sensor":
        """Derive costs from STORM's (area in km2, looks) budgets, less those that one look exceeds."""
        capacity = {level: min(area / cell_km2, looks) for level, (area, looks) in budgets.items()}
        return cls({level: 1 / cells for level, cells in capacity.items() if cells * BUDGET >= 1})

    def cheapest(self, lowest: float, below: float = float("inf")) -> int | None:
        """Find the cheapest affordable resolution in [lowest, below); the sharper one on a tie."""
        fitting = [level for level, cost in self.cost.items() if lowest <= level < below and cost <= BUDGET]
        return min(fitting, key=lambda level: (*self.demands(level), -level), default=None)

    def demands(self, level: int) -> tuple[float, float]:
        """Give a resolution's cost and dwell. One that costs less never dwells longer.

        A strip has one resolution for all its cells, so a lower one counts as less, and is always on offer.
        """
        return self.cost[level], level if self.strip else self.dwell_s.get(level, 0.0)
