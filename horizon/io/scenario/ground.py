"""Reads the stations, their outages and booked contacts, and states them again for the table form."""

import logging
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from horizon.io.scenario.outages import read_station_outages
from horizon.io.scenario.source import Source
from horizon.io.scenario.tables import BEGINNINGS, ENDS, longitudes, positions, read_stretches
from horizon.io.tables.inline import inline_table
from horizon.io.tables.layout import Layout, time_words
from horizon.io.tables.table import Table
from horizon.io.text import kinds
from horizon.io.text.decoding import read_bytes
from horizon.io.text.faults import Faults
from horizon.io.text.missing import BLANK, says_missing
from horizon.io.text.writing import csv_text
from horizon.io.unused import note_unread
from horizon.model import earth, limits
from horizon.model.clock import seconds_in
from horizon.model.deliveries import has_downlinks
from horizon.model.errors import InputError, quoted
from horizon.model.flying import moment
from horizon.model.scenario import Scenario
from horizon.model.stations import Spell, Station
from horizon.orbits.contacts import contacts_of, linked
from horizon.orbits.views import place_of

log = logging.getLogger(__name__)

STATIONS = Layout(
    "stations",
    ("station", "lat", "lon"),
    ("min_elevation_deg", "mask", "downlink_mbit_s", "antennas"),
    limits.STATIONS,
    synonyms={
        "station": "name",
        "min_elevation_deg": "minhorizon(?:deg)?",
        "mask": "(?:horizon|terrain|elevation|azel)?mask(?:angle)?(?:in)?(?:deg|degs|degrees?)?",
        "downlink_mbit_s": "(?:max)?(?:downlink|data)?(?:rate)?(?:in)?(?:mbits|mbitps|mbps)",
        "antennas": "(?:number|num|no|n)?(?:of)?antenna[se]?(?:count)?",
    },
)
CONTACTS = Layout(
    "contacts",
    ("satellite", "station", "from", "until"),
    (),
    limits.OUTAGES,
    synonyms={"from": time_words(*BEGINNINGS, "aos", "utc"), "until": time_words(*ENDS, "los", "utcend")},
    derived=("(?:capacity)?gbit", ".*duration.*", "max(?:imum)?elevation.*"),
    zoned=True,
)
_LOWEST_DEG = -5.0
_BOOKING_SLACK_DEG = 1.0
"""A provider's orbit may differ from ours, so a booked contact may dip this far below the horizon."""
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
_PAIR = re.compile(rf"({_NUMBER})°?\s*:\s*({_NUMBER})°?(?:[\s,;|]+|$)")
_MAPS = (kinds.GEOJSON, kinds.KML, kinds.SHAPEFILE, kinds.GEOPACKAGE)


def with_ground(scenario: Scenario, source: Source, satellites: Collection[str], nightly: bool) -> Scenario:
    """Give the timelines their contacts. `satellites` are all the names that a table may use."""
    spec, faults, start = source.spec, Faults(), scenario.start
    stations = [] if spec.stations is None else _read_stations(source, faults)
    if not stations and has_downlinks(scenario):
        faults.add(source.where("stations"), "must list a station, since a `recorder` empties only over one")
    faults.raise_any()
    if start is None:
        return scenario
    names = [each.name for each in stations]
    if spec.outages is not None:
        down = _by_station(read_station_outages(source, start, satellites, names, nightly, faults), start)
        stations = [each._replace(outages=tuple(down.get(each.name, ()))) for each in stations]
    if spec.contacts is not None:
        booked = _by_station(_read_contacts(scenario, source, satellites, stations, start, faults), start)
        stations = [each._replace(booked=tuple(booked.get(each.name, ()))) for each in stations]
    faults.raise_any()
    scenario = linked(replace(scenario, stations=tuple(stations)))
    if spec.contacts is None and not nightly and not source.is_stored:
        _warn_of_idle_stations(scenario, source.where("stations"))
    return scenario


def _by_station(rows: Iterator[tuple[str, str, float, float]], start: datetime) -> dict[str, list[Spell]]:
    found: dict[str, list[Spell]] = {}
    for station, satellite, *hours in rows:
        found.setdefault(station, []).append(
            Spell(satellite, *(start.timestamp() + seconds_in(h) for h in hours))
        )
    return found


def _warn_of_idle_stations(scenario: Scenario, where: str) -> None:
    used = {contact.station for contact in contacts_of(scenario)}
    for station in scenario.stations if not used and has_downlinks(scenario) else ():
        log.warning("%s: station %s has no contact, so no recorder empties", where, quoted(station.name))


def _read_stations(source: Source, faults: Faults) -> list[Station]:
    given = source.spec.stations
    if not isinstance(given, list | tuple) and _is_a_map(path := source.path(given)):
        table = inline_table(str(path), list(_points(path)), STATIONS, faults)
    else:
        table = source.table(STATIONS, faults)
    masks = _masks(table)
    least = table.numbers("min_elevation_deg", np.nan, _LOWEST_DEG, 90)
    lowest = [min((elevation for _, elevation in mask), default=5.0) for mask in masks]
    antennas = table.numbers("antennas", np.nan, 0, limits.SATELLITES)
    table.refuse(antennas % 1 > 0, "antennas", "is not a whole number")
    rate = table.numbers("downlink_mbit_s", np.nan, 0, limits.LARGEST_NUMBER)
    return list(
        map(
            Station,
            [normalize("NFC", name) for name in table.ids("station")],
            table.numbers("lat", None, -90, 90).tolist(),
            longitudes(table, None).tolist(),
            np.fmax(
                least, np.where(np.isnan(least) | np.array(list(map(bool, masks)), bool), lowest, np.nan)
            ).tolist(),
            [mask if len(mask) > 1 else () for mask in masks],
            *(np.where(np.isnan(each), math.inf, each).tolist() for each in (rate, antennas)),
        )
    )


def _is_a_map(path: Path) -> bool:
    data = read_bytes(path, limits.ORBIT_OR_MAP_BYTES)
    return (kind := kinds.kind_of(data)) in _MAPS or (kind is kinds.ZIP and b"xl/workbook.xml" not in data)


def _points(path: Path) -> Iterator[dict[str, Any]]:
    """Make a row of each point on a map. Its geometry wins over any properties for its place."""
    from horizon.io.areas.coordinates import Projection
    from horizon.io.areas.formats import read_features

    unread: dict[str, None] = {}
    for feature in read_features(path, None, lambda name: bool(STATIONS.column(name))):
        shape = feature.shapes[0] if len(feature.shapes) == 1 else None
        if not isinstance(shape, tuple) and (shape is None or shape.geom_type != "Point" or shape.is_empty):
            raise InputError(f"{feature.where}: is not one point, which a station must be")
        x, y = shape if isinstance(shape, tuple) else (shape.x, shape.y)
        lon, lat = Projection(feature.crs, str(path)).place_point(x, y, feature.where)
        row: dict[str, Any] = {"station": feature.id}
        for name in sorted(feature.properties, key=STATIONS.rank, reverse=True):
            if (value := feature.properties[name]) == value and value not in (None, ""):
                if column := STATIONS.column(name):
                    row[column] = _mask_text(value) if column == "mask" else value
                else:
                    unread[name] = None
        yield row | {"lat": lat, "lon": lon}
    note_unread(path, "property", unread, STATIONS.optional)


def _mask_text(mask: Any) -> str:
    pairs = mask.items() if isinstance(mask, Mapping) else mask
    if isinstance(mask, Mapping | list | tuple) and all(isinstance(pair, list | tuple) for pair in pairs):
        return " ".join(":".join(map(str, pair)) for pair in pairs)
    return str(mask)


def _masks(table: Table) -> list[tuple[tuple[float, float], ...]]:
    """Read each station's pairs, in order of azimuth. One number alone holds all round."""
    masks = []
    for row, text in enumerate(table.texts("mask")):
        plain = re.sub(r"(?<=\d),(?=\d+(?![\d.]|°?\s*:))", ".", text)  # a decimal comma
        plain = f"0:{plain}" if re.fullmatch(_NUMBER + "°?", plain) else plain
        pairs = sorted({(float(a) % 360, float(e)) for a, e in _PAIR.findall(plain)})
        cause = ""
        if _PAIR.sub("", plain) and text not in BLANK and not says_missing(text):
            cause = "is not pairs of azimuth and elevation, such as 0:5 90:15 180:5"
        elif any(not 0 <= float(azimuth) <= 360 for azimuth, _ in _PAIR.findall(plain)):
            cause = "has an azimuth outside 0 to 360"
        elif any(not _LOWEST_DEG <= elevation <= 90 for _, elevation in pairs):
            cause = f"has an elevation outside {_LOWEST_DEG:g} to 90"
        elif len(dict(pairs)) < len(pairs):
            cause = "gives one azimuth two elevations"
        table.refuse((np.arange(len(table)) == row) & bool(cause), "mask", cause)
        masks.append(tuple(pairs))
    return masks


def _read_contacts(
    scenario: Scenario,
    source: Source,
    satellites: Collection[str],
    stations: list[Station],
    start: datetime,
    faults: Faults,
) -> Iterator[tuple[str, str, float, float]]:
    table, names = source.table(CONTACTS, faults), list(dict.fromkeys([*satellites, *scenario.timelines]))
    begins, ends = read_stretches(table, start, source.shift_to(start))
    for name, hours in (("from", begins), ("until", ends)):
        table.refuse(abs(hours) > limits.LARGEST_NUMBER, name, "is not a time")
    known = positions(names)
    known = {old: known[new] for old, new in source.former_names.items() if new in known} | known
    satellite = table.references("satellite", known, "satellites")
    station = table.references("station", positions(each.name for each in stations), "stations")
    faults.raise_any()
    places = np.vstack([np.empty((0, 3)), *map(place_of, stations)])[station]
    floors = np.minimum([each.min_elevation_deg for each in stations], 0)[station] - _BOOKING_SLACK_DEG
    for orbit in scenario.orbits if not source.is_stored else ():
        if line := scenario.timelines.get(orbit.name):
            flown = (seconds_in(ends) > line.span[0]) & (seconds_in(begins) < line.span[1])
            rows = np.flatnonzero((satellite == known[orbit.name]) & flown)
            second = np.linspace(seconds_in(begins[rows]), seconds_in(ends[rows]), 9).clip(*line.span)
            for row, (elevation, at) in zip(
                rows, _lowest(line.ephemeris.fixed_at, places[rows], second), strict=True
            ):
                if elevation < floors[row]:
                    where = (
                        f"{-elevation:.1f} degrees below the horizon of {quoted(stations[station[row]].name)}"
                    )
                    faults.add(
                        table.where(int(row)),
                        f"{quoted(orbit.name)} is {where} at {moment(scenario, round(at))}",
                    )
    for place, by, begin, end in zip(
        *(each.tolist() for each in (station, satellite, begins, ends)), strict=True
    ):
        yield stations[place].name, names[by], begin, end


def _lowest(fixed_at: Any, places: np.ndarray, second: np.ndarray) -> list[tuple[float, float]]:
    """Find each contact's least elevation among some seconds, which are [sample, contact], and its second."""
    elevation = np.array([earth.in_the_sky(places, fixed_at(at) - places)[0] for at in second])
    worst = elevation.argmin(axis=0), np.arange(len(places))
    return list(zip(elevation[worst].tolist(), second[worst].tolist(), strict=True))


def ground_tables(scenario: Scenario) -> dict[str, str]:
    """Write the stations, and the contacts if they were a choice. Those stand for the outages too."""
    if not scenario.stations:
        return {}
    rows = [
        (
            *each[:4],
            " ".join(f"{a!r}:{e!r}" for a, e in each.mask),
            *(None if v == math.inf else v for v in each[5:7]),
        )
        for each in scenario.stations
    ]
    tables = {"stations": csv_text(STATIONS.required + STATIONS.optional, rows)}
    if any(line.downlink.is_booked for line in scenario.timelines.values()):
        booked = ((*each[:2], *(moment(scenario, s) for s in each[2:])) for each in contacts_of(scenario))
        tables["contacts"] = csv_text(CONTACTS.required, booked)
    return tables
