"""Reads the `keep_out` map."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from shapely import Polygon
from shapely.affinity import translate
from shapely.geometry.polygon import orient

from horizon.io.areas.coordinates import Projection
from horizon.io.areas.formats import read_features
from horizon.model import limits
from horizon.model.airspace import Airspace, point_at
from horizon.model.arrays import Floats, Mask
from horizon.model.errors import InputError
from horizon.orbits.outline import TURNS, lay_flat

log = logging.getLogger(__name__)

_CLEARANCE_DEG, _DETAIL_DEG = 0.001, 0.0002
"""Legs turn this far from a zone. Detail finer than the second is dropped."""
_EDGE_DEG = 0.5
"""An edge is straight on a map, and this much of it lies within 30 m of a great circle."""


def read_zones(path: Path) -> Airspace:
    pieces = list(_polygons(path))
    if not pieces:
        log.warning("%s: holds no zone, so aircraft may fly anywhere", path)
        return Airspace()
    zones = shapely.union_all(pieces).simplify(_DETAIL_DEG)
    if (corners := shapely.get_num_coordinates(zones.segmentize(_EDGE_DEG))) > limits.ZONE_CORNERS:
        cause = f"its zones have {corners:,} corners, with one every {_EDGE_DEG} degrees along an edge"
        raise InputError(f"{path}: {cause}, and the limit is {limits.ZONE_CORNERS:,}; simplify or clip them")
    skirts = zones.buffer(_CLEARANCE_DEG, join_style="mitre")
    outlines = [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(each)] for each in pieces
    ]
    return Airspace(tuple(_rings(zones)), tuple(_rings(skirts)), outlines)


def in_zones(airspace: Airspace, lat: Floats, lon: Floats) -> Mask:
    zones = shapely.union_all([Polygon(shell, holes) for shell, *holes in airspace.outlines])
    return np.any([shapely.intersects_xy(zones, lon + turn, lat) for turn in TURNS], axis=0)


def _polygons(path: Path) -> Iterator[Polygon]:
    """A zone that was left out would be flown through, so whatever is no area is an error."""
    for feature in read_features(path, None, lambda _: False):

        def refuse(cause: str, where: str = feature.where) -> None:
            raise InputError(f"{where}: {cause}")

        def warn(cause: str, where: str = feature.where) -> None:
            log.warning("%s: %s", where, cause)

        if feature.lacks:
            refuse(feature.lacks)
        areas = [shape for shape in feature.shapes if isinstance(shape, Polygon) and not shape.is_empty]
        if not areas:
            refuse("is no polygon, and a zone to keep out of needs an area")
        for shape in areas:
            polygon, short_edges = Projection(feature.crs, str(path)).place(shape, feature.where)
            if not (pieces := lay_flat(polygon, refuse, warn, short_edges)):
                refuse("a polygon encloses no area")
            for piece in pieces:  # so that those on either side of the date line are not joined wrongly
                yield translate(piece, -360 * round(piece.centroid.x / 360))


def _rings(zones: shapely.Geometry) -> Iterator[Floats]:
    for polygon in shapely.get_parts(shapely.segmentize(zones, _EDGE_DEG)):
        for ring in shapely.get_rings(orient(polygon)):
            lon, lat = shapely.get_coordinates(ring).T
            yield point_at(lat, lon)
