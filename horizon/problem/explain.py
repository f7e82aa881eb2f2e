"""Who was covered, and why the others were not."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from horizon.problem.arrays import Floats, Ints, Mask, offsets
from horizon.problem.choices import LOW, SHARP, Choices
from horizon.problem.hours import rounded
from horizon.problem.plan import Plan
from horizon.problem.rules import Outage, stretch_text
from horizon.problem.scenario import Scenario
from horizon.problem.score import missing_looks, spending
from horizon.problem.sensor import BUDGET
from horizon.problem.state import quota_use
from horizon.problem.tolerances import SLACK

CAUSES = (
    NEVER_OVERFLOWN := "never overflown",
    TOO_COARSE := "no sensor sharp enough",
    TOO_FEW_PASSES := "too few passes",
    CROWDED_OUT := "crowded out",
    LIMITED := "held back by a limit",
    OUTAGE := "lost to an outage",
    OUTSIDE_WINDOW := "outside its window",
)


class Coverage(NamedTuple):
    cells: int
    covered: int
    looks: int


class _MissFields(NamedTuple):
    cell: str
    cause: str
    swaths: tuple[str, ...]


class Miss(_MissFields):
    """A cell short of its min_looks. `swaths` could have looked at it, but had too little budget left.

    `rules` names each limit, outage and window in its way. It is no part of the tuple, which has three items.
    """

    rules: tuple[str, ...] = ()

    def __new__(cls, cell: str, cause: str, swaths: tuple[str, ...], rules: tuple[str, ...] = ()) -> Self:
        miss = super().__new__(cls, cell, cause, swaths)
        miss.rules = rules
        return miss

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, rules={self.rules!r})" if self.rules else super().__repr__()


class LimitUse(NamedTuple):
    """One limit for one satellite (None is the fleet) in one period (None is the whole horizon)."""

    name: str
    satellite: str | None
    begins: float | None
    ends: float | None
    unit: str
    """What the limit counts: "looks" or "cost"."""
    most: float
    used: float
    price: float | None
    """The penalty that one more unit would save at the margin."""


@dataclass(frozen=True)
class Obstacles:
    """What stands between a plan and a look, for each access of `part`: some cells of a scenario."""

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

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, cells: Ints, stop: int) -> "Obstacles":
        """Gather the accesses of the given cells, under the swaths before `stop`."""
        part = scenario.only_cells(cells, 0, stop)
        access, quotas = part.access, part.quotas
        place = np.full(len(scenario.cells), -1)
        place[cells] = np.arange(len(cells))
        own = (place[plan.cell] >= 0) & (plan.swath < stop)
        looked = np.zeros(len(access), dtype=bool)
        looked[access.find(place[plan.cell[own]], plan.swath[own])] = True
        cost = Choices.of(replace(part.with_cells(opens=-np.inf, closes=np.inf), outages=())).cost
        cheapest = cost.min(axis=1)
        down, closed = part.in_outage(access.cell, access.swath), ~part.in_hours(access.cell, access.swath)
        free = np.isfinite(cheapest) & ~(looked | down | closed)
        full = free & (spending(scenario, plan)[access.swath] + cheapest > BUDGET)
        left = np.append(quotas.most - quota_use(scenario, plan), np.inf)
        spent = np.full((len(quotas.limits), len(access)), -1)
        for index, limit in enumerate(quotas.limits):
            quota = quotas.of_swath[index, access.swath]
            short = free & ((cheapest if limit.count == "cost" else 1) > left[quota] + SLACK)
            spent[index, short] = quota[short]
        sharp, low = np.isfinite(cost[:, SHARP]), np.isfinite(cost[:, LOW])
        return cls(part, looked, sharp, low, down, closed, full, spent)

    @property
    def limited(self) -> Mask:
        return self.spent.max(axis=0, initial=-1) >= 0

    def count(self, rows: Mask) -> Ints:
        """Count each cell's marked accesses."""
        return np.bincount(self.part.access.cell[rows], minlength=len(self.part.cells))

    def most_looks(self, rows: Mask) -> Ints:
        """Count the most looks that the marked accesses could give each cell."""
        lows = np.minimum(self.count(rows & self.low & ~self.sharp), self.part.cells.maxlow)
        return self.count(rows & self.sharp) + lows


def idle_requests(scenario: Scenario, plan: Plan) -> Mask:
    """Mark the requests that are owed no look and get none, such as those served on an earlier night."""
    looks = np.bincount(plan.cell, minlength=len(scenario.cells))
    return scenario.requests & (scenario.cells.min_looks + looks == 0)


def cells_counted(coverage: Mapping[str, Coverage]) -> int:
    """Count the cells of which a plan covers a share: all but the idle requests."""
    return sum(each.cells for each in coverage.values())


def coverage_by_class(scenario: Scenario, plan: Plan) -> dict[str, Coverage]:
    """Count coverage for each penalty curve that some cell uses. Idle requests do not count."""
    classes = scenario.cells.penalty
    counts = (
        np.bincount(classes[cells], minlength=len(scenario.penalties)).tolist()
        for cells in (~idle_requests(scenario, plan), np.unique(plan.cell), plan.cell)
    )
    return {name: Coverage(*row) for name, *row in zip(scenario.penalties, *counts, strict=True) if row[0]}


def limit_uses(scenario: Scenario, plan: Plan, prices: Floats | None) -> list[LimitUse]:
    """Make a row for each of `scenario.resources.quotas`: the quotas that some swath counts in."""
    quotas, used, found = scenario.quotas, quota_use(scenario, plan).tolist(), []
    for row in scenario.resources.quotas.tolist():
        limit = quotas.limits[quotas.limit[row]]
        begins, ends = limit.edges(quotas.period[row]) if limit.hours else (None, None)
        price = None if prices is None else float(prices[row])
        owner, most = quotas.owner[row] or None, float(quotas.most[row])
        found.append(LimitUse(limit.name, owner, begins, ends, limit.count, most, used[row], price))
    return found


def looks_by_outage(scenario: Scenario, cell: Ints, swath: Ints) -> Iterator[tuple[Outage, Ints]]:
    """Pair each outage with the positions of those of the given looks that fall in it."""
    down = np.flatnonzero(scenario.in_outage(cell, swath))
    time = rounded(scenario.own_times(cell[down], swath[down]))
    down, time = down[np.argsort(time, kind="stable")], np.sort(time)
    owner = np.array(scenario.swaths.satellite, dtype=object)[swath[down]]
    for outage in scenario.outages:
        during = slice(*time.searchsorted(rounded((outage.begins, outage.ends))))
        yield outage, down[during][owner[during] == outage.satellite]


def misses(scenario: Scenario, plan: Plan) -> list[Miss]:
    """List each cell that gets fewer looks than it is owed, with the cause."""
    short = np.flatnonzero(missing_looks(scenario, plan))
    if not len(short):
        return []
    obstacles = Obstacles.of(scenario, plan, short, len(scenario.swaths))
    access, names = obstacles.part.access, np.array(scenario.swaths.ids, dtype=object)
    exhausted = obstacles.count(obstacles.looked) >= obstacles.most_looks(
        ~(obstacles.down | obstacles.closed)
    )
    causes, rules = _causes(obstacles, exhausted), _rules(obstacles, exhausted)
    full = obstacles.full & ~exhausted[access.cell]
    bounds, swaths = offsets(obstacles.count(full)).tolist(), names[access.swath[full]]
    return [
        Miss(name, causes[cell], tuple(swaths[bounds[cell] : bounds[cell + 1]]), tuple(rules[cell]))
        for cell, name in enumerate(obstacles.part.cells.ids)
    ]


def _causes(obstacles: Obstacles, exhausted: Mask) -> list[str]:
    """Name each miss's cause. It is an outage or a window only if the cell could otherwise be paid."""
    owed, everywhere = obstacles.part.cells.min_looks, np.ones_like(obstacles.looked)
    passes, possible = obstacles.count(everywhere), obstacles.most_looks(everywhere)
    first_that_holds = {
        NEVER_OVERFLOWN: passes == 0,
        LIMITED: ~exhausted & (obstacles.count(obstacles.limited & ~obstacles.full) > 0),
        CROWDED_OUT: ~exhausted,
        OUTAGE: obstacles.most_looks(~obstacles.closed) >= owed,
        OUTSIDE_WINDOW: possible >= owed,
        TOO_COARSE: passes > possible,
    }
    return np.select(list(first_that_holds.values()), list(first_that_holds), TOO_FEW_PASSES).tolist()


def _rules(obstacles: Obstacles, exhausted: Mask) -> list[list[str]]:
    """List for each cell the limits, then the outages, then the window that deny it a look."""
    part, capable = obstacles.part, obstacles.sharp | obstacles.low
    access, cells = part.access, part.cells
    rules: list[list[str]] = [[] for _ in cells.ids]
    limit, row = np.nonzero((obstacles.spent >= 0) & ~exhausted[access.cell])
    quotas = obstacles.spent[limit, row]
    described = {quota: part.quotas.describe(quota) for quota in np.unique(quotas).tolist()}
    for pair in np.unique(access.cell[row] << 32 | quotas).tolist():
        rules[pair >> 32].append(described[pair & 0xFFFFFFFF])
    lost = np.flatnonzero(capable & obstacles.down & ~obstacles.closed)
    for (satellite, begins, ends), during in looks_by_outage(part, access.cell[lost], access.swath[lost]):
        for cell in np.unique(access.cell[lost[during]]).tolist():
            rules[cell].append(f"outage of {satellite} {stretch_text(begins, ends)}")
    for cell in np.flatnonzero(obstacles.count(capable & obstacles.closed)).tolist():
        rules[cell].append(f"window {stretch_text(cells.opens[cell], cells.closes[cell])}")
    return rules
