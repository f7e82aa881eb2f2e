"""A stretch of the horizon as one path problem for each group of interchangeable cells.

A path runs from the start through some of the group's accesses (its stops) to the end. A look is
numbered 2 * stop + kind, where kind is SHARP or LOW. Only the swaths' budgets tie paths together.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from horizon.network.knapsack import usable
from horizon.network.subproblem import CAPACITY, Subproblem
from horizon.problem.arrays import Floats, Ints, Mask, offsets, ranges, run_starts
from horizon.problem.choices import LOW, SHARP, Choices
from horizon.problem.curve import Curve
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario


class Looks(NamedTuple):
    """A plan within a network: each look's cell (a position in `Network.cells`) and number."""

    member: Ints
    look: Ints

    def sorted(self) -> "Looks":
        order = np.lexsort((self.look, self.member))
        return Looks(self.member[order], self.look[order])


@dataclass(frozen=True, eq=False)
class Network:
    times: Floats
    curves: tuple[Curve, ...]
    room: Floats
    """The most that whole looks can use of each swath's budget."""
    cells: Ints
    """The scenario's cells, group by group."""
    # One entry for each group:
    count: Ints
    curve: Ints
    weight: Floats
    never: Floats
    owed: Ints
    """Looks still owed, but no more than the group has stops."""
    lows: Ints
    """Low looks left. Where they cannot run out, they stand in as sharp ones and this is 0."""
    idle: Floats
    """The penalty of the path with no looks."""
    start: Ints
    """Group g's stops are start[g]:start[g + 1]."""
    # One entry, or one pair, for each stop:
    swath: Ints
    cost: Floats
    resolution: Ints
    lead: Floats
    """The penalty before this stop if it is the path's first."""
    tail: Floats
    """The penalty after this stop if it is the path's last."""
    forced_never: float
    """The never_cost of looks that are owed but for which there is no stop."""

    @classmethod
    def of(cls, subproblem: Subproblem) -> "Network":
        scenario, until = subproblem.scenario, subproblem.until
        cells, times = scenario.cells, scenario.swaths.time
        owner, swath, cost, resolution, lows = _stops(scenario)
        stops = np.bincount(owner, minlength=len(cells))
        start = offsets(stops)
        owed = np.where(cells.never > 0, np.minimum(cells.min_looks, stops), 0)
        never, since = cells.never * (owed > 0), cells.last_look
        traits = np.column_stack((cells.penalty, cells.weight, never, owed, lows, since, until))
        group = _group(traits, np.column_stack((swath, cost, resolution)), start)
        order = np.argsort(group, kind="stable")
        sample = order[run_starts(group[order])]
        kept = ranges(start[sample], start[sample + 1])
        owner, swath, cost = owner[kept], swath[kept], cost[kept]
        used, curve = np.unique(cells.penalty[sample], return_inverse=True)
        curves = list(scenario.penalties.values())
        return cls(
            times=times,
            curves=tuple(curves[index] for index in used),
            room=_room(len(times), swath, cost),
            cells=order,
            count=np.bincount(group),
            curve=curve,
            weight=cells.weight[sample],
            never=never[sample],
            owed=owed[sample],
            lows=lows[sample],
            idle=subproblem.accrued(sample, since[sample], np.zeros_like(sample), until[sample]),
            start=offsets(stops[sample]),
            swath=swath,
            cost=cost,
            resolution=resolution[kept],
            lead=subproblem.accrued(owner, since[owner], np.zeros_like(swath), swath),
            tail=subproblem.accrued(owner, times[swath], swath, until[owner]),
            forced_never=math.fsum(cells.never * (cells.min_looks - owed)),
        )

    @cached_property
    def group_of_stop(self) -> Ints:
        return np.repeat(np.arange(len(self.count)), np.diff(self.start))

    @cached_property
    def group_of_member(self) -> Ints:
        return np.repeat(np.arange(len(self.count)), self.count)

    def between(self, earlier: Ints, later: Ints) -> Floats:
        """The penalty between two stops of one group."""
        group, penalty = self.group_of_stop[earlier], np.zeros(len(earlier))
        for index in np.unique(self.curve[group]):
            pairs = np.flatnonzero(self.curve[group] == index)
            first, stop = self.swath[earlier[pairs]], self.swath[later[pairs]]
            penalty[pairs] = self.curves[index].accrued(self.times, self.times[first], first, stop)
        return penalty * self.weight[group]

    def path_costs(self, group: Ints, path: Ints, look: Ints) -> tuple[Floats, Floats]:
        """The penalty and never_cost of paths in the given groups, from looks sorted by path and time."""
        stop, opens = look // 2, run_starts(path)
        penalty = np.where(opens, self.lead[stop], 0) + np.where(np.roll(opens, -1), self.tail[stop], 0)
        inner = np.flatnonzero(~opens)
        penalty[inner] += self.between(stop[inner - 1], stop[inner])
        looks = np.bincount(path, minlength=len(group))
        total = np.where(looks > 0, np.bincount(path, penalty, len(group)), self.idle[group])
        return total, self.never[group] * np.maximum(self.owed[group] - looks, 0)

    def costs(self, looks: Looks) -> tuple[float, float]:
        """A plan's penalty, and its never_cost beyond the forced one."""
        penalty, never = self.path_costs(self.group_of_member, *looks.sorted())
        return float(penalty.sum()), float(never.sum())

    def objective(self, looks: Looks) -> tuple[float, float]:
        """A sort key for plans: the sum of both costs, then the penalty that rounding may hide in it."""
        penalty, never_cost = self.costs(looks)
        return penalty + never_cost, penalty

    def load(self, look: Ints, times_taken: Floats | float = 1.0) -> Floats:
        """The budget that some looks take from each swath."""
        spent = self.cost.ravel()[look] * times_taken
        return np.bincount(self.swath[look // 2], spent, len(self.room)).astype(float)

    def fits(self, looks: Looks) -> bool:
        return bool((self.load(looks.look) <= self.room + 1e-13).all())

    def plan(self, scenario: Scenario, looks: Looks) -> Plan:
        swath = self.swath[looks.look // 2]
        return Plan.of(scenario, swath, self.cells[looks.member], self.resolution.ravel()[looks.look])

    def looks(self, scenario: Scenario, plan: Plan) -> Looks:
        """A feasible plan, sorted by member and time, with each look as cheap as its kind allows."""
        member = np.argsort(self.cells)[plan.cell]
        keys = self.group_of_stop * len(self.room) + self.swath
        stop = np.searchsorted(keys, self.group_of_member[member] * len(self.room) + plan.swath)
        is_low = plan.resolution < scenario.cells.rmin[plan.cell]
        kind = (is_low & np.isfinite(self.cost[stop, LOW])) | np.isinf(self.cost[stop, SHARP])
        return Looks(member, 2 * stop + kind).sorted()


def _stops(scenario: Scenario) -> tuple[Ints, Ints, Floats, Ints, Ints]:
    """Each usable access's cell, swath, costs and resolutions, and each cell's low looks that matter."""
    choices, access, cells = Choices.of(scenario), scenario.access, scenario.cells
    cost, resolution = choices.cost, choices.resolution
    offers = np.bincount(access.cell[np.isfinite(cost[:, LOW])], minlength=len(cells))
    ample: Mask = cells.maxlow >= offers
    promoted = ample[access.cell] & np.isfinite(cost[:, LOW])
    cost[promoted, SHARP], resolution[promoted, SHARP] = cost[promoted, LOW], resolution[promoted, LOW]
    cost[promoted, LOW] = np.inf
    kept = choices.usable
    return (
        access.cell[kept],
        access.swath[kept],
        cost[kept],
        resolution[kept],
        np.where(ample, 0, cells.maxlow),
    )


def _room(swaths: int, swath: Ints, cost: Floats) -> Floats:
    look = np.flatnonzero(np.isfinite(cost.ravel()))
    sizes = np.unique(cost.ravel()[look])
    offered = np.zeros((swaths, len(sizes)), dtype=bool)
    offered[swath[look // 2], np.searchsorted(sizes, cost.ravel()[look])] = True
    return np.array([usable(tuple(sizes[row].tolist()), CAPACITY) for row in offered])


def _group(traits: np.ndarray, stops: np.ndarray, start: Ints) -> Ints:
    """Number the cells so that equal traits and stops share a number."""
    numbers: dict[bytes, int] = {}
    bounds = start.tolist()
    keys = (row.tobytes() + stops[bounds[i] : bounds[i + 1]].tobytes() for i, row in enumerate(traits))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
