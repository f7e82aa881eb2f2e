"""The angles of a look: at the satellite, and at the cell."""

from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints, offsets, stable_order
from horizon.model.scenario import Cells, Scenario
from horizon.orbits.motion import SPIN, inertial_states


class LookAngles(NamedTuple):
    """Each is NaN where the scenario lacks the orbit, the cell's place or its `start`."""

    off_nadir_deg: Floats
    right: Floats
    """1 for a cell to the right of the ground track, and -1 to the left."""
    northward: Floats
    """1 on an ascending pass, and -1 on a descending one."""
    incidence_deg: Floats
    azimuth_deg: Floats
    """Of the satellite, seen from the cell, clockwise from north."""
    sun_deg: Floats
    sun_azimuth_deg: Floats


def look_angles(scenario: Scenario, cell: Ints, swath: Ints, second: Floats) -> LookAngles:
    """Find the angles of some looks, each at its second from hour 0."""
    found = LookAngles(*np.full((len(LookAngles._fields), len(cell)), np.nan))
    if scenario.start is None or not len(cell):
        return found
    points, days = scenario.cells.points[cell], earth.days_since_j2000(scenario.start, second)
    found.sun_deg[:], found.sun_azimuth_deg[:] = earth.in_the_sky(points, earth.sun_direction(days))
    position = {satellite.name: index for index, satellite in enumerate(scenario.orbits, 1)}
    swaths, which = np.unique(swath, return_inverse=True)
    orbit = np.array([position.get(scenario.swaths.satellite[each], 0) for each in swaths.tolist()])[which]
    groups = np.split(stable_order(orbit), offsets(np.bincount(orbit))[1:-1])
    for satellite, rows in zip(scenario.orbits, groups[1:], strict=False):
        if len(rows):
            states = inertial_states(satellite, scenario.start, second[rows])
            place, velocity = (earth.earth_fixed(each, days[rows]) for each in states)
            velocity[:, :2] += SPIN * place[:, 1::-1] * (1, -1)
            back = place - points[rows]
            across = np.cross(place, back)
            down = np.einsum("ij,ij->i", place, back)
            found.off_nadir_deg[rows] = np.degrees(np.arctan2(np.linalg.norm(across, axis=1), down))
            found.right[rows] = np.sign(-np.einsum("ij,ij->i", across, velocity))
            rising = np.einsum("ij,ij->i", place, velocity) / np.einsum("ij,ij->i", place, place)
            found.northward[rows] = np.where(velocity[:, 2] >= rising * place[:, 2], 1, -1)
            elevation, found.azimuth_deg[rows] = earth.in_the_sky(points[rows], back)
            found.incidence_deg[rows] = 90 - elevation
    return found


def wanted_ways(cells: Cells) -> list[Floats]:
    """Give the `right` and the `northward` that each cell demands, or NaN."""
    words = (cells.limit("side", ""), "right"), (cells.limit("passes", ""), "ascending")
    return [np.where(word == "", np.nan, np.where(word == positive, 1, -1)) for word, positive in words]
