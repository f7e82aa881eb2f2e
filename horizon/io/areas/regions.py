"""Reads the areas that a scenario names."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path

from shapely import GeometryCollection, Polygon, intersects_xy

from horizon.io.areas.coordinates import Projection
from horizon.io.areas.feature import Feature
from horizon.io.areas.formats import read_features
from horizon.io.areas.overrides import Defaults, settings_of
from horizon.io.areas.properties import Accounts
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
_UNDECLARED = (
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
    skipped, doubts, accounts = _Notices(), _Notices(), Accounts(source.spec.cell_keys)
    for feature in read_features(path, area.layer):
        skip, warn = skipped.about(feature.where), doubts.about(feature.where)
        if (crs := area.crs or feature.crs) not in projections:
            projections[crs] = Projection(crs, str(path))
            if crs == "":
                doubts.about(str(path))(_UNDECLARED)
        if feature.lacks or not feature.shapes:
            skip(feature.lacks or _EMPTY)
            harmless.add(feature.lacks)
        try:
            outlines, points = _geometry(feature, projections[crs], skip, warn)
            given = accounts.given(feature.properties, warn)
            if outlines and points:
                points = _without_labels(points, outlines, path, warn)
            if outlines or points:
                settings = settings_of(given, feature.where, Defaults(area, source, start), warn)
                regions.append(Region(outlines, points, cell_km, settings, feature.where))
        except InputError as error:
            faults.include(error)
    faults.raise_any()
    if not regions and skipped.places.keys() - harmless:
        raise InputError("\n".join(f"{where}: {cause}" for where, cause in skipped.notes()))
    accounts.note(path)
    _warn_of_labels_apart(regions, doubts)
    for where, cause in skipped.notes():
        note_unused(where, f"{cause}. Skipped", True)
    for where, cause in doubts.notes():
        note_unused(where, cause, True)
    if not regions:
        log.warning("%s: holds no polygons or points", path)
    return regions


def _without_labels(points: Points, outlines: Outlines, path: Path, warn: Warn) -> Points:
    """Map tools put a point inside a polygon to carry its label. It is the same place, not another."""
    pieces = list(chain.from_iterable(outlines))
    kept = [point for point in points if not _holds(pieces, point)]
    if len(kept) < len(points):
        note_unused(path, "a point inside a polygon of the same feature is its label, and adds no cell")
    if len(points) == len(kept) == 1 and _holds([GeometryCollection(pieces).envelope], kept[0]):
        warn(
            "a point lies beside its feature's polygon, and is a cell of its own; if it is a label, remove it"
        )
    return kept


def _warn_of_labels_apart(regions: list[Region], doubts: "_Notices") -> None:
    """Some tools export the labels as features of their own, under their polygons' names."""
    named: dict[str, list[Polygon]] = defaultdict(list)
    for region in regions:
        if region.outlines and (name := region.settings["name"]):
            named[name] += chain.from_iterable(region.outlines)
    for region in regions:
        pieces = named.get(region.settings["name"])
        if pieces and not region.outlines and all(_holds(pieces, point) for point in region.points):
            cause = "a point lies in a polygon of the same name, and is a cell; if it is a label, remove it"
            doubts.about(region.where)(cause)


def _holds(pieces: list[Polygon], point: tuple[float, float]) -> bool:
    return any(intersects_xy(pieces, point[0] + turn, point[1]).any() for turn in TURNS)


def _geometry(feature: Feature, projection: Projection, skip: Warn, warn: Warn) -> tuple[Outlines, Points]:
    outlines, points = [], []
    for shape in feature.shapes:
        if shape.is_empty:
            skip(_EMPTY)
        elif shape.geom_type == "Point":
            point = projection.place(shape, feature.where).shape
            points.append((point.x, point.y))
        elif shape.geom_type != "Polygon":
            skip(f"geometry {quoted(shape.geom_type)} is not an area; use polygons or points")
        else:
            polygon, short_edges = projection.place(shape, feature.where)
            if pieces := lay_flat(polygon, warn, short_edges):
                outlines.append(pieces)
            else:
                skip("a polygon encloses no area")
    return outlines, points


class _Notices:
    """One line for each cause, however many features share it."""

    def __init__(self) -> None:
        self.places: dict[str, dict[str, None]] = {}

    def about(self, where: str) -> Warn:
        return lambda cause: self.places.setdefault(cause, {}).setdefault(where)

    def notes(self) -> Iterator[tuple[str, str]]:
        for cause, (first, *others) in self.places.items():
            yield first + f" and {len(others):,} more" * bool(others), cause
