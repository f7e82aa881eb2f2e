"""What stands between a plan and the looks that it does not take."""

from dataclasses import dataclass, replace

import numpy as np

from horizon.explain.blocking import BATTERY, RECORDER, SLEW, Blocking, blockings
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.choices import LOW, SHARP, Choices
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import spending
from horizon.model.sensor import BUDGET
from horizon.model.state import low_looks, quota_use
from horizon.model.tolerances import SLACK


@dataclass(frozen=True)
class Obstacles:
    """Masks over the accesses of `part`: some cells of a scenario."""

    part: Scenario
    looked: Mask
    sharp: Mask
    low: Mask
    """Whether the sensor offers such a look, outages and windows apart."""
    down: Mask
    closed: Mask
    full: Mask
    """The look is allowed and not taken, and its swath has too little budget left."""
    spent: Ints
    """[limit, access]: the quota that has too little left for such a look, or -1."""
    too_long_s: Floats
    """[access, sharp or low]: the dwell of a look that is not on offer only because it outlasts the reach."""
    blockings: list[Blocking]
    """On timelines, what one more look would meet, for the cells that are missed or get no look."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, cells: Ints, stop: int, try_all: bool = False) -> "Obstacles":
        """Gather the accesses of the given cells, under the swaths before `stop`.

        With `try_all`, one more look is tried on the timelines for every cell, however many it has.
        """
        part = scenario.only_cells(cells, 0, stop)
        access, quotas = part.access, part.quotas
        place = np.full(len(scenario.cells), -1)
        place[cells] = np.arange(len(cells))
        own = (place[plan.cell] >= 0) & (plan.swath < stop)
        looked = np.zeros(len(access), dtype=bool)
        looked[access.find(place[plan.cell[own]], plan.swath[own])] = True
        lifted = replace(part.with_cells(opens=-np.inf, closes=np.inf), outages=())
        choices = Choices.of(replace(lifted, timelines={}))
        down, closed = part.in_outage(access.cell, access.swath), ~part.in_hours(access.cell, access.swath)
        too_long_s, blocked = np.broadcast_to(0.0, choices.cost.shape), []
        cost = usable = choices.cost
        if scenario.timelines:
            # A look on a timeline must keep to its reach, its window and the outages until it ends.
            cost, in_window, in_service, usable = (
                replace(choices, cost=choices.cost.copy()).flyable(rules).cost
                for rules in (lifted, replace(part, outages=()), replace(lifted, outages=part.outages), part)
            )
            capable, opens, serves, flies = (
                np.isfinite(each).any(axis=1) for each in (cost, in_window, in_service, usable)
            )
            closed |= capable & ~opens
            down |= capable & (~serves | opens & ~flies)
            dwell_s = np.column_stack(
                [part.dwell_s(access.cell, access.swath, r) for r in choices.resolution.T]
            )
            too_long_s = np.where(cost > choices.cost, dwell_s, 0)
            low = (
                np.isfinite(usable[:, LOW])
                & (low_looks(scenario, plan) < scenario.cells.maxlow)[cells][access.cell]
            )
            looks = np.bincount(plan.cell, minlength=len(scenario.cells))[cells]
            short = try_all | (looks < np.maximum(part.cells.min_looks, 1))
            wanted = short[access.cell] & ~(looked | down | closed)
            rows = np.flatnonzero(wanted & (low | np.isfinite(usable[:, SHARP])))
            blocked = blockings(scenario, plan, part, rows, dwell_s[rows, np.where(low[rows], LOW, SHARP)])
        cheapest = usable.min(axis=1)
        free = np.isfinite(cheapest) & ~(looked | down | closed)
        full = free & (spending(scenario, plan)[access.swath] + cheapest > BUDGET)
        left = np.append(quotas.most - quota_use(scenario, plan), np.inf)
        spent = np.full((len(quotas.limits), len(access)), -1)
        for index, limit in enumerate(quotas.limits):
            quota = quotas.of_swath[index, access.swath]
            short = free & ((cheapest if limit.count == "cost" else 1) > left[quota] + SLACK)
            spent[index, short] = quota[short]
        sharp, low = np.isfinite(cost[:, SHARP]), np.isfinite(cost[:, LOW])
        return cls(part, looked, sharp, low, down, closed, full, spent, too_long_s, blocked)

    @property
    def limited(self) -> Mask:
        return self.spent.max(axis=0, initial=-1) >= 0

    @property
    def brief(self) -> Mask:
        """The accesses that are in reach too briefly for some look."""
        return (self.too_long_s[:, SHARP] > 0) | (self.too_long_s[:, LOW] > 0)

    @property
    def tried(self) -> Mask:
        """The accesses that were tried on a timeline."""
        found = np.zeros_like(self.looked)
        for blocking in self.blockings:
            found[blocking.rows] = True
        return found

    @property
    def denied(self) -> Mask:
        """The accesses whose look some part of a timeline denies."""
        return self.denied_by(SLEW) | self.denied_by(BATTERY) | self.denied_by(RECORDER)

    def denied_by(self, name: str) -> Mask:
        """Mark the accesses whose look the slew, the battery or the recorder denies."""
        found = np.zeros_like(self.looked)
        for blocking in self.blockings:
            found[blocking.rows] = blocking.parts.get(name, False)
        return found

    def without_dwells(self) -> "Obstacles":
        """Restate them as if no look outlasted its reach."""
        if not self.part.timelines:
            return self
        long = self.too_long_s > 0
        return replace(self, sharp=self.sharp | long[:, SHARP], low=self.low | long[:, LOW])

    def count(self, rows: Mask) -> Ints:
        """Count each cell's marked accesses."""
        return np.bincount(self.part.access.cell[rows], minlength=len(self.part.cells))

    def most_looks(self, rows: Mask) -> Ints:
        """Count the most looks that the marked accesses could give each cell."""
        lows = np.minimum(self.count(rows & self.low & ~self.sharp), self.part.cells.maxlow)
        return self.count(rows & self.sharp) + lows
