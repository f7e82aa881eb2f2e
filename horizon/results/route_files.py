"""The aircraft's routes: as a table, and as lines for maps."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from horizon.io.stored.plan_kml import _as_xml as as_xml
from horizon.io.stored.sorties import Sortie, sorties
from horizon.io.text.writing import Content, csv_text
from horizon.model.aircraft import Route
from horizon.model.aircraft_kind import AirFleet
from horizon.model.airspace import great_circle_km, lat_lon
from horizon.model.arrays import Floats
from horizon.model.flying import moment
from horizon.model.plan import Plan
from horizon.model.scenario import Scenario

ROUTES = "routes.csv", "routes.geojson", "routes.kml"
HEADER = "sortie", "aircraft", "lat", "lon", "utc", "utc_end", "cell"
_PIECE_KM = 50.0
"""A leg is drawn in pieces of at most this length, since a flat map would not follow its great circle."""


def route_files(scenario: Scenario, plan: Plan) -> dict[str, Content]:
    if not (fleet := AirFleet.of(scenario)):
        return {}
    flown = sorties(scenario, plan)
    table, lines = csv_text(HEADER, route_rows(scenario, plan, flown)), _geojson(scenario, flown)
    return dict(zip(ROUTES, (table, lines, _kml(scenario, flown, fleet)), strict=True))


def route_rows(scenario: Scenario, plan: Plan, flown: list[Sortie]) -> Iterator[tuple[Any, ...]]:
    for name, aircraft, route in flown:
        lat, lon = (each.round(7) + 0.0 for each in lat_lon(route.point))
        for point, row in enumerate(route.row.tolist()):
            times = moment(scenario, route.arrive[point]), moment(scenario, route.leave[point])
            cell = scenario.cells.ids[plan.cell[row]] if row >= 0 else ""
            yield name, aircraft.name, float(lat[point]), float(lon[point]), *times, cell


def track(route: Route) -> tuple[Floats, Floats, Floats]:
    """Follow a route closely: seconds that rise, and the latitudes and longitudes at them."""
    pieces = 2 + (great_circle_km(route.point[:-1], route.point[1:]) // _PIECE_KM).astype(np.int64)
    legs = map(np.linspace, route.leave[:-1], route.arrive[1:], pieces)
    seconds = np.unique(np.concatenate((route.arrive, *legs)).round(3))
    lat, lon = lat_lon(route.at(seconds))
    return seconds, lat.round(6), lon.round(6)


def _properties(scenario: Scenario, sortie: Sortie) -> dict[str, Any]:
    route = sortie.route
    return {
        "sortie": sortie.id,
        "aircraft": sortie.aircraft.name,
        "utc": moment(scenario, route.leave[0]),
        "utc_end": moment(scenario, route.arrive[-1]),
        "looks": int((route.row >= 0).sum()),
        "km": round(route.km, 1),
    }


def _geojson(scenario: Scenario, flown: list[Sortie]) -> str:
    features = []
    for sortie in flown:
        lines = _cut_at_the_date_line(*track(sortie.route)[1:])
        shape = (
            {"type": "MultiLineString", "coordinates": lines}
            if lines[1:]
            else {"type": "LineString", "coordinates": lines[0]}
        )
        features.append(
            json.dumps({"type": "Feature", "geometry": shape, "properties": _properties(scenario, sortie)})
        )
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _cut_at_the_date_line(lat: Floats, lon: Floats) -> list[list[list[float]]]:
    points = np.column_stack((lon, lat)).tolist()
    lines = [points[:1]]
    for (x, y), (next_x, next_y) in pairwise(points * (1 + (len(points) == 1))):
        if abs(next_x - x) > 180:
            edge = 180.0 if x > 0 else -180.0
            crossing = round(y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1), 6)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_x, next_y])
    return lines


def _kml(scenario: Scenario, flown: list[Sortie], fleet: AirFleet) -> Iterator[str]:
    def coordinates(points: Any) -> str:
        return f"<coordinates>{' '.join(f'{lon},{lat}' for lon, lat in points)}</coordinates>"

    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
        f"<name>{as_xml(scenario.name)}</name>\n"
        '<Style id="route"><LineStyle><width>2</width></LineStyle>'
        "<BalloonStyle><displayMode>hide</displayMode></BalloonStyle></Style>\n"
        '<Style id="zone"><PolyStyle><color>50005ed5</color></PolyStyle></Style>\n'
    )
    for sortie in flown:
        (_, lat, lon), own = track(sortie.route), _properties(scenario, sortie)
        yield (
            f"<Placemark><name>{as_xml(sortie.id)}</name>"
            f"<TimeSpan><begin>{own['utc']}</begin><end>{own['utc_end']}</end></TimeSpan><styleUrl>#route</styleUrl>"
            f"<LineString><tessellate>1</tessellate>{coordinates(zip(lon, lat, strict=True))}"
            "</LineString></Placemark>\n"
        )
    for shell, *holes in fleet.airspace.outlines:
        rings = [("outer", shell), *(("inner", hole) for hole in holes)]
        sides = (
            f"<{side}BoundaryIs><LinearRing>{coordinates(ring)}</LinearRing></{side}BoundaryIs>"
            for side, ring in rings
        )
        yield "<Placemark><name>keep out</name><styleUrl>#zone</styleUrl>"
        yield f"<Polygon>{''.join(sides)}</Polygon></Placemark>\n"
    yield "</Document></kml>\n"
