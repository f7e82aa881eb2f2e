"""Groups one satellite's closest approaches into passes, and finds what each sensor can see on them."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from horizon.model import earth
from horizon.model.arrays import Floats, Ints, Mask, offsets, ranges, run_starts, stable_order
from horizon.model.clock import seconds_in
from horizon.orbits.approaches import STEP_SECONDS, Approaches
from horizon.orbits.fleet import Reach, Satellite
from horizon.orbits.legs import Ground, Span, approaches_of, lingers
from horizon.orbits.motion import node_seconds, period_seconds
from horizon.orbits.pointing import can_point
from horizon.orbits.swaths import LONGEST_PAUSE_SECONDS, Passes, slot_middle, slot_of

_APPROACHES_AT_ONCE = 2**17
_SUN_EVERY_SECONDS = 120
_SOONEST_RETURN = 0.8
"""Of an orbit. A westward satellite meets a cell again a little before it has gone round."""


def passes_of(
    satellite: Satellite, sensors: Mapping[str, Reach], ground: Ground, span: Span
) -> list[Passes] | None:
    """Fly one satellite. None if its orbit has decayed."""
    found = approaches_of(satellite, sensors, ground.points, span)
    return None if found is None else list(_seen(satellite, found, sensors, ground.up, span))


def _seen(
    satellite: Satellite, found: Approaches, sensors: Mapping[str, Reach], up: Floats, span: Span
) -> Iterator[Passes]:
    seconds, slow = found.step * STEP_SECONDS, lingers(satellite, sensors)
    if not len(seconds):
        return
    opens = run_starts(slot_of(span.start, seconds)) if slow else _cuts(satellite, span, seconds, found.cell)
    runs = _runs(opens, seconds, span, slow)
    batches = np.flatnonzero(run_starts(runs[:, 1] // _APPROACHES_AT_ONCE))
    for middles, lows, highs in (batch.T for batch in np.split(runs, batches)[1:]):
        rows, number = ranges(lows, highs), np.repeat(np.arange(len(lows)), highs - lows)
        if slow:  # a cell's first row counts, and only the middles are never over half an hour apart
            rows = rows[np.lexsort((abs(seconds[rows] - middles[number]), number))]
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


def _cuts(satellite: Satellite, span: Span, seconds: Floats, cell: Ints) -> Mask:
    """Mark the first approach of each pass.

    A stretch of over an orbit with no pause is cut at the ascending node, which neither the span nor the
    elements' epoch can move.
    """
    period, opens = period_seconds(satellite), np.diff(seconds, prepend=-np.inf) > LONGEST_PAUSE_SECONDS
    since, until = _places(opens, seconds)
    if (endless := since + until > period).any():
        nodes = node_seconds(satellite, span.start, seconds[0], seconds[-1])
        opens |= endless & run_starts(nodes.searchsorted(seconds))
        since, until = _places(opens, seconds)
    # A swath holds a cell once, so a pass also ends where it comes back to one.
    rows = np.flatnonzero(np.maximum(since, until) > _SOONEST_RETURN * period)
    if len(rows):
        number = np.cumsum(opens)
        rows = rows[stable_order(cell[rows])]
        again = (
            (np.diff(cell[rows]) == 0) & (np.diff(number[rows]) == 0) & (np.diff(seconds[rows]) > period / 2)
        )
        returns = np.sort(rows[1:][again])
        opens[returns[run_starts(number[returns])]] = True
    return opens


def _places(opens: Mask, seconds: Floats) -> tuple[Floats, Floats]:
    """Find each approach's seconds since its pass began, and until it ends."""
    lows = np.flatnonzero(opens)
    size = np.diff(lows, append=len(seconds))
    return seconds - seconds[lows].repeat(size), seconds[lows + size - 1].repeat(size) - seconds


def _runs(opens: Mask, seconds: Floats, span: Span, slow: bool) -> Ints:
    """List the span's passes: each one's middle second, and its first and stop among the approaches."""
    length, edges = seconds_in(span.hours), np.append(np.flatnonzero(opens), len(seconds))
    if not span.whole_passes:
        edges = np.unique(edges.clip(*seconds.searchsorted((0, length))))
    lows, highs = edges[:-1], edges[1:]
    middles = (seconds[lows] + seconds[highs - 1]) / 2
    if slow:
        middles = slot_middle(span.start, slot_of(span.start, middles))
    middles = np.rint(middles if span.whole_passes else middles.clip(0, length)).astype(np.int64)
    kept = (not span.whole_passes) | ((middles >= -seconds_in(span.early_hours)) & (middles < length))
    return np.column_stack((middles, lows, highs))[kept]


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
