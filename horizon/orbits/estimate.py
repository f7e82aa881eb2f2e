"""Refuses a flight that is far past the limits, from a sample of it."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta

import numpy as np

from horizon.model import limits
from horizon.model.arrays import Floats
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
    """Refuse from a sample what would give too many swaths or accesses."""

    def count(satellite: Satellite, part: Span) -> tuple[int, int]:
        passes = passes_of(satellite, sensors, ground, part) or []
        return sum(len(each.second) for each in passes), sum(len(each.cell) for each in passes)

    sensor_hours = span.hours * sum(len(satellite.sensors) for satellite in satellites)
    if past_limits(sensor_hours * _MOST_PASSES_AN_HOUR, 2 * sensor_hours * len(ground.points)):
        totals = totals_far_past(satellites, span, count, (limits.SWATHS, limits.ACCESS_ROWS))
        if totals is not None:
            raise too_large(
                where, "would give about {} swaths and {} accesses,".format(*map(roughly, totals))
            )


def roughly(count: float) -> str:
    return f"{float(f'{count:.2g}'):,.0f}"


def totals_far_past(
    satellites: list[Satellite],
    span: Span,
    count: Callable[[Satellite, Span], Sequence[int]],
    most: Sequence[int],
) -> Floats | None:
    """Count in random half-days, and estimate the totals if one of them is clearly past its `most`."""
    hours = min(_SAMPLE_HOURS, span.hours)
    samples_in_all, rng = len(satellites) * span.hours / hours, random.Random(0)
    turns = rng.sample(satellites, len(satellites))
    counts: list[Sequence[int]] = []
    for size in _SAMPLE_SIZES:
        if size > samples_in_all / 4:
            break
        for turn in range(len(counts), size):
            part = Span(span.start + timedelta(hours=rng.uniform(0, span.hours - hours)), hours)
            counts.append(count(turns[turn % len(turns)], part))
        totals = np.array(counts) * samples_in_all
        mean, doubt = totals.mean(axis=0), _STANDARD_ERRORS * totals.std(axis=0, ddof=1) / math.sqrt(size)
        # The smallest sample may misjudge its own spread, so it refuses only what is many times too large.
        wariness = 4 if size == _SAMPLE_SIZES[0] else 1
        if (mean - doubt > np.multiply(most, max(wariness, _ALLOWANCE))).any():
            return mean
        if (wariness * (mean + doubt) <= most).all():
            break
    return None
