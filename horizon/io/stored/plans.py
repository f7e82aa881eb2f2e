"""Reads and writes plans."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from horizon.io.tables.reading import Layout, read_table
from horizon.io.text.faults import Faults
from horizon.io.text.writing import csv_text
from horizon.problem import limits
from horizon.problem.errors import quoted
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

PLAN = Layout("plan", ("swath", "cell", "resolution"), (), limits.ACCESS_ROWS)
LOOKS = Layout("looks", ("swath", "cell"), (), limits.ACCESS_ROWS)
GEOJSON_FORMAT = 1
_COLUMNS = (*PLAN.required, "time", "satellite", "sensor")


def read_plan(path: Path, scenario: Scenario, known_only: bool = False) -> tuple[Plan, list[str]]:
    """A plan, and a sentence for each look left out because the scenario lacks its swath or cell.

    With `known_only`, such a look is an error instead.
    """
    faults = Faults()
    table = read_table(path, PLAN, faults)
    resolution = table.whole_numbers("resolution", None, limits.RESOLUTION)
    swath, cell = (
        table.lookup("swath", scenario.swaths.position),
        table.lookup("cell", scenario.cells.position),
    )
    strangers = []
    for row in np.flatnonzero((swath < 0) | (cell < 0)).tolist():
        name = "swath" if swath[row] < 0 else "cell"
        text = table.columns[name][row]
        cause = f"the scenario has no {name} {quoted(text)}" if text else f"{name} is empty"
        strangers.append(f"{table.where(row)}: {cause}")
        if known_only or not text:
            faults.add(table.where(row), cause)
    faults.raise_any()
    known = (swath >= 0) & (cell >= 0)
    return Plan.of(scenario, swath[known], cell[known], resolution[known]), strangers


def read_known_plan(path: Path, scenario: Scenario) -> Plan:
    """A plan whose every id must be in the scenario."""
    return read_plan(path, scenario, known_only=True)[0]


def plan_csv(scenario: Scenario, plan: Plan) -> str:
    about = _about_swaths(scenario)
    return csv_text(
        _COLUMNS, (look + about[swath] for look, swath in zip(plan, plan.swath.tolist(), strict=True))
    )


def plan_geojson(scenario: Scenario, plan: Plan) -> str:
    """A point for each look at a cell with coordinates. Each cell's and swath's part is encoded once."""
    cells, penalties = scenario.cells, list(scenario.penalties)
    plan = plan.where(np.isfinite(cells.lat + cells.lon)[plan.cell])
    lon = np.where(abs(cells.lon) > 180, cells.lon - 360 * np.sign(cells.lon), cells.lon)

    @cache
    def opening(cell: int) -> str:
        point = {"type": "Point", "coordinates": [lon[cell], cells.lat[cell]]}
        properties = {"cell": cells.ids[cell], "penalty": penalties[cells.penalty[cell]]}
        return json.dumps({"type": "Feature", "geometry": point, "properties": properties})[:-2]

    closings = [
        json.dumps(dict(zip(("swath", *_COLUMNS[3:]), (name, *about), strict=True)))[1:] + "}"
        for name, about in zip(scenario.swaths.ids, _about_swaths(scenario), strict=True)
    ]
    looks = zip(plan.cell.tolist(), plan.resolution.tolist(), plan.swath.tolist(), strict=True)
    features = ",\n".join(
        f'{opening(cell)}, "resolution": {level}, {closings[swath]}' for cell, level, swath in looks
    )
    return f'{{"type": "FeatureCollection", "format": {GEOJSON_FORMAT}, "features": [\n{features}\n]}}\n'


def _about_swaths(scenario: Scenario) -> list[tuple[float, str, str]]:
    swaths, sensors = scenario.swaths, list(scenario.sensors)
    return list(zip(swaths.time.tolist(), swaths.satellite, (sensors[i] for i in swaths.sensor), strict=True))
