"""Makes each satellite's orbit from the arcs of ephemeris files."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from horizon.io.elements.arcs import Arc, heights_km
from horizon.io.elements.designs import LOWEST_KM
from horizon.io.elements.oem import oem_arcs
from horizon.io.elements.stk_ephemeris import stk_arc
from horizon.io.text.decoding import decode
from horizon.model import earth
from horizon.model.errors import InputError, quoted
from horizon.orbits.predicted import Predicted, instant_of, microseconds

_KEPT_BEFORE, _KEPT_AFTER = timedelta(days=2), timedelta(days=3)
"""A night goes over the one before it, and deadlines lie past a plan's end."""
_LEAST_STEP_MICROSECONDS = 100 * 10**6
"""Closer positions add nothing to the curve."""
_WIDEST_STEP_RADIANS = 0.8
_HIGHEST_KM = 1e6
_LEAST_POSITIONS = 6


def arcs_in(data: bytes, path: Path) -> list[Arc]:
    text = decode(data, path)
    arcs = [stk_arc(text, path)] if text.lstrip()[:4].lower() == "stk." else list(oem_arcs(text, path))
    if not arcs:
        raise InputError(f"{path}: holds no ephemeris")
    return arcs


def predicted(arcs: Sequence[Arc], start: datetime, end: datetime, trimmed: bool = True) -> Predicted:
    """Join one satellite's arcs, which must cover `start` to `end`. Where they overlap, the later counts."""
    time, position = np.empty(0, dtype=np.int64), np.empty((0, 3))
    for arc in arcs:
        old = (time < arc.microsecond[0]) | (time > arc.microsecond[-1])
        time, position = np.append(time[old], arc.microsecond), np.vstack((position[old], arc.position))
    subject, order = f"{arcs[-1].where}: satellite {quoted(arcs[0].name)}", np.argsort(time, kind="stable")
    time, position = time[order], position[order]
    first, last = instant_of(time[0]), instant_of(time[-1])
    if start < first or end > last:
        covers, needs = (
            f"{a:%Y-%m-%d %H:%M:%S} to {b:%Y-%m-%d %H:%M:%S} UTC" for a, b in ((first, last), (start, end))
        )
        raise InputError(f"{subject}: its ephemeris runs from {covers}, but the plan from {needs}")
    lowest, highest = heights_km(position).min(), heights_km(position).max()
    if lowest < LOWEST_KM - 25 or highest > _HIGHEST_KM:  # the poles are 21 km nearer the centre
        height = lowest if lowest < LOWEST_KM else highest
        raise InputError(f"{subject}: it is {height:,.0f} km up, which is no orbit; are the units right?")
    radius = earth.EQUATORIAL_KM + np.minimum(heights_km(position[1:]), heights_km(position[:-1]))
    gaps = np.flatnonzero(np.diff(time) / 1e6 * np.sqrt(earth.MU / radius**3) > _WIDEST_STEP_RADIANS)
    for gap in gaps[(time[gaps + 1] > microseconds(start)) & (time[gaps] < microseconds(end))][:1]:
        minutes, since = (time[gap + 1] - time[gap]) / 6e7, f"{instant_of(time[gap]):%Y-%m-%d %H:%M:%S} UTC"
        raise InputError(f"{subject}: it has no position for {minutes:,.0f} minutes after {since}")
    kept = (start - _KEPT_BEFORE, end + _KEPT_AFTER) if trimmed else (first, last)
    low = max([time.searchsorted(microseconds(kept[0])), *(gaps[time[gaps] < microseconds(start)] + 1)])
    high = min(
        [time.searchsorted(microseconds(kept[1]), "right") - 1, *gaps[time[gaps] >= microseconds(start)]]
    )
    if len(rows := low + _thinned(time[low : high + 1])) < _LEAST_POSITIONS:
        raise InputError(f"{subject}: its ephemeris is too short; it needs at least ten minutes")
    orbit = Predicted(time[rows], position[rows].round(6))
    if not (orbit.shape[0] > earth.EQUATORIAL_KM and orbit.shape[1] < 1):
        raise InputError(
            f"{subject}: its positions and times are not those of an orbit; are the units right?"
        )
    return orbit


def _thinned(time: np.ndarray) -> np.ndarray:
    """Keep the first and the last, and between them as many as are far enough apart."""
    following, rows = time.searchsorted(time + _LEAST_STEP_MICROSECONDS).tolist(), [0]
    while (row := following[rows[-1]]) < len(time) and following[row] < len(time):
        rows.append(row)
    return np.array([*rows, len(time) - 1])
