"""An area that is to be cut into cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from horizon.problem.arrays import Floats


@dataclass(frozen=True)
class Region:
    """One feature: polygons as rings of (lon, lat), outer ring first, and points as (lon, lat)."""

    polygons: list[list[Floats]]
    points: list[Floats]
    cell_km: float
    settings: Mapping[str, Any]
    """The value that its cells get in each column."""
    where: str
