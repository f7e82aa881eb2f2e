"""Reads and writes tables of strips, such as strips.csv."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from horizon.io.tables.layout import Layout
from horizon.io.tables.reading import read_table
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.io.text.writing import Content, csv_text
from horizon.model import limits
from horizon.model.arrays import Ints
from horizon.model.clock import NO_BEGIN, second_at_ms
from horizon.model.errors import InputError, quoted
from horizon.model.flying import flown, moment
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.model.strip_rule import MILLI
from horizon.model.strips import StripTable, strip_timeline_of

STRIPS_CSV = "strips.csv"
STRIPS = Layout(
    "strips",
    ("strip", "satellite", "sensor", "resolution", "utc", "utc_end", "roll_deg"),
    (),
    limits.SWATHS,
    derived=("looks", "slew_deg", "slew_s", "committed", "delivered_utc"),
)


def strip_id(satellite: str, utc: str) -> str:
    stamp = utc.replace("-", "").replace(":", "").removesuffix("Z")
    return f"{satellite}/strip/{stamp.rstrip('0') if '.' in stamp else stamp}"


def strip_columns(scenario: Scenario, strips: StripTable) -> dict[str, list[Any]]:
    """Give the columns that say what each strip is."""
    satellites, sensors = list(scenario.timelines), list(scenario.sensors)
    utc, end = (
        [moment(scenario, second_at_ms(at)) for at in each.tolist()] for each in (strips.begin, strips.end)
    )
    satellite, sensor = [satellites[n] for n in strips.timeline], [sensors[n] for n in strips.sensor]
    columns = list(map(strip_id, satellite, utc)), satellite, sensor, strips.resolution.tolist(), utc, end
    return dict(zip(STRIPS.required, (*columns, (strips.roll / MILLI).tolist()), strict=True))


def flown_columns(scenario: Scenario, plan: Plan, night: bool = False) -> dict[str, list[Any]]:
    """Give the columns of strips.csv."""
    strips, strip = StripTable.of(scenario, plan)
    turns, hour = np.zeros((2, strips.size)), np.full(strips.size + 1, np.inf)
    for each in (each for each in flown(scenario, plan) if each.timeline.slew.rolls):
        look, _, degrees, seconds, *_ = each.sequence
        turns[:, strip[each.rows[look[look >= 0]]]] = degrees[look >= 0], seconds[look >= 0]
    np.minimum.at(hour, strip, scenario.swaths.time[plan.swath])
    more = {"looks": np.bincount(strip + 1)[1:], "slew_deg": turns[0].round(3), "slew_s": turns[1].round(2)}
    more |= {"committed": np.where(hour[:-1] < scenario.commit_hours, "true", "false")} if night else {}
    return strip_columns(scenario, strips) | {name: values.tolist() for name, values in more.items()}


def columns_csv(columns: dict[str, list[Any]]) -> str:
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def has_strips(scenario: Scenario) -> bool:
    return any(each.slew.rolls for each in scenario.timelines.values())


def strip_files(scenario: Scenario, plan: Plan, night: bool) -> dict[str, Content]:
    """Make strips.csv, if the scenario has a use for it."""
    return {STRIPS_CSV: columns_csv(flown_columns(scenario, plan, night))} if has_strips(scenario) else {}


def strips_of_looks(scenario: Scenario, plan: Plan) -> NDArray[Any]:
    """Give each look its strip's id, or ""."""
    strips, strip = StripTable.of(scenario, plan)
    return np.array([*strip_columns(scenario, strips)["strip"], ""], dtype=object)[strip]


def read_strips(table: Table, scenario: Scenario, satellites: dict[str, int] | None = None) -> StripTable:
    """Read the strips of a table. What is wrong with a row by itself is added to its faults."""
    takers = {name: n for n, (name, each) in enumerate(scenario.timelines.items()) if each.slew.rolls}
    sensors = {name: n for n, (name, each) in enumerate(scenario.sensors.items()) if each.strip}
    line = table.references("satellite", takers | (satellites or {}), "satellites that take strips")
    sensor = table.references("sensor", sensors, "sensors that take strips")
    resolution, roll = (
        table.whole_numbers("resolution", None, limits.RESOLUTION),
        table.numbers("roll_deg", None, -90, 90),
    )
    begin, end = (
        np.rint(3.6e6 * table.hours(name, None, scenario.start).clip(-1e5, 1e5))
        for name in ("utc", "utc_end")
    )
    table.faults.raise_any()
    views = [each.cost for each in scenario.sensors.values()]
    lacking = [level not in views[n] for n, level in zip(sensor.tolist(), resolution.tolist(), strict=True)]
    table.refuse(np.array(lacking, dtype=bool), "resolution", "is not one of that sensor's")
    table.refuse(end <= begin, "utc_end", "is not after its utc")
    table.refuse(
        abs(MILLI * roll - np.rint(MILLI * roll)) > 1e-6, "roll_deg", "is finer than a thousandth of a degree"
    )
    table.faults.raise_any()
    return StripTable(
        line, sensor, resolution, *(each.astype(np.int64) for each in (begin, end, np.rint(MILLI * roll)))
    )


def read_ways(
    plan: Table, path: Path, scenario: Scenario, swath: Ints, resolution: Ints, begin: Ints
) -> tuple[Ints, Ints, list[str]]:
    """Give each row of a plan its beginning and its way, from the strips.csv beside the plan's file.

    A sentence is added for each strip and look that do not agree.
    """
    line, names = np.append(strip_timeline_of(scenario), -1)[swath], plan.texts("strip")
    if not (beside := path.with_name(STRIPS_CSV)).exists():
        if (line >= 0).any():
            raise InputError(f"{path}: has looks that strips take, but no {STRIPS_CSV} is beside it")
        return begin, 0 * line, []
    table = read_table(beside, STRIPS, Faults())
    ids, strips = table.ids("strip"), read_strips(table, scenario)
    strip = np.where(line >= 0, plan.lookup("strip", dict(zip(ids, range(len(ids)), strict=True))), -1)
    own = np.flatnonzero(strip >= 0)
    taken = strips.take(strip[own])
    agrees = (taken.timeline == line[own]) & (taken.sensor == scenario.swaths.sensor[swath[own]])
    agrees &= taken.resolution == resolution[own]
    begin, way = np.where(line >= 0, NO_BEGIN, begin), np.zeros(len(line), dtype=np.int64)
    begin[own[agrees]], way[own[agrees]] = taken.begin[agrees], taken.ways[agrees]
    odd = dict.fromkeys(np.flatnonzero((line >= 0) & (strip < 0)).tolist(), f"is not in {STRIPS_CSV}")
    odd |= dict.fromkeys(own[~agrees].tolist(), "is of another satellite, sensor or resolution")
    first = {names[row]: row for row in sorted(odd, reverse=True) if names[row]}
    sentences = [f"{plan.where(row)}: strip {quoted(name)} {odd[row]}" for name, row in first.items()]
    idle = np.setdiff1d(np.arange(strips.size), strip).tolist()
    return (
        begin,
        way,
        sentences + [f"{table.where(n)}: strip {quoted(ids[n])} has no look in {path.name}" for n in idle],
    )
