"""Puts a scenario together from either form."""

import logging
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from horizon.io.findings import AreaFinding, Extent, Findings, SatelliteFinding
from horizon.io.scenario.locks import with_locks
from horizon.io.scenario.outages import read_outages
from horizon.io.scenario.quotas import under_limits
from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import of_the_right_kind, read_access, read_cells, read_swaths
from horizon.io.scenario.timeline_checks import check_sensors
from horizon.io.text.faults import Faults
from horizon.io.unused import recording_unused
from horizon.model import limits
from horizon.model.arrays import Mask
from horizon.model.choices import reachable
from horizon.model.clock import seconds_in
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Access, Cells, Scenario, Swaths

if TYPE_CHECKING:
    from horizon.io.orders.reading import Orders

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]


def load(path: PathLike) -> Scenario:
    """Read a scenario file in table or orbit form. Bad input raises InputError."""
    return assemble(Source.from_file(Path(path)))


def from_dict(data: Mapping[str, Any], folder: PathLike = ".") -> Scenario:
    """Build a scenario from the keys of a scenario file.

    Each table (cells, orders, swaths, access, outages, locked, clouds, stations) is a list of rows,
    a pandas DataFrame, or a file name relative to `folder`.
    """
    return assemble(Source.from_data(data, Path(folder)))


def assemble(
    source: Source, night: datetime | None = None, hours: float | None = None, early_hours: float = 0
) -> Scenario:
    """The scenario as written or, for a nightly run, the part of it that follows `night`.

    `hours` stands in for the scenario's own. A night also gets the swaths of the `early_hours` before it.
    """
    return survey(source, night, hours, early_hours)[0]


def survey(
    source: Source, night: datetime | None = None, hours: float | None = None, early_hours: float = 0
) -> tuple[Scenario, Findings]:
    """As `assemble`, with what was understood on the way."""
    with recording_unused(source.spec.ignore):
        source.note_unused_keys()
        return _survey(source, night, hours, early_hours)


def _survey(
    source: Source, night: datetime | None, hours: float | None, early_hours: float
) -> tuple[Scenario, Findings]:
    night_hours = source.night_hours
    if hours:
        source = replace(source, spec=source.spec.model_copy(update={"hours": hours}))
    spec, faults, findings = source.spec, Faults(), Findings()
    start = night or spec.start
    if any(sensor.strip for sensor in spec.sensors.values()):
        from horizon.io.scenario.strips import check_strip_keys

        check_strip_keys(source, faults)
    try:
        orders = _orders(source, start, faults)
        cells = _cells(source, start, orders, faults, findings)
        if spec.swaths is not None:
            swaths = read_swaths(source, start, faults)
            access = read_access(source, cells, swaths, faults)
    except InputError as error:
        faults.include(error)
    faults.raise_any()
    if spec.satellites is not None:
        from horizon.io.scenario.flights import fly_satellites

        swaths, access = fly_satellites(
            source, cells, start, night is not None, early_hours, findings, night_hours
        )
    elif spec.access_reports:
        swaths, access = _group_reports(source, cells, start, findings)
    elif spec.swaths is None:  # aircraft alone
        none = np.empty(0, dtype=np.int64)
        swaths, access = Swaths((), np.empty(0), none, ()), Access(none, none)
    scenario = Scenario(
        name=source.name,
        sensors=source.sensors,
        penalties=orders.curves if orders else source.curves,
        cells=cells,
        swaths=swaths,
        access=of_the_right_kind(source, cells, swaths, access),
        start=start,
        hours=spec.hours,
        solve=spec.solve.model_dump(exclude_none=True),
        cycle_days=spec.nightly.cycle_days,
        commit_hours=spec.nightly.commit_hours,
        orbits=findings.flown,
        charge=source.charge,
        withdrawn=orders.withdrawn if orders else {},
        origin=os.path.abspath(source.label) if source.is_a_file else "",
    )
    if night:
        hours = source.night_hours
    if spec.has_timelines:
        from horizon.io.scenario.agility import with_timelines

        span = -seconds_in(early_hours), seconds_in((hours if night else spec.hours) or 0)
        scenario = with_timelines(scenario, source, span, night is not None)
    else:
        check_sensors(scenario, source, faults)
        faults.raise_any()
    scenario = _under_rules(scenario, source, night, hours, findings)
    if night:
        first, stop = np.searchsorted(scenario.swaths.time, (-early_hours, hours or 0)).tolist()
        scenario = replace(scenario.only_swaths(first, stop), hours=hours)
    if spec.clouds is not None:
        from horizon.io.scenario.clouds import under_clouds

        scenario = under_clouds(scenario, source, night is not None)
    if scenario.cells.limited.any() and not spec.screened:
        from horizon.io.scenario.cloud_limits import within_cloud_limits

        scenario = within_cloud_limits(scenario, source, night is not None)
    if spec.locked_strips is not None:
        from horizon.io.scenario.strip_locks import with_locked_strips

        scenario = with_locked_strips(scenario, source, hours is not None, night is not None)
    if source.solved_orbits is None:
        _warn_of_idle_parts(scenario, source.label, night is not None)
    return scenario, findings


def _under_rules(
    scenario: Scenario, source: Source, night: datetime | None, hours: float | None, findings: Findings
) -> Scenario:
    spec, faults = source.spec, Faults()
    satellites = [each.name for each in findings.satellites] or sorted(set(scenario.swaths.satellite) - {""})
    if night:  # a night goes on without a satellite that fresh elements lack
        satellites += [name for each in spec.satellites or [] for name in each.only or []]
    known = dict.fromkeys(satellites + [name for each in spec.aircraft or [] for name in each.names])
    if scenario.cells.limited.any():
        from horizon.io.scenario.limit_checks import within_limits

        scenario = within_limits(scenario, source, known)
    if spec.outages is not None:
        outages = read_outages(source, scenario.start, known, night is not None, faults)
        scenario = replace(scenario, outages=outages)
    if scenario.timelines:
        from horizon.io.scenario.ground import with_ground

        faults.raise_any()
        scenario = with_ground(scenario, source, known, night is not None)
    if spec.aircraft:
        from horizon.io.scenario.aircraft import with_aircraft

        scenario = with_aircraft(scenario, source, night, hours or spec.hours or 0)
    if spec.limits:
        scenario = under_limits(scenario, source, known, night, faults)
    if spec.locked is not None:
        scenario = with_locks(scenario, source, hours, night is not None, faults)
    faults.raise_any()
    return scenario


def _orders(source: Source, start: datetime | None, faults: Faults) -> "Orders | None":
    if not source.spec.orders:
        return None
    from horizon.io.orders.reading import read_orders

    return read_orders(source, start, faults)


def _cells(
    source: Source, start: datetime | None, orders: "Orders | None", faults: Faults, findings: Findings
) -> Cells:
    parts = {} if source.spec.cells is None else {"cells": read_cells(source, start, faults)}
    if parts and (extent := Extent.of(parts["cells"].lat, parts["cells"].lon)):
        name = "cells" if isinstance(source.spec.cells, list | tuple) else str(source.spec.cells)
        findings.areas.append(AreaFinding(name, len(parts["cells"]), extent))
    if source.spec.areas:
        parts["areas"] = _divide_areas(source, start, findings)
    if orders and orders.parts:
        parts["orders"] = Cells.joined(*(cells for _, cells in orders.parts))
        findings.areas += [
            AreaFinding(name, len(own), Extent.of(own.lat, own.lon)) for name, own in orders.parts
        ]
        faults.raise_any()  # a duplicate order is named as such
        for name, count in Counter(parts["orders"].ids).items():
            if count > 1:
                faults.add(
                    source.where("orders"), f"{quoted(name)} is the id of an order and of a shape's cell"
                )
    for (key, part), (other_key, other) in combinations(parts.items(), 2):
        for name in filter(other.position.__contains__, part.ids):
            faults.add(
                source.where(key), f"cell {quoted(name)} is a duplicate of one that `{other_key}` gives"
            )
    if not 0 < (count := sum(map(len, parts.values()))) <= limits.CELLS:
        faults.raise_any()
        if orders and not count:
            raise InputError(f"{source.where('orders')}: has no open order, so there is nothing to plan")
        raise InputError(f"{source.where('cells')}: there must be 1 to {limits.CELLS:,} cells, not {count:,}")
    return Cells.joined(*parts.values())


def _divide_areas(source: Source, start: datetime | None, findings: Findings) -> Cells:
    from horizon.io.areas.regions import read_areas
    from horizon.orbits.grid import divide_into_cells

    areas = read_areas(source, start)
    cells, region = divide_into_cells([each for area in areas for each in area], list(source.spec.penalties))
    owner = np.repeat(np.arange(len(areas)), [len(area) for area in areas])[region]
    for index, area in enumerate(source.spec.areas or []):
        own = owner == index
        findings.areas.append(
            AreaFinding(area.file_name, int(own.sum()), Extent.of(cells.lat[own], cells.lon[own]))
        )
    return cells


def _group_reports(
    source: Source, cells: Cells, start: datetime | None, findings: Findings
) -> tuple[Swaths, Access]:
    from horizon.io.reports.grouping import read_reports

    if start is None:
        raise InputError(f"{source.where('start')}: is required with `access_reports`")
    swaths, access = read_reports(source, cells, start)
    findings.satellites += [SatelliteFinding(*count) for count in sorted(Counter(swaths.satellite).items())]
    return swaths, access


def _warn_of_idle_parts(scenario: Scenario, label: str, nightly: bool) -> None:
    if not len(scenario.swaths):
        log.warning("%s: there are no swaths, so the plan has no looks", label)
    elif not len(scenario.access):
        log.warning("%s: no swath has access to any cell, so the plan has no looks", label)
    else:
        # Only the nights know which requests have been served, and a window may belong to another night.
        # An order's status tells of it.
        cells = scenario.cells
        tonight = ~scenario.requests & (cells.closes > 0) & (cells.opens < (scenario.hours or 0))
        warn_of_unreachable(scenario, (tonight | (not nightly)) & (cells.order == ""), label)


def warn_of_unreachable(scenario: Scenario, among: Mask, label: str) -> None:
    if len(unreachable := np.flatnonzero(among & ~reachable(scenario))):
        names = ", ".join(quoted(scenario.cells.ids[cell]) for cell in unreachable[:5])
        more = ", ..." if len(unreachable) > 5 else ""
        nobody = "no aircraft or swath" if scenario.self_timed.any() else "no swath"
        log.warning("%s: %s can reach %d cell(s): %s%s", label, nobody, len(unreachable), names, more)
