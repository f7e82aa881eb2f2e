"""Reads the areas that a scenario names."""

import logging
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from shapely import Polygon

from horizon.io.areas.coordinates import Projection
from horizon.io.areas.feature import Feature
from horizon.io.areas.formats import read_features
from horizon.io.areas.properties import settings_of
from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import AreaSpec
from horizon.io.text.faults import Faults, suggestion
from horizon.orbits.grid import Region
from horizon.orbits.outline import Warn, lay_flat
from horizon.problem.errors import InputError, quoted

log = logging.getLogger(__name__)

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
    projections: dict[str | None, Projection] = {}
    skipped, doubts = _Notices(), _Notices()
    for feature in _in_layer(path, area.layer):
        skip, warn = skipped.about(feature.where), doubts.about(feature.where)
        if (crs := area.crs or feature.crs) not in projections:
            projections[crs] = Projection(crs, str(path))
            if crs == "":
                doubts.about(str(path))(_UNDECLARED)
        try:
            outlines, points = _geometry(feature, projections[crs], skip, warn)
            if outlines or points:
                settings = settings_of(feature, area, source, start, warn)
                regions.append(Region(outlines, points, cell_km, settings, feature.where))
        except InputError as error:
            faults.include(error)
    faults.raise_any()
    if not regions and skipped.places.keys() - {_EMPTY}:
        raise InputError("\n".join(skipped.lines()))
    for line in (*(f"{line}. Skipped" for line in skipped.lines()), *doubts.lines()):
        log.warning("%s", line)
    if not regions:
        log.warning("%s: holds no polygons or points", path)
    return regions


def _in_layer(path: Path, layer: str | None) -> Iterator[Feature]:
    layers: dict[str, None] = {}
    for feature in read_features(path):
        layers |= dict.fromkeys(feature.layers)
        if layer is None or layer in feature.layers:
            yield feature
    if layer is not None and layer not in layers:
        raise InputError(f"{path}: has no features in a layer {quoted(layer)}{suggestion(layer, layers)}")


def _geometry(
    feature: Feature, projection: Projection, skip: Warn, warn: Warn
) -> tuple[list[list[Polygon]], list[tuple[float, float]]]:
    outlines, points = [], []
    if not feature.shapes:
        skip(_EMPTY)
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

    def lines(self) -> Iterator[str]:
        for cause, (first, *others) in self.places.items():
            yield f"{first}{f' and {len(others):,} more' if others else ''}: {cause}"
