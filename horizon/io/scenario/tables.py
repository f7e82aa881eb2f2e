"""Reads a scenario's cells, swaths and access tables."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from horizon.io.scenario.limit_keys import LIMIT_COLUMNS
from horizon.io.scenario.look_limits import LIMIT_SYNONYMS, read_limits
from horizon.io.scenario.source import Source
from horizon.io.tables.layout import Layout, time_words
from horizon.io.tables.table import Table
from horizon.io.text import times
from horizon.io.text.faults import Faults, suggestion
from horizon.io.text.shares import FRACTION
from horizon.model import limits
from horizon.model.arrays import Floats, Ints, run_starts
from horizon.model.clock import NO_BEGIN, hours_in
from horizon.model.errors import quoted
from horizon.model.scenario import Access, Cells, Scenario, Swaths

log = logging.getLogger(__name__)

BEGINNINGS, ENDS = ("from", "start", "begin"), ("until", "till", "to", "end", "stop", "finish")
CELLS = Layout(
    "cells",
    ("cell", "penalty"),
    ("rmin", "weight", "never", "maxlow", "min_looks", "last_look", "lat", "lon", "from", "until"),
    limits.CELLS,
    synonyms={"from": time_words("from"), "until": time_words("until"), "last_look": time_words("lastlook")},
)
_PLACED_CELLS = replace(
    CELLS,
    required=(*CELLS.required, "lat", "lon"),
    optional=tuple(name for name in CELLS.optional if name not in ("lat", "lon")),
)
SWATHS = Layout(
    "swaths",
    ("swath", "time", "sensor"),
    ("satellite",),
    limits.SWATHS,
    synonyms={"time": time_words("date", "time", "utc")},
    zoned=True,
)
ACCESS = Layout(
    "access",
    ("swath", "cell"),
    ("clear", "offset_s", "off_nadir_deg"),
    limits.ACCESS_ROWS,
)
_PLAN_COLUMNS = (
    *("resolution", "time", "satellite", "sensor", "utc", "utc_end", "slew_deg", "slew_s"),
    *("lat", "lon", "off_nadir_deg", "side", "clear", "committed"),
    *("incidence_deg", "azimuth_deg", "sun_deg", "delivered_utc", "sortie", "strip", "order"),
)


def looks_layout(name: str, *required: str) -> Layout:
    """The layout of a list of looks, which may well be rows of a plan.csv."""
    required = ("swath", "cell", *required)
    return Layout(name, required, (), limits.ACCESS_ROWS, derived=_PLAN_COLUMNS)


def read_cells(source: Source, start: datetime | None, faults: Faults) -> Cells:
    """The cells table, with last looks as hours from `start`."""
    spec = source.spec
    layout, unplaced = (
        (CELLS, np.nan)
        if spec.satellites is None and not (spec.aircraft and spec.swaths is None)
        else (_PLACED_CELLS, None)
    )
    more = "region", *spec.cell_keys, *LIMIT_COLUMNS, *["ruled_out"] * spec.screened
    synonyms = {**layout.synonyms, **LIMIT_SYNONYMS}
    table = source.table(replace(layout, optional=layout.optional + more, synonyms=synonyms), faults)
    opens, closes = read_stretches(table, start, source.shift_to(start))
    cells = Cells(
        ids=table.ids("cell"),
        penalty=table.references("penalty", positions(spec.penalties), "scenario's penalties"),
        rmin=table.whole_numbers("rmin", 1, limits.RESOLUTION),
        weight=table.numbers("weight", 1, 0, limits.LARGEST_NUMBER),
        never=table.numbers("never", spec.never, 0, limits.LARGEST_NUMBER),
        maxlow=table.whole_numbers("maxlow", spec.maxlow, limits.MAXLOW),
        min_looks=table.whole_numbers("min_looks", 1, limits.MIN_LOOKS),
        last_look=table.hours("last_look", 0, start),
        lat=table.numbers("lat", unplaced, -90, 90),
        lon=longitudes(table, unplaced),
        opens=opens,
        closes=closes,
        dwell_s=read_dwells(table),
        sensor_kind=np.array(table.texts("sensor_kind"), dtype=object)
        if "sensor_kind" in table.columns
        else "",
        region=table.texts("region"),
        limits=read_limits(table),
        ruled_out=table.texts("ruled_out"),
        order=table.texts("order"),
        delay_cost=table.numbers("delay_cost", 0, 0, limits.LARGEST_NUMBER),
    )
    if source.charge != "hours":
        table.refuse(cells.delay_cost > 0, "delay_cost", "needs `charge: hours`")
    if not spec.nightly.late_last_looks:
        table.refuse(cells.last_look > 0, "last_look", "is in the future; it must be at or before hour 0")
    return cells


def read_dwells(table: Table) -> Floats:
    seconds = table.numbers("dwell_s", np.nan, -np.inf, limits.DWELL_SECONDS)
    table.refuse(seconds < 0, "dwell_s", "must be at least 0")
    return seconds


def read_stretches(table: Table, start: datetime | None, shift: float) -> tuple[Floats, Floats]:
    """The columns `from` and `until`, as hours from `start`. A blank leaves that end open."""
    names = "from", "until"
    (begins, _), (ends, day_hours) = (table.times(name, np.nan, start, shift, names) for name in names)
    for row in np.flatnonzero(day_hours).tolist():
        ends[row] = times.end_of_stretch(begins[row], ends[row], day_hours[row])
    if (empty := begins == ends).any():
        log.warning("%s: %s", table.where(int(empty.argmax())), times.NO_LENGTH)
    for row in np.flatnonzero(begins > ends).tolist():
        table.faults.add(
            table.where(row), " is after ".join(f"{n} {quoted(table.columns[n][row])}" for n in names)
        )
    return np.nan_to_num(begins, nan=-np.inf), np.nan_to_num(ends, nan=np.inf)


def read_instants(table: Table, name: str, scenario: Scenario, swath: Ints) -> Ints:
    """Read a column of timestamps as milliseconds from hour 0, in the rows whose swath is on a timeline."""
    timed = np.append((scenario.timeline_of >= 0) | scenario.self_timed, False)[swath]
    texts = [text if read else "" for text, read in zip(table.columns.get(name, ()), timed, strict=False)]
    hours = replace(table, columns={name: texts}).hours(name, np.nan, scenario.start)
    return np.where(np.isnan(hours), NO_BEGIN, np.rint(3.6e6 * hours.clip(-1e8, 1e8))).astype(np.int64)


def longitudes(table: Table, default: float | None) -> Floats:
    return table.numbers("lon", default, -360, 360)


def read_swaths(source: Source, start: datetime | None, faults: Faults) -> Swaths:
    """The swaths in time order, timed from `start`; that may be later than the scenario's own."""
    spec, table = source.spec, source.table(SWATHS, faults)
    shift = source.shift_to(start)
    swaths = Swaths(
        ids=table.ids("swath"),
        time=table.hours("time", None, start, shift),
        sensor=table.references("sensor", positions(spec.sensors), "scenario's sensors"),
        satellite=table.names("satellite", [each.satellite for each in spec.timelines or ()]),
    )
    if spec.outages is not None and any(swaths.satellite) and "" in swaths.satellite:
        cause = f"{swaths.satellite.count(''):,} swath(s) name no satellite, so no outage applies to them"
        log.warning("%s: %s", table.where(swaths.satellite.index("")), cause)
    if spec.start or not start:
        table.refuse(swaths.time - shift < -1e-9, "time", "is before hour 0")
        late = swaths.time - shift > limits.HOURS
        table.refuse(late, "time", f"is past the limit of {limits.HOURS:,} hours on a horizon's length")
    return swaths.take(np.argsort(swaths.time, kind="stable"))


def read_access(source: Source, cells: Cells, swaths: Swaths, faults: Faults) -> Access:
    table = source.table(ACCESS, faults)
    swath: NDArray[Any] = table.references("swath", swaths.position, "swaths").astype(np.int32)
    cell: NDArray[Any] = table.references("cell", cells.position, "cells").astype(np.int32)
    angles, offsets = (
        _if_given(table, "off_nadir_deg", 180),
        _if_given(table, "offset_s", limits.HOURS * 3600),
    )
    columns: dict[str, Any] = {
        "clear": _chances(table) if "clear" in table.columns else None,
        "time": None if offsets is None else np.append(swaths.time, 0)[swath] + hours_in(offsets),
        "off_nadir_deg": angles,
    }
    table.columns.clear()  # the text outweighs all that follows
    known = (swath >= 0) & (cell >= 0)
    access = Access(cell, swath, **columns) if known.all() else Access(cell[known], swath[known])
    if not (run_starts(access.cell) | run_starts(access.swath)).all():
        rows = np.flatnonzero(known)
        rows = rows[np.lexsort((swath[rows], cell[rows]))]
        for repeat in np.flatnonzero(~(run_starts(cell[rows]) | run_starts(swath[rows]))):
            row, earlier = rows[repeat], rows[repeat - 1]
            pair = f"swath {quoted(swaths.ids[swath[row]])} and cell {quoted(cells.ids[cell[row]])}"
            faults.add(table.where(row), f"{pair} are a duplicate of row {table.row_numbers[earlier]}")
    return access


def _chances(table: Table) -> Floats:
    unit = table.unit("clear") or FRACTION
    shares = table.shares("clear", unit, unit)
    return shares if unit == FRACTION else (shares / unit).round(12)


def of_the_right_kind(
    source: Source, cells: Cells, swaths: Swaths, access: Access, warn: bool = True
) -> Access:
    """Keep a cell that has a `sensor_kind` only for the sensors of that `kind`."""
    if "sensor_kind" not in source.spec.cell_keys:
        return access
    kinds = [sensor.kind or "" for sensor in source.spec.sensors.values()]
    wanted, of_cell = np.unique(cells.sensor_kind.astype(str), return_inverse=True)
    for kind in sorted(set(wanted.tolist()) - {"", *kinds})[: 5 * warn]:
        hint = suggestion(kind, dict.fromkeys(filter(None, kinds)))
        log.warning("%s: no sensor has the kind %s that some cells need%s", source.label, quoted(kind), hint)
    sees = (wanted[:, None] == "") | (wanted[:, None] == np.array(kinds))
    rows = np.flatnonzero(sees[of_cell[access.cell], swaths.sensor[access.swath]])
    return access.take(rows, access.cell[rows], access.swath[rows])


def _if_given(table: Table, name: str, largest: float) -> Floats | None:
    return table.numbers(name, np.nan, -largest, largest) if name in table.columns else None


def positions(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}
