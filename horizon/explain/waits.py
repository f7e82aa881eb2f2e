"""How long cells wait between looks. Every look counts, whether or not cloud may spoil it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from horizon.model.arrays import Floats, Ints, Mask, offsets, ranges, run_starts, sorted_within
from horizon.model.choices import usable_accesses
from horizon.model.clock import rounded
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

_LOOKS_AT_ONCE = 2**17
"""The waits between a whole year's accesses would need several times their memory."""


@dataclass(frozen=True, eq=False)
class Waits:
    """Every wait, by cell and then by time. A cell has one more wait than it has looks."""

    cell: Ints
    begins: Floats
    ends: Floats

    @classmethod
    def between(
        cls, cell: Ints, hour: Floats, first: Floats, end: Floats | float, until: Floats | None = None
    ) -> "Waits":
        """Find the waits between looks given in any order. Each cell waits from its `first` to its `end`.

        A look outside those hours counts as if it were at the nearer of them. With `until`, a cell can be
        watched from each look's hour until then, and a wait may be negative where two overlap.
        """
        looks, last = np.bincount(cell, minlength=len(first)), np.maximum(end, first, dtype=float)
        hour = sorted_within(cell, np.clip(hour, first[cell], last[cell]))
        until = hour if until is None else sorted_within(cell, np.clip(until, first[cell], last[cell]))
        owner, edges = np.repeat(np.arange(len(first)), looks + 1), offsets(looks)
        return cls(owner, np.insert(until, edges[:-1], first), np.insert(hour, edges[1:], last))

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> "Waits":
        """Find a plan's waits. They go by the looks' own times, whatever the scenario's charge."""
        hour = scenario.own_times(plan.cell, plan.swath, plan.begin)
        return cls.between(plan.cell, hour, *counted_hours(scenario))

    @cached_property
    def hours(self) -> Floats:
        return rounded(self.ends - self.begins)

    @cached_property
    def starts(self) -> Ints:
        """Where each cell's waits start, followed by their total."""
        return offsets(np.bincount(self.cell))

    @cached_property
    def worst(self) -> Floats:
        """The length of each cell's longest wait."""
        return np.maximum.reduceat(self.hours, self.starts[:-1])

    @cached_property
    def longest(self) -> Ints:
        """The position of each cell's longest wait: the earliest, if several are as long."""
        rows = np.flatnonzero(self.hours == self.worst[self.cell])
        return rows[run_starts(self.cell[rows])]

    @cached_property
    def mean(self) -> Floats:
        return np.bincount(self.cell, self.hours) / np.diff(self.starts)

    @cached_property
    def p95(self) -> Floats:
        """Each cell's 95th percentile, interpolated as numpy's is."""
        ranked, place = sorted_within(self.cell, self.hours), 0.95 * (np.diff(self.starts) - 1)
        below, above = (ranked[self.starts[:-1] + way(place).astype(int)] for way in (np.floor, np.ceil))
        return below + place % 1 * (above - below)

    def of_cells(self, cells: Ints) -> Ints:
        """Find the positions of all the given cells' waits."""
        return ranges(self.starts[cells], self.starts[cells + 1])


def counted_hours(scenario: Scenario) -> tuple[Floats, Floats]:
    """Find when each cell's first wait begins and its last ends. One whose window is past waits no time."""
    cells = scenario.cells
    first = np.where(cells.opens > 0, cells.opens, cells.last_look)
    end = np.where(cells.closes > 0, np.minimum(cells.closes, scenario.end_hour), first)
    return first, np.maximum(end, first)


def watched(scenario: Scenario) -> Mask:
    """Mark the cells whose waits matter, since they have a target or a penalty. A request has neither."""
    cells, highest = scenario.cells, np.array([curve.values[-1] for curve in scenario.penalties.values()])
    return (highest[cells.penalty] * cells.weight > 0) | np.isfinite(targets(scenario))


def access_ends(scenario: Scenario) -> Floats:
    """Find the latest own time that each access can have."""
    hours = scenario.access_times()
    for kind in scenario.more_kinds:
        hours = kind.access_ends(scenario, hours)
    return hours


def worst_waits(scenario: Scenario, taken: Mask) -> Floats:
    """Find each cell's worst wait if the marked accesses were its looks."""
    access, hour, (first, end) = scenario.access, scenario.access_times(), counted_hours(scenario)
    edges = np.unique([0, *access.cell[_LOOKS_AT_ONCE::_LOOKS_AT_ONCE], len(first)])
    found, until = np.zeros(len(first)), access_ends(scenario) if scenario.self_timed.any() else None
    for low, high in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        rows = slice(*access.cell.searchsorted((low, high)))
        looks = access.cell[rows][taken[rows]] - low, hour[rows][taken[rows]]
        own = None if until is None else until[rows][taken[rows]]
        found[low:high] = Waits.between(*looks, first[low:high], end[low:high], own).worst
    return found


def targets(scenario: Scenario) -> Floats:
    """Find each cell's `revisit_hours`, or NaN."""
    of_curve = np.array([curve.revisit_hours or np.nan for curve in scenario.penalties.values()])
    return of_curve[scenario.cells.penalty]


class Revisit(NamedTuple):
    """The waits of one region or one penalty class: a row of `revisit` in result.json."""

    by: str
    """Either "region" or "penalty"."""
    name: str
    cells: int
    mean_hours: float
    p95_hours: float
    worst_hours: float
    reachable_worst_hours: float | None
    """The worst wait if every allowed look were taken."""
    on_target: int | None
    """How many cells never wait longer than their `revisit_hours`. None if none has one."""
    with_target: int
    """How many cells have a `revisit_hours`."""


@dataclass(frozen=True, eq=False)
class Revisits:
    """Waits, with what is needed to judge and group them. Each array has an item for each cell."""

    waits: Waits
    region: NDArray[Any]
    """A name, or "" for a cell in no region."""
    penalty: NDArray[Any]
    """The name of the cell's class."""
    target: Floats
    """Its `revisit_hours`, or NaN."""
    reachable_worst: Floats
    """Its worst wait if every allowed look were taken, or NaN if that is not known."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> "Revisits":
        classes = np.array(list(scenario.penalties), dtype=object)[scenario.cells.penalty]
        reachable = worst_waits(scenario, usable_accesses(scenario))
        return cls(Waits.of(scenario, plan), scenario.cells.region, classes, targets(scenario), reachable)

    @cached_property
    def met(self) -> Mask:
        """The cells that have a target and never wait longer."""
        return self.waits.worst <= self.target

    @cached_property
    def late(self) -> Mask:
        """The cells that have a target and wait longer at least once."""
        return self.waits.worst > self.target

    @property
    def worst_hours(self) -> float:
        return float(self.waits.worst.max(initial=0))

    @property
    def on_target(self) -> int | None:
        """How many cells meet their targets. None if no cell has one."""
        return int(self.met.sum()) if np.isfinite(self.target).any() else None

    @cached_property
    def groups(self) -> dict[tuple[str, str], Ints]:
        """The cells of each region and then of each class, by ("region" or "penalty", name)."""
        return {
            (by, name): cells
            for by, names in (("region", self.region), ("penalty", self.penalty))
            for name, cells in _grouped(names)
            if name
        }

    @cached_property
    def rows(self) -> list[Revisit]:
        return [self.over(by, name, cells) for (by, name), cells in self.groups.items()]

    def over(self, by: str, name: str, cells: Ints) -> Revisit:
        """Pool all waits of the given cells."""
        hours, reachable = self.waits.hours[self.waits.of_cells(cells)], self.reachable_worst[cells].max()
        with_target = int(np.isfinite(self.target[cells]).sum())
        mean, p95, worst = rounded((hours.mean(), np.percentile(hours, 95), hours.max())).tolist()
        return Revisit(
            by,
            name,
            len(cells),
            mean,
            p95,
            worst,
            None if np.isnan(reachable) else float(reachable),
            int(self.met[cells].sum()) if with_target else None,
            with_target,
        )


def _grouped(names: NDArray[Any]) -> Iterator[tuple[str, Ints]]:
    """Pair each name with its positions, in order of first appearance."""
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names.tolist()):
        positions.setdefault(name, []).append(position)
    return ((name, np.array(own)) for name, own in positions.items())
