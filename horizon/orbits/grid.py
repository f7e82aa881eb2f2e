"""Divides areas into cells of about equal area.

For each cell size there is one grid over the whole globe: rows of equal height, each split into as
many columns as keeps the area right. A cell is named by its centre, so editing an area never renames it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from horizon.model import limits
from horizon.model.arrays import Floats, Ints, ranges
from horizon.model.earth import MEAN_RADIUS_KM
from horizon.model.errors import InputError
from horizon.model.scenario import Cells
from horizon.orbits.outline import TURNS

_COLUMNS = ("rmin", "weight", "never", "maxlow", "min_looks", "opens", "closes", "dwell_s", "sensor_kind")
_SLACK_DEGREES = 1e-7
_MOST_SITES = 10 * limits.CELLS


@dataclass(frozen=True)
class Region:
    """One feature, in degrees of (lon, lat)."""

    outlines: list[list[shapely.Polygon]]
    """The valid pieces of each of its polygons."""
    points: list[tuple[float, float]]
    cell_km: float
    settings: Mapping[str, Any]
    """The value that its cells get in each column, and in `window` a suffix for their ids."""
    name: str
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


class _Site(NamedTuple):
    """A cell that a region would have if it stood alone."""

    name: str
    lon: float
    lat: float
    region: int
    is_gridded: bool


def divide_into_cells(regions: list[Region], penalties: list[str]) -> tuple[Cells, Ints]:
    """Make the cells of all regions, and give the region of each.

    Regions with the same window share cells out. One that is then left with none keeps all of its own.
    """
    grids = {size: _Grid(size) for size in {region.cell_km for region in regions}}
    sites = _sites(regions, grids)
    lost = _lost(sites, regions, grids)
    served = {site.region for at, site in enumerate(sites) if at not in lost}
    kept = [at for at, site in enumerate(sites) if at not in lost or site.region not in served]
    if len(kept) > limits.CELLS:
        raise _too_many(regions[sites[kept[limits.CELLS]].region].where)
    # A shared cell stands where the first region puts it. Stored checkpoints rely on that order.
    first = {sites[at].name: at for at in reversed(range(len(sites)))}
    kept.sort(key=lambda at: first[sites[at].name])
    ids: dict[int, str] = {}
    taken: dict[str, int] = defaultdict(int)
    # A cell with no window keeps the plain id, so that an order does not rename the cells beneath it.
    for at in sorted(kept, key=lambda at: (at in lost, bool(regions[sites[at].region].settings["window"]))):
        if (name := sites[at].name) in taken:
            name += regions[sites[at].region].settings["window"]
        taken[name] += 1
        ids[at] = name if taken[name] == 1 else f"{name}_{taken[name]}"
    lons, lats, owners = np.array([sites[at][1:4] for at in kept]).reshape(-1, 3).T
    owner, settings = owners.astype(np.int64), [region.settings for region in regions]
    cells = Cells(
        ids=tuple(map(ids.__getitem__, kept)),
        penalty=np.array([penalties.index(setting["penalty"]) for setting in settings])[owner],
        last_look=np.zeros(len(kept)),
        lat=np.clip(lats.round(6), -90, 90),
        lon=lons.round(6),
        region=np.array([region.name for region in regions], dtype=object)[owner],
        limits=np.array([setting.get("limits") for setting in settings], dtype=object)[owner],
        **{name: np.array([setting[name] for setting in settings])[owner] for name in _COLUMNS},
    )
    return cells, owner


def places_in(region: Region) -> list[tuple[str, float, float]]:
    """Find the name, lon and lat of each cell of a region that shares with no other."""
    sites = _sites([region], {region.cell_km: _Grid(region.cell_km)})
    return [(site.name, round(site.lon, 6), round(min(max(site.lat, -90), 90), 6)) for site in sites]


def _sites(regions: list[Region], grids: Mapping[float, _Grid]) -> list[_Site]:
    sites: list[_Site] = []
    for index, region in enumerate(regions):
        points, places = region.points, []
        if region.outlines:
            centres = _centres(region, grids[region.cell_km])
            places = [(lon, lat, True) for lon, lat in np.concatenate(centres).tolist()]
            points = [*points, *_specks(region, centres)]
        places += [((lon + 180) % 360 - 180, lat, False) for lon, lat in points]
        own = {
            (name := place_name(lon, lat)): _Site(name, lon, lat, index, gridded)
            for lon, lat, gridded in places
        }
        sites += own.values()
        if len(own) > limits.CELLS or len(sites) > _MOST_SITES:
            raise _too_many(region.where)
    return sites


def _lost(sites: list[_Site], regions: list[Region], grids: Mapping[float, _Grid]) -> set[int]:
    """Find the sites that go to another region: the latest of those that hold no earlier one wholly."""

    @cache
    def shape(index: int, turn: int = 0) -> Any:
        parts = (*chain(*regions[index].outlines), *map(shapely.Point, regions[index].points))
        return translate(shapely.union_all(parts), turn) if turn else shapely.union_all(parts)

    @cache
    def ground(index: int) -> Any:
        found = shapely.union_all([shape(index, turn) for turn in TURNS]).buffer(_SLACK_DEGREES, quad_segs=1)
        shapely.prepare(found)
        return found

    @cache
    def is_inside(inner: int, outer: int) -> bool:
        if not ground(outer).covers(shape(inner)):
            return False
        return shape(inner).area < 0.99 * shape(outer).area or not ground(inner).covers(shape(outer))

    @cache
    def winner(rivals: frozenset[int]) -> int:
        latest_first = sorted(rivals, reverse=True)
        return next(
            each
            for at, each in enumerate(latest_first)
            if not any(is_inside(earlier, each) for earlier in latest_first[at + 1 :])
        )

    claims = _claims(sites, regions, grids)
    return {at for at, rivals in claims.items() if winner(frozenset(rivals)) != sites[at].region}


def _claims(sites: list[_Site], regions: list[Region], grids: Mapping[float, _Grid]) -> dict[int, set[int]]:
    """For each site that regions with the same window contend for, find them all."""
    windows = [(region.settings["opens"], region.settings["closes"]) for region in regions]
    claims: dict[int, set[int]] = {}

    def claim(at: int, rival: int) -> None:
        if rival != (own := sites[at].region) and windows[rival] == windows[own]:
            claims.setdefault(at, {own}).add(rival)

    named: dict[str, list[int]] = defaultdict(list)
    for at, site in enumerate(sites):
        named[site.name].append(at)
    sizes = {region.cell_km for region in regions if region.outlines}
    for site in sites:
        for at in named[site.name]:
            claim(at, site.region)
        # A point also contends for the grid cell that it falls in.
        for size in () if site.is_gridded else sizes:
            for at in named.get(place_name(*grids[size].centre_of(site.lon, site.lat)), ()):
                if sites[at].is_gridded and regions[sites[at].region].cell_km == size:
                    claim(at, site.region)
    if pieces := [
        (piece, index) for index, region in enumerate(regions) for piece in chain(*region.outlines)
    ]:
        tree, (lon, lat) = (
            shapely.STRtree([piece for piece, _ in pieces]),
            np.array([s[1:3] for s in sites]).T,
        )
        for turn in TURNS:
            near, part = tree.query(shapely.points(lon + turn, lat))
            within = shapely.contains_xy(tree.geometries[part], lon[near] + turn, lat[near])
            for at, piece in zip(near[within].tolist(), part[within].tolist(), strict=True):
                claim(at, pieces[piece][1])
    return claims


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


def place_name(lon: float, lat: float) -> str:
    lon, lat = round(lon, 4), round(lat, 4)
    return f"{abs(lat):.4f}{'NS'[int(lat < 0)]}_{abs(lon):.4f}{'EW'[int(lon < 0)]}"
