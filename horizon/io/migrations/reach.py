"""Each cell's time in reach as an earlier release found it, which its checkpoints' digests hold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.clock import seconds_in
from horizon.model.scenario import Scenario
from horizon.model.timeline import Ephemeris, degrees
from horizon.orbits.motion import period_seconds


def with_earlier_reach(scenario: Scenario) -> Scenario:
    """Use each angle to its limit, and track a cell at any rate."""
    access, own = scenario.access, seconds_in(scenario.access_times())
    before, after = np.full((2, len(access)), np.nan)
    angles = np.array([sensor.off_nadir_deg or (0, 0) for sensor in scenario.sensors.values()])
    periods = {satellite.name: period_seconds(satellite) for satellite in scenario.orbits}
    for index, (name, timeline) in enumerate(scenario.timelines.items()):
        rows = np.flatnonzero(scenario.timeline_of[access.swath] == index)
        points, sensor = scenario.cells.points[access.cell[rows]], scenario.swaths.sensor[access.swath[rows]]
        far = min(periods[name] / 4, 1800)
        before[rows], after[rows] = _reach(timeline.ephemeris, points, own[rows], angles[sensor], far)
    access = replace(access, gap_from_s=None, gap_until_s=None)
    return replace(scenario, access=replace(access, reach_before_s=before, reach_after_s=after))


def _reach(path: Ephemeris, points: Floats, own: Floats, limits: Floats, far: float) -> tuple[Floats, Floats]:
    def off_nadir(second: Floats) -> Floats:
        return degrees(-path.at(second), path.ground(points, second) - path.at(second))

    def inside(second: Floats) -> Floats:
        ground = path.ground(points, second)
        elevation = 90 - degrees(earth.outward(ground), path.at(second) - ground)
        return np.minimum(limits[:, 1] - off_nadir(second), elevation)

    first, last = (_crossing(inside, own, own + way * far) for way in (-1, 1))
    early, now, late = (off_nadir(own + shift) for shift in (-5, 0, 5))
    least_at = own + np.clip(2.5 * (early - late) / np.maximum(early + late - 2 * now, 1e-9), -5, 5)
    dips, later = off_nadir(least_at) < limits[:, 0], last - least_at > least_at - first
    edge = _crossing(lambda at: off_nadir(at) - limits[:, 0], np.where(later, last, first), least_at)
    return own - np.where(dips & later, edge, first), np.where(dips & ~later, edge, last) - own


def _crossing(margin: Callable[[Floats], Floats], inside: Floats, outside: Floats) -> Floats:
    for _ in range(12):
        holds = margin(middle := (inside + outside) / 2) >= 0
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    high, low = margin(inside), margin(outside)
    return inside + (outside - inside) * np.clip(high / np.maximum(high - low, 1e-12), 0, 1)
