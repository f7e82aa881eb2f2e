"""Holds resources at whole patterns in the relaxation, and tries the neighbouring ones."""

import time
from typing import NamedTuple

import numpy as np

from horizon.pricing.patterns import Nearby
from horizon.problem.arrays import Floats, Ints
from horizon.relaxation.master import Master

_ALARM = 50
"""A loss of this many tolerances is not worth measuring exactly before trying the other way."""


class Move(NamedTuple):
    """Another pattern for a held resource. At the current prices, it can gain at most `promise`."""

    promise: float
    resource: int
    places: tuple[float, ...]


def impose(master: Master, resources: Ints, places: Floats, otherwise: Floats) -> None:
    """Hold patterns, and turn those the other way where the prices say that it wins back a loss."""
    before, start = master.merit, master.network.slots.start
    master.tidy()
    master.hold(resources, places)
    alarm = before + _ALARM * master.tolerance
    master.optimise(cutoff=alarm)
    best, stale = master.merit, master.merit > alarm
    promise = np.bincount(master.network.slots.resource, master.slot_price * (otherwise - places))
    for resource in resources[np.argsort(-promise[resources], kind="stable")].tolist():
        if min(promise[resource], best - before) < master.tolerance or master.out_of_time:
            break
        back = _make(master, Move(0, resource, tuple(otherwise[start[resource] : start[resource + 1]])))
        master.optimise(cutoff=min(best, alarm))
        stale = master.merit >= min(best, alarm)
        if master.merit >= best:
            _make(master, back)
        best = min(best, master.merit)
    if stale:
        master.optimise(cutoff=master.hopeless)


def exchange(master: Master, good_enough: float, trials: int) -> None:
    """Move held resources to neighbouring patterns where that lowers the relaxation.

    A move that fails alone is tried again with the move that its own prices then ask for most, since
    one swath can often give up its small looks only if another takes them.
    """
    best, ranking, tried = master.merit, _moves(master), set()
    # Half of the time is kept for the paths that are still to be fixed.
    deadline = (time.time() + master.deadline) / 2
    while trials > 0 and best > good_enough and time.time() < deadline:
        if not (move := next((move for move in ranking if move[1:] not in tried), None)):
            break
        trials -= 1
        tried.add(move[1:])
        undo = [_make(master, move)]
        master.optimise(cutoff=best)
        if master.merit >= best - master.tolerance:
            partner = next((other for other in _moves(master) if other.resource != move.resource), None)
            if partner and partner.promise > master.merit - best:
                undo.append(_make(master, partner))
                master.optimise(cutoff=best)
        if master.merit >= best - master.tolerance:
            for back in undo:
                _make(master, back)
            master.optimise()
        best, ranking = master.merit, _moves(master)
        master.tidy()


def _moves(master: Master) -> list[Move]:
    """For each held resource and each way, the nearest pattern that wastes little. The best come first."""
    slots, now, held = master.network.slots, master.mix.places, np.flatnonzero(master.mix.held)
    near, found = Nearby.of(slots, held, now, slots.pinned), []
    change, size = near.places - near.column(now), near.column(slots.size)
    promise = (change * near.column(master.slot_price)).sum(axis=2)
    first_change = np.take_along_axis(change, (change != 0).argmax(axis=2)[..., None], 2)[..., 0]
    for way in (-1, 1):
        misfit = np.where(first_change * way > 0, misfits(near, size, change), np.inf)
        for row, best in enumerate(misfit.argmin(axis=1).tolist()):
            if misfit[row, best] < np.inf and promise[row, best] > master.tolerance:
                places = tuple(near.places[row, best, near.slot[row] >= 0].tolist())
                found.append(Move(float(promise[row, best]), int(held[row]), places))
    return sorted(found, reverse=True)


def misfits(near: Nearby, size: Floats, change: Floats, straying: float = 0.05) -> Floats:
    """Room that a pattern wastes counts for far more than the places that it takes from the demand."""
    lost = np.maximum(-change, 0) * size
    return straying * (lost**2).sum(axis=2) / np.maximum(size[..., 0], 1e-12) - (near.places * size).sum(
        axis=2
    )


def _make(master: Master, move: Move) -> Move:
    """Make a move, and return the one that takes it back."""
    start, places = master.network.slots.start, master.mix.places.copy()
    own = slice(start[move.resource], start[move.resource + 1])
    back, places[own] = move._replace(places=tuple(places[own])), move.places
    master.hold(np.array([move.resource]), places)
    return back
