"""Satellites and cells in, swaths and access out."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from horizon.orbits import earth
from horizon.orbits.approaches import STEP_SECONDS, closest_approaches
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.motion import ground_track, period_seconds
from horizon.problem import limits
from horizon.problem.arrays import Floats, Ints, run_starts
from horizon.problem.errors import InputError, quoted
from horizon.problem.scenario import Access, Cells, Swaths

log = logging.getLogger(__name__)

LONGEST_PAUSE_SECONDS = 20 * 60
_HOVERING_PERIOD_SECONDS = 20 * 3600


@dataclass(frozen=True)
class Span:
    """The time to cover.

    A pass that crosses either end is cut there. With `whole_passes` it is instead kept or dropped
    whole, by its middle, so that consecutive spans never share a pass.
    """

    start: datetime
    hours: float
    whole_passes: bool = False


class _Swath(NamedTuple):
    second: int
    satellite: str
    sensor: str
    cells: Ints


def fly(
    satellites: list[Satellite], sensors: Mapping[str, Reach], cells: Cells, span: Span, where: str
) -> tuple[Swaths, Access]:
    """A swath for each sensor on each pass that reaches a cell."""
    lat, lon = np.radians(cells.lat), np.radians(cells.lon)
    points, up = earth.surface_point(lat, lon), earth.upward(lat, lon)
    found: list[_Swath] = []
    rows = 0
    for satellite in _passing(satellites):
        for swath in _swaths(satellite, sensors, points, up, span):
            found.append(swath)
            rows += len(swath.cells)
            if len(found) > limits.SWATHS or rows > limits.ACCESS_ROWS:
                raise InputError(
                    f"{where}: expands past the limit of {limits.SWATHS:,} swaths or {limits.ACCESS_ROWS:,} "
                    "access rows; use fewer hours, fewer satellites or larger cells"
                )
    found.sort(key=lambda swath: swath.second)
    sensor_names = list(sensors)
    swaths = Swaths(
        ids=tuple(
            f"{swath.satellite}/{swath.sensor}/{span.start + timedelta(seconds=swath.second):%Y%m%dT%H%M%S}"
            for swath in found
        ),
        time=np.array([swath.second / 3600 for swath in found]),
        sensor=np.array([sensor_names.index(swath.sensor) for swath in found]),
        satellite=tuple(swath.satellite for swath in found),
    )
    reached = np.concatenate([np.empty(0, dtype=np.int64), *(swath.cells for swath in found)])
    return swaths, Access(reached, np.repeat(np.arange(len(found)), [len(swath.cells) for swath in found]))


def _passing(satellites: list[Satellite]) -> list[Satellite]:
    passing = [satellite for satellite in satellites if period_seconds(satellite) < _HOVERING_PERIOD_SECONDS]
    for satellite in satellites:
        if period_seconds(satellite) >= _HOVERING_PERIOD_SECONDS:
            message = (
                f"{satellite.where}: satellite {quoted(satellite.name)} is geostationary or nearly so "
                f"(an orbit takes {period_seconds(satellite) / 3600:.1f} hours) and makes no passes; "
                "give its looks in table form"
            )
            if not passing:
                raise InputError(message)
            log.warning("%s. It is left out", message)
    return passing


def _swaths(
    satellite: Satellite, sensors: Mapping[str, Reach], points: Floats, up: Floats, span: Span
) -> Iterator[_Swath]:
    reach = {name: earth.chord_km(sensors[name].width_km / 2) for name in satellite.sensors}
    for second, cell, seconds, chord in _passes(satellite, points, max(reach.values()), span):
        knots = np.linspace(seconds[0], seconds[-1] + 1, 2 + int(seconds[-1] - seconds[0]) // 120)
        sun = earth.sun_direction(earth.days_since_j2000(span.start, knots))
        lit = sum(np.interp(seconds, knots, sun[:, axis]) * up[cell, axis] for axis in range(3)) > 0
        for name in satellite.sensors:
            light = sensors[name].light
            fits = (chord <= reach[name]) & (light == "any" or lit == (light == "day"))
            if fits.any():
                reached = np.sort(cell[fits])
                yield _Swath(second, satellite.name, name, reached[run_starts(reached)])


def _passes(
    satellite: Satellite, points: Floats, reach_km: float, span: Span
) -> Iterator[tuple[int, Ints, Floats, Floats]]:
    """Each pass's middle second, and the cell, second and distance of its closest approaches."""
    period, length = period_seconds(satellite), span.hours * 3600
    margin = 2 * period if span.whole_passes else 0
    begin = -(margin // STEP_SECONDS + 2) * STEP_SECONDS
    track = ground_track(satellite, span.start, np.arange(begin, length - begin + STEP_SECONDS, STEP_SECONDS))
    cell, step, chord = closest_approaches(track, points, reach_km)
    seconds = begin + step * STEP_SECONDS
    first, stop = np.searchsorted(seconds, (-margin, length + margin))
    pauses = first + 1 + np.flatnonzero(np.diff(seconds[first:stop]) > LONGEST_PAUSE_SECONDS)
    epoch = ((satellite.orbit.epoch or span.start) - span.start).total_seconds()
    for low, high in pairwise([first, *pauses, stop]):
        endless = high > low and seconds[high - 1] - seconds[low] > period
        while low < high:
            # Orbits counted from the epoch cut an endless run at the same places in every span.
            elapsed = (seconds[low] - epoch) % period if endless and span.whole_passes else 0
            cut = min(high, np.searchsorted(seconds, seconds[low] - elapsed + period, side="right"))
            middle = round((seconds[low] + seconds[cut - 1]) / 2)
            if not span.whole_passes or 0 <= middle < length:
                yield middle, cell[low:cut], seconds[low:cut], chord[low:cut]
            low = cut
