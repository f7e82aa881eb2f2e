"""STAPI's orders and requests, as features with flat properties."""

from collections.abc import Iterator, Mapping
from typing import Any

from horizon.io.areas.feature import Feature
from horizon.io.areas.geojson import features_in

DESCRIPTIVE = (
    *("stapi_type", "stapi_version", "links", "created", "updated", "product_id", "limit", "next"),
    *("filter-lang", "opportunity_properties"),
)
_NESTS = "order_request", "search_parameters", "order_parameters"


def json_features(content: Any, where: str) -> Iterator[Feature]:
    """Read GeoJSON, STAPI's objects, or a list of either or of plain records."""
    whole = content if isinstance(content, dict) and "features" in content else None
    if whole is None:
        listed = content.get("orders", [content]) if isinstance(content, dict) else content
        whole = {"type": "FeatureCollection", "features": listed}
    if isinstance(whole["features"], list):
        whole = whole | {"features": list(map(_as_feature, whole["features"]))}
    return features_in(whole, where)


def _as_feature(record: Any) -> Any:
    """An order's own geometry may be only a centroid, so the one that was asked for wins."""
    if not isinstance(record, dict) or "coordinates" in record or "geometries" in record:
        return record
    asked = [value for name, value in flattened(record, "properties") if name == "geometry" and value]
    return record | {"type": "Feature", "geometry": asked[-1] if asked else None}


def flattened(properties: Mapping[str, Any], *nests: str) -> Iterator[tuple[str, Any]]:
    """List the names and values, the outermost first. A status is its code."""
    waiting = [properties]
    for each in waiting:
        for name, value in each.items():
            if isinstance(value, Mapping) and name in (*_NESTS, *nests):
                waiting.append(value)
            elif isinstance(value, Mapping) and name == "status":
                yield name, value.get("status_code", value)
            else:
                yield name, value
