"""Outlines of regions for the map. They are drawn round the cells, since a result keeps no polygons."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from horizon.model.arrays import Floats, Ints
from horizon.report.projection import MapProjection, joined

_LEAST_SQUEEZE = 0.05
_LONGEST_BRIDGE_DEG = 15.0
_WIDEST_MARGIN_DEG = 1.5


def outline(projection: MapProjection, x: Floats, y: Floats, cells: Ints) -> dict[str, Any] | None:
    """Give a line round some cells' places on the map, their bounds, and a place for their name.

    Holes are left out: a region inside this one has its own line.
    """
    points = np.column_stack((x[cells], y[cells]))
    points = np.unique(points[np.isfinite(points).all(axis=1)], axis=0)
    if not len(points):
        return None
    middle = (points[:, 0].min() + points[:, 0].max()) / 2

    def scaled(places: Floats, power: int) -> Floats:
        """Narrow longitudes as on the globe, so that a grid's cells are square; or with -1, widen them."""
        squeeze = 1 if projection.pole else np.cos(np.radians(places[:, 1])).clip(_LEAST_SQUEEZE) ** power
        return np.column_stack((middle + (places[:, 0] - middle) * squeeze, places[:, 1]))

    shape, rings = shapely.points(points[0]), []
    if len(points) > 1:
        shape = shapely.transform(_around(scaled(points, 1)), lambda places: scaled(places, -1))
        rings = shapely.get_exterior_ring(shapely.get_parts(shape))
    west, south, east, north = shape.bounds
    largest = max(shapely.get_parts(shape), key=lambda part: part.area)
    name_at = (largest.bounds[0] + largest.bounds[2]) / 2, largest.bounds[3]
    line = [[None if np.isnan(at) else at for at in axis.round(4).tolist()] for axis in joined(rings)]
    return {"line": line, "bounds": [west, east, south, north], "name_at": name_at}


def _around(points: Floats) -> Any:
    """Bridge the gaps between neighbouring points, and leave half their spacing as a margin."""
    spacing = KDTree(points).query(points, k=[2])[0]
    margin = min(float(np.median(spacing)) / 2, _WIDEST_MARGIN_DEG)
    bridge = max(min(2 * float(np.quantile(spacing, 0.9)), _LONGEST_BRIDGE_DEG), 2 * margin)
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(points)))
    inside = triangles[shapely.length(triangles) < 3 * bridge]
    edges = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(points), only_edges=True))
    area = shapely.coverage_union_all(inside)
    shapely.prepare(area)
    rest = np.append(edges[shapely.length(edges) < bridge], shapely.points(points))
    pieces = np.append(rest[~shapely.covers(area, rest)], area)
    whole = shapely.union_all(shapely.buffer(pieces, margin, quad_segs=3))
    return shapely.segmentize(shapely.simplify(whole, margin / 8), 2)
