"""Turns the rows of an access report into windows, each for one sensor and one cell."""

import logging
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from horizon.io.reports.parties import Parties
from horizon.io.reports.report_tables import read_report
from horizon.io.scenario.fleet_spec import ReportSpec
from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import positions
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults, listing
from horizon.io.text.names import meant_names
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.arrays import Floats, Ints
from horizon.model.clock import seconds_in
from horizon.model.errors import InputError, quoted

log = logging.getLogger(__name__)


class Windows(NamedTuple):
    """When one sensor can see which cell, in seconds from hour 0."""

    satellite: tuple[str, ...]
    sensor: Ints
    cell: Ints
    start: Floats
    stop: Floats


def read_windows(
    source: Source, report: ReportSpec, cells: Mapping[str, int], start: datetime
) -> list[Windows]:
    path, faults, known = source.path(report.file), Faults(), positions(source.spec.sensors)
    parties, windows = Parties(report, cells, known), []
    for found in read_report(path, faults):
        parties.fill(found)
        table = found.table
        cell = table.references("target", cells, "cells")
        satellite = table.names("satellite", (), merging=False)
        table.refuse(np.array([not name for name in satellite]), "satellite", "")
        begins, ends = _seconds(table, start, source.shift_to(start))
        windows += [Windows(satellite, each, cell, begins, ends) for each in _sensors(table, report, known)]
    faults.raise_any()
    parties.warn(str(path))
    return windows


def _seconds(table: Table, start: datetime, shift: float) -> tuple[Floats, Floats]:
    names = "start", "stop"
    begins, ends = (table.times(name, None, start, shift, dated_with=names) for name in names)
    table.refuse(ends.hours < begins.hours, "stop", "is before the start")
    table.refuse(
        begins.hours - shift > limits.HOURS,
        "start",
        f"is past the limit of {limits.HOURS:,} hours on a horizon's length",
    )
    if (undated := (begins.day_hours > 0) & (ends.day_hours > 0)).any():
        cause = "its start and stop have no clock, and are read as midnight; did a spreadsheet drop it?"
        log.warning("%s: %s", table.where(int(undated.argmax())), cause)
    return seconds_in(begins.hours), seconds_in(ends.hours)


def _sensors(table: Table, report: ReportSpec, known: Mapping[str, int]) -> list[Ints]:
    """The sensor of each row, once for each sensor that the rows count for."""
    has_column = any(table.columns.get("sensor", ()))
    if has_column and not report.sensors:
        return [table.references("sensor", known, "scenario's sensors")]
    column = "sensor" if has_column else "instrument"
    own = dict.fromkeys(table.texts(column))
    if not report.sensors and len(known) > 1 and own and len(meant_names(own, known)) == len(own):
        return [table.references(column, known, "scenario's sensors")]
    carried = Counter(
        satellite for satellite, _ in set(zip(*map(table.texts, ("satellite", column)), strict=True))
    )
    # Satellites may each have their own name for one kind of sensor.
    differ = max(carried.values(), default=0) > 1 or (len(own) > 1 and bool(meant_names(own, known)))
    names = listing(map(quoted, filter(None, own)), 5)
    apart = "name the scenario's sensors as the file does, and give its entry no `sensors`"
    if not report.sensors and len(known) != 1:
        if differ:
            raise InputError(f"{table.source}: its sensors are {names}; {apart}")
        raise InputError(
            f"{table.source}: has no sensor column, so its entry in `access_reports` needs `sensors`"
        )
    if names:
        counted = listing(report.sensors or known, 5)
        what = f"its own sensors, {names}, are ignored: every row counts for {counted}"
        note_unused(table.source, what + f"; to keep them apart, {apart}" * differ, differ)
    return [np.full(len(table), known[name]) for name in report.sensors or known]
