"""Groups one satellite's closest approaches into passes, and finds what each sensor can see on them."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import pairwise

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints, offsets, ranges, run_starts
from horizon.orbits.approaches import STEP_SECONDS, Approaches
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Span
from horizon.orbits.motion import period_seconds
from horizon.orbits.pointing import can_point
from horizon.orbits.swaths import LONGEST_PAUSE_SECONDS, Passes

_APPROACHES_AT_ONCE = 2**17
_SUN_EVERY_SECONDS = 120


def passes_of(
    satellite: Satellite, found: Approaches, sensors: Mapping[str, Reach], up: Floats, span: Span
) -> Iterator[Passes]:
    seconds = found.step * STEP_SECONDS
    runs = np.array(list(_runs(satellite, seconds, span)), dtype=np.int64).reshape(-1, 3)
    batches = np.flatnonzero(run_starts(runs[:, 1] // _APPROACHES_AT_ONCE))
    for middles, lows, highs in (batch.T for batch in np.split(runs, batches)[1:]):
        rows, number = ranges(lows, highs), np.repeat(np.arange(len(lows)), highs - lows)
        part, at = found.take(rows), seconds[rows]
        if any(sensors[name].minds_the_sun for name in satellite.sensors):
            sun = _sun_sines(
                span.start, seconds[lows], seconds[highs - 1], number, at, up.take(part.cell, axis=0)
            )
        for name in satellite.sensors:
            reach = sensors[name]
            fits = can_point(reach, part)
            if reach.min_sun_deg is not None:
                fits &= sun >= math.sin(math.radians(reach.min_sun_deg))
            elif reach.light != "any":
                fits &= (sun > 0) == (reach.light == "day")
            angles = part.off_nadir_deg[fits] if len(part.off_nadir_deg) else None
            yield Passes.of(satellite.name, name, middles, number[fits], part.cell[fits], at[fits], angles)


def _runs(satellite: Satellite, seconds: Floats, span: Span) -> Iterator[tuple[int, int, int]]:
    """Each pass's middle second, and its first and stop among the closest approaches."""
    period, length, margin = period_seconds(satellite), span.hours * 3600, span.margin_seconds(satellite)
    first, stop = np.searchsorted(seconds, (-margin, length + margin))
    pauses = first + 1 + np.flatnonzero(np.diff(seconds[first:stop]) > LONGEST_PAUSE_SECONDS)
    epoch = ((satellite.orbit.epoch or span.start) - span.start).total_seconds()
    edges = np.concatenate(([first], pauses, [stop]))
    if first == stop:
        return
    begins, ends = seconds[edges[:-1]].tolist(), seconds[edges[1:] - 1].tolist()
    for (low, high), begin, end in zip(pairwise(edges.tolist()), begins, ends, strict=True):
        endless = end - begin > period
        while low < high:
            # Orbits counted from the epoch split an endless run at the same places in every span.
            begin = seconds.item(low)
            elapsed = (begin - epoch) % period if endless and span.whole_passes else 0
            latest = begin - elapsed + period
            stop = high if end <= latest else int(seconds.searchsorted(latest, side="right"))
            middle = round((begin + seconds.item(stop - 1)) / 2)
            if not span.whole_passes or -3600 * span.early_hours <= middle < length:
                yield middle, low, stop
            low = stop


def _sun_sines(
    start: datetime, begins: Floats, ends: Floats, number: Ints, seconds: Floats, up: Floats
) -> Floats:
    """The sine of the sun's height at each approach, interpolated between a few places in each pass."""
    pieces = 1 + (ends - begins).astype(np.int64) // _SUN_EVERY_SECONDS
    spacing = (ends + 1 - begins) / pieces
    owner = np.repeat(np.arange(len(pieces)), pieces + 1)
    knots = begins[owner] + ranges(np.zeros_like(pieces), pieces + 1) * spacing[owner]
    sun = earth.sun_direction(earth.days_since_j2000(start, knots))
    share = (seconds - begins[number]) / spacing[number]
    piece = share.astype(np.int64)
    share -= piece
    knot = offsets(pieces + 1)[number] + piece
    before, after = (np.einsum("ij,ij->i", sun.take(at, axis=0), up) for at in (knot, knot + 1))
    return before + (after - before) * share
