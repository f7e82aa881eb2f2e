"""Puts a scenario together from either form."""

import logging
import os
from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import read_access, read_cells, read_swaths
from horizon.io.text.faults import Faults
from horizon.problem import limits
from horizon.problem.arrays import Mask
from horizon.problem.choices import reachable
from horizon.problem.errors import InputError, quoted
from horizon.problem.scenario import Access, Cells, Scenario, Swaths

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]

_ACCESSES_AT_ONCE = 2**18


def load(path: PathLike) -> Scenario:
    """Read a scenario file in table or orbit form. Bad input raises InputError."""
    return assemble(Source.from_file(Path(path)))


def from_dict(data: Mapping[str, Any], folder: PathLike = ".") -> Scenario:
    """Build a scenario from the keys of a scenario file.

    Each table is a list of rows, a pandas DataFrame, or a file name relative to `folder`.
    """
    return assemble(Source.from_data(data, Path(folder)))


def assemble(source: Source, night: datetime | None = None) -> Scenario:
    """The scenario as written or, for a nightly run, the `hours` of it that follow `night`."""
    spec, faults = source.spec, Faults()
    start = night or spec.start
    try:
        cells = _cells(source, start, faults)
        if spec.satellites is None:
            swaths = read_swaths(source, start, faults)
            access = read_access(source, cells, swaths, faults)
    except InputError as error:
        faults.include(error)
    faults.raise_any()
    if spec.satellites is not None:
        swaths, access = _fly(source, cells, start, nightly=night is not None)
    scenario = Scenario(
        name=source.name,
        sensors=source.sensors,
        penalties=source.curves,
        cells=cells,
        swaths=swaths,
        access=access,
        start=start,
        hours=spec.hours,
        solve=spec.solve.model_dump(exclude_none=True),
        cycle_days=spec.nightly.cycle_days,
        commit_hours=spec.nightly.commit_hours,
    )
    if night:
        hours = spec.hours or 2 * spec.nightly.commit_hours
        first, stop = np.searchsorted(swaths.time, (0, hours)).tolist()
        scenario = replace(scenario.only_swaths(first, stop), hours=hours)
    _warn_of_idle_parts(scenario, source.label)
    return scenario


def _cells(source: Source, start: datetime | None, faults: Faults) -> Cells:
    parts = [] if source.spec.cells is None else [read_cells(source, start, faults)]
    if source.spec.areas:
        from horizon.io.areas.geojson import read_regions
        from horizon.orbits.grid import cut_into_cells

        cut = cut_into_cells(read_regions(source), list(source.spec.penalties))
        for name in parts[0].ids if parts else ():
            if name in cut.position:
                faults.add(
                    source.where("cells"), f"cell {quoted(name)} is a duplicate of one that `areas` gives"
                )
        parts.append(cut)
    ids = tuple(name for part in parts for name in part.ids)
    if not ids or len(ids) > limits.CELLS:
        raise InputError(
            f"{source.where('cells')}: there must be 1 to {limits.CELLS:,} cells, not {len(ids):,}"
        )
    names = [column.name for column in fields(Cells) if column.name != "ids"]
    return Cells(ids, **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})


def _fly(source: Source, cells: Cells, start: datetime | None, nightly: bool) -> tuple[Swaths, Access]:
    from horizon.io.elements.satellites import read_satellites
    from horizon.orbits.fleet import Reach
    from horizon.orbits.flight import fly
    from horizon.orbits.legs import Span

    if start is None:
        raise InputError(f"{source.where('start')}: is required with `satellites`")
    span = Span(start, source.spec.hours or 0, whole_passes=nightly)
    satellites = read_satellites(source, start, start + timedelta(hours=span.hours), must_find=not nightly)
    reaches = {name: Reach(s.width_km or 0, s.light) for name, s in source.spec.sensors.items()}
    return fly(satellites, reaches, cells, span, source.label)[:2]


def _warn_of_idle_parts(scenario: Scenario, label: str) -> None:
    if not len(scenario.swaths):
        log.warning("%s: there are no swaths, so the plan has no looks", label)
    elif not len(scenario.access):
        log.warning("%s: no swath has access to any cell, so the plan has no looks", label)
    elif len(unreachable := np.flatnonzero(~_reachable(scenario))):
        names = ", ".join(quoted(scenario.cells.ids[cell]) for cell in unreachable[:5])
        more = ", ..." if len(unreachable) > 5 else ""
        log.warning("%s: no swath can reach %d cell(s): %s%s", label, len(unreachable), names, more)


def _reachable(scenario: Scenario) -> Mask:
    """As `reachable`, in slices: at once, a year of access would need several times its own memory."""
    access, found = scenario.access, np.zeros(len(scenario.cells), dtype=bool)
    for first in range(0, len(access), _ACCESSES_AT_ONCE):
        rows = slice(first, first + _ACCESSES_AT_ONCE)
        found |= reachable(replace(scenario, access=Access(access.cell[rows], access.swath[rows])))
    return found
