"""Finds the satellite, sensors and cell of each row of an access report."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from horizon.io.reports.sections import read_report
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import ReportSpec
from horizon.io.scenario.tables import positions
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.problem import limits
from horizon.problem.arrays import Floats, Ints
from horizon.problem.errors import InputError

_JOINT = re.compile(r"-To-| [Tt]o ")
_SATELLITE_PATH = re.compile(r"(?:.*/)?Satellite/([^/]+)(?:/.*)?|Satellite-(.+?)-Sensor-.+")
_TARGET_PATH = re.compile(r"(?:.*/)?(?:Target|Place|Facility|AreaTarget)[/-]([^/]+)")


class Windows(NamedTuple):
    """When one sensor can see which cell, in seconds from hour 0."""

    satellite: list[str]
    sensor: Ints
    cell: Ints
    start: Floats
    stop: Floats


def read_windows(
    source: Source, report: ReportSpec, cells: Mapping[str, int], start: datetime
) -> Iterator[Windows]:
    spec, faults = source.spec, Faults()
    table = read_report(source.path(report.file), faults)
    _name_objects(table, report, cells)
    cell = table.references("target", cells, "cells")
    table.refuse(np.array([not name for name in table.columns["satellite"]]), "satellite", "")
    shift = source.shift_to(start)
    begins, ends = (
        table.hours(name, None, start, shift, dated_with=("start", "stop")) for name in ("start", "stop")
    )
    table.refuse(ends < begins, "stop", "is before the start")
    table.refuse(
        begins - shift > limits.HOURS,
        "start",
        f"is past the limit of {limits.HOURS:,} hours on a horizon's length",
    )
    known = positions(spec.sensors)
    if report.sensors or not any(table.columns["sensor"]):
        if not report.sensors and len(known) != 1:
            raise InputError(
                f"{table.source}: has no sensor column, so its entry in `access_reports` needs `sensors`"
            )
        sensors = [np.full(len(table), known[name]) for name in report.sensors or known]
    else:
        sensors = [table.references("sensor", known, "scenario's sensors")]
    faults.raise_any()
    for sensor in sensors:
        yield Windows(list(table.texts("satellite")), sensor, cell, begins * 3600, ends * 3600)


def _name_objects(table: Table, report: ReportSpec, cells: Mapping[str, int]) -> None:
    """Fill the satellite and target columns from the scenario, the columns themselves, or the titles."""
    rows = list(zip(*(table.columns[name] for name in ("satellite", "target", "section")), strict=True))
    named: dict[tuple[str, str, str], tuple[str, str]] = {}
    for row, (satellite, target, section) in enumerate(rows):
        if rows[row] in named:
            continue
        if section.startswith("#") and not (satellite and target):
            cause = "begins another table, but nothing says of which satellite and target"
            raise InputError(f"{table.where(row)}: {cause}; save the report as text, which keeps the titles")
        if not satellite and not target:
            satellite, target = _split_title(section, cells)
        if _cell(target, cells) not in cells and _cell(satellite, cells) in cells:
            satellite, target = target, satellite
        path = _SATELLITE_PATH.fullmatch(satellite)
        satellite = path[1] or path[2] if path else satellite
        named[rows[row]] = report.satellite or satellite, report.target or _cell(target, cells)
    for side, name in enumerate(("satellite", "target")):
        table.columns[name] = [named[row][side] for row in rows]
        if rows and not any(table.columns[name]):
            cause = f"has no {name} column and no titles like Sat1-To-Lisbon"
            raise InputError(
                f"{table.source}: {cause}; add the column, or `{name}` to its entry in `access_reports`"
            )


def _split_title(title: str, cells: Mapping[str, int]) -> tuple[str, str]:
    """Split a title into its two objects. A name may hold the joint, so a split that gives a cell wins."""
    title = title.partition(":  ")[0]
    splits = [(title[: joint.start()], title[joint.end() :]) for joint in _JOINT.finditer(title)] or [
        ("", "")
    ]
    return max(splits, key=lambda pair: any(_cell(name, cells) in cells for name in pair))


def _cell(name: str, cells: Mapping[str, int]) -> str:
    """Find the cell of a name, which STK may give as a path and in which it allows no spaces."""
    bare = path[1] if (path := _TARGET_PATH.fullmatch(name)) else name
    return next((each for each in (name, bare, bare.replace("_", " ")) if each in cells), name)
