"""GeoJSON. GDAL is not used: it may fetch a linked `crs`, and gives a property one type in all features."""

from collections.abc import Iterator
from typing import Any

from shapely.geometry.base import BaseGeometry

from horizon.io.areas.feature import Feature, MapFile, shape_of
from horizon.io.text.decoding import decode
from horizon.io.text.documents import parse_json
from horizon.io.text.kinds import GEOJSON, kind_of, refuse_known_kind
from horizon.model import limits
from horizon.model.errors import InputError, quoted

_MEMBERS = ("type", "id", "bbox", "crs", "properties", "geometry", "geometries", "coordinates")
_NESTING = {"Point": 0, "LineString": 1, "Polygon": 2}


def read_geojson(file: MapFile) -> Iterator[Feature]:
    try:
        content = parse_json(decode(file.data, file.where), file.where)
    except InputError:
        if kind_of(file.data) is not GEOJSON:
            refuse_known_kind(file.data, file.where, "an area")
        raise
    if isinstance(content, list) and content and all(isinstance(each, dict) for each in content):
        content = {"type": "FeatureCollection", "features": content}
    if not isinstance(content, dict) or content.get("type") in (None, "Topology"):
        if kind_of(file.data) is not GEOJSON:
            refuse_known_kind(file.data, file.where, "an area")
        raise InputError(f"{file.where}: is not GeoJSON: it needs an object with the `type` of one")
    features = content.get("features") if content["type"] == "FeatureCollection" else [content]
    if not isinstance(features, list) or not all(isinstance(each, dict | None) for each in features):
        raise InputError(f"{file.where}, key features: must be a list of features")
    for number, feature in enumerate((each or {} for each in features), 1):
        where = f"{file.where}, feature {number}"
        is_bare = "geometry" not in feature and feature.get("type") not in ("Feature", None)
        geometry, properties = (
            feature if is_bare else feature.get("geometry"),
            feature.get("properties") or {},
        )
        if not isinstance(properties, dict):
            raise InputError(f"{where}, key properties: must be an object")
        if isinstance(geometry, dict) and "radius" in geometry:  # so that it is not lost without a word
            properties = {"radius": geometry["radius"], **properties}
        if beside := {key: value for key, value in feature.items() if key not in _MEMBERS}:
            properties = beside | properties
        shapes = list(_shapes(geometry, where, 0))
        crs = (geometry or {}).get("crs") or feature.get("crs") or content.get("crs")
        yield Feature(where, shapes, properties, _crs_name(crs) if crs else None)


def _crs_name(crs: Any) -> str:
    named = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(named, dict):
        return str(crs)
    return f"EPSG:{named['code']}" if "code" in named else str(named.get("name") or named.get("href") or crs)


def _shapes(geometry: Any, where: str, depth: int) -> Iterator[BaseGeometry]:
    if geometry is None or geometry == {}:
        return
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind == "GeometryCollection":
        if depth >= limits.GEOMETRY_DEPTH:
            raise InputError(f"{where}: is nested deeper than the limit of {limits.GEOMETRY_DEPTH}")
        for part in _items(geometry.get("geometries"), where):
            yield from _shapes(part, where, depth + 1)
    elif (single := str(kind).removeprefix("Multi")) in _NESTING:
        coordinates = _items(geometry.get("coordinates"), where)
        for paths in [coordinates] if single == kind else coordinates:
            if paths := _items(paths, where):
                for _ in range(_NESTING[single], 2):
                    paths = [paths]
            yield shape_of(single, [] if paths == [[[None, None]]] else paths, where)
    elif kind == "Circle":  # no part of GeoJSON, but drawing tools write it
        yield from _shapes(geometry | {"type": "Point"}, where, depth)
    else:
        raise InputError(f"{where}: geometry {quoted(kind)} is not an area; use polygons or points")


def _items(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list | None):
        raise InputError(f"{where}: its geometry has {quoted(value)} where a list belongs")
    return value or []
