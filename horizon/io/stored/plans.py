"""Reads and writes plans."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from horizon.io.stored.looks import LookTable, as_texts, map_longitudes
from horizon.io.tables.reading import Layout, read_table
from horizon.io.text.faults import Faults
from horizon.io.text.writing import csv_field, csv_text
from horizon.problem import limits
from horizon.problem.errors import InputError, quoted
from horizon.problem.plan import Plan
from horizon.problem.scenario import Scenario

PLAN = Layout("plan", ("swath", "cell", "resolution"), (), limits.ACCESS_ROWS)
LOOKS = Layout("looks", ("swath", "cell"), (), limits.ACCESS_ROWS)
_NIGHT_PLAN = Layout("plan", ("swath", "cell", "time", "utc", "committed"), (), limits.ACCESS_ROWS)
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
GEOJSON_FORMAT = 1
_FEATURE = (
    '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [%s, %s]}, "properties": '
    '{"cell": %s, "penalty": %s, "resolution": %s, "swath": %s, "time": %s, "satellite": %s, "sensor": %s%s}}'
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


def read_times(path: Path) -> tuple[datetime, dict[tuple[str, str], float]] | None:
    """For a night's plan.csv: when the night begins, and each look's seconds after its swath's time.

    Any other file gives None.
    """
    faults = Faults()
    try:
        table = read_table(path, _NIGHT_PLAN, faults)
        apart = table.hours("utc", None, _EPOCH) - table.numbers("time", None, 0, limits.HOURS)
        faults.raise_any()
    except InputError:
        return None
    if len(days := np.unique(np.rint(apart / 24))) != 1:
        return None
    looks = zip(table.texts("swath"), table.texts("cell"), strict=True)
    seconds = np.rint(3600 * (apart - 24 * days[0])) + 0.0
    return _EPOCH + timedelta(days=days[0]), dict(zip(looks, seconds.tolist(), strict=True))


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
        utc = (
            [f', "utc": "{text}"' for text in as_texts(columns["utc"])]
            if scenario.start
            else [""] * len(cell)
        )
        rows = zip(*(as_texts(columns[name]) for name in names), utc, strict=True)
        yield ",\n" * bool(written) + ",\n".join(map(_FEATURE.__mod__, rows))
        written += len(cell)
    yield "\n]}\n"
