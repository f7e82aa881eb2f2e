"""Cuts areas into cells of about equal area.

For each cell size there is one grid over the whole globe: rows of equal height, each split into as
many columns as keeps the area right. A cell is named by its centre, so editing an area never renames it.
"""

import logging
import math
from typing import Any

import numpy as np
import shapely

from horizon.orbits.earth import MEAN_RADIUS_KM
from horizon.orbits.region import Region
from horizon.problem import limits
from horizon.problem.arrays import Floats, Ints, ranges
from horizon.problem.errors import InputError
from horizon.problem.scenario import Cells

log = logging.getLogger(__name__)

_TURNS = (-360, 0, 360)


class _Grid:
    def __init__(self, cell_km: float) -> None:
        self.cell_km = cell_km
        edges = np.linspace(-90, 90, round(math.pi * MEAN_RADIUS_KM / cell_km) + 1)
        self.lat = (edges[:-1] + edges[1:]) / 2
        row_km2 = math.tau * MEAN_RADIUS_KM**2 * np.diff(np.sin(np.radians(edges)))
        self.columns = np.maximum(np.round(row_km2 / cell_km**2), 1).astype(np.int64)

    def centres_in(self, polygon: Any) -> Floats:
        """The (lon, lat) of each centre inside the polygon; an edge counts on the west side only."""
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
        """The centre of the cell that holds a point."""
        row = min(int((lat + 90) / 180 * len(self.lat)), len(self.lat) - 1)
        width = 360 / self.columns[row]
        return ((lon + 180) % 360 // width + 0.5) * width - 180, self.lat[row]


def cut_into_cells(regions: list[Region], penalties: list[str]) -> Cells:
    """The cells of all regions. Where regions overlap, the later one wins."""
    grids = {size: _Grid(size) for size in {region.cell_km for region in regions}}
    outlines = [[part for rings in r.polygons for part in _outline(rings, r.where)] for r in regions]
    placed: dict[str, tuple[float, float, int]] = {}
    gridded: dict[str, float] = {}
    for index, region in enumerate(regions):
        grid = grids[region.cell_km]
        centres = _centres(outlines[index], grid, region.where)
        loose = [point.tolist() for point in region.points]
        if outlines[index] and not len(centres):
            inner = max(outlines[index], key=lambda part: part.area).representative_point()
            loose.append([inner.x, inner.y])
        for lon, lat in centres.tolist():
            placed[name := _name(lon, lat)] = lon, lat, index
            gridded[name] = region.cell_km
        for lon, lat in loose:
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
        for name in ("rmin", "weight", "never", "maxlow", "min_looks")
    }
    cells = Cells(
        ids=tuple(placed),
        penalty=np.array([penalties.index(setting["penalty"]) for setting in settings])[owner],
        last_look=np.zeros(len(placed)),
        lat=np.clip(lats.round(6), -90, 90),
        lon=lons.round(6),
        **columns,
    )
    return cells.take(np.flatnonzero(~_covered_later(lons, lats, owner, outlines)))


def _centres(parts: list[Any], grid: _Grid, where: str) -> Floats:
    km_per_degree = math.radians(MEAN_RADIUS_KM)
    km2 = sum(part.area * km_per_degree**2 * math.cos(math.radians(part.centroid.y)) for part in parts)
    if km2 / grid.cell_km**2 > 2 * limits.CELLS:
        raise _too_many(where)
    return np.concatenate([np.empty((0, 2)), *map(grid.centres_in, parts)])


def _too_many(where: str) -> InputError:
    return InputError(f"{where}: gives more cells than the limit of {limits.CELLS:,}; use a larger cell_km")


def _name(lon: float, lat: float) -> str:
    lon, lat = round(lon, 4), round(lat, 4)
    return f"{abs(lat):.4f}{'NS'[int(lat < 0)]}_{abs(lon):.4f}{'EW'[int(lon < 0)]}"


def _covered_later(lon: Floats, lat: Floats, owner: Ints, outlines: list[list[Any]]) -> Any:
    tree = shapely.STRtree([part for parts in outlines for part in parts])
    region = np.repeat(np.arange(len(outlines)), [len(parts) for parts in outlines])
    covered = np.zeros(len(lon), dtype=bool)
    for turn in _TURNS:
        cell, part = tree.query(shapely.points(lon + turn, lat))
        later = region[part] > owner[cell]
        cell, part = cell[later], part[later]
        covered[cell[shapely.contains_xy(tree.geometries[part], lon[cell] + turn, lat[cell])]] = True
    return covered


def _outline(rings: list[Floats], where: str) -> list[Any]:
    """A polygon's valid parts, in longitudes that run on across the date line."""
    shell, *holes = (_ring(ring, where) for ring in rings)
    for hole in holes:
        for turn in _TURNS:
            shell = shell.difference(shapely.transform(hole, lambda xy, turn=turn: np.add(xy, (turn, 0))))
    parts = [part for part in shapely.get_parts(shapely.get_parts(shell)) if part.area > 0]
    if not parts:
        raise InputError(f"{where}: a polygon encloses no area")
    shapely.prepare(parts)
    return parts


def _ring(ring: Floats, where: str) -> Any:
    lon, lat = np.vstack((ring, ring[:1])).T
    steps = np.diff(lon)
    crosses = (abs(steps) > 180) & ~np.isclose(abs(steps), 360)
    if crosses.any():
        log.warning("%s: an edge spans over 180 degrees, and is taken to cross the date line", where)
        lon = np.unwrap(lon, period=360)
        if abs(lon[-1] - lon[0]) > 180:
            pole = math.copysign(90, lat.mean())
            lon, lat = np.append(lon, (lon[-1], lon[0])), np.append(lat, (pole, pole))
    return shapely.make_valid(shapely.Polygon(np.column_stack((lon, lat))))
