"""A flight in legs of a few days, which each need little memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats
from horizon.model.clock import seconds_in
from horizon.model.scenario import Cells
from horizon.orbits.approaches import STEP_SECONDS, Approaches, closest_approaches, with_cells_in_reach
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.motion import period_seconds, positions, shape, slowest_track, terms
from horizon.orbits.pointing import aimed, reach_km, within_reach
from horizon.orbits.swaths import LONGEST_PAUSE_SECONDS, SLOT_SECONDS, slot_middle, slot_of

_SHORTEST_LEG_STEPS, _LONGEST_LEG_STEPS = 1080, 43_200
_CELL_STEPS_IN_A_LEG = 2**28
_OVERLAP_STEPS = 3
"""Each element set is flown this far into its neighbours' time, for the approaches at the handover."""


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
    """Whole passes are also kept from this long before the start."""


class Ground(NamedTuple):
    """Each cell's centre, and its vertical."""

    points: Floats
    up: Floats

    @classmethod
    def of(cls, cells: Cells) -> "Ground":
        return cls(cells.points, earth.upward(np.radians(cells.lat), np.radians(cells.lon)))


def lingers(satellite: Satellite, sensors: Mapping[str, Reach]) -> bool:
    """Say whether a cell can stay in the satellite's reach for over half an hour."""
    axis, eccentricity, _ = shape(satellite)
    chord = max(reach_km(sensors[name], axis * (1 + eccentricity)) for name in satellite.sensors)
    across = 4 * math.asin(min(chord / (2 * earth.EQUATORIAL_KM), 1))
    return across > SLOT_SECONDS * slowest_track(satellite)


def approaches_of(
    satellite: Satellite, sensors: Mapping[str, Reach], points: Floats, span: Span
) -> Approaches | None:
    """Follow a satellite far enough past the span to see how long its passes are. None if it decays."""
    slow, reaches = lingers(satellite, sensors), [sensors[name] for name in satellite.sensors]
    margin = SLOT_SECONDS if slow else period_seconds(satellite) + LONGEST_PAUSE_SECONDS + STEP_SECONDS
    begins, ends = -seconds_in(span.early_hours) - margin, seconds_in(span.hours) + margin
    steps = min(max(_CELL_STEPS_IN_A_LEG // len(points), _SHORTEST_LEG_STEPS), _LONGEST_LEG_STEPS)
    parts: list[Approaches] = []
    for alone, since, until in terms(satellite, span.start):
        if since >= ends or until <= begins:
            continue
        first = math.floor(max(since, begins) / STEP_SECONDS) - _OVERLAP_STEPS
        stop = math.ceil(min(until, ends) / STEP_SECONDS) + _OVERLAP_STEPS
        legs = []
        for step in range(first, stop, steps):
            leg = fly_leg(alone, span.start, reaches, range(step, min(step + steps, stop)), points, slow)
            if leg is None:
                return None
            legs.append(leg)
        found = Approaches.joined(legs)
        if parts:
            parts[-1], found = _handed_over(parts[-1], found, since / STEP_SECONDS)
        parts.append(found)
    return Approaches.joined(parts) if len(parts) > 1 else parts[0]


def _handed_over(old: Approaches, new: Approaches, step: float) -> tuple[Approaches, Approaches]:
    """Keep each set's own approaches. A cell that the jump from one to the other skips is closest then."""
    skipped = np.isin(new.cell, old.cell[old.step >= step])
    new = new.take((new.step >= step) | skipped)
    return old.take(old.step < step), new._replace(step=np.maximum(new.step, step))


def fly_leg(
    satellite: Satellite, start: datetime, reaches: list[Reach], steps: range, points: Floats, slow: bool
) -> Approaches | None:
    """Find the closest approaches in some steps, or None if the orbit has decayed by their end.

    A `slow` satellite also gets the cells that are in its reach in the middle of each half hour.
    """
    seconds = np.arange(steps.start - 1, steps.stop + 2, dtype=float) * STEP_SECONDS
    position = positions(satellite, start, seconds)
    if position is None:
        return None
    below, radius = earth.point_below(position), float(np.linalg.norm(position, axis=1).max())
    track, velocity = below[1:-1], (below[2:] - below[:-2]) / 2
    widest = max(reach_km(each, radius) for each in reaches)
    found = closest_approaches(track, velocity, points, widest)
    if slow:
        moments = slot_middle(start, np.unique(slot_of(start, seconds))) / STEP_SECONDS - steps.start
        moments = moments[(moments >= 0) & (moments < len(steps))]
        found = with_cells_in_reach(found, track, velocity, points, widest, moments)
    if any(each.points for each in reaches):
        found = aimed(found, position, below, points)
        found = found.take(np.logical_or.reduce([within_reach(each, found) for each in reaches]))
    return found._replace(step=found.step + steps.start)
