"""Reads and writes plans."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from horizon.io.stored.looks import LookTable, as_texts, map_longitudes
from horizon.io.tables.reading import Layout, read_table
from horizon.io.text.faults import Faults
from horizon.io.text.writing import csv_field, csv_text
from horizon.problem import limits
from horizon.problem.errors import quoted
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

PLAN = Layout("plan", ("swath", "cell", "resolution"), (), limits.ACCESS_ROWS)
LOOKS = Layout("looks", ("swath", "cell"), (), limits.ACCESS_ROWS)
GEOJSON_FORMAT = 1
_FEATURE = (
    '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [%s, %s]}, "properties": '
    '{"cell": %s, "penalty": %s, "resolution": %s, "swath": %s, "time": %s, "satellite": %s, "sensor": %s}}'
)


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


def plan_csv(scenario: Scenario, plan: Plan, night: bool = False) -> Iterator[str]:
    """For a `night`, it also says which looks are committed."""
    table = LookTable(scenario, csv_field, night)
    yield csv_text(list(table.columns(plan, slice(0))), [])
    for columns in table.pieces(plan):
        yield "\n".join(map(",".join, zip(*map(as_texts, columns.values()), strict=True))) + "\n"


def plan_geojson(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """A point for each look at a cell with coordinates."""
    cells = scenario.cells
    plan = plan.where(np.isfinite(cells.lat + cells.lon)[plan.cell])
    penalties = np.array([json.dumps(name) for name in scenario.penalties], dtype=object)
    names, written = (
        ("lon", "lat", "cell", "penalty", "resolution", "swath", "time", "satellite", "sensor"),
        0,
    )
    yield f'{{"type": "FeatureCollection", "format": {GEOJSON_FORMAT}, "features": [\n'
    for columns in LookTable(scenario, json.dumps).pieces(plan):
        cell = plan.cell[written : written + len(columns["cell"])]
        columns |= {"lon": map_longitudes(columns["lon"]), "penalty": penalties[cells.penalty[cell]]}
        rows = zip(*(as_texts(columns[name]) for name in names), strict=True)
        yield ",\n" * bool(written) + ",\n".join(map(_FEATURE.__mod__, rows))
        written += len(cell)
    yield "\n]}\n"
