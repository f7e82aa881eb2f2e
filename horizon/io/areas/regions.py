"""Reads the areas that a scenario names."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from itertools import chain

from shapely import Point, Polygon, intersects_xy

from horizon.io.areas.coordinates import Projection
from horizon.io.areas.feature import Feature
from horizon.io.areas.formats import read_features
from horizon.io.areas.overrides import Overrides
from horizon.io.areas.properties import Accounts, property_key
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import AreaSpec
from horizon.io.text.faults import Faults
from horizon.io.unused import note_unused
from horizon.model.errors import InputError, quoted
from horizon.orbits.grid import Region
from horizon.orbits.outline import TURNS, Warn, lay_flat

log = logging.getLogger(__name__)

Outlines = list[list[Polygon]]
Points = list[tuple[float, float]]

_EMPTY = "an empty geometry gives no cells"
UNDECLARED = (
    "declares no coordinate system, and is read as longitude and latitude; if not, give the area a `crs`"
)


def read_areas(source: Source, start: datetime | None) -> list[list[Region]]:
    """Read each area's features, in order, with their windows timed from `start`."""
    faults, areas = Faults(), []
    for area in source.spec.areas or []:
        try:
            areas.append(_read_area(source, area, start))
        except InputError as error:
            faults.include(error)
    faults.raise_any()
    return areas


def _read_area(source: Source, area: AreaSpec, start: datetime | None) -> list[Region]:
    spec, path, faults = source.spec, source.path(area.file_name), Faults()
    cell_km = area.cell_km or math.sqrt(spec.cell_km2)
    if abs(cell_km**2 / spec.cell_km2 - 1) > 0.1 and any(s.budgets for s in spec.sensors.values()):
        log.warning(
            "%s: cells are %g km2, but budgets assume a cell_km2 of %g", path, cell_km**2, spec.cell_km2
        )
    regions: list[Region] = []
    harmless = {_EMPTY}  # a file of nothing but such features is no error
    projections: dict[str | None, Projection] = {}
    accounts, overrides = Accounts(source.spec.cell_keys), Overrides(area, source, start)
    unused, doubts = _Notices(), _Notices()
    for feature in read_features(path, area.layer, property_key):
        where = feature.where
        leave, warn = partial(unused.add, where), partial(doubts.add, where)
        if (crs := area.crs or feature.crs) not in projections:
            projections[crs] = Projection(crs, str(path))
            if crs == "":
                doubts.add(str(path), UNDECLARED)
        if feature.lacks or not feature.shapes:
            leave(feature.lacks or _EMPTY)
            harmless.add(feature.lacks)
        try:
            outlines, points = outlines_and_points(feature, projections[crs], leave, warn)
            if outlines or points:
                given = accounts.given(feature.properties, where, leave)
                settings = overrides.settings(given, where)
                regions.append(Region(outlines, points, cell_km, settings, overrides.region(given), where))
        except InputError as error:
            faults.include(error)
    faults.raise_any()
    if not regions and any(cause not in harmless for _, cause, _ in unused.notes()):
        raise InputError("\n".join(f"{where}: {cause}" for where, cause, _ in unused.notes()))
    accounts.note(path)
    for where, cause, name in unused.notes():
        note_unused(where, cause, True, name)
    for where, cause, _ in doubts.notes():
        log.warning("%s: %s", where, cause)
    if not regions:
        log.warning("%s: holds no polygons or points", path)
    return regions


def _holds(pieces: list[Polygon], point: tuple[float, float]) -> bool:
    return any(intersects_xy(pieces, point[0] + turn, point[1]).any() for turn in TURNS)


def outlines_and_points(
    feature: Feature, projection: Projection, skip: Warn, warn: Warn
) -> tuple[Outlines, Points]:
    outlines: Outlines = []
    points: Points = []
    for shape in feature.shapes:
        if isinstance(shape, tuple):
            points.append(projection.place_point(shape[0], shape[1], feature.where))
        elif shape.is_empty:
            skip(_EMPTY)
        elif isinstance(shape, Point):
            points.append(projection.place_point(shape.x, shape.y, feature.where))
        elif not isinstance(shape, Polygon):
            skip(f"geometry {quoted(shape.geom_type)} is not an area; use polygons or points")
        else:
            polygon, short_edges = projection.place(shape, feature.where)
            if pieces := lay_flat(polygon, skip, warn, short_edges):
                outlines.append(pieces)
            else:
                skip("a polygon encloses no area")
    if outlines:  # map tools put a point inside a polygon to carry its label
        points = [point for point in points if not _holds(list(chain(*outlines)), point)]
    return outlines, points


class _Notices:
    """One line for each cause, however many features share it."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def add(self, where: str, cause: str, name: str = "geometry") -> None:
        self._places[cause, name][where] = None

    def notes(self) -> Iterator[tuple[str, str, str]]:
        for (cause, name), (first, *others) in self._places.items():
            yield first + f" and {len(others):,} more" * bool(others), cause, name
