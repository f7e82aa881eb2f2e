"""Lays the globe flat, with its edge away from the cells, or around a pole if they are near one."""

import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate

from horizon.model.arrays import Floats
from horizon.model.geography import unbroken_longitudes

_EDGE = 0.005


@dataclass(frozen=True)
class MapProjection:
    """Equirectangular from the longitude `west`, or azimuthal equidistant if `pole` is 1 (north) or -1."""

    west: float
    pole: int = 0

    @classmethod
    def around(cls, lat: Floats, lon: Floats) -> "MapProjection":
        placed = np.isfinite(lat + lon)
        for pole in (1, -1):
            if (pole * lat[placed]).min() > 45 and (pole * lat[placed]).max() > 75:
                return cls(-180, pole)
        unbroken = unbroken_longitudes(lon[placed])
        middle = (unbroken.min() + unbroken.max()) / 2
        return cls(float((middle + 180) % 360 - 360))

    def points(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        return self._flat(lat, (lon - self.west) % 360 + self.west)

    def land(self) -> tuple[Floats, Floats]:
        """Rings to fill, with NaN between them. Holes wind the other way."""
        return self._joined(shapely.get_rings(shapely.normalize(self._in_view(_land()))))

    def rings(self, shapes: Sequence[shapely.Geometry]) -> tuple[Floats, Floats]:
        """The outlines of polygons that lie from -180 to 180 degrees, with NaN between them."""
        return self._joined(shapely.get_rings(np.concatenate([self._in_view(each) for each in shapes])))

    def coasts(self) -> tuple[Floats, Floats]:
        """The land's edges, less those along the date line and the South Pole."""
        inside = shapely.clip_by_rect(_land().boundary, _EDGE - 180, _EDGE - 90, 180 - _EDGE, 90)
        return self._joined(self._in_view(inside))

    def graticule(self) -> tuple[Floats, Floats]:
        meridians = [[(lon, -90), (lon, 90)] for lon in range(-150, 181, 30)]
        parallels = [[(-180, lat), (180, lat)] for lat in range(-80, 90, 10)]
        return self._joined(self._in_view(shapely.MultiLineString(meridians + parallels), _EDGE))

    def _in_view(self, shape: shapely.Geometry, margin: float = 0) -> np.ndarray:
        box = self.west, -90 * (self.pole < 1), self.west + 360 + margin, 90 * (self.pole > -1)
        turns = (0,) if self.pole else (-360, 0, 360)
        parts = shapely.get_parts([shapely.clip_by_rect(translate(shape, turn), *box) for turn in turns])
        return shapely.segmentize(parts, 1) if self.pole else parts

    def _joined(self, lines: np.ndarray) -> tuple[Floats, Floats]:
        lon, lat = joined(lines)
        return self._flat(lat, lon)

    def _flat(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        if not self.pole:
            return lon, lat
        radius, angle = 90 - self.pole * lat, np.radians(lon)
        return radius * np.sin(angle), -self.pole * radius * np.cos(angle)


def joined(lines: ArrayLike) -> Floats:
    """Give the x and the y of some lines as two rows, with NaN between the lines."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T


def _land() -> shapely.Geometry:
    packed = (files("horizon.report") / "data" / "land.geojson.gz").read_bytes()
    return shapely.from_geojson(gzip.decompress(packed))
