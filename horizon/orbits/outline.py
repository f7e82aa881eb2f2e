"""Lays polygons flat, in longitudes that run on across the date line.

An edge that spans over 180 degrees of longitude may be meant as drawn, or the short way round.
"""

import math
from collections.abc import Callable

import numpy as np
import shapely
from shapely import Polygon
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from horizon.model.arrays import Floats

TURNS = (-360, 0, 360)

Warn = Callable[[str], None]

_NEARLY_HALF = 210
"""An edge up to this long is hardly longer than the other way round."""
_PACIFIC_FROM = 90
_SLIVER_DEGREES = 2
_ROUNDING = 1e-3
_LONG_EDGE = (
    "an edge spans over 180 degrees, and is taken to {}; if it should not, add a vertex midway along it"
)


def lay_flat(polygon: Polygon, skip: Warn, warn: Warn, short_edges: bool = False) -> list[Polygon]:
    """A polygon's valid pieces, if it has any area. With `short_edges`, every edge goes the short way."""
    rings = map(shapely.get_coordinates, shapely.get_rings(polygon))
    shell, *holes = (shapely.make_valid(_ring(ring[:, 0], ring[:, 1], warn, short_edges)) for ring in rings)
    outline = shell
    for hole in holes:
        copies = [translate(hole, turn) for turn in TURNS]
        if _has_area(hole) and shapely.disjoint(outline, copies).all():
            skip("a hole lies outside its outline; make it a polygon of its own")
        for copy in copies:
            shell = shell.difference(copy)
    pieces = [piece for piece in shapely.get_parts(shapely.get_parts(shell)) if _has_area(piece)]
    shapely.prepare(pieces)
    return pieces


def _ring(lon: Floats, lat: Floats, warn: Warn, short_edges: bool) -> Polygon:
    spans = abs(np.diff(lon))
    if (spans > 180).any():
        if short_edges:
            crosses = True
        elif np.isclose(spans[spans > 180], 360).all():
            crosses = _hops_the_date_line(lon, lat, warn)
        else:
            crosses = _goes_the_short_way(lon, lat, warn)
        if crosses:
            lon, lat = _unwrapped(lon, lat)
    if abs(lon).max() > 360 + _ROUNDING:
        lon = lon - 360 * round((lon.min() + lon.max()) / 720)
    return _polygon(lon, lat)


def _hops_the_date_line(lon: Floats, lat: Floats, warn: Warn) -> bool:
    """Whether edges from 180 to -180 are steps of no length, and not lines round the globe."""
    flat = _polygon(lon, lat)
    if _circles_a_pole(lon):
        if flat.is_valid or (abs(lat) == 90).any():
            return False
        warn("a ring goes round the globe, and is taken to enclose the nearer pole")
        return True
    if not _has_area(shapely.make_valid(_polygon(*_unwrapped(lon, lat)))):
        return False
    hops = np.flatnonzero(abs(np.diff(lon)) > 180)
    if (abs(lat[hops]) == 90).all() and flat.is_valid:
        return False
    if flat.is_valid:
        warn(_LONG_EDGE.format("cross the date line"))
    return True


def _goes_the_short_way(lon: Floats, lat: Floats, warn: Warn) -> bool:
    """The short way is the rule, and the ring must show that it means otherwise."""
    flat, longest = _polygon(lon, lat), abs(np.diff(lon)).max()
    if flat.is_valid:
        # Whoever writes longitudes past 180 has no need to jump, unless they run from 0 to 360.
        past_180 = abs(lon).max() > 180 + _ROUNDING
        if past_180 and (lon.min() < 0 or lon.max() > 360 + _ROUNDING):
            return False
        # GeoJSON winds an outline anticlockwise, which hints at its inside where length does not.
        wound = bool(flat.exterior.is_ccw) and not _circles_a_pole(lon)
        hinted = longest <= _NEARLY_HALF and (past_180 or _runs_east(lon))
        width, height = np.ptp(np.unwrap(lon, period=360)), np.ptp(lat)
        is_sliver = width <= _SLIVER_DEGREES and height > width * (10 if wound else 25)
        if is_sliver or (wound and hinted):
            warn(_LONG_EDGE.format("run the long way round, as drawn"))
            return False
    warn(_LONG_EDGE.format("cross the date line" + ", round the nearer pole" * _circles_a_pole(lon)))
    return True


def _runs_east(lon: Floats) -> bool:
    """Whether, as drawn, the ring starts in its west, as boxes are written, and ends short of the Pacific."""
    return bool(lon[0] < (lon.min() + lon.max()) / 2 and lon.max() < _PACIFIC_FROM)


def _circles_a_pole(lon: Floats) -> bool:
    return bool(abs(np.unwrap(lon, period=360)[-1] - lon[0]) > 180)


def _unwrapped(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """The ring with every edge the short way round, and closed over the pole that it may then circle."""
    onward = np.unwrap(lon, period=360)
    if not _circles_a_pole(lon):
        return onward, lat
    pole = math.copysign(90, lat.mean())
    return np.append(onward, (onward[-1], onward[0])), np.append(lat, (pole, pole))


def _polygon(lon: Floats, lat: Floats) -> Polygon:
    return Polygon(np.column_stack((lon, lat)))


def _has_area(shape: BaseGeometry) -> bool:
    return bool(shape.area > 1e-12 * shape.length)  # points in a line enclose a rounding error
