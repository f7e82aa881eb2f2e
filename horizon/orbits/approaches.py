"""When a ground track comes closest to each cell."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from horizon.model.arrays import Floats, Ints, Mask

STEP_SECONDS = 20.0
_ARC_STEPS = 24
_MARGIN_KM = 10
_PAIRS_AT_ONCE = 60_000
"""Few enough that BLAS uses one thread; on a busy machine, more threads are far slower."""


class Approaches(NamedTuple):
    """Closest approaches in time order. `step` counts track samples, with a fraction.

    The columns after `chord_km` are empty unless one of the satellite's sensors points.
    """

    cell: Ints
    step: Floats
    chord_km: Floats
    off_nadir_deg: Floats = np.empty(0)
    above_limb: Mask = np.empty(0, dtype=bool)
    on_right: Mask = np.empty(0, dtype=bool)
    ascending: Mask = np.empty(0, dtype=bool)

    def take(self, rows: Ints | Mask) -> "Approaches":
        columns: tuple[Any, ...] = self
        return Approaches(*(column[rows] if len(column) else column for column in columns))

    @classmethod
    def joined(cls, parts: Iterable["Approaches"]) -> "Approaches":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def closest_approaches(track: Floats, velocity: Floats, cells: Floats, reach_km: float) -> Approaches:
    """Every local minimum of the distance from track to cell that is within `reach_km` as a chord.

    A minimum lies where a cell passes from ahead of the track to behind it. That sign change cannot
    fall between samples, however narrow the swath; the point is then found by interpolation.
    """
    along = np.einsum("ij,ij->i", track, velocity)
    crossings = [(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))]
    for first, near in _arcs_near_cells(track, cells, reach_km + _MARGIN_KM):
        part = slice(first, first + _ARC_STEPS + 1)
        is_ahead = velocity[part] @ cells[near].T > along[part, None]
        step, row = (is_ahead[:-1] > is_ahead[1:]).nonzero()
        crossings.append((near[row], step + first))
    cell, step = (np.concatenate(column) for column in zip(*crossings, strict=True))
    points = cells[cell]
    before, after = (np.einsum("ij,ij->i", velocity[at], points) - along[at] for at in (step, step + 1))
    share = np.clip(before / (before - after), 0, 1)
    chord = np.linalg.norm(points - between_samples(track, velocity, step, share), axis=1)
    moment, within = step + share, np.flatnonzero(chord <= reach_km)
    order = within[np.argsort(moment[within], kind="stable")]
    return Approaches(cell[order], moment[order], chord[order])


def with_cells_in_reach(
    found: Approaches, track: Floats, velocity: Floats, cells: Floats, reach_km: float, moments: Floats
) -> Approaches:
    """Add every cell that is within `reach_km` of the track at one of these moments, which count steps."""
    step, parts = moments.astype(np.int64), [found]
    for moment, below in zip(moments, between_samples(track, velocity, step, moments - step), strict=True):
        chord = np.linalg.norm(cells - below, axis=1)
        cell = np.flatnonzero(chord <= reach_km)
        parts.append(Approaches(cell, np.full(len(cell), moment), chord[cell]))
    found = Approaches.joined(parts)
    return found.take(np.argsort(found.step, kind="stable"))


def between_samples(path: Floats, velocity: Floats, step: Ints, share: Floats) -> Floats:
    """The point that is `share` of the way from each step to the next, on a parabola."""
    t = share[:, None]
    bend = (velocity[step + 1] - velocity[step]) * t * (t - 1) / 2
    return path[step] * (1 - t) + path[step + 1] * t + bend


def _arcs_near_cells(track: Floats, cells: Floats, reach_km: float) -> Iterator[tuple[int, Ints]]:
    """The first step of each short arc of the track, and the cells that it may reach, if any.

    Those lie both in a ball about the arc and in a slab about the plane of its ends.
    """
    padded = np.pad(track, ((0, -(len(track) - 1) % _ARC_STEPS), (0, 0)), mode="edge")
    arcs = sliding_window_view(padded, _ARC_STEPS + 1, axis=0)[::_ARC_STEPS]
    centre = arcs.mean(axis=2)
    radius = np.linalg.norm(arcs - centre[:, :, None], axis=1).max(axis=1) + reach_km
    side = np.cross(arcs[:, :, 0], arcs[:, :, -1])
    side /= np.maximum(np.linalg.norm(side, axis=1, keepdims=True), 1e-9)
    thickness = abs(np.einsum("ijk,ij->ik", arcs, side)).max(axis=1) + reach_km
    middle = cells.mean(axis=0)
    spread = np.linalg.norm(cells - middle, axis=1).max()
    hopeful = np.flatnonzero(np.linalg.norm(centre - middle, axis=1) <= radius + spread)
    # A fourth coordinate turns the ball's test into one product; single precision is well within the margin.
    lifted = np.vstack((cells.T, -np.einsum("ij,ij->i", cells, cells) / 2), dtype=np.float32)
    ball = np.column_stack((centre, np.ones(len(centre)))).astype(np.float32)
    floor = ((np.einsum("ij,ij->i", centre, centre) - radius**2) / 2).astype(np.float32)
    side, thickness = side.astype(np.float32), thickness.astype(np.float32)
    at_once = max(_PAIRS_AT_ONCE // len(cells), 1)
    for batch in np.split(hopeful, range(at_once, len(hopeful), at_once)):
        near = ball[batch] @ lifted > floor[batch, None]
        near &= abs(side[batch] @ lifted[:3]) < thickness[batch, None]
        for row in np.flatnonzero(near.any(axis=1)).tolist():
            yield int(batch[row]) * _ARC_STEPS, near[row].nonzero()[0]
