"""GeoJSON. GDAL is not used: it may fetch a linked `crs`, and gives a property one type in all features."""

from collections.abc import Iterator
from typing import Any

from horizon.io.areas.feature import Feature, MapFile, Shape, shapes_of
from horizon.io.text.decoding import decode
from horizon.io.text.documents import parse_json
from horizon.model import limits
from horizon.model.errors import InputError, quoted

_MEMBERS = ("type", "id", "bbox", "crs", "properties", "geometry", "geometries", "coordinates")


def read_geojson(file: MapFile) -> Iterator[Feature]:
    return features_in(parse_json(decode(file.data, file.where), file.where, parse_constant=str), file.where)


def features_in(content: Any, source: str) -> Iterator[Feature]:
    if isinstance(content, list) and content and all(isinstance(each, dict) for each in content):
        content = {"type": "FeatureCollection", "features": content}
    if not isinstance(content, dict) or content.get("type") in (None, "Topology"):
        raise InputError(f"{source}: is not GeoJSON: it needs an object with the `type` of one")
    features = content.get("features") if content["type"] == "FeatureCollection" else [content]
    if not isinstance(features, list) or not all(isinstance(each, dict | None) for each in features):
        raise InputError(f"{source}, key features: must be a list of features")
    if len(features) > limits.CELLS:
        raise InputError(f"{source}: has more features than the limit of {limits.CELLS:,}")
    for number, feature in enumerate((each or {} for each in features), 1):
        where = f"{source}, feature {number}"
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
        yield Feature(where, shapes, properties, _crs_name(crs) if crs else None, id=feature.get("id"))


def _crs_name(crs: Any) -> str:
    named = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(named, dict):
        return str(crs)
    return f"EPSG:{named['code']}" if "code" in named else str(named.get("name") or named.get("href") or crs)


def _shapes(geometry: Any, where: str, depth: int) -> Iterator[Shape]:
    if not geometry:
        return
    if not isinstance(geometry, dict) or not isinstance(parts := geometry.get("geometries", []), list):
        raise InputError(f"{where}: {quoted(geometry)} is not a geometry")
    if depth > limits.GEOMETRY_DEPTH:
        raise InputError(f"{where}: is nested deeper than the limit of {limits.GEOMETRY_DEPTH}")
    for part in parts:
        yield from _shapes(part, where, depth + 1)
    # A circle is no part of GeoJSON, but drawing tools write it.
    if (kind := geometry.get("type")) != "GeometryCollection":
        yield from shapes_of("Point" if kind == "Circle" else kind, geometry.get("coordinates"), where)
