"""Refuses a flight that is far past the limits, from a sample of it."""

import math
import random
from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Ground, Span
from horizon.orbits.passes import passes_of
from horizon.orbits.swaths import past_limits, too_large

_SAMPLE_HOURS = 12.0
_SAMPLE_SIZES = (8, 32, 128, 512)
_STANDARD_ERRORS = 4
_ALLOWANCE = 1.15
"""Each sample may split one pass in two, which counts up to a seventh too many swaths."""
_MOST_PASSES_AN_HOUR = 3


def refuse_if_far_too_large(
    satellites: list[Satellite], sensors: Mapping[str, Reach], ground: Ground, span: Span, where: str
) -> None:
    """Fly random half-days until the whole is clearly past the limits, or clearly within them."""
    sensor_hours = span.hours * sum(len(satellite.sensors) for satellite in satellites)
    if not past_limits(sensor_hours * _MOST_PASSES_AN_HOUR, 2 * sensor_hours * len(ground.points)):
        return
    hours = min(_SAMPLE_HOURS, span.hours)
    samples_in_all, rng = len(satellites) * span.hours / hours, random.Random(0)
    turns = rng.sample(satellites, len(satellites))
    counts: list[tuple[int, int]] = []
    for size in _SAMPLE_SIZES:
        if size > samples_in_all / 4:
            return
        for turn in range(len(counts), size):
            part = Span(span.start + timedelta(hours=rng.uniform(0, span.hours - hours)), hours)
            counts.append(_count(turns[turn % len(turns)], sensors, ground, part))
        totals = np.array(counts) * samples_in_all
        mean, doubt = totals.mean(axis=0), _STANDARD_ERRORS * totals.std(axis=0, ddof=1) / math.sqrt(size)
        # The smallest sample may misjudge its own spread, so it refuses only what is many times too large.
        if past_limits(*(mean - doubt) / (4 if size == _SAMPLE_SIZES[0] else _ALLOWANCE)):
            swaths, accesses = (f"{float(f'{count:.2g}'):,.0f}" for count in mean)
            raise too_large(where, f"would give about {swaths} swaths and {accesses} accesses,")
        if size > _SAMPLE_SIZES[0] and not past_limits(*(mean + doubt)):
            return


def _count(satellite: Satellite, sensors: Mapping[str, Reach], ground: Ground, span: Span) -> tuple[int, int]:
    passes = passes_of(satellite, sensors, ground, span) or []
    return sum(len(each.second) for each in passes), sum(len(each.cell) for each in passes)
