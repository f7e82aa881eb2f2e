"""Reads a scenario's cells, swaths and access tables."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.tables.reading import Layout
from horizon.io.text.faults import Faults
from horizon.problem import limits
from horizon.problem.arrays import run_starts
from horizon.problem.errors import quoted
from horizon.problem.scenario import Access, Cells, Swaths

CELLS = Layout(
    "cells",
    ("cell", "penalty"),
    ("rmin", "weight", "never", "maxlow", "min_looks", "last_look", "lat", "lon"),
    limits.CELLS,
)
SWATHS = Layout("swaths", ("swath", "time", "sensor"), ("satellite",), limits.SWATHS)
ACCESS = Layout("access", ("swath", "cell"), (), limits.ACCESS_ROWS)


def read_cells(source: Source, start: datetime | None, faults: Faults) -> Cells:
    """The cells table, with last looks as hours from `start`."""
    spec, table = source.spec, source.table(CELLS, faults)
    cells = Cells(
        ids=table.ids("cell"),
        penalty=table.references("penalty", _positions(spec.penalties), "scenario's penalties"),
        rmin=table.whole_numbers("rmin", 1, limits.RESOLUTION),
        weight=table.numbers("weight", 1, 0, limits.LARGEST_NUMBER),
        never=table.numbers("never", spec.never, 0, limits.LARGEST_NUMBER),
        maxlow=table.whole_numbers("maxlow", spec.maxlow, limits.MAXLOW),
        min_looks=table.whole_numbers("min_looks", 1, limits.MIN_LOOKS),
        last_look=table.hours("last_look", 0, start),
        lat=table.numbers("lat", None if spec.satellites is not None else np.nan, -90, 90),
        lon=table.numbers("lon", None if spec.satellites is not None else np.nan, -360, 360),
    )
    table.refuse(cells.last_look > 0, "last_look", "is in the future; it must be at or before hour 0")
    return cells


def read_swaths(source: Source, start: datetime | None, faults: Faults) -> Swaths:
    """The swaths in time order, timed from `start`; that may be later than the scenario's own."""
    spec, table = source.spec, source.table(SWATHS, faults)
    shift = (spec.start - start) / timedelta(hours=1) if spec.start and start else 0
    swaths = Swaths(
        ids=table.ids("swath"),
        time=table.hours("time", None, start, shift),
        sensor=table.references("sensor", _positions(spec.sensors), "scenario's sensors"),
        satellite=table.texts("satellite"),
    )
    if spec.start or not start:
        table.refuse(swaths.time - shift < -1e-9, "time", "is before hour 0")
        late = swaths.time - shift > limits.HOURS
        table.refuse(late, "time", f"is past the limit of {limits.HOURS:,} hours on a horizon's length")
    return swaths.take(np.argsort(swaths.time, kind="stable"))


def read_access(source: Source, cells: Cells, swaths: Swaths, faults: Faults) -> Access:
    table = source.table(ACCESS, faults)
    swath = table.references("swath", swaths.position, "swaths")
    cell = table.references("cell", cells.position, "cells")
    known = np.flatnonzero((swath >= 0) & (cell >= 0))
    pairs = cell[known] * len(swaths) + swath[known]
    order = np.argsort(pairs, kind="stable")
    for repeat in np.flatnonzero(~run_starts(pairs[order])):
        row, earlier = known[order[repeat]], known[order[repeat - 1]]
        pair = f"swath {quoted(swaths.ids[swath[row]])} and cell {quoted(cells.ids[cell[row]])}"
        faults.add(table.where(row), f"{pair} are a duplicate of row {table.row_numbers[earlier]}")
    return Access(cell[known], swath[known])


def _positions(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}
