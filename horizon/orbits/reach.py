"""How long a cell stays within a sensor's angles, and slow enough to track, around each access."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints
from horizon.model.beginnings import ANGLE_MARGIN_DEG
from horizon.model.clock import seconds_in
from horizon.model.scenario import Scenario
from horizon.model.timeline import EPHEMERIS_SECONDS, Ephemeris
from horizon.orbits.look_angles import wanted_ways
from horizon.orbits.motion import SPIN, period_seconds
from horizon.orbits.searching import Margin, crossing, lowest
from horizon.orbits.swaths import SLOT_SECONDS

_ROWS_IN_CACHE = 8192
_SUN_MARGIN_DEG = 0.02
"""The sun's place is known only to 0.01 degrees."""
_CUBIC = np.linalg.inv(np.vander([-1.0, 0, 1, 2], increasing=True))
"""From four samples to the coefficients of the cubic through them."""


def with_reach(scenario: Scenario) -> Scenario:
    """Find, for each access on a timeline, how long before and after its own time a look may last."""
    access, cells, own = scenario.access, scenario.cells, seconds_in(scenario.access_times())
    edges = np.full((4, len(access)), np.nan)
    angles = np.array([sensor.off_nadir_deg or (0, 0) for sensor in scenario.sensors.values()])
    wanted = np.array([cells.limit(name) for name in _Angles._fields[:-2]] + wanted_ways(cells))
    periods = {satellite.name: period_seconds(satellite) for satellite in scenario.orbits}
    dwells = [dwell for sensor in scenario.sensors.values() for dwell in sensor.dwell_s.values()]
    # A slow satellite's accesses are half an hour apart, and each stands for the time around it.
    furthest = np.nanmax([SLOT_SECONDS / 2, *dwells, np.fmax.reduce(cells.dwell_s, initial=0)])
    owner = scenario.timeline_of[access.swath]
    for index, (name, timeline) in enumerate(scenario.timelines.items()):
        path, far = _Path.of(timeline.ephemeris), min(periods.get(name, math.inf) / 4, furthest)
        mine = np.flatnonzero(owner == index)
        for rows in np.split(mine, range(_ROWS_IN_CACHE, len(mine), _ROWS_IN_CACHE)):
            view, limits = _View.of(path, cells.points[access.cell[rows]]), wanted[:, access.cell[rows]]
            least, greatest = angles[scenario.swaths.sensor[access.swath[rows]]].T
            first, last = _outer_edges(view, own[rows], greatest, far)
            if len(at := np.flatnonzero(cells.limited[access.cell[rows]])):
                first[at], last[at] = _narrowed(view.take(at), first[at], last[at], _Angles(*limits[:, at]))
            least, incidence = np.fmax(least, limits[0]), np.nan_to_num(limits[2])
            found = _less_the_middle(view, first, last, least, incidence, timeline.slew.track_deg_s)
            edges[:, rows] = found - own[rows]
    gap_from, gap_until = edges[2:] if np.isfinite(edges[2]).any() else (None, None)
    reach = {"reach_before_s": -edges[0], "reach_after_s": edges[1]}
    return replace(scenario, access=replace(access, **reach, gap_from_s=gap_from, gap_until_s=gap_until))


def overhead_deg_s(ephemeris: Ephemeris) -> float:
    """Estimate how fast the line of sight to a cell straight below typically moves."""
    speed = np.linalg.norm(np.diff(ephemeris.position, axis=0), axis=1) / EPHEMERIS_SECONDS
    height = np.linalg.norm(ephemeris.position[1:], axis=1) - earth.MEAN_RADIUS_KM
    return math.degrees(np.median(speed / height))


class _Angles(NamedTuple):
    """Some cells' own limits, with NaN for none."""

    min_off_nadir_deg: Floats
    max_off_nadir_deg: Floats
    min_incidence_deg: Floats
    max_incidence_deg: Floats
    min_sun_deg: Floats
    right: Floats
    northward: Floats


class _Path(NamedTuple):
    """An ephemeris in the Earth's frame, where cells stand still, as a cubic for each interval."""

    first: float
    day: float
    cubics: Floats
    fastest_deg_s: float
    """No line of sight to the ground moves faster."""

    @classmethod
    def of(cls, ephemeris: Ephemeris) -> "_Path":
        second = ephemeris.first + EPHEMERIS_SECONDS * np.arange(len(ephemeris.position))
        fixed = earth.earth_fixed(ephemeris.position, ephemeris.day + second / 86400)
        cubics = np.lib.stride_tricks.sliding_window_view(fixed, 4, axis=0) @ _CUBIC.T
        speed = np.linalg.norm(np.diff(ephemeris.position, axis=0), axis=1).max() / EPHEMERIS_SECONDS
        height = max(np.linalg.norm(fixed, axis=1).min() - earth.EQUATORIAL_KM, 1)
        fastest = math.degrees((speed + SPIN * earth.EQUATORIAL_KM) / height)
        return cls(
            ephemeris.first + EPHEMERIS_SECONDS, ephemeris.day, cubics.transpose(2, 1, 0).copy(), fastest
        )

    def near(self, second: Floats) -> tuple[Floats, Floats]:
        place = (second - self.first) / EPHEMERIS_SECONDS
        row = np.clip(place.astype(np.int64), 0, self.cubics.shape[2] - 1)
        return self.cubics.take(row, axis=2), place - row

    def at(self, second: Floats) -> Floats:
        (a, b, c, d), x = self.near(second)
        return a + x * (b + x * (c + x * d))

    def velocity(self, second: Floats) -> Floats:
        (_, b, c, d), x = self.near(second)
        return (b + x * (2 * c + 3 * x * d)) / EPHEMERIS_SECONDS


class _View(NamedTuple):
    """Some cells as one satellite sees them, each at its own second. Vectors are columns."""

    path: _Path
    points: Floats
    up: Floats

    @classmethod
    def of(cls, path: _Path, points: Floats) -> "_View":
        up = earth.outward(points).T.copy()
        return cls(path, points.T.copy(), up / np.sqrt(_dot(up, up)))

    def take(self, rows: Ints) -> "_View":
        return _View(self.path, self.points[:, rows], self.up[:, rows])

    def sun_sine(self, second: Floats) -> Floats:
        return _dot(earth.sun_direction(self.path.day + second / 86400).T, self.up)

    def cosines(self, second: Floats) -> tuple[Floats, Floats]:
        """Of the angle off nadir, and of the angle from the cell's vertical."""
        position = self.path.at(second)
        back = position - self.points
        length = np.sqrt(_dot(back, back))
        return _dot(back, position) / length / np.sqrt(_dot(position, position)), _dot(back, self.up) / length

    def rate_deg_s(self, second: Floats) -> Floats:
        """How fast the line of sight turns in an inertial frame."""
        back, moving = self.path.at(second) - self.points, self.path.velocity(second)
        moving[:2] += -SPIN * back[1], SPIN * back[0]
        square = _dot(back, back)
        return np.degrees(np.sqrt(abs(_dot(moving, moving) - _dot(moving, back) ** 2 / square) / square))


def _outer_edges(view: _View, own: Floats, greatest: Floats, far: float) -> Floats:
    """Find the first and last second within the sensor's greatest angle, and above the horizon."""
    outer, horizon = _cosine(greatest - ANGLE_MARGIN_DEG), _cosine(np.array(90 - ANGLE_MARGIN_DEG))

    def margin(second: Floats) -> Floats:
        off_nadir, incidence = view.cosines(second)
        return np.minimum(off_nadir - outer, incidence - horizon)

    return np.array([crossing(margin, own, own + way * far) for way in (-1, 1)])


def _narrowed(view: _View, first: Floats, last: Floats, own: _Angles) -> Floats:
    """Keep the part that meets the cells' limits, least angles apart. It may lack their own times."""
    outer, steepest = (_cosine(each - ANGLE_MARGIN_DEG) for each in own[1:4:2])
    sun = np.sin(np.radians(own.min_sun_deg + _SUN_MARGIN_DEG))

    def angles(second: Floats) -> Floats:
        off_nadir, incidence = view.cosines(second)
        return np.fmin(np.fmin(off_nadir - outer, incidence - steepest), 1)

    def light(second: Floats) -> Floats:
        return np.fmin(view.sun_sine(second) - sun, 1)

    def side(second: Floats) -> Floats:
        rightward = np.cross(view.path.velocity(second), view.path.at(second), axis=0)
        return np.fmin(own.right * _dot(rightward, view.points), 1e9)

    def heading(second: Floats) -> Floats:
        place, velocity = view.path.at(second), view.path.velocity(second)
        rising = _dot(place, velocity) / _dot(place, place)
        return np.fmin(own.northward * (velocity[2] - rising * place[2]), 1e9)

    rules = (angles, np.fmax(outer, steepest)), (light, sun), (side, own.right), (heading, own.northward)
    for margin, limits in rules:
        if np.isfinite(limits).any():
            best = lowest(lambda at, margin=margin: -margin(at), first, last)  # type: ignore[misc]
            first, last = (crossing(margin, best, end) for end in (first, last))
    return np.array([first, last])


def _less_the_middle(
    view: _View, first: Floats, last: Floats, off_nadir: Floats, incidence: Floats, track_deg_s: float
) -> Floats:
    """Take out the time under the least angles, or too fast to track. Give the ends, then the gap's."""
    gap = np.full((2, len(first)), np.nan)

    def take_out(rows: Ints, margin: Margin) -> None:
        deepest = lowest(margin, first[rows], last[rows])
        if (dips := margin(deepest) < 0).any():
            enters, leaves = (
                np.where(dips, crossing(margin, end[rows], deepest), np.nan) for end in (first, last)
            )
            gap[:, rows] = np.fmin(gap[0, rows], enters), np.fmax(gap[1, rows], leaves)

    for which, least in enumerate((off_nadir, incidence)):
        if len(rows := np.flatnonzero(least)):
            take_out(
                rows, partial(_over_least, view.take(rows), which, _cosine(least[rows] + ANGLE_MARGIN_DEG))
            )
    if track_deg_s < view.path.fastest_deg_s:
        take_out(np.arange(len(first)), lambda at: track_deg_s - view.rate_deg_s(at))
    opens, closes = gap[0] <= first, gap[1] >= last
    first, last = np.where(opens, gap[1], first), np.where(closes & ~opens, gap[0], last)
    return np.vstack((first, last, np.where(opens | closes, np.nan, gap)))


def _over_least(view: _View, which: int, cosine: Floats, second: Floats) -> Floats:
    return cosine - view.cosines(second)[which]


def _cosine(degrees: Floats) -> Floats:
    return np.cos(np.radians(degrees))


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->j", one, other)
