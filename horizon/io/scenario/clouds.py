"""Gives each access of an optical sensor its chance of a clear sky, from the `clouds` table."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import longitudes
from horizon.io.tables.layout import Layout
from horizon.io.tables.table import Table
from horizon.io.text.faults import Faults
from horizon.problem import earth, limits
from horizon.problem.arrays import Floats, Ints, run_starts
from horizon.problem.errors import InputError, quoted
from horizon.problem.scenario import Cells, Scenario

log = logging.getLogger(__name__)

CLOUDS = Layout("clouds", ("lat", "lon"), ("time", "clear", "cloud_cover"), limits.CLOUD_ROWS)

FAR_KM = 500
FAR_HOURS = 24


class Forecast(NamedTuple):
    """Rows in order of place and then of time. A row for any time has NaN, and is its place's last."""

    source: str
    lat: Floats
    lon: Floats
    """Of each place."""
    place: Ints
    time: Floats
    clear: Floats

    def nearest_places(self, cells: Cells) -> tuple[Ints, Floats]:
        """Each cell's nearest place, and the km to it."""
        places, points = (earth.upward(*np.radians((each.lat, each.lon))) for each in (self, cells))
        chord, place = KDTree(places).query(np.nan_to_num(points))
        return place, 2 * earth.MEAN_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))

    def nearest_rows(self, place: Ints, time: Floats) -> tuple[Ints, Floats]:
        """The row nearest in time at each place, the earlier on a tie, and the hours to it."""
        bounds = np.searchsorted(self.place, np.arange(len(self.lat) + 1))
        first, last = bounds[place], bounds[place + 1] - 1
        times, rank = np.unique(self.time, return_inverse=True)
        following = np.searchsorted(self.place << 32 | rank, place << 32 | np.searchsorted(times, time))
        before, after = np.clip(following - 1, first, last), np.clip(following, first, last)
        row = np.where(abs(self.time[after] - time) < abs(self.time[before] - time), after, before)
        hours = abs(self.time[row] - time)
        timeless = np.isnan(self.time[last]) & ~(hours <= FAR_HOURS)
        return np.where(timeless, last, row), np.where(timeless, 0, hours)


def under_clouds(scenario: Scenario, source: Source, nightly: bool) -> Scenario:
    where, access, cells = source.where("clouds"), scenario.access, scenario.cells
    if access.clear is not None:
        raise InputError(f"{where}: cannot stand beside a `clear` column in `access`; give one or the other")
    forecast = _read_forecast(source, scenario)
    optical = np.array([sensor.optical for sensor in source.spec.sensors.values()], dtype=bool)
    if not optical.any():
        log.warning("%s: is ignored, since no sensor is marked `optical: true`", where)
    rows = np.flatnonzero(optical[scenario.swaths.sensor][access.swath])
    if not len(rows):
        return scenario
    cell = access.cell[rows]
    if (unplaced := np.isnan(cells.lat + cells.lon)[cell]).any():
        raise InputError(f"{where}: cell {quoted(cells.ids[cell[unplaced.argmax()]])} needs a lat and a lon")
    time = scenario.access_times()[rows]
    place, km = forecast.nearest_places(cells)
    row, hours = forecast.nearest_rows(place[cell], time)
    # A short night may hold only far accesses by chance, so there the forecast must miss every cell.
    in_time = forecast.nearest_rows(place, np.zeros(len(cells)))[1] <= FAR_HOURS
    _check_distances(forecast.source, km[cell], hours, nightly and bool((in_time & (km <= FAR_KM)).any()))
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
    faults = Faults()
    table = source.table(CLOUDS, faults)
    lat, lon = table.numbers("lat", None, -90, 90), longitudes(table, None)
    time = table.hours("time", np.nan, scenario.start, source.shift_to(scenario.start))
    clear = _chances(table)
    faults.raise_any()
    rows = np.flatnonzero(~np.isnan(clear))
    if not len(rows):
        raise InputError(f"{table.source}: the clouds table has no rows with a value")
    if blank := len(table) - len(rows):
        log.warning(
            "%s: %d row(s) have no value, and are skipped", table.where(int(np.isnan(clear).argmax())), blank
        )
    rows = rows[np.lexsort((time[rows], lon[rows], lat[rows]))]
    new_place = run_starts(lat[rows]) | run_starts(lon[rows])
    distinct = new_place | run_starts(np.nan_to_num(time[rows], nan=np.inf))
    for at in np.flatnonzero(~distinct & run_starts(clear[rows])).tolist():
        cause = f"gives another value for the place and time of row {table.row_numbers[rows[at - 1]]}"
        faults.add(
            table.where(rows[at]), cause + ("" if "time" in table.columns else "; add a column `time`")
        )
    faults.raise_any()
    places, place, rows = rows[new_place], np.cumsum(new_place)[distinct] - 1, rows[distinct]
    return Forecast(table.source, lat[places], lon[places], place, time[rows], clear[rows])


def _chances(table: Table) -> Floats:
    given = [name for name in ("clear", "cloud_cover") if name in table.columns]
    if len(given) != 1 and len(table):
        cause = "and has both" if given else "and has neither"
        raise InputError(f"{table.source}: needs a column clear (0 to 1) or cloud_cover (per cent), {cause}")
    if given != ["cloud_cover"]:
        return table.shares("clear", np.nan, 1)
    cover = table.shares("cloud_cover", np.nan, 100)
    if (cover % 1 > 0).any() and not (cover > 1).any():
        log.warning(
            "%s: cloud_cover is read as per cent, yet is never above 1; is it a fraction?", table.source
        )
    return (1 - cover / 100).round(12)
