"""What was understood of a scenario's files, for a person to check before anything is solved."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from horizon.model.arrays import Floats

if TYPE_CHECKING:
    from horizon.orbits.fleet import Satellite


class SatelliteFinding(NamedTuple):
    name: str
    swaths: int
    number: str | None = None
    epoch: datetime | None = None
    left_out: str | None = None
    """Why it was not flown."""


class Extent(NamedTuple):
    """The box round some cells' centres. Across the date line, `west` is above `east`."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def of(cls, lat: Floats, lon: Floats) -> "Extent | None":
        placed = np.isfinite(lat + lon)
        if not placed.any():
            return None
        around = np.unique((lon[placed] + 180) % 360 - 180)
        gaps = np.diff(around, prepend=around[-1] - 360)
        # The box leaves out the widest gap, unless the one at the date line is nearly as wide.
        west = int(gaps.argmax()) if gaps.max() > max(1.5 * gaps[0], 30) else 0
        edges = lat[placed].min(), lat[placed].max(), around[west], around[west - 1]
        return cls(*(round(float(edge), 6) for edge in edges))


class AreaFinding(NamedTuple):
    """The cells that one area, or the cells table, gives once later areas have taken theirs."""

    file: str
    cells: int
    extent: Extent | None


@dataclass
class Findings:
    satellites: list[SatelliteFinding] = field(default_factory=list)
    areas: list[AreaFinding] = field(default_factory=list)
    flown: tuple["Satellite", ...] = ()
