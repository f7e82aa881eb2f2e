"""The passes over some cells, as a table: what each offers, and what stands between it and a plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from horizon.explain.blocking import Blocking, blocked, blockings
from horizon.explain.explain import least_seconds
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.choices import LOW, SHARP, Choices
from horizon.model.deliveries import without_deadlines
from horizon.model.limits import MIN_LOOKS
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.score import spending
from horizon.model.sensor import BUDGET
from horizon.model.state import low_looks, quota_use
from horizon.model.tolerances import SLACK


@dataclass(frozen=True, eq=False)
class CellPasses:
    """Each column has an item for each access of `part`. Offers have two rows: sharp looks, then low ones."""

    scenario: Scenario
    plan: Plan
    cells: Ints
    part: Scenario
    """Those cells of the scenario."""

    @classmethod
    def over(cls, scenario: Scenario, plan: Plan, cells: Ints, stop: int | None = None) -> "CellPasses":
        """Gather the passes over some cells, by the swaths before `stop`."""
        part = scenario.only_cells(cells, 0, len(scenario.swaths) if stop is None else stop)
        return cls(scenario, plan, cells, part)

    @property
    def cell(self) -> Ints:
        return self.part.access.cell

    @property
    def swath(self) -> Ints:
        return self.part.access.swath

    @cached_property
    def self_timed(self) -> Mask:
        """It is a stretch of time, in which any number of looks can be taken."""
        return self.part.self_timed[self.swath]

    @cached_property
    def hour(self) -> Floats:
        return self.part.access_times()

    @cached_property
    def look(self) -> Ints:
        """The position in the plan of the look that it takes, or -1."""
        plan, place = self.plan, np.full(len(self.scenario.cells), -1)
        place[self.cells] = np.arange(len(self.cells))
        own = np.flatnonzero((place[plan.cell] >= 0) & (plan.swath < len(self.part.swaths)))
        found = np.full(len(self.cell), -1)
        found[self.part.access.find(place[plan.cell[own]], plan.swath[own])] = own
        return found

    @cached_property
    def looked(self) -> Mask:
        return self.look >= 0

    @cached_property
    def _choices(self) -> list[Choices]:
        """The looks on offer as the rules are added: the sensor's, dwell, window, outages and delivery."""
        part = without_deadlines(self.part)
        windows = np.isfinite((part.cells.opens, part.cells.closes)).any()
        in_service = replace(part, outages=()) if part.outages else part
        always = in_service.with_cells(opens=-np.inf, closes=np.inf) if windows else in_service
        stages = replace(always, timelines={}, more_kinds=()), always, in_service, part, self.part
        found = {stage: Choices.of(stage) for stage in set(stages)}
        return [found[stage] for stage in stages]

    def _withdrawn(self, stage: int) -> Mask:
        return (self._choices[stage].cost > self._choices[stage - 1].cost).T

    @property
    def too_coarse(self) -> Mask:
        """The offers that the sensor cannot make."""
        return np.isinf(self._choices[0].cost).T

    @property
    def too_brief(self) -> Mask:
        """The offers whose dwell outlasts the reach."""
        return self._withdrawn(1)

    @property
    def closed(self) -> Mask:
        """The offers that do not fit the cell's window."""
        return self._withdrawn(2) | ~self.part.in_hours(self.cell, self.swath)

    @property
    def down(self) -> Mask:
        """The offers that meet an outage."""
        return self._withdrawn(3)

    @property
    def unsent(self) -> Mask:
        """The offers that no contact can send in time."""
        return self._withdrawn(4)

    @cached_property
    def lows_left(self) -> Ints:
        """For each cell, how many more looks below its rmin it may have."""
        return (self.scenario.cells.maxlow - low_looks(self.scenario, self.plan))[self.cells]

    @cached_property
    def no_low_left(self) -> Mask:
        """The low offers at cells that have had their maxlow."""
        return np.array([np.zeros_like(self.looked), self.lows_left[self.cell] <= 0])

    def dwell_s(self, rows: Ints, low: Mask) -> Floats:
        """Find how long the sharp or the low look of some passes would last."""
        resolution = self._choices[0].resolution[rows, np.where(low, LOW, SHARP)]
        return self.part.dwell_s(self.cell[rows], self.swath[rows], resolution)

    @cached_property
    def _low(self) -> Mask:
        """Whether its least demanding look is a low one."""
        return np.isfinite(self._choices[-1].cost[:, LOW]) & ~self.no_low_left[LOW]

    @cached_property
    def cost(self) -> Floats:
        """Of its least demanding look."""
        cost = self._choices[-1].cost
        return np.where(self._low, cost[:, LOW], cost[:, SHARP])

    @cached_property
    def free(self) -> Mask:
        """It offers a look that the plan does not take."""
        return np.isfinite(self.cost) & ~self.looked

    @cached_property
    def full(self) -> Mask:
        """It is free, and its swath has too little budget left."""
        return self.free & (spending(self.scenario, self.plan)[self.swath] + self.cost > BUDGET)

    @cached_property
    def spent(self) -> Ints:
        """[limit, pass]: the quota that has too little left for a free pass's look, or -1."""
        quotas = self.part.quotas
        left = np.append(quotas.most - quota_use(self.scenario, self.plan), np.inf)
        spent = np.full((len(quotas.limits), len(self.cell)), -1)
        dwell_s = self.dwell_s(np.arange(len(self.cell)), self._low)
        seconds = np.where(
            self.part.timeline_of[self.swath] >= 0,
            dwell_s,
            least_seconds(self.part)[self.part.swaths.sensor[self.swath]],
        )
        amounts = {"cost": self.cost, "seconds": seconds}
        for index, limit in enumerate(quotas.limits):
            quota = quotas.of_swath[index, self.swath]
            short = self.free & (amounts.get(limit.count, 1) > left[quota] + SLACK)
            spent[index, short] = quota[short]
        return spent

    @cached_property
    def blocked(self) -> dict[str, Mask]:
        """The free passes that the slew, the battery, the recorder and the downlink each deny."""
        rows = np.flatnonzero(self.free)
        return blocked(self.scenario, self.plan, self.part, rows, self.dwell_s(rows, self._low[rows]))

    def blockings(self, rows: Ints) -> list[Blocking]:
        """Find, for each timeline, what the looks of some free passes would meet."""
        return blockings(self.scenario, self.plan, self.part, rows, self.dwell_s(rows, self._low[rows]))

    def count(self, marked: Mask) -> Ints:
        """Count the looks that each cell's marked passes can hold."""
        repeats = np.bincount(self.cell[marked & self.self_timed], minlength=len(self.cells))
        return np.bincount(self.cell[marked], minlength=len(self.cells)) + MIN_LOOKS * repeats
