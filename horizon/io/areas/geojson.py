"""Reads the GeoJSON areas that a scenario names."""

import logging
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from horizon.io.scenario.source import Source
from horizon.io.scenario.spec import AreaSpec, CellSettings
from horizon.io.scenario.validation import key_in, validated
from horizon.io.text.documents import read_json
from horizon.io.text.faults import Faults, suggestion
from horizon.orbits.region import Region
from horizon.problem.arrays import Floats
from horizon.problem.errors import InputError, quoted

log = logging.getLogger(__name__)


def read_regions(source: Source) -> list[Region]:
    """Every feature of every area, in order."""
    spec, faults, regions = source.spec, Faults(), []
    for area in spec.areas or []:
        path = source.path(area.geojson)
        cell_km = area.cell_km or math.sqrt(spec.cell_km2)
        if abs(cell_km**2 / spec.cell_km2 - 1) > 0.1 and any(s.budgets for s in spec.sensors.values()):
            log.warning(
                "%s: cells are %g km2, but budgets assume a cell_km2 of %g", path, cell_km**2, spec.cell_km2
            )
        for number, feature in enumerate(_features(read_json(path), str(path)), 1):
            where = f"{path}, feature {number}"
            try:
                region = Region([], [], cell_km, _settings(source, area, feature, where).model_dump(), where)
                _collect(feature.get("geometry"), region, 0)
                regions.append(region)
            except InputError as error:
                faults.include(error)
    faults.raise_any()
    return regions


def _features(content: Any, where: str) -> list[dict[str, Any]]:
    if not isinstance(content, dict) or "type" not in content:
        raise InputError(f"{where}: is not GeoJSON: it needs an object with a `type`")
    crs = str(content.get("crs") or "CRS84")
    if not any(name in crs for name in ("CRS84", "4326", "4269", "4258")):
        raise InputError(f"{where}: its `crs` is not longitude and latitude; export it in EPSG:4326")
    if content["type"] != "FeatureCollection":
        return [content if content["type"] == "Feature" else {"geometry": content}]
    features = content.get("features")
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f"{where}, key features: must be a list of features")
    return features


def _settings(source: Source, area: AreaSpec, feature: dict[str, Any], where: str) -> CellSettings:
    spec, properties = source.spec, feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise InputError(f"{where}, key properties: must be an object")
    given = {key.strip().lower(): value for key, value in properties.items() if value not in (None, "")}
    layered = {"never": spec.never, "maxlow": spec.maxlow} | area.model_dump(exclude_none=True) | given
    chosen = {key: value for key, value in layered.items() if key in CellSettings.model_fields}
    settings = validated(CellSettings, chosen, key_in(where), Faults())
    if settings.penalty is None:
        raise InputError(f"{where}: has no penalty; set one on the area or in the feature's properties")
    if settings.penalty not in spec.penalties:
        hint = suggestion(settings.penalty, spec.penalties)
        raise InputError(f"{where}, key penalty: unknown penalty {quoted(settings.penalty)}{hint}")
    return settings


def _collect(geometry: Any, region: Region, depth: int) -> None:
    if geometry is None:
        log.warning("%s: has no geometry, and gives no cells", region.where)
        return
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "GeometryCollection" and depth < 10:
        for part in _items(geometry.get("geometries"), region):
            _collect(part, region, depth + 1)
    elif kind in ("Point", "MultiPoint"):
        points = geometry.get("coordinates")
        region.points.extend(_positions([points] if kind == "Point" else points, 1, region))
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = geometry.get("coordinates")
        for rings in [polygons] if kind == "Polygon" else _items(polygons, region):
            region.polygons.append([_positions(ring, 3, region) for ring in _items(rings, region)])
    else:
        raise InputError(f"{region.where}: geometry {quoted(kind)} is not an area; use polygons or points")


def _items(value: Any, region: Region) -> Iterator[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{region.where}: its geometry has {quoted(value)} where a list belongs")
    return iter(value)


def _positions(value: Any, fewest: int, region: Region) -> Floats:
    try:
        positions = np.array([(position[0], position[1]) for position in value], dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        positions = np.empty((0, 2))
    if positions.ndim != 2 or len(positions) < fewest:
        raise InputError(
            f"{region.where}: {quoted(value)} is not {fewest} or more [longitude, latitude] pairs"
        )
    outside = ~(abs(positions) <= (360 + 1e-6, 90 + 1e-6)).all(axis=1)
    if outside.any():
        position = positions[outside][0].tolist()
        raise InputError(f"{region.where}: {position} is not [longitude, latitude] in degrees")
    return positions
