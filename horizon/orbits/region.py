"""An area that is to be cut into cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shapely import Polygon


@dataclass(frozen=True)
class Region:
    """One feature, in degrees of (lon, lat)."""

    outlines: list[list[Polygon]]
    """The valid pieces of each of its polygons."""
    points: list[tuple[float, float]]
    cell_km: float
    settings: Mapping[str, Any]
    """The value that its cells get in each column."""
    where: str
