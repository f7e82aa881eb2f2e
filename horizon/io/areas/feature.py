"""What every reader of map files takes and gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from horizon.io.text.decoding import decode
from horizon.model.errors import InputError, quoted


class MapFile(NamedTuple):
    """A file on disk or in an archive."""

    where: str
    stem: str
    data: bytes
    beside: Callable[[str], bytes | None]
    """The content of the file of the same name with another suffix, if there is one."""
    wants: Callable[[tuple[str, ...]], bool]
    """Whether to read what lies in this layer, or in these folders."""

    def projection(self) -> str | None:
        """The coordinate system in the .prj file beside it."""
        return decode(self.beside(".prj") or b"", self.where).strip() or None


class Feature(NamedTuple):
    where: str
    shapes: list[BaseGeometry]
    """Points, lines and polygons, in the coordinates of `crs`."""
    properties: Mapping[str, Any]
    crs: str | None = None
    """None where the format implies degrees, and empty where the file should say and does not."""
    lacks: str = ""
    """Why a part of it gives no shape, if one does not."""


def simple_shapes(geometry: BaseGeometry | None) -> Iterator[BaseGeometry]:
    """The points, lines and polygons in a geometry of any type."""
    if hasattr(geometry, "geoms"):
        for part in shapely.get_parts(geometry):
            yield from simple_shapes(part)
    elif geometry is not None:
        yield geometry


def shape_of(kind: str, paths: Sequence[Any], where: str) -> BaseGeometry:
    """A Point, LineString or Polygon from lists of positions, which may be empty, open or have heights.

    A ring that is too short is padded, so that it is skipped for having no area and is not an error.
    """
    outer, *holes = [_positions(path, where) for path in paths] or [np.empty((0, 2))]
    if not len(outer):
        return shapely.Point()
    if kind == "Point":
        return shapely.Point(outer[0])
    shell, *holes = (np.pad(r, ((0, max(4 - len(r), 0)), (0, 0)), "edge") for r in (outer, *holes) if len(r))
    return shapely.Polygon(shell, holes) if kind == "Polygon" else shapely.LineString(shell)


def _positions(path: Any, where: str) -> Any:
    try:
        positions = np.array([(at[0], at[1]) for at in path if not isinstance(at, str)], dtype=float)
        if isinstance(path, list) and positions.size == 2 * len(path) and np.isfinite(positions).all():
            return positions.reshape(-1, 2)
    except (TypeError, ValueError, LookupError, OverflowError):
        pass
    raise InputError(f"{where}: {quoted(path)} is not a list of [longitude, latitude] pairs")
