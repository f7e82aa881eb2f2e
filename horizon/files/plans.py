"""Reads and writes plans."""

from pathlib import Path

import numpy as np

from horizon.files import limits
from horizon.files.faults import Faults, quoted
from horizon.files.tables import Layout, read_table
from horizon.files.writing import csv_text, json_text
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

PLAN = Layout("plan", ("swath", "cell", "resolution"), (), limits.ACCESS_ROWS)
LOOKS = Layout("looks", ("swath", "cell"), (), limits.ACCESS_ROWS)
GEOJSON_FORMAT = 1
_COLUMNS = (*PLAN.required, "time", "satellite", "sensor")


def read_plan(path: Path, scenario: Scenario) -> tuple[Plan, list[str]]:
    """A plan, and a sentence for each look left out because the scenario lacks its swath or cell."""
    faults = Faults()
    table = read_table(path, PLAN, faults)
    resolutions = table.whole_numbers("resolution", None, limits.RESOLUTION).tolist()
    ids = {name: table.texts(name) for name in ("swath", "cell")}
    for name, column in ids.items():
        table.refuse(np.array(column, dtype=object) == "", name, "")
    faults.raise_any()
    looks, strangers = [], []
    for row, look in enumerate(zip(ids["swath"], ids["cell"], resolutions, strict=True)):
        if look[0] not in scenario.swaths.position:
            strangers.append(f"{table.where(row)}: the scenario has no swath {quoted(look[0])}")
        elif look[1] not in scenario.cells.position:
            strangers.append(f"{table.where(row)}: the scenario has no cell {quoted(look[1])}")
        else:
            looks.append(look)
    return Plan.from_looks(scenario, looks), strangers


def read_known_plan(path: Path, scenario: Scenario) -> Plan:
    """A plan whose every id must be in the scenario."""
    plan, strangers = read_plan(path, scenario)
    faults = Faults()
    for stranger in strangers:
        faults.add(*stranger.split(": ", 1))
    faults.raise_any()
    return plan


def plan_csv(scenario: Scenario, plan: Plan) -> str:
    return csv_text(_COLUMNS, _rows(scenario, plan))


def plan_geojson(scenario: Scenario, plan: Plan) -> str:
    """A point for each look at a cell with coordinates."""
    cells = scenario.cells
    plan = plan.where(np.isfinite(cells.lat + cells.lon)[plan.cell])
    lon = np.where(abs(cells.lon) > 180, cells.lon - 360 * np.sign(cells.lon), cells.lon).tolist()
    lat, penalties = cells.lat.tolist(), list(scenario.penalties)
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon[cell], lat[cell]]},
            "properties": dict(zip(_COLUMNS, row, strict=True), penalty=penalties[cells.penalty[cell]]),
        }
        for cell, row in zip(plan.cell.tolist(), _rows(scenario, plan), strict=True)
    ]
    return json_text({"type": "FeatureCollection", "format": GEOJSON_FORMAT, "features": features}, None)


def _rows(scenario: Scenario, plan: Plan) -> list[tuple[object, ...]]:
    swaths, sensors = scenario.swaths, list(scenario.sensors)
    about = list(
        zip(swaths.time.tolist(), swaths.satellite, (sensors[i] for i in swaths.sensor), strict=True)
    )
    return [(*look, *about[swath]) for look, swath in zip(plan, plan.swath.tolist(), strict=True)]
