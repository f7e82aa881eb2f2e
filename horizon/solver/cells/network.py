"""A stretch of the horizon as one path problem for each group of interchangeable cells.

A path runs from the start through some of the group's accesses (its stops) to the end, and takes a look at
each, which `numbering` names. Only the resources tie paths together.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints, Mask, offsets, ranges, run_starts
from horizon.model.choices import LOW, SHARP, Choices
from horizon.model.curve import Curve
from horizon.model.kinds import unpatterned
from horizon.model.plan import Plan
from horizon.model.scenario import Positions, Scenario
from horizon.model.sensor import BUDGET
from horizon.solver.budgets.slots import Slots
from horizon.solver.cells.numbering import kind_of, look_at, stop_of
from horizon.solver.subproblem import Subproblem


class Looks(NamedTuple):
    """A plan within a network: each look's cell (a position in `Network.cells`) and number."""

    member: Ints
    look: Ints

    @property
    def stop(self) -> Ints:
        return stop_of(self.look)

    @property
    def kind(self) -> Ints:
        return kind_of(self.look)

    def sorted(self) -> "Looks":
        order = np.lexsort((self.look, self.member))
        return Looks(self.member[order], self.look[order])


@dataclass(frozen=True, eq=False)
class Network:
    scenario: Scenario
    times: Floats
    curves: tuple[Curve, ...]
    slots: Slots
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
    hour: Floats
    """The wait that follows a look counts from this. A group's stops are in this order."""
    position: Positions
    """The wait before it is charged up to this."""
    cost: Floats
    resolution: Ints
    locked: Mask
    """Whether every path must look here."""
    clear: Floats
    """The chance that a look succeeds."""
    lead: Floats
    """The penalty before this stop if it is the path's first."""
    tail: Floats
    """The penalty after this stop if it is the path's last."""
    toll: Floats
    """For each look, in a replan: what it pays for being a change. It is empty otherwise."""
    forced_never: float
    """The never_cost of looks that are owed but for which there is no stop."""

    @classmethod
    def of(cls, subproblem: Subproblem, grouped: bool = True) -> "Network":
        """Lay out a subproblem. Unless `grouped`, each cell is its own group, in the scenario's order."""
        scenario = subproblem.scenario
        cells, access, times = scenario.cells, scenario.access, scenario.swaths.time
        tolls = subproblem.tolls
        row, cost, resolution, lows = _stops(scenario, None if tolls is None else tolls.published)
        owner, swath = access.cell[row], access.swath[row]
        hour, position = scenario.look_times(owner, swath), scenario.look_positions(owner, swath)
        if scenario.by_hour:  # in a window, a look may come after the cell's next one outside it
            hour, position = (np.minimum(each, subproblem.until[owner]) for each in (hour, position))
        locked = np.zeros(len(row), dtype=bool) if access.locked is None else access.locked[row] >= 0
        clear = np.ones(len(row)) if access.clear is None else access.clear[row]
        stops = np.bincount(owner, minlength=len(cells))
        start = offsets(stops)
        owed = np.where(cells.never > 0, np.minimum(cells.min_looks, stops), 0)
        never, since = cells.never * (owed > 0), scenario.waiting_since
        group: Ints = np.arange(len(cells))
        order, sample = group, group
        if grouped and not unpatterned(scenario) and tolls is None:
            window = [cells.opens, cells.closes, cells.delay_cost] * scenario.by_hour
            traits = cells.penalty, cells.weight, never, owed, lows, since, subproblem.until, *window
            offers = swath, cost, resolution, locked, clear, *[hour] * scenario.by_hour
            group = _group(np.column_stack(traits), np.column_stack(offers), start)
            order = np.argsort(group, kind="stable")
            sample = order[run_starts(group[order])]
            kept = ranges(start[sample], start[sample + 1])
            owner, swath, clear = owner[kept], swath[kept], clear[kept]
            hour, position = hour[kept], position[kept]
            cost, resolution, locked = cost[kept], resolution[kept], locked[kept]
        used, curve = np.unique(cells.penalty[sample], return_inverse=True)
        curves, count = list(scenario.penalties.values()), np.bincount(group)
        begins = scenario.charged[0]
        return cls(
            scenario=scenario,
            times=times,
            curves=tuple(curves[index] for index in used),
            slots=Slots.of(
                scenario.resources,
                swath,
                cost,
                count[group[owner]],
                locked,
                _seconds(scenario, owner, swath, resolution),
            ),
            cells=order,
            count=count,
            curve=curve,
            weight=cells.weight[sample],
            never=never[sample],
            owed=owed[sample],
            lows=lows[sample],
            idle=subproblem.ending(sample, since[sample], np.full(len(sample), begins))
            + scenario.delay(sample, begins, subproblem.until[sample]),
            start=offsets(stops[sample]),
            swath=swath,
            hour=hour,
            position=position,
            cost=cost,
            resolution=resolution,
            locked=locked,
            clear=clear,
            lead=scenario.accrued(owner, since[owner], np.full(len(swath), begins), position)
            + scenario.delay(owner, begins, position),
            tail=subproblem.ending(owner, hour, position),
            toll=np.empty(0) if tolls is None else tolls.of_looks(scenario, row, resolution).ravel(),
            forced_never=math.fsum(cells.never * (cells.min_looks - owed)),
        )

    @cached_property
    def group_of_stop(self) -> Ints:
        return np.repeat(np.arange(len(self.count)), np.diff(self.start))

    @cached_property
    def cell_of_stop(self) -> Ints:
        """The first of its group's cells in the scenario."""
        return self.cells[offsets(self.count)[self.group_of_stop]]

    @cached_property
    def group_of_member(self) -> Ints:
        return np.repeat(np.arange(len(self.count)), self.count)

    @cached_property
    def _by_swath(self) -> tuple[Ints, Ints]:
        keys = self.group_of_stop * len(self.times) + self.swath
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    @property
    def instant(self) -> Ints:
        """Number the stops as `shortest_path.Waits` does: by their swaths or, by the hour, by themselves."""
        return np.arange(len(self.swath)) if self.scenario.by_hour else self.swath

    @property
    def locked_looks(self) -> Looks:
        look = np.flatnonzero(np.repeat(self.locked, 2) & np.isfinite(self.cost.ravel()))
        group = self.group_of_stop[stop_of(look)]
        first = offsets(self.count)[group]
        return Looks(ranges(first, first + self.count[group]), np.repeat(look, self.count[group]))

    def between(self, earlier: Ints, later: Ints) -> Floats:
        """Find the penalty between two stops of one group."""
        cell = self.cell_of_stop[earlier]
        return self.scenario.accrued(cell, self.hour[earlier], self.position[earlier], self.position[later])

    def holding(self, looks: Looks, held: Mask) -> "Network":
        """Fix what some stops of an ungrouped network take to these looks. Only budgets and quotas remain."""
        own = looks.look[held[looks.stop]]
        cost, locked = np.where(held[:, None], np.inf, self.cost), self.locked.copy()
        cost.ravel()[own], locked[stop_of(own)] = self.cost.ravel()[own], True
        seconds = _seconds(self.scenario, self.cell_of_stop, self.swath, self.resolution)
        slots = Slots.of(self.scenario.resources, self.swath, cost, np.ones(len(cost)), locked, seconds)
        return replace(self, cost=cost, locked=locked, slots=slots)

    def translated(self, looks: Looks, other: "Network") -> Looks:
        """Renumber the looks of another network of the same subproblem, grouped or not."""
        member = np.argsort(self.cells)[other.cells[looks.member]]
        shift = self.start[self.group_of_member[member]] - other.start[other.group_of_member[looks.member]]
        return Looks(member, looks.look + 2 * shift).sorted()

    def with_members(self, look: Ints) -> Looks:
        """Name the cell of each look, in a network that is not grouped."""
        return Looks(self.group_of_stop[stop_of(look)], look)

    def fits(self, looks: Looks) -> bool:
        return not self.slots.overdrawn(self.slots.filled(looks.look)).any()

    def plan(self, looks: Looks) -> Plan:
        swath = self.swath[stop_of(looks.look)]
        return Plan.of(self.scenario, swath, self.cells[looks.member], self.resolution.ravel()[looks.look])

    def looks(self, plan: Plan) -> Looks:
        """Number a feasible plan's looks, by member and time, each as cheap as its kind allows."""
        return self.looks_in_order(plan).sorted()

    def looks_in_order(self, plan: Plan) -> Looks:
        """Number them in the plan's own order."""
        member, (keys, order) = np.argsort(self.cells)[plan.cell], self._by_swath
        stop = order[np.searchsorted(keys, self.group_of_member[member] * len(self.times) + plan.swath)]
        is_low = plan.resolution < self.scenario.cells.rmin[plan.cell]
        kind = (is_low & np.isfinite(self.cost[stop, LOW])) | np.isinf(self.cost[stop, SHARP])
        return Looks(member, look_at(stop, kind))


def _stops(scenario: Scenario, published: Plan | None) -> tuple[Ints, Floats, Ints, Ints]:
    """List each usable access's row, costs and resolutions, and each cell's low looks that matter."""
    choices, access, cells = Choices.of(scenario), scenario.access, scenario.cells
    cost, resolution = choices.cost, choices.resolution
    offers = np.bincount(access.cell[np.isfinite(cost[:, LOW])], minlength=len(cells))
    ample: Mask = cells.maxlow >= offers
    promoted = ample[access.cell] & np.isfinite(cost[:, LOW])
    cost[promoted, SHARP], resolution[promoted, SHARP] = cost[promoted, LOW], resolution[promoted, LOW]
    cost[promoted, LOW] = np.inf
    if (
        published is not None
    ):  # a look that is still allowed stays on offer as it is, even if not the cheapest
        rows, dear = (
            access.find(published.cell, published.swath),
            scenario.look_cost(published.swath, published.resolution),
        )
        kind = np.where(
            (published.resolution < cells.rmin[published.cell]) & ~ample[published.cell], LOW, SHARP
        )
        own = np.isfinite(cost[rows, kind]) & (dear <= BUDGET)
        own &= (published.resolution >= cells.rmin[published.cell]) | (kind == LOW) | promoted[rows]
        cost[rows[own], kind[own]], resolution[rows[own], kind[own]] = dear[own], published.resolution[own]
    kept = np.flatnonzero(choices.usable)
    if scenario.by_hour:
        kept = kept[np.lexsort((scenario.access_times()[kept], access.cell[kept]))]
    return kept, cost[kept], resolution[kept], np.where(ample, 0, cells.maxlow)


def _seconds(scenario: Scenario, cell: Ints, swath: Ints, resolution: Ints) -> Floats | None:
    counted = "seconds" in scenario.resources.counts
    return scenario.look_seconds(cell.repeat(2), swath.repeat(2), resolution.ravel()) if counted else None


def _group(traits: np.ndarray, stops: np.ndarray, start: Ints) -> Ints:
    """Number the cells so that equal traits and stops share a number."""
    numbers: dict[bytes, int] = {}
    bounds = start.tolist()
    keys = (row.tobytes() + stops[bounds[i] : bounds[i + 1]].tobytes() for i, row in enumerate(traits))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
