"""Shortest ways over a sphere, round zones. Points are unit vectors, one a row."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from horizon.model.arrays import Floats, Ints, Mask
from horizon.model.earth import MEAN_RADIUS_KM, upward

_AT_ONCE = 2**21
"""Numbers in a temporary array."""
_ON_EDGE = 0.3 / MEAN_RADIUS_KM
"""A point this near the line of an edge may fly along it. That takes in all between it and the wall."""


def point_at(lat: ArrayLike, lon: ArrayLike) -> Floats:
    return upward(np.radians(np.atleast_1d(lat)), np.radians(np.atleast_1d(lon)))


def lat_lon(points: Floats) -> tuple[Floats, Floats]:
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)


def great_circle_km(one: Floats, other: Floats) -> Floats:
    apart = one - other
    return 2 * MEAN_RADIUS_KM * np.arcsin(np.sqrt(np.einsum("...i,...i", apart, apart)).clip(max=2) / 2)


@dataclass(frozen=True, eq=False)
class Airspace:
    """Rings are closed, their edges are great circles, and a zone lies on the left of each."""

    walls: tuple[Floats, ...] = ()
    """The rings that no leg crosses."""
    skirts: tuple[Floats, ...] = ()
    """Rings just outside those, at whose corners a leg may turn."""
    outlines: list[Any] = field(default_factory=list)
    """The zones as they were given: the coordinates of a GeoJSON MultiPolygon."""

    @cached_property
    def corners(self) -> Floats:
        """[corner, 3, xyz]: each one that juts out, and the normals of the edges before and after it."""
        found = [np.empty((0, 3, 3))]
        for ring in self.skirts:
            after = unit(np.cross(ring[:-1], ring[1:]))
            before = np.roll(after, 1, axis=0)
            juts = np.einsum("ij,ij->i", before, ring[1:]) > 0
            found.append(np.stack((ring[:-1], before, after), axis=1)[juts])
        return np.concatenate(found)

    @cached_property
    def between_corners(self) -> tuple[Floats, Ints]:
        """The length of the shortest way between each two, and its next corner, by Floyd and Warshall."""
        km = self.to_corners(self.corners[:, 0])
        km, following = np.maximum(km, km.T), np.tile(np.arange(len(km)), (len(km), 1))
        for middle in range(len(km)):
            through = km[:, middle, None] + km[middle]
            np.copyto(following, following[:, middle, None].copy(), where=through < km - 1e-9)
            np.minimum(km, through, out=km)
        return km, following

    def to_corners(self, points: Floats) -> Floats:
        """[point, corner]: the length of each free leg that grazes its corner. No shortest way has others."""
        corner, before, after = self.corners.transpose(1, 0, 2)
        sides = points @ before.T, points @ after.T
        one, other = np.nonzero((sides[0] * sides[1] <= 0) | (np.minimum(*np.abs(sides)) < _ON_EDGE))
        km, direct = np.full((len(points), len(corner)), np.inf), great_circle_km(points[one], corner[other])
        blocked = self.blocks(np.vstack((points, corner)), one, len(points) + other, direct)
        km[one, other] = np.where(blocked, np.inf, direct)
        return km

    def blocks(self, points: Floats, one: Ints, other: Ints, km: Floats) -> Mask:
        """Mark the legs, of these lengths between pairs of points, that cross a wall."""
        blocked = np.zeros(len(one), dtype=bool)
        for ring in self.walls:
            centre, normal = unit(ring.mean(axis=0)), np.cross(ring[:-1], ring[1:])
            apart = great_circle_km(points, centre) - great_circle_km(ring, centre).max()
            near = np.flatnonzero(~blocked & (apart[one] + apart[other] <= km + 1))
            side = points @ normal.T
            left, past_start, short_of_end = side > 0, np.cross(normal, ring[:-1]), np.cross(ring[1:], normal)
            for legs in _chunks(near, len(ring)):
                leg, edge = np.nonzero(left[one[legs]] != left[other[legs]])
                a, b = one[legs[leg]], other[legs[leg]]
                meets = abs(side[b, edge, None]) * points[a] + abs(side[a, edge, None]) * points[b]
                within = (np.einsum("ij,ij->i", meets, end[edge]) >= 0 for end in (past_start, short_of_end))
                blocked[legs[leg[np.logical_and(*within)]]] = True
        return blocked

    def nearest_outside(self, points: Floats) -> Floats:
        """Find the nearest point on a skirt to each."""
        start = np.vstack([ring[:-1] for ring in self.skirts])
        along, found = np.vstack([ring[1:] for ring in self.skirts]) - start, points.copy()
        for rows in _chunks(np.arange(len(points)), 3 * len(start)):
            share = np.einsum("pei,ei->pe", points[rows, None] - start, along) / (along**2).sum(axis=1)
            foot = unit(start + share.clip(0, 1)[..., None] * along)
            found[rows] = foot[
                np.arange(len(rows)), np.einsum("pei,pi->pe", foot, points[rows]).argmax(axis=1)
            ]
        return found


class Navigator:
    """The shortest ways between some points, which are named by their rows."""

    def __init__(self, airspace: Airspace, points: Floats) -> None:
        self.airspace, self.points = airspace, points

    @cached_property
    def _to_corners(self) -> tuple[Floats, Floats]:
        """[point, corner]: in one leg, and by the shortest way."""
        direct, between = self.airspace.to_corners(self.points), self.airspace.between_corners[0]
        shortest = direct.copy()
        for corner, km in enumerate(direct.T):
            rows = np.flatnonzero(km < np.inf)
            shortest[rows] = np.minimum(shortest[rows], km[rows, None] + between[corner])
        return direct, shortest

    def km(self, one: ArrayLike, other: ArrayLike) -> Floats:
        """Find the length of the way between each pair. It is infinite where zones leave none."""
        a, b = np.broadcast_arrays(np.atleast_1d(one), other)
        km = great_circle_km(self.points[a], self.points[b])
        blocked = np.flatnonzero(self.airspace.blocks(self.points, a, b, km))
        for rows in _chunks(blocked, len(self.airspace.corners)):
            direct, shortest = self._to_corners
            km[rows] = (shortest[a[rows]] + direct[b[rows]]).min(axis=1, initial=np.inf)
        return km

    def table(self) -> NDArray[np.float32]:
        """Give `km` for every pair."""
        every = np.arange(len(self.points))
        table = np.zeros((len(every), len(every)), dtype=np.float32)
        for rows in _chunks(every, 8 * len(every)):
            one, other = np.nonzero(rows[:, None] > every)
            table[rows[one], other] = table[other, rows[one]] = self.km(rows[one], other)
        return table

    def turns(self, one: Ints, other: Ints) -> dict[int, Floats]:
        """List the corners on each way that has any, by the position of its pair."""
        km, found = great_circle_km(self.points[one], self.points[other]), {}
        for pair in np.flatnonzero(self.airspace.blocks(self.points, one, other, km)).tolist():
            (direct, shortest), (between, following) = self._to_corners, self.airspace.between_corners
            last = (shortest[one[pair]] + direct[other[pair]]).argmin()
            way = [(direct[one[pair]] + between[last]).argmin()]
            while way[-1] != last:
                way.append(following[way[-1], last])
            found[pair] = self.airspace.corners[way, 0]
        return found


def _chunks(rows: Ints, width: int) -> list[Ints]:
    size = max(_AT_ONCE // max(width, 1), 1)
    return [rows[first : first + size] for first in range(0, len(rows), size)]
