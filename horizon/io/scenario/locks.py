"""Reads the `locked` table, and refuses locks that break a rule."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from horizon.explain.explain import looks_by_outage
from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import looks_layout, read_instants
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults, listing
from horizon.io.unused import note_unused
from horizon.model import beginnings, limits
from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.clock import NO_BEGIN, second_at_ms, seconds_in
from horizon.model.errors import quoted
from horizon.model.flying import broken_alone
from horizon.model.plan import Plan
from horizon.model.rules import stretch_text
from horizon.model.scenario import Scenario
from horizon.model.strips import strip_timeline_of
from horizon.model.timed_locks import eased_pins, pinned, with_lock_beginnings
from horizon.model.tolerances import SLACK

log = logging.getLogger(__name__)

LOCKED = looks_layout("locked", "resolution")

_DRIFT_HOURS = 1 / 3
"""How far fresh elements or new cells may move a pass's middle."""
_SAME_PASS_HOURS = 2 / 60


def with_locks(
    scenario: Scenario, source: Source, span_hours: float | None, nightly: bool, faults: Faults
) -> Scenario:
    """`span_hours` is given when only that much is planned, and locks outside it do not count."""
    table = source.table(replace(LOCKED, optional=("utc",)) if scenario.timelines else LOCKED, faults)
    cell = table.references("cell", scenario.cells.position, "cells")
    resolution = table.whole_numbers("resolution", None, limits.RESOLUTION)
    aircraft = tuple(f"{name}/" for each in source.spec.aircraft or () for name in each.names)
    flown = np.array([text.startswith(aircraft) for text in table.texts("swath")], dtype=bool)
    table.refuse(
        flown, "swath", "is an aircraft's, whose looks cannot be locked; give the cell a window instead"
    )
    if flown.any():
        faults.raise_any()
    shift_s = None
    if source.spec.swaths is None:
        swath, shift_s = _moved_swaths(table, scenario, source, cell, span_hours)
    else:
        swath = table.references("swath", scenario.swaths.position, "swaths")
    begin = read_instants(table, "utc", scenario, swath)
    faults.raise_any()
    rows = held = np.flatnonzero(swath >= 0)
    if span_hours is not None:
        time = scenario.swaths.time[swath[rows]]
        # Earlier locks go unchecked. They matter only if their pass has moved to just before a night.
        rows, held = rows[(time >= 0) & (time < span_hours)], rows[time < span_hours]
    locks = _Locks(scenario, table, rows, swath[rows], cell[rows], resolution[rows])
    for broken in (locks.broken_alone(), locks.broken_together()):
        for marked, cause in broken:
            faults.add(*locks.named(marked, cause))
        faults.raise_any()
    held = held[scenario.allows(cell[held], swath[held])]
    if not len(held):
        return scenario
    held = held[scenario.access.find(cell[held], swath[held]) >= 0]
    locks = _Locks(scenario, table, held, swath[held], cell[held], resolution[held])
    if not scenario.timelines:
        return locks.in_force()
    if nightly:  # a night flies its last passes to their ends
        longer = {
            name: replace(each, span=(each.span[0], np.inf)) for name, each in scenario.timelines.items()
        }
        locks = replace(locks, scenario=replace(scenario, timelines=longer))
        if shift_s is not None:
            begin[held] = locks.following_their_passes(begin[held], shift_s[held])
    if span_hours is not None:
        locks = locks.where(~locks.beyond_the_timelines(begin[held]))
    return replace(scenario, access=locks.timed(begin[locks.rows], faults, judged_later=nightly).access)


def _moved_swaths(
    table: Table, scenario: Scenario, source: Source, cell: Ints, span_hours: float | None
) -> tuple[Ints, Floats]:
    """Find each lock's swath, and the seconds by which that has moved. One outside the span gives -1.

    An id holds its satellite, sensor and time, so a lock finds its look although the pass has moved.
    """
    swaths, access, names = scenario.swaths, scenario.access, table.texts("swath")
    found, lost = table.lookup("swath", swaths.position), np.zeros(len(table), dtype=bool)
    shift_s, flying = np.zeros(len(table)), set(swaths.satellite)
    longest = float(abs(scenario.access_times() - swaths.time[access.swath]).max(initial=0))
    reach = longest + _DRIFT_HOURS
    for row in np.flatnonzero(((found < 0) | (access.find(cell, found) < 0)) & (cell >= 0)).tolist():
        flier, _, stamp = names[row].rpartition("/")
        if (hour := _hour_of(stamp, scenario.start)) is None:
            lost[row] = found[row] < 0
            continue
        satellite, _, sensor = flier.rpartition("/")
        if satellite not in flying:
            flier = f"{source.former_names.get(satellite, satellite)}/{sensor}"
        around = range(*np.searchsorted(swaths.time, (hour - 2 * reach, hour + 2 * reach)))
        flown = np.array([n for n in around if swaths.ids[n].rpartition("/")[0] == flier], np.int64)
        cells, apart = np.full(len(flown), cell[row]), abs(swaths.time[flown] - hour)
        look_apart = np.where(apart < _SAME_PASS_HOURS, 0, abs(scenario.own_times(cells, flown) - hour))
        holds = (access.find(cells, flown) >= 0) & ((apart <= _DRIFT_HOURS) | (look_apart < reach))
        if holds.any():
            found[row] = flown[holds][look_apart[holds].argmin()]
            shift_s[row] = seconds_in(min(abs(swaths.time[found[row]] - hour), _DRIFT_HOURS))
        elif found[row] >= 0:
            continue
        elif span_hours is None or reach + longest <= hour < span_hours - reach - longest:
            lost[row] = not (apart <= _DRIFT_HOURS).any()
            found[row] = -1 if lost[row] else flown[apart.argmin()]
        elif 0 <= hour < span_hours:
            note_unused(table.where(row), "the lock's pass is not within these hours, and is left out", True)
    table.refuse(lost, "swath", "is not among the swaths, nor is a pass near its time")
    return found, shift_s


def _hour_of(stamp: str, start: datetime | None) -> float | None:
    with suppress(ValueError):
        if start:
            return (datetime.strptime(stamp, "%Y%m%dT%H%M%S").replace(tzinfo=UTC) - start) / timedelta(
                hours=1
            )
    return None


@dataclass(frozen=True)
class _Locks:
    """Some rows of the table. Each check yields the locks that are at fault, and the cause."""

    scenario: Scenario
    table: Table
    rows: Ints
    swath: Ints
    cell: Ints
    resolution: Ints

    def where(self, keep: Mask) -> "_Locks":
        columns = self.rows, self.swath, self.cell, self.resolution
        return _Locks(self.scenario, self.table, *(column[keep] for column in columns))

    @property
    def accesses(self) -> Ints:
        return self.scenario.access.find(self.cell, self.swath)

    def in_force(self) -> Scenario:
        locked = np.full(len(self.scenario.access), -1)
        locked[self.accesses] = self.resolution
        return replace(self.scenario, access=replace(self.scenario.access, locked=locked))

    def beyond_the_timelines(self, begin: Ints) -> Mask:
        """Mark the locks that an end of a shortened horizon leaves no time for, and warn of the late ones."""
        scenario, rows = self.scenario, self.accesses
        opens, closes = next(iter(scenario.timelines.values())).span
        dwell_s, (first, last) = (
            scenario.dwell_s(self.cell, self.swath, self.resolution),
            beginnings.reach(scenario, rows),
        )
        timed, free = scenario.timeline_of[self.swath] >= 0, begin == NO_BEGIN
        first, last = np.where(free, (first, last), (second_at_ms(begin), second_at_ms(begin) + dwell_s))
        stuck = timed & ~(free & beginnings.can_begin(scenario, rows, dwell_s))
        for row in self.rows[stuck & (last > closes)].tolist():
            what = "the lock's look is not within these hours, and is left out"
            note_unused(self.table.where(row), what, matters=True)
        return stuck & ((first < opens) | (last > closes))

    def following_their_passes(self, begin: Ints, shift_s: Floats) -> Ints:
        """Move the pins that fresh elements have made impossible, by about as far as their passes have."""
        eased = eased_pins(self.in_force(), self.accesses, begin, shift_s + self.scenario.step_s)
        if moved := np.flatnonzero(eased != begin).tolist():
            most = second_at_ms(abs(eased[moved] - begin[moved]).max())
            log.warning(
                "%s: %s", *self.named(moved, f"cannot begin at that utc, and moved by up to {most:g} s")
            )
        return eased

    def timed(self, begin: Ints, faults: Faults, judged_later: bool) -> Scenario:
        """Put the locks in force, pin those with a beginning, and find one for the rest."""
        scenario, rows, given = self.in_force(), self.accesses, begin != NO_BEGIN
        lock_of = dict(zip(rows.tolist(), range(len(rows)), strict=True))
        pins = Plan.of(scenario, self.swath[given], self.cell[given], self.resolution[given], begin[given])
        pin_rows = scenario.access.find(pins.cell, pins.swath)
        for broken, cause in broken_alone(scenario, pins):
            for pin in np.flatnonzero(broken).tolist():
                faults.add(*self.named([lock_of[pin_rows[pin]]], f"begins a look {cause(pin)}"))
        faults.raise_any()
        dwell_s = scenario.dwell_s(pins.cell, pins.swath, pins.resolution)
        scenario, conflicts = with_lock_beginnings(pinned(scenario, pin_rows, pins.begins, dwell_s))
        # A night's line of sight and levels are not known yet.
        for accesses, why in () if judged_later else conflicts:
            faults.add(*self.named([lock_of[row] for row in accesses.tolist()], why))
        return scenario

    def broken_alone(self) -> Iterator[tuple[list[int], str]]:
        scenario, swath, cell = self.scenario, self.swath, self.cell
        _, first, pair = np.unique(cell << 32 | swath, return_index=True, return_inverse=True)
        for lock in np.flatnonzero(first[pair] != np.arange(len(pair))).tolist():
            yield [lock], f"is a duplicate of row {self.table.row_numbers[self.rows[first[pair[lock]]]]}"
        for lock in np.flatnonzero(scenario.access.find(cell, swath) < 0).tolist():
            yield [lock], "is impossible: the swath has no access to the cell"
        for lock in np.flatnonzero(np.isnan(scenario.look_cost(swath, self.resolution))).tolist():
            sensor = quoted(list(scenario.sensors)[scenario.swaths.sensor[swath[lock]]])
            yield [lock], f"is impossible: sensor {sensor} has no resolution {self.resolution[lock]}"
        for lock in np.flatnonzero(strip_timeline_of(scenario)[swath] >= 0).tolist():
            yield [lock], "is of one cell of a strip; lock the whole strip, under `locked_strips`"
        time = scenario.own_times(cell, swath)
        for (satellite, *hours), during in looks_by_outage(scenario, cell, swath):
            for lock in during.tolist():
                outage = f"the outage of {quoted(satellite)} {stretch_text(*hours)}"
                yield [lock], f"is at hour {time[lock]:g}, in {outage}"
        for lock in np.flatnonzero(~scenario.in_hours(cell, swath)).tolist():
            window = stretch_text(scenario.cells.opens[cell[lock]], scenario.cells.closes[cell[lock]])
            yield [lock], f"is at hour {time[lock]:g}, outside the cell's window {window}"

    def broken_together(self) -> Iterator[tuple[list[int], str]]:
        scenario, resources, cells = self.scenario, self.scenario.resources, self.scenario.cells
        seconds = scenario.look_seconds(self.cell, self.swath, self.resolution)
        used = resources.use(self.swath, scenario.look_cost(self.swath, self.resolution), seconds)
        for row in np.flatnonzero(used > resources.most + SLACK).tolist():
            rule = (
                "the swath's budget"
                if resources.swath[row] >= 0
                else scenario.quotas.describe(resources.quota[row])
            )
            cause = f"would use {used[row]:.10g} of {rule}, which allows {resources.most[row]:.10g}"
            yield np.flatnonzero((resources.of_swath[self.swath] == row).any(axis=1)).tolist(), cause
        low = self.resolution < cells.rmin[self.cell]
        lows = np.bincount(self.cell[low], minlength=len(cells))
        for cell in np.flatnonzero(lows > cells.maxlow).tolist():
            cause = f"would give the cell {lows[cell]} look(s) below its rmin of {cells.rmin[cell]}"
            cause += f"; its maxlow is {cells.maxlow[cell]}"
            yield np.flatnonzero(low & (self.cell == cell)).tolist(), cause

    def named(self, locks: list[int], cause: str) -> tuple[str, str]:
        """The place of a fault, and its cause."""
        swaths, cells = self.scenario.swaths.ids, self.scenario.cells.ids
        rows = listing((str(self.table.row_numbers[row]) for row in self.rows[locks]), 5)
        looks = listing(
            (f"{quoted(swaths[self.swath[n]])} on {quoted(cells[self.cell[n]])}" for n in locks), 3
        )
        plural = "s" * (len(locks) > 1)
        return f"{self.table.source}, row{plural} {rows}", f"the lock{plural} of {looks} {cause}"
