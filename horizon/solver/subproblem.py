"""Some cells over some swaths, cut loose from the rest of a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Positions, Scenario


class Tolls(NamedTuple):
    """Makes each change to a published plan a cost on a look."""

    published: Plan
    of_access: Floats
    """What it costs to add a look there, or to drop the published one. Changing that one costs the same."""

    def of_looks(self, scenario: Scenario, rows: Ints, resolution: Ints) -> Floats:
        """Find what some accesses pay for each of their resolutions. Keeping a published look earns."""
        was = np.full(len(scenario.access), -1)
        was[scenario.access.find(self.published.cell, self.published.swath)] = self.published.resolution
        return self.of_access[rows, None] * np.where(
            was[rows, None] < 0, 1, -1 * (resolution == was[rows, None])
        )


@dataclass(frozen=True, eq=False)
class Subproblem:
    """What a worker is given to solve. Its plans are in terms of its own `scenario`."""

    scenario: Scenario
    """The cells, in their state before the first swath, and only the swaths that may be planned."""
    later_times: Floats
    """The times of the swaths that follow."""
    until: Positions
    """The position to which each cell's penalty runs: that of its next look outside."""
    cells: Ints
    first: int
    """Where the cells and the first swath stand in the whole scenario."""
    free: tuple[int, int] | None = None
    """The swaths to plan, if the others are there only to hold the locked looks around them."""
    tolls: Tolls | None = None

    @classmethod
    def of(cls, scenario: Scenario, first: int = 0, stop: int | None = None) -> "Subproblem":
        """Take swaths first:stop, blind to what follows. By default, take the whole scenario."""
        part = scenario if stop is None else scenario.window(first, stop)
        count = len(scenario.cells)
        return cls(part, np.empty(0), np.full(count, part.charged[1]), np.arange(count), first)

    @property
    def stop(self) -> int:
        return self.first + len(self.scenario.swaths)

    @property
    def span(self) -> tuple[int, int]:
        """The swaths of the whole scenario that this one plans."""
        return self.free or (self.first, self.stop)

    @property
    def times(self) -> Floats:
        return np.concatenate((self.scenario.swaths.time, self.later_times))

    def ending(self, cell: Ints, since: Floats, first: Positions) -> Floats:
        """Find what each cell pays from position `first` on, if its last look in here is in hour `since`."""
        return self.scenario.accrued(cell, since, first, self.until[cell], self.times)

    def only(self, cells: Ints) -> "Subproblem":
        """Keep some of its cells."""
        part = self.scenario.only_cells(cells, 0, len(self.scenario.swaths))
        return replace(self, scenario=part, until=self.until[cells], cells=self.cells[cells])

    def sharing(self, cells: Mask, room: Floats) -> "Subproblem":
        """Keep some of its cells, with only this much of each resource."""
        resources, quotas = self.scenario.resources, self.scenario.quotas
        quotas = replace(quotas, most=resources.by_quota(room, quotas.most))
        shared = replace(self.scenario, budgets=resources.by_swath(room), quotas=quotas)
        return replace(self, scenario=shared).only(np.flatnonzero(cells))

    def fenced(self, plan: Plan) -> "Subproblem":
        """Leave later windows all that a whole plan does, so that they can be solved at the same time."""
        part = self.scenario
        for kind in unpatterned(part):
            part = kind.fenced(part, self.part_of(plan))
        return replace(self, scenario=part)

    def without_penalties(self) -> "Subproblem":
        """Keep the coverage problem alone, in which many more cells are alike."""
        zeros = np.zeros(len(self.cells))
        blind = self.scenario.with_cells(penalty=zeros, weight=zeros, last_look=zeros, delay_cost=zeros)
        return replace(self, scenario=blind, until=np.full(len(zeros), blind.charged[1]))

    def part_of(self, plan: Plan) -> Plan:
        """Take a whole plan's looks in here, in this subproblem's terms."""
        rows = slice(*np.searchsorted(plan.swath, (self.first, self.stop)))
        own = plan.where(rows)
        own = own.where(np.isin(own.cell, self.cells))
        cell = np.searchsorted(self.cells, own.cell)
        return Plan.of(self.scenario, own.swath - self.first, cell, own.resolution, own.begin, own.way)

    def lifted(self, part: Plan) -> Ints:
        """Restate one of its plans in the whole scenario, in the form of `Plan.columns`."""
        looks = np.array([part.swath + self.first, self.cells[part.cell], *part.columns[2:]])
        return looks[:, (looks[0] >= self.span[0]) & (looks[0] < self.span[1])]

    def lowered(self, looks: Ints) -> Plan:
        """Undo `lifted`, for a subproblem of all cells. The locked looks around its span are added."""
        locked, (first, stop) = Plan.locked(self.scenario), np.subtract(self.span, self.first)
        around = locked.where((locked.swath < first) | (locked.swath >= stop))
        return around + Plan.of(self.scenario, looks[0] - self.first, *looks[1:])

    def put_into(self, plan: Plan, part: Plan) -> Plan:
        """Replace a whole plan's looks in here by `part`."""
        return spliced(plan, [(self, part)])


def spliced(plan: Plan, parts: Iterable[tuple[Subproblem, Plan]]) -> Plan:
    """Replace a whole plan's looks in each of some disjoint subproblems."""
    parts = list(parts)
    edges = np.searchsorted(plan.swath, [edge for subproblem, _ in parts for edge in subproblem.span] or [0])
    touched = slice(edges.min(), edges.max())
    looks = plan.where(touched).columns
    kept, added = np.ones(looks.shape[1], dtype=bool), []
    for subproblem, part in parts:
        rows = slice(*np.searchsorted(looks[0], subproblem.span))
        kept[rows] &= ~np.isin(looks[1, rows], subproblem.cells)
        added.append(subproblem.lifted(part))
    return plan.with_rows(touched, plan.with_columns(np.hstack([looks[:, kept], *added])))
