"""Reads the `locked` table, and refuses locks that break a rule."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.tables.columns import Table
from horizon.io.tables.layout import Layout
from horizon.io.text.faults import Faults, listing
from horizon.problem import limits
from horizon.problem.arrays import Ints, Mask
from horizon.problem.errors import quoted
from horizon.problem.rules import stretch_text
from horizon.problem.scenario import Scenario
from horizon.problem.tolerances import SLACK

log = logging.getLogger(__name__)

LOCKED = Layout("locked", ("swath", "cell", "resolution"), (), limits.ACCESS_ROWS)

_DRIFT_HOURS = 1 / 3
"""How far fresh elements, or another end to the horizon, may move a pass's middle."""


def with_locks(scenario: Scenario, source: Source, span_hours: float | None, faults: Faults) -> Scenario:
    """`span_hours` is given when only that much is planned, and locks outside it do not count."""
    table = source.table(LOCKED, faults)
    cell = table.references("cell", scenario.cells.position, "cells")
    resolution = table.whole_numbers("resolution", None, limits.RESOLUTION)
    if span_hours is not None and source.spec.swaths is None:
        swath = _moved_swaths(table, scenario, cell, span_hours)
    else:
        swath = table.references("swath", scenario.swaths.position, "swaths")
    faults.raise_any()
    rows = held = np.flatnonzero(swath >= 0)
    if span_hours is not None:
        time = scenario.swaths.time[swath[rows]]
        # Earlier locks go unchecked. They matter only if their pass has moved to just before a night.
        rows, held = rows[(time >= 0) & (time < span_hours)], rows[time < span_hours]
    locks = _Locks(scenario, table, rows, swath[rows], cell[rows], resolution[rows])
    for broken in (locks.broken_alone(), locks.broken_together()):
        for where, cause in broken:
            faults.add(where, cause)
        faults.raise_any()
    if not len(held):
        return scenario
    locked, found = np.full(len(scenario.access), -1), scenario.access.find(cell[held], swath[held])
    locked[found[found >= 0]] = resolution[held][found >= 0]
    return replace(scenario, access=replace(scenario.access, locked=locked))


def _moved_swaths(table: Table, scenario: Scenario, cell: Ints, span_hours: float) -> Ints:
    """A flown swath's id holds its time, so a lock follows its pass. One outside the span gives -1."""
    swaths, access = scenario.swaths, scenario.access
    found, lost = table.lookup("swath", swaths.position), np.zeros(len(table), dtype=bool)
    names = table.texts("swath")
    for row in np.flatnonzero((found < 0) & (cell >= 0)).tolist():
        flier, _, stamp = names[row].rpartition("/")
        if (hour := _hour_of(stamp, scenario.start)) is None:
            lost[row] = True
            continue
        first, stop = np.searchsorted(swaths.time, (hour - _DRIFT_HOURS, hour + _DRIFT_HOURS)).tolist()
        near = [each for each in range(first, stop) if swaths.ids[each].rpartition("/")[0] == flier]
        if near:
            blind = access.find(np.full(len(near), cell[row]), np.array(near)) < 0
            found[row] = near[np.lexsort((abs(swaths.time[near] - hour), blind))[0]]
        elif _DRIFT_HOURS <= hour < span_hours - _DRIFT_HOURS:
            lost[row] = True
        elif 0 <= hour < span_hours:
            log.warning("%s: the lock's pass is not within these hours, and is left out", table.where(row))
    table.refuse(lost, "swath", "is not among the swaths, nor is a pass near its time")
    return found


def _hour_of(stamp: str, start: datetime | None) -> float | None:
    with suppress(ValueError):
        if start:
            return (datetime.strptime(stamp, "%Y%m%dT%H%M%S").replace(tzinfo=UTC) - start) / timedelta(
                hours=1
            )
    return None


class _Locks:
    """Each check yields the place of a fault, and its cause."""

    def __init__(
        self, scenario: Scenario, table: Table, rows: Ints, swath: Ints, cell: Ints, resolution: Ints
    ) -> None:
        self.scenario, self._table, self._rows = scenario, table, rows
        self.swath, self.cell, self.resolution = swath, cell, resolution
        self._cost = scenario.look_cost(swath, resolution)

    def broken_alone(self) -> Iterator[tuple[str, str]]:
        scenario, swath, cell = self.scenario, self.swath, self.cell
        _, first, pair = np.unique(cell << 32 | swath, return_index=True, return_inverse=True)
        for lock in np.flatnonzero(first[pair] != np.arange(len(pair))).tolist():
            earlier = self._table.row_numbers[self._rows[first[pair[lock]]]]
            yield self._named([lock], f"is a duplicate of row {earlier}")
        for lock in np.flatnonzero(scenario.access.find(cell, swath) < 0).tolist():
            yield self._named([lock], "is impossible: the swath has no access to the cell")
        for lock in np.flatnonzero(np.isnan(self._cost)).tolist():
            sensor = quoted(list(scenario.sensors)[scenario.swaths.sensor[swath[lock]]])
            yield self._named(
                [lock], f"is impossible: sensor {sensor} has no resolution {self.resolution[lock]}"
            )
        for lock in np.flatnonzero(scenario.down[swath]).tolist():
            time, satellite = scenario.swaths.time[swath[lock]], scenario.swaths.satellite[swath[lock]]
            out = next(o for o in scenario.outages if o.satellite == satellite and o.begins <= time < o.ends)
            hours = stretch_text(out.begins, out.ends)
            yield self._named([lock], f"is at hour {time:g}, in the outage of {quoted(satellite)} {hours}")
        for lock in np.flatnonzero(~scenario.in_hours(cell, swath)).tolist():
            hours = stretch_text(scenario.cells.opens[cell[lock]], scenario.cells.closes[cell[lock]])
            time = scenario.swaths.time[swath[lock]]
            yield self._named([lock], f"is at hour {time:g}, outside the cell's window {hours}")

    def broken_together(self) -> Iterator[tuple[str, str]]:
        scenario, resources, cells = self.scenario, self.scenario.resources, self.scenario.cells
        used, swaths = resources.use(self.swath, self._cost), len(scenario.swaths)
        for row in np.flatnonzero(used > resources.most + SLACK).tolist():
            rule = (
                "the swath's budget"
                if row < swaths
                else scenario.quotas.describe(resources.quota[row - swaths])
            )
            cause = f"would use {used[row]:.10g} of {rule}, which allows {resources.most[row]:.10g}"
            yield self._all_named((resources.of_swath[self.swath] == row).any(axis=1), cause)
        low = self.resolution < cells.rmin[self.cell]
        lows = np.bincount(self.cell[low], minlength=len(cells))
        for cell in np.flatnonzero(lows > cells.maxlow).tolist():
            cause = f"would give the cell {lows[cell]} look(s) below its rmin of {cells.rmin[cell]}"
            yield self._all_named(low & (self.cell == cell), f"{cause}; its maxlow is {cells.maxlow[cell]}")

    def _all_named(self, marked: Mask, cause: str) -> tuple[str, str]:
        return self._named(np.flatnonzero(marked).tolist(), cause)

    def _named(self, locks: list[int], cause: str) -> tuple[str, str]:
        swaths, cells = self.scenario.swaths.ids, self.scenario.cells.ids
        rows = listing((str(self._table.row_numbers[row]) for row in self._rows[locks]), 5)
        looks = listing(
            (f"{quoted(swaths[self.swath[n]])} on {quoted(cells[self.cell[n]])}" for n in locks), 3
        )
        plural = "s" * (len(locks) > 1)
        return f"{self._table.source}, row{plural} {rows}", f"the lock{plural} of {looks} {cause}"
