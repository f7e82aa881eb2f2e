"""What every reader of map files takes and gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

from horizon.model.errors import InputError, quoted

Shape: TypeAlias = BaseGeometry | tuple[float, float]
"""A plain pair is a point. Through shapely, a file of points takes twice as long."""


class MapFile(NamedTuple):
    """A file on disk or in an archive."""

    where: str
    stem: str
    data: bytes
    beside: Callable[[str], bytes | None]
    """The content of the file of the same name with another suffix, if there is one."""
    wants: Callable[[tuple[str, ...]], bool]
    """Whether to read what lies in this layer, or in these folders."""
    reads: Callable[[str], object]
    """Whether a property of this name has a use. A reader may skip the values of the others."""

    def projection(self) -> str | None:
        """The coordinate system in the .prj file beside it."""
        return (self.beside(".prj") or b"").decode("utf-8-sig", "replace").strip() or None


class Feature(NamedTuple):
    where: str
    shapes: Sequence[Shape]
    """Points, lines and polygons, in the coordinates of `crs`."""
    properties: Mapping[str, Any]
    crs: str | None = None
    """None where the format implies degrees, and empty where the file should say and does not."""
    lacks: str = ""
    """Why a part of it gives no shape, if one does not."""
    id: str | float | None = None


def simple_shapes(geometry: BaseGeometry | None) -> Iterator[BaseGeometry]:
    """The points, lines and polygons in a geometry of any type."""
    if isinstance(geometry, BaseMultipartGeometry):
        for part in shapely.get_parts(geometry):
            yield from simple_shapes(part)
    elif geometry is not None:
        yield geometry


def shapes_of(kind: Any, coordinates: Any, where: str) -> list[Shape]:
    """The points, lines and polygons of a geometry in GeoJSON's terms."""
    try:
        if kind == "Point" and coordinates and isinstance(coordinates[0], int | float):
            return [(float(coordinates[0]), float(coordinates[1]))]
        return list(simple_shapes(shape({"type": kind, "coordinates": _flat(coordinates)})))
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        cause = f"{quoted(coordinates)} is not a {quoted(kind)} of [longitude, latitude] pairs"
        raise InputError(f"{where}: {cause}") from None


def _flat(coordinates: Any) -> Any:
    """Without heights, which only some positions may have, and without empty parts."""
    if coordinates and isinstance(coordinates[0], list):
        return [_flat(part) for part in coordinates if part]
    return coordinates and coordinates[:2]
