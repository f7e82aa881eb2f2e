"""Divides areas into cells of about equal area.

For each cell size there is one grid over the whole globe: rows of equal height, each split into as
many columns as keeps the area right. A cell is named by its centre, so editing an area never renames it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from horizon.model import limits
from horizon.model.arrays import Floats, Ints, ranges
from horizon.model.earth import MEAN_RADIUS_KM
from horizon.model.errors import InputError
from horizon.model.scenario import Cells
from horizon.orbits.outline import TURNS


@dataclass(frozen=True)
class Region:
    """One feature, in degrees of (lon, lat)."""

    outlines: list[list[shapely.Polygon]]
    """The valid pieces of each of its polygons."""
    points: list[tuple[float, float]]
    cell_km: float
    settings: Mapping[str, Any]
    """The value that its cells get in each column."""
    where: str


class _Grid:
    def __init__(self, cell_km: float) -> None:
        self.cell_km = cell_km
        edges = np.linspace(-90, 90, round(math.pi * MEAN_RADIUS_KM / cell_km) + 1)
        self.lat = (edges[:-1] + edges[1:]) / 2
        row_km2 = math.tau * MEAN_RADIUS_KM**2 * np.diff(np.sin(np.radians(edges)))
        self.columns = np.maximum(np.round(row_km2 / cell_km**2), 1).astype(np.int64)

    def centres_in(self, polygon: Any) -> Floats:
        """Find the (lon, lat) of each centre inside the polygon; an edge counts on the west side only."""
        west, south, east, north = polygon.bounds
        found = [np.empty((0, 2))]
        for row in np.flatnonzero((self.lat >= south) & (self.lat <= north))[::-1]:
            width = 360 / self.columns[row]
            crossing = shapely.intersection(
                polygon, shapely.linestrings([west - 1, east + 1], [self.lat[row]] * 2)
            )
            spans = shapely.bounds([part for part in shapely.get_parts(crossing) if part.length]).reshape(
                -1, 4
            )
            first, stop = np.ceil((spans[:, ::2].T + 180) / width - 0.5).astype(np.int64)
            lon = (ranges(first, stop) % self.columns[row] + 0.5) * width - 180
            found.append(np.column_stack((lon, np.full(len(lon), self.lat[row]))))
        return np.concatenate(found)

    def centre_of(self, lon: float, lat: float) -> tuple[float, float]:
        """Find the centre of the cell that holds a point."""
        row = min(int((lat + 90) / 180 * len(self.lat)), len(self.lat) - 1)
        width = 360 / self.columns[row]
        return ((lon + 180) % 360 // width + 0.5) * width - 180, self.lat[row]


def divide_into_cells(regions: list[Region], penalties: list[str]) -> tuple[Cells, Ints]:
    """Make the cells of all regions, and give the region of each. Of overlapping regions, the later wins."""
    grids = {size: _Grid(size) for size in {region.cell_km for region in regions}}
    outlines = [[piece for pieces in region.outlines for piece in pieces] for region in regions]
    placed: dict[str, tuple[float, float, int]] = {}
    gridded: dict[str, float] = {}
    for index, region in enumerate(regions):
        centres = _centres(region, grids[region.cell_km])
        for lon, lat in np.concatenate([np.empty((0, 2)), *centres]).tolist():
            placed[name := _name(lon, lat)] = lon, lat, index
            gridded[name] = region.cell_km
        for lon, lat in (*region.points, *_specks(region, centres)):
            for size, other in grids.items():
                if gridded.get(host := _name(*other.centre_of(lon, lat))) == size and placed[host][2] < index:
                    del placed[host], gridded[host]
            lon = (lon + 180) % 360 - 180
            placed[_name(lon, lat)] = lon, lat, index
        if len(placed) > limits.CELLS:
            raise _too_many(region.where)
    lons, lats, owners = np.array(list(placed.values())).reshape(-1, 3).T
    owner = owners.astype(np.int64)
    settings = [region.settings for region in regions]
    columns = {
        name: np.array([setting[name] for setting in settings])[owner]
        for name in (
            "rmin",
            "weight",
            "never",
            "maxlow",
            "min_looks",
            "opens",
            "closes",
            "dwell_s",
            "sensor_kind",
        )
    }
    cells = Cells(
        ids=tuple(placed),
        penalty=np.array([penalties.index(setting["penalty"]) for setting in settings])[owner],
        last_look=np.zeros(len(placed)),
        lat=np.clip(lats.round(6), -90, 90),
        lon=lons.round(6),
        region=np.array([setting["region"] for setting in settings], dtype=object)[owner],
        **columns,
    )
    kept = np.flatnonzero(~_covered_later(lons, lats, owner, outlines))
    return cells.take(kept), owner[kept]


def _centres(region: Region, grid: _Grid) -> list[Floats]:
    """Find the centres in each of a region's polygons."""
    km_per_degree, every = math.radians(MEAN_RADIUS_KM), chain.from_iterable(region.outlines)
    km2 = sum(piece.area * km_per_degree**2 * math.cos(math.radians(piece.centroid.y)) for piece in every)
    if km2 / grid.cell_km**2 > 2 * limits.CELLS:
        raise _too_many(region.where)
    return [np.concatenate(list(map(grid.centres_in, pieces))) for pieces in region.outlines]


def _specks(region: Region, centres: list[Floats]) -> Iterator[tuple[float, float]]:
    """Pick a point in each polygon that holds no centre, unless it is a tip split off at the date line."""
    largest = [max(pieces, key=lambda piece: piece.area) for pieces in region.outlines]
    at_the_line = [index for index, piece in enumerate(largest) if abs(np.array(piece.bounds)).max() == 180]
    for index, piece in enumerate(largest):
        is_tip = index in at_the_line and any(
            (len(centres[other]), largest[other].area, other) > (len(centres[index]), piece.area, index)
            and piece.intersects(translate(largest[other], turn))
            for other in at_the_line
            for turn in (-360, 360)
        )
        if not len(centres[index]) and not is_tip:
            inner = piece.representative_point()
            yield inner.x, inner.y


def _too_many(where: str) -> InputError:
    return InputError(f"{where}: gives more cells than the limit of {limits.CELLS:,}; use a larger cell_km")


def _name(lon: float, lat: float) -> str:
    lon, lat = round(lon, 4), round(lat, 4)
    return f"{abs(lat):.4f}{'NS'[int(lat < 0)]}_{abs(lon):.4f}{'EW'[int(lon < 0)]}"


def _covered_later(lon: Floats, lat: Floats, owner: Ints, outlines: list[list[Any]]) -> Any:
    tree = shapely.STRtree([part for parts in outlines for part in parts])
    region = np.repeat(np.arange(len(outlines)), [len(parts) for parts in outlines])
    covered = np.zeros(len(lon), dtype=bool)
    for turn in TURNS:
        cell, part = tree.query(shapely.points(lon + turn, lat))
        later = region[part] > owner[cell]
        cell, part = cell[later], part[later]
        covered[cell[shapely.contains_xy(tree.geometries[part], lon[cell] + turn, lat[cell])]] = True
    return covered
