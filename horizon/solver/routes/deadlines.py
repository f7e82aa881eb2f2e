"""Whether a timeline's looks can all be sent by their deadlines. `model.downlink` has the method."""

from typing import NamedTuple

import numpy as np

from horizon.model.arrays import Floats, Ints
from horizon.model.downlink import SENDING_SLACK
from horizon.solver.compiling import compiled

RELEASE, GBIT, DUE = range(3)


class Outbox(NamedTuple):
    """Working space."""

    others: Ints
    edges: Ints
    """Of the `others` nodes, those that come before the looks on trial, and all."""
    waiting: Floats
    """The jobs that are not yet sent, with the one that is due first last."""

    @classmethod
    def for_looks(cls, most: int) -> "Outbox":
        return cls(np.empty(most, dtype=np.int64), np.zeros(2, dtype=np.int64), np.empty((most, 3)))


@compiled
def _set_others(outbox: Outbox, job: Floats, before: Ints, after: Ints) -> None:
    """List the nodes with a deadline among those that stay. `job` is empty if no node has one."""
    count = 0
    for side in range(2 if len(job) else 0):
        for node in after if side else before:
            outbox.others[count] = node
            count += job[node, DUE] < np.inf
        outbox.edges[side] = count


@compiled
def _on_time(outbox: Outbox, job: Floats, aboard: Floats, looks: Ints) -> bool:
    """Say whether these nodes leave every deadline kept, given that the others alone do."""
    urgent = False
    for node in looks[: len(looks) if len(job) else 0]:
        urgent |= job[node, DUE] < np.inf
    if not urgent:
        return True
    waiting, size, now, held, step = outbox.waiting, 0, -np.inf, 0, 0
    first, stop, last = outbox.edges[0], outbox.edges[0] + len(looks), outbox.edges[1] + len(looks)
    while True:
        new, release = job[0], np.inf
        if step < last:
            own = first <= step < stop
            new = job[looks[step - first] if own else outbox.others[step - len(looks) * (step >= stop)]]
            release = new[RELEASE]
        are_listed = step >= stop
        if held < len(aboard) and aboard[held, RELEASE] <= release:
            new, release, held = aboard[held], aboard[held, RELEASE], held + 1
        else:
            step += 1
        while size and now + waiting[size - 1, GBIT] <= release:
            size -= 1
            now += waiting[size, GBIT]
            if now > waiting[size, DUE] + SENDING_SLACK / 2:
                return False
        if size:
            waiting[size - 1, GBIT] -= max(release - now, 0.0)
        elif are_listed:
            return True
        now = max(now, release)
        if new[DUE] < np.inf:
            at, size = size, size + 1
            while at and waiting[at - 1, DUE] < new[DUE]:
                waiting[at, GBIT], waiting[at, DUE] = waiting[at - 1, GBIT], waiting[at - 1, DUE]
                at -= 1
            waiting[at, GBIT], waiting[at, DUE] = new[GBIT], new[DUE]
