"""How long a cell stays within a sensor's angles, and slow enough to track, around each access."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.beginnings import ANGLE_MARGIN_DEG
from horizon.model.scenario import Scenario
from horizon.model.timeline import EPHEMERIS_SECONDS, Ephemeris
from horizon.orbits.motion import SPIN, period_seconds
from horizon.orbits.searching import Margin, crossing, lowest
from horizon.orbits.swaths import SLOT_SECONDS

_ROWS_IN_CACHE = 8192
_CUBIC = np.linalg.inv(np.vander([-1.0, 0, 1, 2], increasing=True))
"""From four samples to the coefficients of the cubic through them."""


def with_reach(scenario: Scenario) -> Scenario:
    """Find, for each access on a timeline, how long before and after its own time a look may last."""
    access, own = scenario.access, 3600 * scenario.access_times()
    before, after = np.full((2, len(access)), np.nan)
    angles = np.array([sensor.off_nadir_deg or (0, 0) for sensor in scenario.sensors.values()])
    periods = {satellite.name: period_seconds(satellite) for satellite in scenario.orbits}
    dwells = [dwell for sensor in scenario.sensors.values() for dwell in sensor.dwell_s.values()]
    # A slow satellite's accesses are half an hour apart, and each stands for the time around it.
    furthest = np.nanmax([SLOT_SECONDS / 2, *dwells, np.fmax.reduce(scenario.cells.dwell_s, initial=0)])
    owner = scenario.timeline_of[access.swath]
    for index, (name, timeline) in enumerate(scenario.timelines.items()):
        path, far = _Path.of(timeline.ephemeris), min(periods.get(name, math.inf) / 4, furthest)
        mine = np.flatnonzero(owner == index)
        for rows in np.split(mine, range(_ROWS_IN_CACHE, len(mine), _ROWS_IN_CACHE)):
            view = _View.of(path, scenario.cells.points[access.cell[rows]])
            limits = angles[scenario.swaths.sensor[access.swath[rows]]].T
            first, last = _reach(view, own[rows], *limits, timeline.slew.track_deg_s, far)
            before[rows], after[rows] = own[rows] - first, last - own[rows]
    return replace(scenario, access=replace(access, reach_before_s=before, reach_after_s=after))


class _Path(NamedTuple):
    """An ephemeris in the Earth's frame, where cells stand still, as a cubic for each interval."""

    first: float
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
        return cls(ephemeris.first + EPHEMERIS_SECONDS, cubics.transpose(2, 1, 0).copy(), fastest)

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


def _reach(
    view: _View, own: Floats, least: Floats, greatest: Floats, track_deg_s: float, far: float
) -> tuple[Floats, Floats]:
    outer, inner = np.cos(np.radians((greatest - ANGLE_MARGIN_DEG, least + ANGLE_MARGIN_DEG)))
    horizon = math.sin(math.radians(ANGLE_MARGIN_DEG))

    def inside_outer_edge(second: Floats) -> Floats:
        off_nadir, incidence = view.cosines(second)
        return np.minimum(off_nadir - outer, incidence - horizon)

    first, last = (crossing(inside_outer_edge, own, own + way * far) for way in (-1, 1))
    if least.any():
        first, last = _clear_of(lambda at: inner + 2 * (least == 0) - view.cosines(at)[0], first, last)
    if track_deg_s < view.path.fastest_deg_s:
        first, last = _clear_of(lambda at: track_deg_s - view.rate_deg_s(at), first, last)
    return first, last


def _clear_of(margin: Margin, first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """Where a margin dips below 0 between two seconds, keep the longer of the stretches beside the dip."""
    deepest = lowest(margin, first, last)
    if not (dips := margin(deepest) < 0).any():
        return first, last
    enters, leaves = (crossing(margin, end, deepest) for end in (first, last))
    later = last - leaves > enters - first
    return np.where(dips & later, leaves, first), np.where(dips & ~later, enters, last)


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->j", one, other)
