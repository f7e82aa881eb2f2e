"""A plan's looks with their places, times and angles, for the formats of other tools."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from horizon.io.stored.looks import look_hours, map_longitudes
from horizon.model.clock import NO_BEGIN, seconds_in
from horizon.model.expectation import chances
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario
from horizon.orbits.look_angles import look_angles


class PlacedLook(NamedTuple):
    id: str
    """Distinct within the plan, and safe in a URL or a file's name."""
    swath: str
    cell: str
    resolution: int
    order: str
    satellite: str
    sensor: str
    lat: float
    lon: float
    begins: datetime
    ends: datetime
    clear: float
    angles: dict[str, float]
    """The fields of `LookAngles`, at its beginning."""


def placed_looks(scenario: Scenario, plan: Plan, start: datetime) -> Iterator[PlacedLook]:
    """List the looks whose cells have coordinates, in time order. Strips have `footprints` instead."""
    cells, swaths, sensors = scenario.cells, scenario.swaths, list(scenario.sensors)
    plan = plan.where(np.isfinite(cells.lat + cells.lon)[plan.cell] & (plan.ways == 0))
    second, clear = seconds_in(look_hours(scenario, plan)), chances(scenario, plan).tolist()
    lasts = np.where(
        plan.begins == NO_BEGIN, 0, np.nan_to_num(scenario.dwell_s(plan.cell, plan.swath, plan.resolution))
    )
    angles = {
        name: values.round(2).tolist()
        for name, values in look_angles(scenario, plan.cell, plan.swath, second)._asdict().items()
    }
    lat, lon, looks, taken = (
        cells.lat.tolist(),
        map_longitudes(cells.lon).tolist(),
        list(plan),
        dict[str, int](),
    )
    for row in np.argsort(second, kind="stable").tolist():
        cell, swath, look = plan.cell[row], plan.swath[row], looks[row]
        begins = start + timedelta(seconds=round(second[row], 3))
        name = re.sub(
            r"[^\w.-]+", "_", f"{look.cell}_{swaths.satellite[swath]}_{begins:%Y%m%dT%H%M%S}", flags=re.ASCII
        )
        taken[name] = taken.get(name, 0) + 1
        yield PlacedLook(
            name + f"~{taken[name]}" * (taken[name] > 1),
            look.swath,
            look.cell,
            look.resolution,
            cells.order[cell],
            swaths.satellite[swath],
            sensors[swaths.sensor[swath]],
            lat[cell],
            lon[cell],
            begins,
            begins + timedelta(seconds=lasts[row]),
            clear[row],
            {key: values[row] for key, values in angles.items()},
        )
