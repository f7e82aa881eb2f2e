"""Ground tracks, for the scenarios that know their orbits."""

from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints
from horizon.model.clock import seconds_in
from horizon.model.scenario import Scenario
from horizon.orbits.motion import positions

STEP_HOURS = 1 / 60
TRAIL_STEPS = 12

_MOST_SATELLITES = 100
_MOST_POINTS = 300_000


class Track(NamedTuple):
    """The points below a satellite."""

    satellite: str
    lat: Floats
    lon: Floats


class Tracks(NamedTuple):
    steps: Ints
    """When each point is reached, in STEP_HOURS from hour 0."""
    tracks: list[Track]
    note: str


def of_fleet(scenario: Scenario, frames: Floats) -> Tracks:
    """Over the whole horizon if a page has room, and else only the trails that end at the hours `frames`."""
    satellites, ends = scenario.orbits[:_MOST_SATELLITES], np.rint(frames / STEP_HOURS).astype(int)
    if not satellites or scenario.start is None:
        return Tracks(ends[:0], [], "No orbits are known, so there are no ground tracks.")
    steps, notes = np.arange(ends[0] - TRAIL_STEPS, ends[-1] + TRAIL_STEPS), []
    if len(steps) * len(satellites) > _MOST_POINTS:
        trail = min(TRAIL_STEPS, _MOST_POINTS // (len(satellites) * len(ends)) - 1)
        steps = np.unique(ends[:, None] - np.arange(trail + 1))
        notes.append("Ground tracks are kept only for the slider's times.")
    if len(satellites) < len(scenario.orbits):
        notes.append(f"The first {len(satellites)} of {len(scenario.orbits):,} satellites have tracks.")
    found = []
    for satellite in satellites:
        above = positions(satellite, scenario.start, seconds_in(steps * STEP_HOURS))
        if above is not None:
            x, y, z = earth.outward(earth.point_below(above)).T
            found.append(
                Track(satellite.name, *np.degrees((np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))))
            )
    return Tracks(steps, found, " ".join(notes))
