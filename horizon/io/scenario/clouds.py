"""Gives each access of an optical sensor its chance of a clear sky, from the `clouds` table."""

import logging
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from horizon.io.forecasts import open_meteo
from horizon.io.forecasts.cloud_table import CLOUDS, table_forecast
from horizon.io.forecasts.forecast import FAR_HOURS, FAR_KM, Forecast, nearest_places
from horizon.io.forecasts.netcdf import read_netcdf
from horizon.io.scenario.source import Source
from horizon.io.tables.reading import table_in
from horizon.io.tables.rows import HEADER_WITHIN, open_rows
from horizon.io.tables.table import Table
from horizon.io.text.decoding import opened, read_text
from horizon.io.text.documents import parse_json
from horizon.io.text.faults import Faults
from horizon.io.text.kinds import HEAD_BYTES, NETCDF, WRAPPED_JSON, begins_as_json, kind_of, refuse_known_kind
from horizon.io.unused import note_unused
from horizon.model import limits
from horizon.model.arrays import Floats
from horizon.model.errors import InputError, quoted
from horizon.model.scenario import Scenario

log = logging.getLogger(__name__)

_ANY_SIZE = 2**63
"""Little of a NetCDF file is loaded."""


def under_clouds(scenario: Scenario, source: Source, nightly: bool) -> Scenario:
    where, access, cells = source.where("clouds"), scenario.access, scenario.cells
    if access.clear is not None:
        raise InputError(f"{where}: cannot stand beside a `clear` column in `access`; give one or the other")
    forecast = _read_forecast(source, scenario)
    optical = np.array([sensor.optical for sensor in source.spec.sensors.values()], dtype=bool)
    if not optical.any():
        note_unused(where, "no sensor is marked `optical: true`", matters=True, name="clouds")
    rows = np.flatnonzero((optical[scenario.swaths.sensor] & ~scenario.self_timed)[access.swath])
    if not len(rows):
        return scenario
    cell = access.cell[rows]
    if (unplaced := np.isnan(cells.lat + cells.lon)[cell]).any():
        raise InputError(f"{where}: cell {quoted(cells.ids[cell[unplaced.argmax()]])} needs a lat and a lon")
    time = scenario.access_times()[rows]
    place, km = nearest_places(forecast.lat, forecast.lon, cells.lat, cells.lon)
    row, hours = forecast.nearest_rows(place[cell], time)
    # A short night may hold only far accesses by chance, so there the forecast must miss every cell.
    in_time = forecast.nearest_rows(place, np.zeros(len(cells)))[1] <= FAR_HOURS
    excused = source.solved_orbits is not None or (nightly and bool((in_time & (km <= FAR_KM)).any()))
    _check_distances(forecast.source, km[cell], hours, excused)
    if np.isnan(forecast.time[row]).all() and not np.isnan(forecast.time).all():
        what = "its rows with a time are all far from the looks, so only the others count"
        note_unused(forecast.source, what, matters=True, name="stale forecast")
    if not forecast.clear.any():
        cause = "every chance of a clear sky is 0, so no optical look can succeed; are its units right?"
        log.warning("%s: %s", forecast.source, cause)
    clear = np.ones(len(access))
    clear[rows] = forecast.clear[row]
    return replace(scenario, access=replace(access, clear=clear))


def _check_distances(source: str, km: Floats, hours: Floats, excused: bool) -> None:
    far, late = km > FAR_KM, hours > FAR_HOURS
    if far.all() and not excused:
        cause = f"is far from every access: its nearest place is {km.min():,.0f} km from one"
        raise InputError(f"{source}: {cause}, and over {FAR_KM} km is far; are lat and lon swapped?")
    if (far | late).all() and not excused:
        cause = (
            f"is far in time from every access: its nearest time is {hours[~far].min():,.0f} hours from one"
        )
        raise InputError(f"{source}: {cause}, and over {FAR_HOURS} is far; give a forecast for these days")
    for distances, most, unit in (
        (km, FAR_KM, "km from any place"),
        (hours, FAR_HOURS, "hours from any time"),
    ):
        if count := int((distances > most).sum()):
            share = f"{count:,} of {len(km):,} optical accesses"
            cause = f"are over {most} {unit} in it (up to {distances.max():,.0f}), and take the nearest"
            log.warning("%s: covers only part of the scenario: %s %s", source, share, cause)


def _read_forecast(source: Source, scenario: Scenario) -> Forecast:
    start, cells, given = scenario.start, scenario.cells, source.spec.clouds
    if isinstance(given, list | tuple):
        return table_forecast(source.table(CLOUDS, Faults()), start, source.shift_to(start))
    path, head = source.path(given), b""
    if path.is_file():  # a pipe can be read only once
        with opened(path, _ANY_SIZE) as file:
            head = file.read(HEAD_BYTES)
    if kind_of(head) is NETCDF:
        # Hour 0 is included since a night is judged by whether the forecast reaches it.
        hours = np.append(scenario.access_times(), 0)
        return read_netcdf(path, start, np.nan_to_num(cells.lat), np.nan_to_num(cells.lon), hours)
    return table_forecast(_table_in_file(path, head), start, source.shift_to(start))


def _table_in_file(path: Path, head: bytes) -> Table:
    if begins_as_json(head):
        content = parse_json(read_text(path, limits.ORBIT_OR_MAP_BYTES), path)
        return open_meteo.from_json(content, Table(str(path), Faults()))
    if kind_of(head) is WRAPPED_JSON and b'"latitude":' in head:
        refuse_known_kind(head, path, "a forecast")
    with open_rows(path, CLOUDS.name, CLOUDS.fit, CLOUDS.most_rows) as (rows, delimiter):
        table, top = Table(str(path), Faults(), delimiter), list(islice(rows, HEADER_WITHIN))
        if any(map(open_meteo.lists_places, top)):
            return open_meteo.from_rows(chain(top, rows), table)
        return table_in(chain(top, rows), table, CLOUDS)
