"""Reads and writes plans."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from horizon.files import limits
from horizon.files.faults import Faults, quoted
from horizon.files.tables import Layout, read_table
from horizon.files.writing import csv_text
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
