"""When a ground track comes closest to each cell."""

from typing import NamedTuple

import numpy as np

from horizon.problem.arrays import Floats, Ints

STEP_SECONDS = 20.0
_CHUNK = 24
_MARGIN_KM = 10


class Approaches(NamedTuple):
    """Closest approaches in time order. `step` counts track samples, with a fraction."""

    cell: Ints
    step: Floats
    chord_km: Floats


def closest_approaches(track: Floats, cells: Floats, reach_km: float) -> Approaches:
    """Every local minimum of the distance from track to cell that is within `reach_km` as a chord.

    A minimum lies where a cell passes from ahead of the track to behind it. That sign change cannot
    fall between samples, however narrow the swath; the point is then found by interpolation.
    """
    velocity = np.gradient(track, axis=0, edge_order=2)
    along = np.einsum("ij,ij->i", track, velocity)
    squares, middle = np.einsum("ij,ij->i", cells, cells), cells.mean(axis=0)
    spread = np.linalg.norm(cells - middle, axis=1).max()
    found = [(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))]
    for first in range(0, len(track) - 1, _CHUNK):
        part = slice(first, first + _CHUNK + 1)
        centre = track[part].mean(axis=0)
        radius = np.linalg.norm(track[part] - centre, axis=1).max() + reach_km + _MARGIN_KM
        if np.linalg.norm(centre - middle) > radius + spread:
            continue
        near = np.flatnonzero(squares - 2 * (cells @ centre) < radius**2 - centre @ centre)
        side = np.cross(track[first], track[part][-1])
        side /= np.linalg.norm(side) or 1
        near = near[abs(cells[near] @ side) < abs(track[part] @ side).max() + reach_km + _MARGIN_KM]
        ahead = velocity[part] @ cells[near].T - along[part, None]
        step, row = np.divmod(np.flatnonzero((ahead[:-1] > 0) & (ahead[1:] <= 0)), max(len(near), 1))
        share = ahead[step, row] / (ahead[step, row] - ahead[step + 1, row])
        cell, step, t = near[row], step + first, share[:, None]
        bend = (velocity[step + 1] - velocity[step]) * t * (t - 1) / 2
        chord = np.linalg.norm(cells[cell] - (track[step] * (1 - t) + track[step + 1] * t + bend), axis=1)
        within = chord <= reach_km
        found.append((cell[within], (step + share)[within], chord[within]))
    cell, moment, chord = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(moment, kind="stable")
    return Approaches(cell[order], moment[order], chord[order])
