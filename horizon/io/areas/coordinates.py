"""Brings shapes from any coordinate system into degrees of WGS 84."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from horizon.model import limits
from horizon.model.errors import InputError, quoted

# NAD83 and ETRS89 are within two metres of WGS 84.
_PLAIN_DEGREES = re.compile(r"[^\[\]]*(?<![\d.])(?:CRS:?84h?|4326|4269|4258)(?![\d.])[^\[\]]*", re.IGNORECASE)
_STRAIGHT_METRES = 20_000
_MOST_NEW_VERTICES = 20_000


class Placed(NamedTuple):
    shape: BaseGeometry
    short_edges: bool
    """Its edges were divided, so any that seems long crosses the date line."""


class Projection:
    def __init__(self, crs: str | None, where: str) -> None:
        self._transformer, self._metres_in_a_unit = None, 0.0
        if not crs or _PLAIN_DEGREES.fullmatch(crs):
            return
        import pyproj

        try:
            with _offline():
                system = pyproj.CRS.from_user_input(crs)
                self._transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except (pyproj.exceptions.ProjError, ValueError, TypeError):
            cause = f"its coordinate system {quoted(crs)} is unknown, or not of the Earth"
            raise InputError(f"{where}: {cause}; give the area a `crs`, such as EPSG:32633") from None
        if system.is_projected:
            self._metres_in_a_unit = system.axis_info[0].unit_conversion_factor

    def place_point(self, lon: float, lat: float, where: str) -> tuple[float, float]:
        if self._transformer or not (abs(lon) <= limits.LONGITUDE and abs(lat) <= 90):
            lon, lat = shapely.get_coordinates(self.place(shapely.Point(lon, lat), where).shape)[0].tolist()
        return lon, lat

    def place(self, shape: BaseGeometry, where: str) -> Placed:
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise InputError(f"{where}: has a coordinate that is not a finite number")
        if self._metres_in_a_unit and shape.area:
            # An edge is straight on its own map, and so bends in longitude and latitude.
            step = max(_STRAIGHT_METRES / self._metres_in_a_unit, shape.length / _MOST_NEW_VERTICES)
            shell, *holes = shapely.segmentize(shapely.get_rings(shape), step)
            shape = shapely.Polygon(shell, holes)
        given = positions = shapely.get_coordinates(shape)
        if self._transformer:
            with _offline():
                positions = np.column_stack(self._transformer.transform(*given.T.tolist()))
        outside = ~(abs(positions) <= (limits.LONGITUDE, 90 + 1e-6)).all(axis=1)
        if outside.any():
            cause = (
                "lies outside its coordinate system"
                if self._transformer
                else "is not [longitude, latitude] in degrees; swap the two, or give the area its `crs`"
            )
            raise InputError(f"{where}: {given[outside][0].tolist()} {cause}")
        if self._transformer:
            shape = shapely.transform(shape, lambda _: positions)
        return Placed(shape, bool(self._metres_in_a_unit))


@contextmanager
def _offline() -> Iterator[None]:
    """Keep PROJ off the network, where it would fetch any grid that a file names."""
    from pyproj import network

    if not network.is_network_enabled():
        yield
        return
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(True)
