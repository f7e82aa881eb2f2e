"""A flight in legs of a few days, which each need little memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.orbits.approaches import STEP_SECONDS, Approaches, closest_approaches
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.motion import period_seconds, positions
from horizon.orbits.pointing import aimed, reach_km, within_reach

_SHORTEST_LEG_STEPS, _LONGEST_LEG_STEPS = 1080, 43_200
_CELL_STEPS_IN_A_LEG = 2**28


@dataclass(frozen=True)
class Span:
    """The time to cover.

    A pass that crosses either end is clipped there. With `whole_passes` it is instead kept or dropped
    whole, by its middle, so that consecutive spans never share a pass.
    """

    start: datetime
    hours: float
    whole_passes: bool = False
    early_hours: float = 0
    """Whole passes are also kept from this long before the start. It must be less than an orbit."""

    def margin_seconds(self, satellite: Satellite) -> float:
        """How far past each end the satellite is followed."""
        return 2 * period_seconds(satellite) if self.whole_passes else 0


@dataclass(frozen=True)
class Leg:
    """Steps first:stop of a satellite's track, counted from the start of the span."""

    satellite: Satellite
    start: datetime
    reaches: tuple[Reach, ...]
    first: int
    stop: int


class Ground(NamedTuple):
    """Each cell's centre, and its vertical."""

    points: Floats
    up: Floats


def reaches_of(satellite: Satellite, sensors: Mapping[str, Reach]) -> tuple[Reach, ...]:
    return tuple(sensors[name] for name in satellite.sensors)


def legs_of(satellite: Satellite, sensors: Mapping[str, Reach], span: Span, cells: int) -> list[Leg]:
    extra = int(span.margin_seconds(satellite) // STEP_SECONDS) + 1
    stop = math.ceil(span.hours * 3600 / STEP_SECONDS) + extra
    steps = min(max(_CELL_STEPS_IN_A_LEG // cells, _SHORTEST_LEG_STEPS), _LONGEST_LEG_STEPS)
    reaches = reaches_of(satellite, sensors)
    return [
        Leg(satellite, span.start, reaches, first, min(first + steps, stop))
        for first in range(-extra, stop, steps)
    ]


def fly_leg(leg: Leg, points: Floats) -> Approaches | None:
    """The leg's closest approaches, or None if the orbit has decayed by its end."""
    seconds = np.arange(leg.first - 1, leg.stop + 2, dtype=float) * STEP_SECONDS
    position = positions(leg.satellite, leg.start, seconds)
    if position is None:
        return None
    track, widest = earth.point_below(position), max(reach_km(each, position) for each in leg.reaches)
    found = closest_approaches(track[1:-1], (track[2:] - track[:-2]) / 2, points, widest)
    if any(each.points for each in leg.reaches):
        found = aimed(found, position, track, points)
        found = found.take(np.logical_or.reduce([within_reach(each, found) for each in leg.reaches]))
    return found._replace(step=found.step + leg.first)
