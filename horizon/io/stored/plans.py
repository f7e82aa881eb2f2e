"""Reads and writes plans."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from horizon.io.scenario.tables import looks_layout, read_instants
from horizon.io.stored.footprints import Footprint, Shapes
from horizon.io.stored.looks import LookTable, Pieces, as_texts, map_longitudes
from horizon.io.stored.sorties import SORTIE_COLUMNS, with_aircraft_swaths
from horizon.io.stored.strip_tables import has_strips, read_ways
from horizon.io.tables.reading import read_table
from horizon.io.text.faults import Faults
from horizon.io.text.writing import csv_field, csv_text
from horizon.model import limits
from horizon.model.aircraft import LATE_S
from horizon.model.arrays import Ints
from horizon.model.clock import NO_BEGIN, second_at_ms, seconds_in
from horizon.model.errors import InputError, quoted
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

PLAN = looks_layout("plan", "resolution")
_NIGHT_PLAN = looks_layout("plan", "time", "utc", "committed")
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
GEOJSON_FORMAT = 1
_FEATURE = (
    '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [%s, %s]}, "properties": '
    '{"cell": %s, "penalty": %s, "resolution": %s, "swath": %s, "time": %s, "satellite": %s, "sensor": %s'
)
_OPTIONAL_PROPERTIES = {
    "utc": '"%s"',
    "utc_end": '"%s"',
    "slew_deg": "%s",
    "slew_s": "%s",
    "off_nadir_deg": "%s",
    "side": '"%s"',
    "strip": "%s",
}


def read_plan(path: Path, scenario: Scenario, known_only: bool = False) -> tuple[Plan, list[str]]:
    """A plan, and a sentence for each look with a wrong `utc_end`, or left out for an unknown swath or cell.

    With `known_only`, an unknown one is an error instead.
    """
    faults = Faults()
    flies = scenario.self_timed.any()
    optional = SORTIE_COLUMNS if flies else ("utc", "utc_end") if scenario.timelines else ()
    table = read_table(path, replace(PLAN, optional=optional + ("strip",) * has_strips(scenario)), faults)
    resolution = table.whole_numbers("resolution", None, limits.RESOLUTION)
    swath, cell = (
        table.lookup("swath", scenario.swaths.position),
        table.lookup("cell", scenario.cells.position),
    )
    swath, strangers = with_aircraft_swaths(table, scenario, swath), []
    for row in np.flatnonzero((swath < 0) | (cell < 0)).tolist():
        name = "swath" if swath[row] < 0 else "cell"
        text = table.columns[name][row]
        cause = f"the scenario has no {name} {quoted(text)}" if text else f"{name} is empty"
        strangers.append(f"{table.where(row)}: {cause}")
        if known_only or not text:
            faults.add(table.where(row), cause)
    known, begin, way = (swath >= 0) & (cell >= 0), None, None
    if scenario.timelines or flies:
        begins = read_instants(table, "utc", scenario, np.where(known, swath, -1))
        begin, ends = (
            begins[known],
            read_instants(table, "utc_end", scenario, np.where(known, swath, -1))[known],
        )
        dwell_s = scenario.dwell_s(cell[known], swath[known], resolution[known])
        wrong = (begin != NO_BEGIN) & (ends != NO_BEGIN) & (abs(ends - begin - 1000 * dwell_s) > 1)
        wrong &= ~scenario.self_timed[swath[known]] | (ends - begin < 1000 * (dwell_s - LATE_S))
        for look, row in zip(np.flatnonzero(wrong), np.flatnonzero(known)[wrong], strict=True):
            lasts = f"utc_end is {second_at_ms(ends[look] - begin[look]):g} s after utc"
            strangers.append(f"{table.where(row)}: {lasts}, but the look lasts {dwell_s[look]:g} s")
        if has_strips(scenario):
            faults.raise_any()
            begins, ways, odd = read_ways(
                table, path, scenario, np.where(known, swath, -1), resolution, begins
            )
            begin, way, strangers = begins[known], ways[known], strangers + odd
    faults.raise_any()
    return Plan.of(scenario, swath[known], cell[known], resolution[known], begin, way), strangers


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
    seconds = np.rint(seconds_in(apart - 24 * days[0])) + 0.0
    return _EPOCH + timedelta(days=days[0]), dict(zip(looks, seconds.tolist(), strict=True))


def plan_csv(scenario: Scenario, plan: Plan, night: bool = False) -> Iterator[str]:
    """For a `night`, it also says which looks are committed."""
    table = LookTable(scenario, csv_field, night)
    yield csv_text(list(table.columns(plan.where(slice(0)))), [])
    for _, columns in table.files(plan)[0]:
        yield "\n".join(map(",".join, zip(*map(as_texts, columns.values()), strict=True))) + "\n"


def plan_geojson(
    scenario: Scenario, plan: Plan, shapes: Shapes, file: Ints | None = None
) -> list[Iterator[str]]:
    """Footprints, and a point for each look, in the files of `LookTable.files`. Cells need coordinates."""
    files = LookTable(scenario, json.dumps).files(plan, file)
    return [_features(scenario, plan, *each) for each in zip(files, shapes, strict=True)]


def _features(scenario: Scenario, plan: Plan, pieces: Pieces, shapes: Sequence[Footprint]) -> Iterator[str]:
    cells = scenario.cells
    penalties = np.array([json.dumps(name) for name in scenario.penalties], dtype=object)
    names = "lon", "lat", "cell", "penalty", "resolution", "swath", "time", "satellite", "sensor"
    yield f'{{"type": "FeatureCollection", "format": {GEOJSON_FORMAT}, "features": [\n'
    yield ",\n".join(
        json.dumps(
            {"type": "Feature", "geometry": each.shape.__geo_interface__, "properties": each.properties}
        )
        for each in shapes
    )
    for piece, (looks, columns) in enumerate(pieces, len(shapes)):
        cell = plan.cell[looks]
        columns |= {"lon": map_longitudes(columns["lon"]), "penalty": penalties[cells.penalty[cell]]}
        optional = {name: form for name, form in _OPTIONAL_PROPERTIES.items() if name in columns}
        texts = [as_texts(columns[name]) for name in names]
        texts += [as_texts(columns[name], f', "{name}": {form}') for name, form in optional.items()]
        feature = _FEATURE + "%s" * len(optional) + "}}"
        yield ",\n" * bool(piece) + ",\n".join(map(feature.__mod__, zip(*texts, strict=True)))
    yield "\n]}\n"
